//! The default solver's fitted kernels: volatility, stability and honest errors.

use bicausal::process::{Process, Simulator};
use bicausal::{Cost, Paths, Problem, Settings, Solution, solve};

use crate::common::*;

/// Running sums of GARCH moves with these weights on a fall's and a rise's square.
fn garch(shocks: &Paths, fall: f64, rise: f64, decay: f64) -> Paths {
    let path = |shocks: &[f64]| {
        let mut variance = 1.0_f64;
        let mut level = 0.0;
        let next = |&z: &f64| {
            level += variance.sqrt() * z;
            variance = 0.05 + (decay + if z < 0.0 { fall } else { rise } * z * z) * variance;
            level
        };
        shocks.iter().map(next).collect::<Vec<f64>>()
    };
    Paths::from_rows(&Vec::from_iter(shocks.iter().map(path))).unwrap()
}

fn walk(count: usize, steps: usize, seed: u64) -> Paths {
    garch(&noise(count, steps, 1, seed), 0.0, 0.0, 0.95)
}

/// Student's t with 3 degrees of freedom and unit variance.
fn student(count: usize, steps: usize, seed: u64) -> Paths {
    let draws = noise(count, steps, 4, seed);
    let values = draws
        .values()
        .chunks(4)
        .map(|z| z[0] / dot(&z[1..], &z[1..]).sqrt());
    Paths::new(values.collect(), steps, 1).unwrap()
}

fn size_correlation(paths: &Paths) -> f64 {
    let sizes = |offset: usize| {
        let triples = paths.iter().flat_map(|path| path.windows(3));
        Vec::from_iter(triples.map(|three| (three[offset + 1] - three[offset]).abs()))
    };
    let [first, second] = [0, 1].map(sizes);
    covariance(&first, &second) / (covariance(&first, &first) * covariance(&second, &second)).sqrt()
}

fn largest(paths: &Paths) -> f64 {
    paths
        .values()
        .iter()
        .fold(0.0, |most, value| value.abs().max(most))
}

/// One noise is optimal in all these problems, so the copula needs no training.
fn fit_sides(source: &Paths, target: &Paths) -> Solution {
    let problem = Problem::new(source.clone(), target.clone(), Cost::squared()).unwrap();
    solve(&problem, &Settings::default().with_iterations(1)).unwrap()
}

#[test]
fn slow_garch_has_its_exact_cost_and_keeps_its_clustering() {
    // The exact costs are Σₙ (20 − n) E(σₙ − 1)², which the harness derives.
    for (fall, rise, decay, exact) in [(0.2, 0.2, 0.75, 13.86), (0.2, 0.0, 0.85, 8.48)] {
        let data = garch(&noise(3000, 20, 1, 1), fall, rise, decay);
        let solution = fit_sides(&data, &walk(3000, 20, 2));
        assert_near(solution.cost, exact, 3.0 * solution.standard_error());
        assert!(solution.standard_error() < 0.1 * exact, "{solution}");
        assert!(solution.source_fit.volatility && solution.source_fit.shared_steps);
        assert!(solution.target_fit.gaussian && !solution.target_fit.volatility);
        let sampled = solution.coupling().sample(20_000, 0).unwrap();
        assert_near(
            size_correlation(sampled.source()),
            size_correlation(&data),
            0.04,
        );
    }
}

#[test]
fn two_small_samples_of_one_law_cost_about_nothing() {
    let [source, target] = [1, 2].map(|seed| garch(&noise(400, 20, 1, seed), 0.1, 0.1, 0.85));
    let solution = fit_sides(&source, &target);
    assert!(
        solution.cost < 0.005 * solution.independent_cost,
        "{solution}"
    );
    assert!(
        solution.cost < 3.0 * solution.standard_error(),
        "{solution}"
    );
    let sampled = solution.coupling().sample(20_000, 1).unwrap();
    let by_steps = sorted_cost(sampled.source(), sampled.target());
    assert_near(
        solution.fitted_lower_bound.unwrap(),
        by_steps,
        0.3 * by_steps,
    );
    // The inputs' bound is all sampling noise here, which is no reason for a warning.
    assert!(solution.lower_bound.unwrap() > solution.cost, "{solution}");
    assert!(
        !kinds_in(&solution).contains(&"below_lower_bound"),
        "{solution}"
    );
}

#[test]
fn slow_very_heavy_tails_do_not_run_away_over_hundreds_of_steps() {
    for seed in 0..2 {
        let data = garch(&student(100, 200, seed), 0.25, 0.25, 0.74);
        let solution = fit_sides(&data, &walk(100, 200, 9));
        assert!(solution.source_fit.volatility, "{solution}");
        let sampled = solution.coupling().sample(20_000, 0).unwrap();
        assert!(
            largest(sampled.source()) < 10.0 * largest(&data),
            "{solution}"
        );
        assert!(solution.cost < solution.independent_cost, "{solution}");
    }
}

#[test]
fn transport_undoes_volatility_and_tames_a_move_beyond_the_data() {
    let shocks = noise(1000, 12, 1, 1);
    let solution = fit_sides(&garch(&shocks, 0.3, 0.3, 0.65), &walk(1000, 12, 2));
    let fresh = noise(2000, 12, 1, 3);
    let volatile = garch(&fresh, 0.3, 0.3, 0.65);
    let steady = solution.coupling().transport(&volatile, 0).unwrap();
    // Each partner is the walk of the same shocks, and the way back gives the input.
    assert!(mean_squared_gap(&steady, &garch(&fresh, 0.0, 0.0, 0.95)) < 0.05);
    let back = solution.coupling().transport_back(&steady, 0).unwrap();
    assert!(mean_squared_gap(&back, &volatile) < 1e-3);

    let crash = mapped(
        &volatile,
        |step, value| if step > 5 { value - 1e6 } else { value },
    );
    assert!(largest(&solution.coupling().transport(&crash, 0).unwrap()) < 30.0);
}

/// The squared cost of pairing each step's values in their order.
fn sorted_cost(one: &Paths, other: &Paths) -> f64 {
    let at = |step: usize| {
        let mut both = [one, other].map(|paths| paths.marginal(step, 0));
        both.iter_mut()
            .for_each(|values| values.sort_by(f64::total_cmp));
        squared_distance_between(&both[0], &both[1]) / one.count() as f64
    };
    (0..one.steps()).map(at).sum()
}

fn mean_squared_gap(one: &Paths, other: &Paths) -> f64 {
    let gaps = one
        .values()
        .iter()
        .zip(other.values())
        .map(|(a, b)| (a - b).powi(2));
    mean(&Vec::from_iter(gaps))
}

#[test]
fn steps_share_only_what_they_have_in_common() {
    // With one noise, a drift of 0.2 costs Σ (0.2 n)², and a last move of spread 2 costs 1.
    let drifting = mapped(&walk(2000, 6, 1), |step, value| value + 0.2 * step as f64);
    let solution = fit_sides(&drifting, &walk(2000, 6, 2));
    assert_near(solution.cost, 0.04 * 55.0, 4.0 * solution.standard_error());
    assert!(solution.source_fit.shared_steps);

    let shocks = mapped(
        &noise(2000, 6, 1, 3),
        |step, z| if step == 5 { 2.0 * z } else { z },
    );
    let solution = fit_sides(&garch(&shocks, 0.0, 0.0, 0.95), &walk(2000, 6, 2));
    assert_near(solution.cost, 1.0, 0.2);

    let kicked = mapped(&walk(2000, 6, 4), |step, value| {
        value + f64::from(step >= 3)
    });
    let solution = fit_sides(&kicked, &walk(2000, 6, 2));
    assert_near(solution.cost, 3.0, 4.0 * solution.standard_error());
    assert!(!solution.source_fit.shared_steps);
}

fn windows(series: &[f64], steps: usize, stride: usize) -> Paths {
    Paths::from_rows(&Vec::from_iter(series.windows(steps).step_by(stride))).unwrap()
}

#[test]
fn overlapping_windows_are_worth_no_more_than_their_series() {
    // Means 3 apart cost 9 a step. Each side's mean has the variance 1 / 4000.
    let source = normals(4000, 1);
    let target = Vec::from_iter(normals(4000, 2).iter().map(|z| z + 3.0));
    let true_error = 10.0 * 6.0 * (2.0 / 4000.0_f64).sqrt();
    for stride in [10, 1] {
        let solution = fit_sides(&windows(&source, 10, stride), &windows(&target, 10, stride));
        assert_near(solution.sampling_error / true_error, 1.0, 0.45);
        assert_near(solution.source_fit.effective_paths, 420.0, 30.0);
    }
}

#[test]
fn sides_of_the_same_dates_share_their_noise() {
    // The target is the source plus 3 and a little, so the two means' errors nearly cancel.
    let series = normals(4000, 1);
    let shifted = Vec::from_iter(
        series
            .iter()
            .zip(normals(4000, 2))
            .map(|(z, own)| z + 3.0 + 0.1 * own),
    );
    let [source, target] = [&series, &shifted].map(|series| windows(series, 10, 10));
    let true_error = 10.0 * 6.0 * (0.01 / 4000.0_f64).sqrt();
    assert_near(
        fit_sides(&source, &target).sampling_error / true_error,
        1.0,
        0.45,
    );

    // Newest first, the target's order hides that, and only the dates show it.
    let reversed = target.select((0..400).rev()).unwrap();
    let problem = Problem::new(source, reversed, Cost::squared()).unwrap();
    let error = |problem: &Problem| solve(problem, &Settings::default()).unwrap().sampling_error;
    assert!(error(&problem) > 5.0 * true_error);
    let dates = Vec::from_iter((0..400).map(f64::from));
    let reversed_dates = Vec::from_iter(dates.iter().rev().copied());
    assert_refused(
        problem.clone().with_start_times(dates.clone(), vec![0.0]),
        &["1 times", "400"],
    );
    assert_near(
        error(&problem.with_start_times(dates, reversed_dates).unwrap()) / true_error,
        1.0,
        0.45,
    );
}

#[test]
fn sorted_paths_are_not_taken_for_a_trend_and_the_error_is_never_zero() {
    let mut values = normals(2000, 1);
    values.sort_by(f64::total_cmp);
    let sorted = Paths::new(values, 1, 1).unwrap();
    let solution = fit_sides(&sorted, &mapped(&noise(2000, 1, 1, 2), |_, z| z + 3.0));
    assert_near(
        solution.sampling_error / (6.0 * (2.0 / 2000.0_f64).sqrt()),
        1.0,
        0.45,
    );
    assert!(fit_sides(&sorted, &sorted).sampling_error > 0.0);
}

#[test]
fn paths_that_no_kernel_reproduces_are_warned_about() {
    // A large move is always followed by a small one, which a memory of one level cannot see.
    let alternating = |(k, z): (usize, &f64)| {
        if (k / 9 + k % 9) % 2 == 0 {
            3.0 * z
        } else {
            0.1 * z
        }
    };
    let shocks = Paths::new(
        normals(9000, 1)
            .iter()
            .enumerate()
            .map(alternating)
            .collect(),
        9,
        1,
    );
    let data = garch(&shocks.unwrap(), 0.0, 0.0, 0.95);
    let problem = Problem::new(data, walk(1000, 9, 2), Cost::squared()).unwrap();
    let mut settings = Settings::default().with_iterations(1);
    settings.memory = bicausal::settings::Memory::Steps(1);
    let solution = solve(&problem, &settings).unwrap();
    assert!(
        kinds_in(&solution).contains(&"paths_cluster_wrongly"),
        "{solution}"
    );
    assert!(!solution.source_fit.path_checks.passed && solution.target_fit.path_checks.passed);
    let page = bicausal::report::solution_page("", &problem, &solution)
        .unwrap()
        .render();
    assert!(page.contains("Whole paths") && page.contains("<td>no</td>"));
}

#[test]
fn a_cost_that_a_few_pairs_dominate_is_warned_about() {
    let explosive = Cost::from_fn(|_, a, b| (a[0] * a[0] + b[0] * b[0]).exp());
    let problem = Problem::new(noise(500, 1, 1, 1), noise(500, 1, 1, 2), explosive).unwrap();
    let solution = solve(&problem, &Settings::default().with_iterations(1)).unwrap();
    assert!(
        kinds_in(&solution).contains(&"dominated_by_few"),
        "{solution}"
    );
    assert_eq!(solution.warnings.len(), solution.warning_details.len());
}

/// A Gaussian fit to these two wells would have a KS distance of over 0.2.
#[test]
fn slow_a_curved_mean_is_found_in_every_data_set() {
    let wells = Simulator::new(6, 1, |past, noise, state| {
        state[0] = match past.last() {
            Some(last) => 2.0 * (2.0 * last).tanh() + 0.4 * noise[0],
            None => noise[0],
        };
    });
    let wells = wells.unwrap();
    for seed in 0..20 {
        let source = wells.sample(1000, seed).unwrap();
        let problem = Problem::new(source, noise(1000, 6, 1, seed), Cost::squared()).unwrap();
        let mut settings = Settings::default();
        settings.seed = seed;
        let distance = solve(&problem, &settings).unwrap().source_fit.max_ks;
        assert!(distance < 0.1, "seed {seed}: {distance}");
    }
}
