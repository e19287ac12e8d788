//! What a formula's shape says of it: its running values, and its range.

use super::{Formula, Interval, Payoff};
use crate::support::rng::Rng;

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
fn a_range_holds_every_value_within_its_box() {
    let texts = [
        "abs(x - y) < 0.3",
        "(x == y) + (x != 1) - (x >= y)",
        "x * y / (1 + y ^ 2) - x ^ 3",
        "max(sin(3 * x), cos(y)) * min(x, -y)",
        "exp(x) ^ y + sqrt(abs(x)) - log(abs(y)) + 1 / x + y ^ -2",
    ];
    let mut rng = Rng::new(0, "test", 0);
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
