//! The formula language, through `Cost`.

use bicausal::exact::{FiniteProcess, backward_induction};
use bicausal::settings::{ControlVariates, Estimator};
use bicausal::train::Algorithm1;
use bicausal::{Cost, Pairs, Paths, Problem};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::algorithm1::{shaken, small};
use crate::common::{assert_near, assert_refused, dot, moved, noise, normals};

fn value(formula: &str, x: f64, y: f64) -> f64 {
    formula.parse::<Cost>().unwrap().value(3, &[x], &[y])
}

fn pair(source: &[f64], target: &[f64]) -> Pairs {
    let path = |values: &[f64]| Paths::from_rows(&[values]).unwrap();
    Pairs::new(path(source), path(target)).unwrap()
}

/// A problem whose gradient comes from the derivatives of `cost`, and the settings that ask for it.
fn pathwise(side: &Paths, cost: Cost) -> (Problem, bicausal::Settings) {
    let mut settings = small(ControlVariates::Off);
    settings.estimator = Some(Estimator::Pathwise);
    settings.algorithm1.batch = 16;
    (
        Problem::new(side.clone(), side.clone(), cost).unwrap(),
        settings,
    )
}

#[test]
fn the_derivatives_of_costs_and_payoffs_match_finite_differences() {
    const SHIFT: f64 = 1e-6;
    let of_steps = [
        "sin(x1 * y2) + abs(x2 - y1) - cos(n * y1)",
        "max(x1, y1, 0.3) * min(x2, -y2) / (2 + x1^2)",
        "sqrt((x1 - y1)^2 + (x2 - y2)^2) + log(1 + exp(x1))",
        "(1 + x1^2)^y1 + 2^x2 + (x2 - y2)^3 + (n > 1) * y2",
    ];
    let of_paths = Cost::payoff("highest(x1 - y1) * mean(x2) + 2 * sum(n * y2) - lowest(y1) * x1");
    for cost in of_steps.map(str::parse).into_iter().chain([of_paths]) {
        let (problem, settings) = pathwise(&noise(50, 4, 2, 0), cost.unwrap());
        let mut learner = shaken(&problem, &settings);
        let weights = learner.parameters().to_vec();
        let gradient = learner.estimate(0).unwrap().value;
        for seed in 10..13 {
            let direction = normals(weights.len(), seed);
            let mut cost_at = |by: f64| {
                learner
                    .set_parameters(&moved(&weights, by, &direction))
                    .unwrap();
                learner.estimate(0).unwrap().cost
            };
            let slope = (cost_at(SHIFT) - cost_at(-SHIFT)) / (2.0 * SHIFT);
            assert_near(
                dot(&gradient, &direction),
                slope,
                1e-5 * (1.0 + slope.abs()),
            );
        }
    }
}

#[test]
fn jumps_and_cusps_have_no_gradient_and_kinks_a_finite_one() {
    // Both sides stay at 1, which is on every kink.
    let still = Paths::from_rows(&[[1.0, 1.0]; 2]).unwrap();
    let gradient = |text: &str| {
        let (problem, settings) = pathwise(&still, text.parse()?);
        Algorithm1::new(&problem, &settings)?.estimate(0)
    };
    for text in [
        "x > y",
        "sqrt(abs(x - y))",
        "abs(x - y)^0.5",
        "x * (y == 1)",
    ] {
        assert_refused(gradient(text), &["no gradient"]);
    }
    for text in ["abs(x - y)", "sqrt((x - y)^2)", "abs(x - y)^1.5"] {
        let slopes = gradient(text).unwrap().value;
        assert!(slopes.iter().all(|&slope| slope == 0.0), "{text}");
    }
}

#[test]
fn operators_bind_as_in_mathematics() {
    for (formula, expected) in [
        ("1 + x * y", 7.0),
        ("x - y - 1", -2.0),
        ("12 / x / y", 2.0),
        ("-x^2", -4.0),
        ("x^y^2", 512.0),
        ("x^-1", 0.5),
        ("x - -y", 5.0),
        ("x + 2 > y", 1.0),
        ("(x <= 2) + (x < 2) + (y >= 3) + (y == 3) + (x != 2)", 3.0),
        ("max(x, y, 5) + min(x, y)", 7.0),
        ("n * x1 + y1", 9.0),
        (" 1e-1*x\t+ .5E1 ", 5.2),
        ("log(exp(x)) + sqrt(9) + abs(-y) + sin(0) + cos(0)", 9.0),
    ] {
        assert_near(value(formula, 2.0, 3.0), expected, 1e-12);
        assert_eq!(formula.parse::<Cost>().unwrap().to_string(), formula);
    }
}

#[test]
fn a_payoff_runs_over_the_steps_after_the_first() {
    let pairs = pair(&[100.0, 4.0, 1.0, 2.0], &[-100.0, 1.0, 3.0, 0.0]);
    for (formula, expected) in [
        ("x - y + n", 5.0),
        ("sum((x - y)^2)", 17.0),
        ("mean(x - y)", 1.0),
        ("max(mean(x - y) - 0.25, 0)", 0.75),
        ("highest(x - y) - lowest(x - y)", 5.0),
        ("sum(n) * x + 2 * sum(y) - 1", 19.0),
        ("highest(x) > 4", 0.0),
    ] {
        let payoff = Cost::payoff(formula).unwrap();
        assert_near(payoff.of_pairs(&pairs).unwrap()[0], expected, 1e-12);
        assert_eq!(payoff.to_string(), formula);
        assert_near(
            payoff.negated().of_pairs(&pairs).unwrap()[0],
            -expected,
            1e-12,
        );
    }
    let late = Cost::payoff("mean(x) + highest(x)").unwrap().starting_at(2);
    assert_eq!(late.of_pairs(&pairs).unwrap(), [3.5]);
}

#[test]
fn a_mistake_is_marked_at_its_place_with_a_remedy() {
    for (formula, place, remedy) in [
        ("x + * y", 5, "a value is missing"),
        ("", 1, "a value is missing"),
        ("2x", 2, "`*` to multiply"),
        ("x ** 2", 3, "`^`"),
        ("abs(x - y", 4, "add a `)`"),
        ("x - y)", 6, "closes nothing"),
        ("0 < x < 1", 7, "(a < b) * (b < c)"),
        ("x = y", 3, "`==`"),
        ("ln(x)", 1, "log"),
        ("quadratic", 1, "squared, absolute or power:P"),
        ("x0", 1, "count from 1"),
        ("max(x)", 1, "two or more"),
        ("abs(x, y)", 1, "give it one"),
        ("0,5 * x", 2, "with a point"),
        ("1e999", 1, "finite"),
        ("x − y", 3, "the signs are"),
        ("1 + sum(x)", 5, "payoff"),
    ] {
        let mark = format!("\n  {formula}\n  {}^", " ".repeat(place - 1));
        assert_refused(formula.parse::<Cost>(), &[&mark, remedy]);
    }
    assert_refused(
        Cost::payoff("sum(x - mean(x))"),
        &["character 9", "move it out"],
    );
}

#[test]
fn length_nesting_and_tallies_are_limited() {
    let nested = |depth: usize| format!("{}x{}", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(value(&nested(50), 2.0, 0.0), 2.0);
    assert_refused(nested(51).parse::<Cost>(), &["50 deep"]);
    assert_refused("-".repeat(1000).parse::<Cost>(), &["50 deep"]);
    let long = |terms: usize| vec!["x"; terms].join("+");
    assert_eq!(value(&long(1000), 2.0, 0.0), 2000.0);
    assert_refused(long(1001).parse::<Cost>(), &["2001", "2000"]);
    let sums = Vec::from_iter((1..=9).map(|power| format!("sum(x^{power})")));
    assert!(Cost::payoff(&sums[..8].join("+")).is_ok());
    assert_refused(Cost::payoff(&sums.join("+")), &["at most 8"]);
}

#[test]
fn a_value_that_is_not_finite_names_its_cause() {
    let pairs = pair(&[2.0, 1.0], &[1.0, 3.0]);
    let cost = |formula: &str| formula.parse::<Cost>().unwrap().of_pairs(&pairs);
    let cause = ["step 1", "x = 1.0", "y = 3.0", "log(-2.0000) is NaN"];
    assert_refused(cost("max(log(x - y), 0) > 0"), &cause);
    assert_refused(cost("1 / (y - 3)"), &["1.0000 / 0 is inf"]);
    assert_refused(cost("exp(200 * x)"), &["step 0", "too large"]);
    let payoff = Cost::payoff("highest(log(x - y)) > 0").unwrap();
    assert_refused(payoff.of_pairs(&pairs), &cause);
}

#[test]
fn a_formula_must_suit_the_paths() {
    let wide = Pairs::new(noise(2, 3, 2, 0), noise(2, 3, 2, 1)).unwrap();
    let cost = |formula: &str| formula.parse::<Cost>().unwrap();
    assert_refused(cost("x - y").of_pairs(&wide), &["x1 to x2"]);
    assert_refused(cost("x1 - y3").of_pairs(&wide), &["coordinate 3", "only 2"]);
    let payoff = Cost::payoff("mean(x) > 0").unwrap();
    assert_refused(payoff.of_pairs(&pair(&[1.0], &[1.0])), &["longer paths"]);
}

#[test]
fn backward_induction_takes_formulas_and_sums() {
    let tree = |seed| FiniteProcess::tree(&noise(40, 3, 1, seed).rounded(1.0).unwrap(), None);
    let [source, target] = [0, 1].map(|seed| tree(seed).unwrap());
    let solve = |cost: Cost| backward_induction(&source, &target, &cost).map(|found| found.cost());
    let closure = Cost::from_fn(|_, x, y| (x[0] * y[0]).sin() + (x[0] - y[0]).abs());
    for (formula, same) in [
        ("sin(x * y) + abs(x - y)".parse(), closure),
        ("abs(y - x)^3".parse(), Cost::power(3.0).unwrap()),
        ("(x - y)^3 + (y - x)^3 + (x - y)^2".parse(), Cost::squared()),
        (
            Cost::payoff("sum((x - y)^2)"),
            Cost::squared().starting_at(1),
        ),
    ] {
        assert_near(solve(formula.unwrap()).unwrap(), solve(same).unwrap(), 1e-9);
    }
    assert_refused(solve(Cost::payoff("x > y").unwrap()), &["stage costs"]);
    assert_refused(solve("x2 - y2".parse().unwrap()), &["coordinate 2"]);
}

const X: f64 = 0.7;
const Y: f64 = -1.3;

/// A random formula with all its brackets, and its value at (X, Y) by Rust's own arithmetic.
fn formula_with_value() -> impl Strategy<Value = (String, f64)> {
    let leaf = prop_oneof![
        Just(("x".to_owned(), X)),
        Just(("y".to_owned(), Y)),
        (0.0..9.0).prop_map(|number: f64| (number.to_string(), number)),
    ];
    leaf.prop_recursive(5, 30, 2, |part| {
        (0..8, part.clone(), part).prop_map(|(kind, (left, a), (right, b))| match kind {
            0 => (format!("({left} + {right})"), a + b),
            1 => (format!("({left}-{right})"), a - b),
            2 => (format!("({left} * {right})"), a * b),
            3 => (format!("({left} < {right})"), f64::from(a < b)),
            4 => (format!("max({left}, {right})"), a.max(b)),
            5 => (format!("-{left}"), -a),
            6 => (format!("sin({left})"), a.sin()),
            _ => (
                format!("({left} / (1 + abs({right})))"),
                a / (1.0 + b.abs()),
            ),
        })
    })
}

const ESCAPE: char = '\u{1b}';

/// Pieces of formulas and stray characters, in any order.
fn jumble() -> impl Strategy<Value = String> {
    let pieces = "x y x2 n 1 .5 1e e + - * / ^ ( ) ) , < == abs( max( log( sum( highest( é \u{1b}";
    let known = prop::sample::select(Vec::from_iter(pieces.split(' ').map(str::to_owned)));
    let piece = prop_oneof![30 => known, 1 => any::<char>().prop_map(String::from)];
    prop::collection::vec(piece, 0..10).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(Config {
        cases: 20_000,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn a_formula_has_the_value_of_its_tree((formula, expected) in formula_with_value()) {
        prop_assert_eq!(value(&formula, X, Y), expected);
    }

    #[test]
    fn any_text_gives_a_finite_value_or_a_printable_error(text in jumble()) {
        let pairs = pair(&[0.0, X, 2.0], &[0.0, Y, 2.0]);
        for cost in [text.parse(), Cost::payoff(&text)] {
            match cost.and_then(|cost| cost.of_pairs(&pairs)) {
                Ok(totals) => prop_assert!(totals[0].is_finite()),
                Err(error) => {
                    prop_assert!(error.is_bad_input());
                    prop_assert!(!error.to_string().contains(ESCAPE));
                }
            }
        }
    }
}
