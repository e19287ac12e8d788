//! Derivatives against finite differences, and a changed step against the whole path priced again.

use super::Interval;
use super::{Formula, Payoff};
use crate::support::rng::Rng;

#[test]
fn gradients_match_finite_differences() {
    const SHIFT: f64 = 1e-6;
    let mut rng = Rng::new(0, "test", 0);
    for text in [
        "sin(x1 * y2) + abs(x2 - y1) - cos(n * y1)",
        "max(x1, y1, 0.3) * min(x2, -y2) / (2 + x1^2)",
        "sqrt((x1 - y1)^2 + (x2 - y2)^2) + log(1 + exp(x1))",
        "(1 + x1^2)^y1 + 2^x2 + (x2 - y2)^3 + (n > 1) * y2",
    ] {
        let formula = Formula::of_step(text).unwrap();
        for _ in 0..50 {
            let point = rng.normals(4);
            let mut gradient = [f64::NAN; 4];
            assert!(formula.gradient(2, [&point[..2], &point[2..]], &mut gradient));
            for (i, slope) in gradient.into_iter().enumerate() {
                let moved = |by: f64| {
                    let mut moved = point.clone();
                    moved[i] += by;
                    formula.value(2, [&moved[..2], &moved[2..]])
                };
                let expected = (moved(SHIFT) - moved(-SHIFT)) / (2.0 * SHIFT);
                assert!(
                    (slope - expected).abs() < 1e-5 * (1.0 + expected.abs()),
                    "{text}"
                );
            }
        }
    }
}

#[test]
fn jumps_and_cusps_have_no_gradient_and_kinks_a_finite_one() {
    let mut gradient = [0.0; 2];
    for text in [
        "x > y",
        "sqrt(abs(x - y))",
        "abs(x - y)^0.5",
        "x * (y == 1)",
    ] {
        let formula = Formula::of_step(text).unwrap();
        assert!(
            !formula.gradient(0, [&[1.0], &[2.0]], &mut gradient),
            "{text}"
        );
    }
    for text in ["abs(x - y)", "sqrt((x - y)^2)", "abs(x - y)^1.5"] {
        let formula = Formula::of_step(text).unwrap();
        assert!(
            formula.gradient(0, [&[1.0], &[1.0]], &mut gradient),
            "{text}"
        );
        assert_eq!(gradient, [0.0; 2], "{text}");
    }
}

#[test]
fn only_tallies_that_do_not_add_up_are_carried() {
    for (text, carried) in [
        ("x > y", 0),
        ("2 * mean(x) - sum(y) / 3 + abs(x)", 0),
        ("max(mean(x - y), 0) + mean(x - y)^2", 1),
        ("x * sum(y)", 1),
        ("highest(x) - lowest(y) + sum(x * y)", 2),
    ] {
        let payoff = Payoff::new(Formula::of_path(text).unwrap());
        assert_eq!(payoff.carried().len(), carried, "{text}");
    }
}

#[test]
fn changing_one_step_changes_the_payoff_as_pricing_it_again_does() {
    const STEPS: usize = 6;
    let text = "highest(x - y) * mean(x) + 2 * sum(n * y) - lowest(y) * x";
    let payoff = Payoff::new(Formula::of_path(text).unwrap());
    let total = |source: &[f64], target: &[f64]| -> f64 {
        let mut running = payoff.start();
        let pay = |n: usize| payoff.pay(n, STEPS, [&source[n..=n], &target[n..=n]], &mut running);
        (0..STEPS).map(pay).map(Result::unwrap).sum()
    };
    let mut rng = Rng::new(0, "test", 1);
    for step in (0..STEPS).cycle().take(60) {
        let source = rng.normals(STEPS);
        let target = rng.normals(STEPS);
        let mut changed = source.clone();
        changed[step] = 2.0 * rng.normal();
        let variation = payoff.vary([&source, &target], 1).unwrap();
        let with = |x: f64| variation.with(step, [&[x], &[target[step]]]).unwrap();
        let found = with(changed[step]) - with(source[step]);
        let expected = total(&changed, &target) - total(&source, &target);
        assert!((found - expected).abs() < 1e-10, "{found} for {expected}");
    }
}

#[test]
fn a_range_holds_every_value_within_its_box() {
    let texts = [
        "abs(x - y) < 0.3",
        "(x == y) + (x != 1) - (x >= y)",
        "x * y / (1 + y ^ 2) - x ^ 3",
        "max(sin(3 * x), cos(y)) * min(x, -y)",
        "exp(x) ^ y + sqrt(abs(x)) - log(abs(y)) + 1 / x + y ^ -2",
    ];
    let mut rng = crate::support::rng::Rng::new(0, "test", 0);
    for formula in texts.map(|text| Formula::of_step(text).unwrap()) {
        for _ in 0..2000 {
            // Halves make ties, and ends that are exactly zero.
            let mut draw = || (3.0 * rng.normal()).round() / 2.0;
            let ends = [(); 2].map(|()| [draw(), draw(), draw()]);
            let boxes = ends.map(|[a, b, c]| [Interval::between(a, b).hull(Interval::point(c))]);
            let range = formula.range(0, [&boxes[0], &boxes[1]]);
            let value = formula.value(0, [&[ends[0][2]], &[ends[1][2]]]);
            let slack = 1e-12 * value.abs();
            let is_inside = (range.low - slack..=range.high + slack).contains(&value);
            assert!(
                is_inside || !value.is_finite(),
                "{} at {ends:?}",
                formula.text
            );
        }
    }
}
