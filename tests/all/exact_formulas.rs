//! Costs that are formulas, in the exact solvers.

use bicausal::exact::{FiniteProcess, GaussianProcess, RelaxedChains};
use bicausal::exact::{backward_induction, gaussian, ordinary_transport};
use bicausal::{Cost, Result};

use crate::common::*;
use crate::linear_program::{Couplings, Scenarios, optimum};

fn formula(text: &str) -> Cost {
    text.parse().unwrap()
}

fn random_tree(dim: usize, seed: u64) -> FiniteProcess {
    Scenarios::random(8, 3, dim, seed).tree()
}

/// Every solver of finite processes refuses this cost, with these words.
#[track_caller]
fn assert_all_refuse(cost: &Cost, dim: usize, words: &[&str]) {
    let source = random_tree(dim, 1);
    let target = random_tree(dim, 2);
    assert_refused(backward_induction(&source, &target, cost), words);
    assert_refused(ordinary_transport(&source, &target, cost), words);
    assert_refused(RelaxedChains::new(&source, &target, cost, 1.0), words);
}

fn closed_form(cost: &Cost, dim: usize) -> Result<f64> {
    let source = GaussianProcess::random_walk(dim, 5, 1.0, 1.0)?;
    let target = GaussianProcess::random_walk(dim, 5, 2.0, 0.5)?;
    Ok(gaussian(&source, &target, cost)?.cost())
}

#[test]
fn no_formula_takes_the_shortcut_for_convex_costs_wrongly() {
    let texts = [
        "(x - y)^2",
        "abs(y - x)^3",
        "abs(x - y)^0.5",
        "((x - y)^2)^0.25",
        "(x - y)^3",
        "(x + y)^2",
        "-(x - y)^2",
        "(1 - n) * (x - y)^2",
        "sin(x * y) + abs(x - y)",
        "x > y",
    ];
    for (text, seed) in texts.into_iter().cycle().zip(0..60) {
        let source = Scenarios::random(10, 3, 1, 2 * seed);
        let target = Scenarios::random(9, 3, 1, 2 * seed + 1);
        for cost in [formula(text), formula(text).negated()] {
            let solution = backward_induction(&source.tree(), &target.tree(), &cost).unwrap();
            let expected = optimum(&source, &target, &cost, Couplings::Bicausal);
            assert_near(solution.cost(), expected, 1e-8);
        }
    }
}

#[test]
fn a_coordinate_that_the_paths_lack_is_refused() {
    let faults = [
        ("abs(x3 - y1)", "names coordinate 3"),
        ("(x - y)^2", "plain x or y"),
    ];
    for (text, words) in faults {
        assert_all_refuse(&formula(text), 2, &[words]);
        assert_refused(closed_form(&formula(text), 2), &[words]);
    }
}

#[test]
fn a_formula_without_a_value_names_the_states() {
    for text in ["sqrt(x - y)", "1 / (x - y)", "log(abs(x - y))"] {
        assert_all_refuse(&formula(text), 1, &[text, "at step", "x = "]);
        assert_refused(closed_form(&formula(text), 1), &["no closed form"]);
    }
}

#[test]
fn a_payoff_is_solved_if_it_is_one_sum_and_otherwise_refused() {
    let lookback = Cost::payoff("highest(x - y)").unwrap();
    assert_all_refuse(
        &lookback,
        1,
        &["highest(x - y)", "not a sum of stage costs"],
    );
    assert_refused(closed_form(&lookback, 1), &["no closed form"]);

    let sum = Cost::payoff("sum((x - y)^2)").unwrap();
    assert_near(closed_form(&sum, 1).unwrap(), 8.75, 1e-12);
    let solve = |cost: &Cost| backward_induction(&random_tree(1, 1), &random_tree(1, 2), cost);
    let expected = solve(&Cost::squared().starting_at(1)).unwrap().cost();
    assert_near(solve(&sum).unwrap().cost(), expected, 1e-12);
}

#[test]
fn the_command_takes_formulas() {
    let folder = Folder::new();
    let tree = |name| FiniteProcess::tree(&folder.paths(name).rounded(1.0).unwrap(), None).unwrap();
    let cost = Cost::from_fn(|_, x, y| -(x[0] * y[0]).sin() + (x[0] - y[0]).abs());
    let expected = backward_induction(&tree("a.npy"), &tree("b.csv"), &cost).unwrap();
    let result = folder.json("exact a.npy b.csv --grid 1 --cost -sin(x*y)+abs(x-y)");
    assert_near(result["cost"].as_f64().unwrap(), expected.cost(), 1e-12);

    folder.fails(
        "exact a.npy b.csv --grid 1 --cost x2-y2",
        2,
        "names coordinate 2",
    );
    folder.fails(
        "exact a.npy b.csv --grid 1 --cost sqrt(x-y)",
        2,
        "fails at step",
    );
    folder.fails(
        "exact a.npy b.csv --grid 1 --cost highest(x-y)",
        2,
        "highest",
    );
}
