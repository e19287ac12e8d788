//! Both sides of a price, and its hedge, against closed forms.

use bicausal::hedging::{PriceInterval, price_interval};
use bicausal::process::{Process, Simulator};
use bicausal::train::{BoundMethod, StopReason};
use bicausal::{Cost, Problem, Settings, solve};
use statrs::distribution::{ContinuousCDF, Normal};

use crate::common::*;

fn martingales(moves: usize) -> [Simulator; 2] {
    [walk_of(1.0, moves, |z| z), walk_of(2.0, moves, |z| 0.5 * z)]
}

/// Two Black–Scholes assets from 100, over a year.
fn assets(moves: usize) -> [Simulator; 2] {
    [0.2, 0.3].map(|volatility: f64| {
        let spread = volatility / (moves as f64).sqrt();
        let next = move |past: &[f64], noise: &[f64], state: &mut [f64]| {
            let growth = (spread * (noise[0] - 0.5 * spread)).exp();
            state[0] = past.last().map_or(100.0, |last| last * growth);
        };
        Simulator::new(moves + 1, 1, next).unwrap()
    })
}

fn price(sides: [Simulator; 2], payoff: &str, effort: f64) -> PriceInterval {
    let mut settings = Settings::default();
    settings.effort = Some(effort);
    price_interval(&known(sides, payoff), &settings).unwrap()
}

#[test]
fn slow_the_dual_bounds_a_digital_far_closer_than_single_steps_do() {
    let interval = price(martingales(5), "x > y", 0.3);
    for (end, truth, outward) in [(interval.lower, 0.070, -1.0), (interval.upper, 0.614, 1.0)] {
        assert_eq!(end.solution.outer_bound_method, Some(BoundMethod::Dual));
        let beyond = outward * (end.outer_bound().unwrap() - truth);
        assert!((0.0..0.08).contains(&beyond), "{beyond}");
    }
}

#[test]
fn slow_a_corridor_narrower_than_any_cell_has_a_true_bound_and_a_warning() {
    let uniform = || walk_of(0.0, 1, |z| Normal::standard().cdf(z));
    let interval = price([uniform(), uniform()], "abs(x - y - 0.3) < 0.0002", 1.0);
    assert!((0.69..0.72).contains(&interval.upper.outer_bound().unwrap()));
    assert_eq!(
        interval.upper.solution.stop_reason,
        StopReason::IterationLimit
    );
    assert!(kinds_in(&interval.upper.solution).contains(&"wide_gap"));
}

#[test]
fn slow_a_payoff_that_was_never_seen_has_an_error() {
    let sides = [(); 2].map(|()| walk_of(0.0, 1, |z| z));
    let interval = price(sides, "(x > 6) * (y > 6)", 0.05);
    assert_eq!(interval.upper.value, 0.0);
    assert!(interval.upper.standard_error > 1e-9 && interval.independent_error > 1e-9);
}

#[test]
fn slow_a_constant_hides_no_digits_and_code_has_no_range() {
    let interval = price(martingales(1), "100000 + (x > y)", 0.05);
    assert_mentions(
        &interval,
        &format!("{:.1}", (10.0 * interval.upper.value).floor() / 10.0),
    );
    assert!(interval.upper.value - interval.lower.value > 0.2);

    let code = Cost::from_fn(|_, x, y| f64::from(x[0] > y[0]));
    let problem = Problem::new(noise(200, 1, 1, 1), noise(200, 1, 1, 2), code).unwrap();
    let solution = solve(&problem, &Settings::default().with_iterations(1)).unwrap();
    assert_eq!(solution.outer_bound, None);
    assert_mentions(solution, "the cost is code");
}

#[test]
fn slow_the_error_of_the_independent_price_is_that_of_two_means() {
    let mut settings = Settings::default();
    settings.effort = Some(0.01);
    let payoff = Cost::payoff("x + 2 * y").unwrap();
    let problem = Problem::new(noise(500, 1, 1, 1), noise(2000, 1, 1, 2), payoff).unwrap();
    let interval = price_interval(&problem, &settings).unwrap();
    assert_near(
        interval.independent_error,
        (1.0 / 500.0 + 4.0 / 2000.0_f64).sqrt(),
        0.007,
    );
}

#[test]
fn slow_an_exchange_option_has_margrabes_holdings() {
    let interval = price(assets(12), "max(x - y, 0)", 0.05);
    for (end, volatility) in [(interval.lower, 0.1), (interval.upper, 0.5)] {
        let delta = Normal::standard().cdf(0.5 * volatility);
        assert_near(end.holdings[0], delta, 0.02);
        assert_near(end.holdings[1], delta - 1.0, 0.02);
    }
}

#[test]
fn slow_the_papers_payoff_has_the_papers_holdings() {
    let lower = price(martingales(5), "sum((x - y)^2)", 0.05).lower;
    let pairs = lower.solution.coupling().sample(4, 0).unwrap();
    let mut found = Vec::new();
    let mut expected = Vec::new();
    for (source, target) in pairs.source().iter().zip(pairs.target().iter()) {
        for n in 0..5 {
            found.extend(lower.holdings_after(&source[..=n], &target[..=n]).unwrap());
            let holding = 2.0 * (5 - n) as f64 * (source[n] - target[n]);
            expected.extend([holding, -holding]);
        }
    }
    let error = squared_distance_between(&found, &expected) / dot(&expected, &expected);
    assert!(error.sqrt() < 0.03, "{found:?} for {expected:?}");
    assert_refused(
        lower.holdings_after(&[1.0], &[2.0, 2.0]),
        &["target's past"],
    );
}

/// Makarov's upper price is 1 + F_y(t) − F_x(t) at its least, so the claims are digitals at that t.
#[test]
fn slow_a_digital_on_one_step_holds_the_slopes_of_its_two_claims() {
    let upper = price(martingales(1), "x > y", 0.05).upper;
    let density = |z: f64| (-0.5 * z * z).exp() / std::f64::consts::TAU.sqrt();
    assert_near(upper.holdings[0], density(0.381), 0.02);
    assert_near(upper.holdings[1], -density((0.381 - 1.0) / 0.5) / 0.5, 0.02);
}

#[test]
fn a_gaussian_fit_is_its_own_bound_and_an_absurd_effort_is_refused() {
    let [source, target] = martingales(3).map(|side| side.sample(1000, 1).unwrap());
    let solution = fit(&source, &target);
    assert_eq!(solution.outer_bound_method, Some(BoundMethod::ClosedForm));
    Folder::new().fails("fit a.npy b.csv --effort 0", 2, "effort is 0");
}

/// The figures of `docs/pricing.md`, each of which must lie on the right side of the truth.
#[test]
#[ignore = "takes some minutes"]
fn survey_of_bounds_and_long_horizons() {
    let cases = [
        (martingales(5), "max(x - y, 0)", [0.114, 0.898]),
        (martingales(5), "x > y", [0.070, 0.615]),
        (martingales(5), "min(max(x - y, 0), 1)", [0.061, 0.466]),
        (martingales(5), "max(1 - abs(x - y), 0)", [0.0, 0.51]),
        (martingales(5), "sum(abs(x - y) < 0.5)", [0.0, 3.26]),
        (assets(52), "x > y", [0.190, 0.876]),
        (assets(252), "x > y", [0.193, 0.873]),
    ];
    for (sides, payoff, [lower, upper]) in cases {
        let start = std::time::Instant::now();
        let interval = price(sides, payoff, 1.0);
        let below = (lower - interval.lower.outer_bound().unwrap()) / (upper - lower);
        let above = (interval.upper.outer_bound().unwrap() - upper) / (upper - lower);
        println!(
            "{payoff}: {:.1?}, bounds out by {below:.3} and {above:.3}\n{interval}",
            start.elapsed()
        );
        assert!(below > -0.005 && above > -0.005);
    }
}
