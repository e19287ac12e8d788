//! Data that no simulator of the paper makes. Each case has an answer that is known without the
//! solver.

use bicausal::process::{Process, Simulator, Synthetic};
use bicausal::{Cost, Paths, Problem, Rebase, Settings, Solution, solve};

use crate::common::*;

#[track_caller]
fn assert_cost(solution: &Solution, exact: f64) {
    assert_near(solution.cost, exact, 4.0 * solution.standard_error());
}

/// Where the steps are independent, the lower bound is the answer.
#[track_caller]
fn assert_meets_its_bound(solution: &Solution, tolerance: f64) {
    assert_near(
        solution.cost / solution.lower_bound.unwrap(),
        1.0,
        tolerance,
    );
}

fn sampled_source(solution: &Solution, count: usize) -> Paths {
    solution
        .coupling()
        .sample(count, 0)
        .unwrap()
        .source()
        .clone()
}

#[test]
fn constants_add_their_squared_gaps() {
    let side = |seed: u64, constant: f64, scale: f64| {
        let is_constant = |k: usize| k < 2 || k % 2 == 1;
        mapped(&noise(3000, 3, 2, seed), |k, z| {
            if is_constant(k) { constant } else { scale * z }
        })
    };
    let solution = fit(&side(1, 1.0, 1.0), &side(2, 3.0, 2.0));
    assert_cost(&solution, 4.0 * 4.0 + 2.0);
    let pair = solution.coupling().sample(1, 0).unwrap();
    assert_eq!(pair.target().state(0, 2)[1], 3.0);

    let still = |value: f64| mapped(&noise(200, 3, 1, 0), |_, _| value);
    assert_near(fit(&still(1.0), &still(3.0)).cost, 12.0, 1e-9);
}

#[test]
fn a_coordinate_that_copies_another_stays_a_copy() {
    let single = noise(4000, 2, 1, 1);
    let solution = fit(&single.stack(&single).unwrap(), &noise(4000, 2, 2, 2));
    assert_cost(&solution, 2.0 * (4.0 - 2.0 * 2_f64.sqrt()));
    for state in sampled_source(&solution, 100).values().chunks(2) {
        assert_near(state[0], state[1], 1e-4);
    }
}

#[test]
fn slow_student_tails_are_fitted_and_an_outlier_is_named() {
    // Student's t with 4 degrees of freedom.
    let draws = noise(8000, 2, 5, 1);
    let student = draws
        .values()
        .chunks(5)
        .map(|z| z[0] / (dot(&z[1..], &z[1..]) / 4.0).sqrt());
    let student = Paths::new(student.collect(), 2, 1).unwrap();
    assert_meets_its_bound(&fit(&student, &noise(8000, 2, 1, 2)), 0.2);

    let mut values = noise(2000, 2, 1, 3).values().to_vec();
    values[15] = 1e6;
    let solution = fit(&Paths::new(values, 2, 1).unwrap(), &noise(2000, 2, 1, 4));
    assert_mentions(&solution.warnings, "path 7 at step 1");
    assert!((0.5..2.0).contains(&(solution.cost / 5e8)), "{solution}");
}

#[test]
fn slow_exact_zeros_stay_exact() {
    let rain = |shift: f64, seed: u64| {
        mapped(&noise(5000, 3, 1, seed), |_, z| {
            (z + shift).max(0.0).powi(2)
        })
    };
    let solution = fit(&rain(-0.5, 1), &rain(0.3, 2));
    assert_meets_its_bound(&solution, 0.1);
    let made = sampled_source(&solution, 20_000);
    assert!(made.values().iter().all(|&value| value >= 0.0));
    let is_dry = mapped(&made, |_, value| f64::from(value == 0.0));
    assert_near(mean(is_dry.values()), 0.6915, 0.02);
    assert!(!kinds_in(&solution).contains(&"tied_values"), "{solution}");
}

#[test]
fn slow_the_cost_follows_the_units() {
    let (source, target) = Synthetic::unimodal(1, 2).unwrap();
    let samples = [
        source.sample(1000, 1).unwrap(),
        target.sample(1000, 2).unwrap(),
    ];
    let settings = Settings::default().with_iterations(100);
    let cost = |scale: f64, shift: f64| {
        let [source, target] = samples
            .each_ref()
            .map(|paths| mapped(paths, |_, value| shift + scale * value));
        let problem = Problem::new(source, target, Cost::squared()).unwrap();
        solve(&problem, &settings).unwrap().cost / (scale * scale)
    };
    let plain = cost(1.0, 0.0);
    for (scale, shift) in [(1e-8, 0.0), (1e8, 0.0), (1.0, 1e6), (3.0, -50.0)] {
        assert_near(cost(scale, shift) / plain, 1.0, 1e-3);
    }
}

#[test]
fn thirty_paths_against_thirty_thousand() {
    let many = mapped(&noise(30_000, 3, 1, 2), |_, z| z + 3.0);
    let solution = fit(&noise(30, 3, 1, 1), &many);
    assert_cost(&solution, 27.0);
    assert_near(solution.sampling_error, (3.0 * 36.0 / 30.0_f64).sqrt(), 0.5);
    assert_mentions(&solution.warnings, "only 30 paths");
}

#[test]
fn one_step_is_ordinary_transport_and_one_path_is_a_constant() {
    let lognormal = mapped(&noise(5000, 1, 1, 1), |_, z| (0.5 * z).exp());
    assert_meets_its_bound(&fit(&lognormal, &noise(4000, 1, 1, 2)), 0.02);
    let solution = fit(&noise(1, 2, 1, 1), &noise(500, 2, 1, 2));
    assert_near(solution.cost / solution.independent_cost, 1.0, 0.02);
}

#[test]
fn slow_identical_inputs_cost_nothing() {
    let process = Simulator::new(3, 1, |past, noise, state| {
        state[0] = (2.0 * past.last().unwrap_or(&0.0)).tanh() + 0.3 * noise[0].powi(3);
    });
    let paths = process.unwrap().sample(1500, 0).unwrap();
    let solution = fit(&paths, &paths);
    assert!(
        solution.cost < 1e-6 * solution.independent_cost,
        "{solution}"
    );
}

#[test]
fn the_smallest_inputs_give_finite_results() {
    for (count, steps) in [(2, 1), (2, 2), (3, 5), (5, 30), (21, 2), (2, 40)] {
        let smooth = noise(count, steps, 1, 1);
        let whole = mapped(&noise(count, steps, 1, 2), |_, z| z.abs().round());
        let problem = Problem::new(smooth, whole, Cost::squared()).unwrap();
        let solution = solve(&problem, &Settings::default().with_iterations(1)).unwrap();
        assert!(
            solution.cost.is_finite() && solution.standard_error().is_finite(),
            "{solution}"
        );
        assert_mentions(&solution.warnings, "too little data");
    }
}

#[test]
fn negative_prices_have_no_logarithm() {
    let prices = Paths::from_rows(&[[20.0, 10.0], [18.0, -37.6]]).unwrap();
    assert_refused(prices.rebase(Rebase::Log), &["-37.6", "difference"]);
    let differences = prices.rebase(Rebase::Difference).unwrap();
    assert_eq!(differences.values(), [0.0, -10.0, 0.0, -55.6]);
}
