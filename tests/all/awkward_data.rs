//! Data that no simulator of the paper makes. Each case has an answer that is known without the solver.

use bicausal::process::{Process, Simulator, Synthetic};
use bicausal::{Cost, Paths, Problem, Rebase, Settings, solve};

use crate::common::*;

#[test]
fn constants_add_their_squared_gaps() {
    let side = |seed: u64, constant: f64, scale: f64| {
        mapped(&noise(3000, 3, 2, seed), |k, v| {
            if k < 2 || k % 2 == 1 {
                constant
            } else {
                scale * v
            }
        })
    };
    let solution = fit(&side(1, 1.0, 1.0), &side(2, 3.0, 2.0));
    assert_near(
        solution.cost,
        4.0 * 4.0 + 2.0,
        4.0 * solution.standard_error(),
    );
    assert_eq!(
        solution
            .coupling()
            .sample(1, 0)
            .unwrap()
            .target()
            .state(0, 2)[1],
        3.0
    );
    let still = |value: f64| mapped(&noise(200, 3, 1, 0), |_, _| value);
    assert_near(fit(&still(1.0), &still(3.0)).cost, 12.0, 1e-9);
}

#[test]
fn a_coordinate_that_copies_another_stays_a_copy() {
    let (single, other) = (noise(4000, 2, 1, 1), noise(4000, 2, 2, 2));
    let solution = fit(&single.stack(&single).unwrap(), &other);
    assert_near(
        solution.cost,
        2.0 * (4.0 - 2.0 * 2_f64.sqrt()),
        4.0 * solution.standard_error(),
    );
    assert!(
        solution
            .coupling()
            .sample(100, 0)
            .unwrap()
            .source()
            .values()
            .chunks(2)
            .all(|state| (state[0] - state[1]).abs() < 1e-4)
    );
}

#[test]
fn student_tails_are_fitted_and_an_outlier_is_named() {
    // Student's t with 4 degrees of freedom. The steps are independent, so the lower bound is the answer.
    let student = |seed: u64| {
        let draws = noise(8000, 2, 5, seed);
        Paths::new(
            draws
                .values()
                .chunks(5)
                .map(|z| z[0] / (dot(&z[1..], &z[1..]) / 4.0).sqrt())
                .collect(),
            2,
            1,
        )
        .unwrap()
    };
    let solution = fit(&student(1), &noise(8000, 2, 1, 2));
    assert_near(solution.cost / solution.lower_bound.unwrap(), 1.0, 0.2);

    let mut values = noise(2000, 2, 1, 3).values().to_vec();
    values[15] = 1e6;
    let solution = fit(&Paths::new(values, 2, 1).unwrap(), &noise(2000, 2, 1, 4));
    assert_mentions(&solution.warnings, "path 7 at step 1");
    assert!((0.5..2.0).contains(&(solution.cost / 5e8)), "{solution}");
}

#[test]
fn exact_zeros_stay_exact() {
    let rain = |shift: f64, seed: u64| {
        mapped(&noise(5000, 3, 1, seed), |_, v| {
            (v + shift).max(0.0).powi(2)
        })
    };
    let solution = fit(&rain(-0.5, 1), &rain(0.3, 2));
    assert_near(solution.cost / solution.lower_bound.unwrap(), 1.0, 0.1);
    let made = solution
        .coupling()
        .sample(20_000, 0)
        .unwrap()
        .source()
        .clone();
    assert!(made.values().iter().all(|&value| value >= 0.0));
    assert_near(
        mean(mapped(&made, |_, v| f64::from(v == 0.0)).values()),
        0.6915,
        0.02,
    );
    assert_mentions(&solution.warnings, "tied values");
}

#[test]
fn the_cost_follows_the_units() {
    let (source, target) = Synthetic::unimodal(1, 2).unwrap();
    let (source, target) = (
        source.sample(1000, 1).unwrap(),
        target.sample(1000, 2).unwrap(),
    );
    let cost = |scale: f64, shift: f64| {
        let [a, b] = [&source, &target].map(|paths| mapped(paths, |_, v| shift + scale * v));
        solve(
            &Problem::new(a, b, Cost::squared()).unwrap(),
            &Settings::default().with_iterations(100),
        )
        .unwrap()
        .cost
            / (scale * scale)
    };
    let plain = cost(1.0, 0.0);
    for (scale, shift) in [(1e-8, 0.0), (1e8, 0.0), (1.0, 1e6), (3.0, -50.0)] {
        assert_near(cost(scale, shift) / plain, 1.0, 1e-3);
    }
}

#[test]
fn thirty_paths_against_thirty_thousand() {
    let solution = fit(
        &noise(30, 3, 1, 1),
        &mapped(&noise(30_000, 3, 1, 2), |_, v| v + 3.0),
    );
    assert_near(solution.cost, 27.0, 4.0 * solution.standard_error());
    assert_near(solution.sampling_error, (3.0 * 36.0 / 30.0_f64).sqrt(), 0.5);
    assert_mentions(&solution.warnings, "only 30 paths");
}

#[test]
fn one_step_is_ordinary_transport_and_one_path_is_a_constant() {
    let solution = fit(
        &mapped(&noise(5000, 1, 1, 1), |_, v| (0.5 * v).exp()),
        &noise(4000, 1, 1, 2),
    );
    assert_near(solution.cost / solution.lower_bound.unwrap(), 1.0, 0.02);
    let solution = fit(&noise(1, 2, 1, 1), &noise(500, 2, 1, 2));
    assert_near(solution.cost / solution.independent_cost, 1.0, 0.02);
}

#[test]
fn identical_inputs_cost_nothing() {
    let process = Simulator::new(3, 1, |past, noise, state| {
        state[0] = (2.0 * past.last().unwrap_or(&0.0)).tanh() + 0.3 * noise[0].powi(3)
    });
    let paths = process.unwrap().sample(1500, 0).unwrap();
    let solution = fit(&paths, &paths);
    assert!(
        solution.cost < 1e-6 * solution.independent_cost,
        "{solution}"
    );
}

#[test]
fn negative_prices_have_no_logarithm() {
    let prices = Paths::from_rows(&[[20.0, 10.0], [18.0, -37.6]]).unwrap();
    assert_refused(prices.rebase(Rebase::Log), &["-37.6", "difference"]);
    assert_eq!(
        prices.rebase(Rebase::Difference).unwrap().values(),
        [0.0, -10.0, 0.0, -55.6]
    );
}
