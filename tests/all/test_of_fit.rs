//! The test of fit: what it makes the default solver grow toward, and what it warns about.

use bicausal::hedging::price_interval;
use bicausal::process::{Process, Simulator};
use bicausal::{Cost, Coupling, Paths, Problem, Settings, Solution, exact};

use crate::common::*;

/// Scalar paths whose next state is a function of the past and of one standard normal.
fn simulated(
    [count, steps]: [usize; 2],
    seed: u64,
    next: impl Fn(&[f64], f64) -> f64 + Send + Sync + 'static,
) -> Paths {
    let simulator = Simulator::new(steps, 1, move |past, noise, state| {
        state[0] = next(past, noise[0]);
    });
    simulator.unwrap().sample(count, seed).unwrap()
}

/// The state this many steps back, or 0.
fn back(past: &[f64], lag: usize) -> f64 {
    past.len().checked_sub(lag).map_or(0.0, |step| past[step])
}

fn walk(shape: [usize; 2], seed: u64) -> Paths {
    simulated(shape, seed, |past, z| back(past, 1) + z)
}

/// A second standard normal, which the first one's later digits hold.
fn chance_within(z: f64) -> f64 {
    (1000.0 * z).rem_euclid(1.0)
}

/// Where one noise is optimal, or only the sides matter, the copula needs no training.
fn fit_sides(source: &Paths, target: &Paths) -> Solution {
    let problem = Problem::new(source.clone(), target.clone(), Cost::squared()).unwrap();
    bicausal::solve(&problem, &Settings::default().with_iterations(1)).unwrap()
}

fn sampled_source(solution: &Solution) -> Paths {
    let pairs = solution.coupling().sample(20_000, 1).unwrap();
    pairs.source().clone()
}

fn share_of_moves(paths: &Paths, holds: impl Fn(f64) -> bool) -> f64 {
    let moves = paths.iter().flat_map(|path| path.windows(2));
    mean(&Vec::from_iter(
        moves.map(|two| f64::from(holds(two[1] - two[0]))),
    ))
}

#[test]
fn a_far_lag_is_found_and_saved() {
    let shape = [2000, 90];
    let seasonal = |past: &[f64], z: f64| 0.3 * back(past, 1) + 0.6 * back(past, 37) + z;
    let plain = |past: &[f64], z: f64| 0.3 * back(past, 1) + z;
    let solution = fit(&simulated(shape, 1, seasonal), &simulated(shape, 2, plain));
    let [source, target] = [simulated(shape, 3, seasonal), simulated(shape, 3, plain)];
    let by_one_noise = squared_distance_between(source.values(), target.values()) / 2000.0;
    assert_near(solution.cost / by_one_noise, 1.0, 0.05);
    assert_eq!(solution.source_fit.memory, 37);
    assert!(solution.warnings.is_empty(), "{solution}");

    let file = Folder::new();
    solution.coupling().save(file.path("model")).unwrap();
    let loaded = Coupling::load(file.path("model")).unwrap();
    assert_eq!(
        loaded.sample(3, 0).unwrap(),
        solution.coupling().sample(3, 0).unwrap()
    );
}

#[test]
fn slow_volatility_that_coordinates_share_has_its_cost() {
    let paths = |reaction: f64, seed: u64| {
        let mut values = noise(3000, 20, 4, seed).values().to_vec();
        for path in values.chunks_mut(80) {
            let mut variance = 1.0_f64;
            let mut levels = [0.0; 4];
            for state in path.chunks_mut(4) {
                let spread = variance.sqrt();
                variance = 0.05 + (0.95 - reaction + reaction * dot(state, state) / 4.0) * variance;
                for (level, z) in levels.iter_mut().zip(state) {
                    *level += spread * *z;
                    *z = *level;
                }
            }
        }
        Paths::new(values, 20, 4).unwrap()
    };
    let [source, target] = [paths(0.2, 3), paths(0.0, 3)];
    let by_one_noise = squared_distance_between(source.values(), target.values()) / 3000.0;
    let solution = fit_sides(&paths(0.2, 1), &paths(0.0, 2));
    assert_near(solution.cost / by_one_noise, 1.0, 0.2);
}

#[test]
fn a_long_memory_has_about_its_closed_form() {
    // Each path has a drift of its own.
    let steps = 30;
    let covariance = |drift: f64| {
        let times = || (1..=steps).map(|step| step as f64);
        let row = |m: f64| Vec::from_iter(times().map(|n| m.min(n) + drift * drift * m * n));
        let rows = Vec::from_iter(times().map(row));
        exact::GaussianProcess::from_covariance(&vec![0.0; steps], &rows, 1).unwrap()
    };
    let [source, target] = [0.2, 0.0].map(covariance);
    let truth = exact::gaussian(&source, &target, &Cost::squared())
        .unwrap()
        .cost();
    let solution = fit(
        &source.sample(5000, 1).unwrap(),
        &target.sample(5000, 2).unwrap(),
    );
    assert_within_chance(solution.cost, truth, solution.standard_error());
}

#[test]
fn a_pattern_that_no_kernel_has_is_named_with_what_it_could_change() {
    let signed = simulated([3000, 40], 1, |past, z| {
        let earlier = |lag: usize| back(past, lag) - back(past, lag + 1);
        let sign = if past.len() > 31 {
            earlier(30) * earlier(31)
        } else {
            z
        };
        back(past, 1) + z.copysign(sign)
    });
    let solution = fit(&signed, &walk([3000, 40], 2));
    assert_eq!(kinds_in(&solution), ["pattern_left"]);
    assert_mentions(&solution.warnings, "step n − 30 and step n − 31 together");
    assert!(solution.target_fit.patterns_left.is_empty());
}

#[test]
fn clean_long_tails_are_no_outliers_and_one_slip_is() {
    for seed in 0..5 {
        let lognormal = mapped(&noise(3000, 4, 1, seed), |_, z| z.exp());
        let exponential = mapped(&noise(3000, 4, 1, seed + 5), |_, z| {
            -chance_within(z).ln() - 1.0
        });
        let solution = fit_sides(&lognormal, &exponential);
        assert!(!kinds_in(&solution).contains(&"outlier"), "{solution}");
    }
    let mut slipped = normals(2000, 1);
    slipped[700] = 12.0;
    let solution = fit_sides(&Paths::new(slipped, 2, 1).unwrap(), &noise(1000, 2, 1, 2));
    assert_mentions(&solution.warnings, "path 350 at step 0");
}

#[test]
fn a_rate_stays_unchanged_as_often_as_its_data_and_keeps_its_pull() {
    let rate = |past: &[f64], z: f64| match past.last() {
        None => 5.0,
        Some(&last) if chance_within(z) < 0.9 => last,
        Some(&last) => last + 0.5 * (4.0 - last) + 0.4 * z,
    };
    let data = simulated([4000, 12], 1, rate);
    let solution = fit_sides(&data, &simulated([4000, 12], 2, rate));
    assert_mentions(&solution.source_fit.assumed, "often unchanged");
    let sampled = sampled_source(&solution);
    assert_near(share_of_moves(&sampled, |own| own == 0.0), 0.9, 0.01);
    // The gap to 4 shrinks by a twentieth at each step.
    assert_near(
        mean(&sampled.marginal(11, 0)),
        4.0 + 0.95_f64.powi(11),
        0.04,
    );
    let partners = solution.coupling().transport(&data, 0).unwrap();
    assert_near(share_of_moves(&partners, |own| own == 0.0), 0.9, 0.01);
}

#[test]
fn low_close_and_high_keep_their_order() {
    let bars = |seed: u64| {
        let simulator = Simulator::new(4, 3, |past, noise, state| {
            let close = back(past, 1) + noise[0];
            let [below, above] = [noise[1], noise[2]].map(|z| 0.3 * z * z);
            state.copy_from_slice(&[close - below, close + above, close]);
        });
        simulator.unwrap().sample(300, seed).unwrap()
    };
    let solution = fit_sides(&bars(1), &bars(2));
    let partners = solution.coupling().transport(&bars(3), 0).unwrap();
    for paths in [sampled_source(&solution), partners] {
        let mut states = paths.values().chunks(3);
        assert!(states.all(|bar| bar[0] <= bar[2] && bar[2] <= bar[1]));
    }
}

#[test]
fn rounding_below_zero_does_not_lift_the_bound() {
    let rain = mapped(&noise(500, 4, 1, 1), |_, z| (z - 0.25).max(0.0));
    let mut rounded = rain.values().to_vec();
    for value in rounded.iter_mut().filter(|value| **value == 0.0).take(3) {
        *value = -1e-12;
    }
    let solution = fit_sides(&Paths::new(rounded, 4, 1).unwrap(), &rain);
    let sampled = sampled_source(&solution);
    assert!(sampled.values().iter().all(|&value| value >= 0.0));
}

#[test]
fn shares_that_miss_their_sum_and_angles_are_warned_about() {
    let shares = |seed: u64| {
        let mut values = mapped(&noise(300, 2, 3, seed), |_, z| z.exp())
            .values()
            .to_vec();
        for state in values.chunks_mut(3) {
            let total: f64 = state.iter().sum();
            state.iter_mut().for_each(|share| *share /= total);
        }
        Paths::new(values, 2, 3).unwrap()
    };
    let solution = fit_sides(&shares(1), &shares(2));
    assert_mentions(&solution.warnings, "sums of the coordinates");

    let angles = mapped(&walk([600, 6], 1), |_, value| {
        (40.0 * value).rem_euclid(360.0)
    });
    let solution = fit_sides(&angles, &walk([600, 6], 2));
    assert!(kinds_in(&solution).contains(&"wraps_around"), "{solution}");
}

#[test]
fn slow_a_price_keeps_a_forward_whose_drift_is_faint() {
    let asset = |carry: f64, seed: u64| {
        let growth = move |z: f64| ((carry - 0.02) / 4.0 + 0.1 * z).exp();
        let paths = |sign: f64| {
            let next = move |past: &[f64], z: f64| {
                past.last().map_or(100.0, |last| last * growth(sign * z))
            };
            simulated([5000, 5], seed, next)
        };
        let [drawn, antithetic] = [1.0, -1.0].map(paths);
        Paths::new([drawn.values(), antithetic.values()].concat(), 5, 1).unwrap()
    };
    let [source, target] = [asset(0.0235, 1), asset(0.0165, 2)];
    let forward = mean(&source.marginal(4, 0)) - mean(&target.marginal(4, 0));
    let problem = Problem::new(source, target, Cost::payoff("x - y").unwrap()).unwrap();
    let interval = price_interval(&problem, &Settings::default()).unwrap();
    assert!(forward > 0.5);
    for end in [interval.lower, interval.upper] {
        assert_within_chance(
            end.value,
            forward,
            end.solution.monte_carlo_error.hypot(0.015),
        );
    }
}

#[test]
fn slow_the_error_of_a_joint_default_is_that_of_its_chance() {
    let asset = |hazard: f64, seed: u64| {
        simulated([3000, 6], seed, move |past, z| match past.last() {
            None => 100.0,
            Some(_) if chance_within(z) < hazard => 0.0,
            Some(last) => last * (0.08 * z).exp(),
        })
    };
    let payoff = Cost::payoff("(x == 0) * (y == 0)").unwrap();
    let problem = Problem::new(asset(0.04, 1), asset(0.08, 2), payoff).unwrap();
    let upper = price_interval(&problem, &Settings::default())
        .unwrap()
        .upper;
    let chance = 1.0 - 0.96_f64.powi(5);
    let error = (chance * (1.0 - chance) / 3000.0).sqrt();
    assert_within_chance(upper.value, chance, error);
    assert_near(upper.standard_error / error, 1.0, 0.45);
}
