//! The closed form and backward induction, against published values and each other.

use bicausal::exact::{
    FiniteCoupling, FiniteProcess, GaussianProcess, backward_induction, gaussian,
};
use bicausal::process::Process;
use bicausal::{Cost, Pairs, Paths};

use crate::common::*;

/// A sampled mean is this many standard errors from its truth about once in 150,000 runs.
const STANDARD_ERRORS: f64 = 4.5;

/// The scalar process of mean zero with these rows in its factor.
fn from_factor(rows: &[&[f64]]) -> GaussianProcess {
    let factor = Vec::from_iter(rows.iter().map(|row| row.to_vec()));
    GaussianProcess::from_factor(&vec![0.0; rows.len()], &factor, 1).unwrap()
}

fn closed_form(source: &GaussianProcess, target: &GaussianProcess) -> f64 {
    gaussian(source, target, &Cost::squared()).unwrap().cost()
}

/// Random probabilities of three states.
fn random_law(seed: u64) -> Vec<f64> {
    let weights = Vec::from_iter(normals(3, seed).iter().map(|z| z.exp()));
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

/// A random chain on three states.
pub fn chain(steps: usize, seed: u64) -> FiniteProcess {
    let row = |number: u64| random_law(100 * seed + number);
    let matrix = |step: u64| Vec::from_iter((0..3).map(|state| row(3 * step + state)));
    let states = Vec::from_iter(normals(3, !seed).iter().map(|&state| vec![state]));
    let transitions = Vec::from_iter((1..steps as u64).map(matrix));
    FiniteProcess::chain(&states, &row(0), &transitions).unwrap()
}

fn as_tree(process: &FiniteProcess) -> FiniteProcess {
    let (paths, weights) = process.scenarios().unwrap();
    FiniteProcess::tree(&paths, Some(&weights)).unwrap()
}

/// The eight equally likely paths that are made from three fair coins.
fn paths_of_coins(path: impl Fn([u8; 3]) -> [f64; 3]) -> Paths {
    let tosses = (0..8).map(|bits| [bits & 1, bits >> 1 & 1, bits >> 2]);
    Paths::from_rows(&Vec::from_iter(tosses.map(path))).unwrap()
}

#[track_caller]
fn assert_mean_near(sample: &[f64], expected: f64) {
    let tolerance = STANDARD_ERRORS * standard_error(sample);
    assert_near(mean(sample), expected, tolerance);
}

#[test]
fn the_closed_form_gives_the_published_values() {
    let source = from_factor(&[&[1.], &[1., 1.], &[1., 1., 1.]]);
    let target = from_factor(&[&[1.], &[2., 1.], &[2., 1., 2.]]);
    assert_near(closed_form(&source, &target), 3.0, 1e-12);

    let source = from_factor(&[&[1.], &[2., 2.], &[1., 1., 3.], &[2., 2., 1., 2.]]);
    let target = from_factor(&[&[1.], &[2., 1.], &[3., 2., 1.], &[4., 3., 2., 1.]]);
    assert_near(closed_form(&source, &target), 17.0, 1e-12);

    for (steps, published) in [(5, 22.899), (20, 103.103), (50, 263.512)] {
        let source = GaussianProcess::autoregression(steps, 0.8, 1.0).unwrap();
        let target = GaussianProcess::autoregression(steps, 0.1, 3.0).unwrap();
        assert_near(closed_form(&source, &target), published, 5e-4);
    }

    let walks = [(1, 40, [1.0, 0.5], 245.0), (20, 5, [1.1, 0.1], 400.0)];
    for (dim, horizon, volatilities, published) in walks {
        let source = GaussianProcess::random_walk(dim, horizon, 1.0, volatilities[0]).unwrap();
        let target = GaussianProcess::random_walk(dim, horizon, 2.0, volatilities[1]).unwrap();
        let solution = gaussian(&source, &target, &Cost::squared().starting_at(1)).unwrap();
        assert_near(solution.cost(), published, 1e-9);
    }
}

#[test]
fn noise_that_no_step_has_revealed_is_not_used() {
    // This is (0, Z), though its factor files Z under step 0.
    let hidden = from_factor(&[&[0.], &[1., 0.]]);
    let known_at_once = from_factor(&[&[1.], &[1., 0.]]);
    let same_law = from_factor(&[&[0.], &[0., 1.]]);
    assert_near(closed_form(&hidden, &known_at_once), 3.0, 1e-12);
    assert_near(closed_form(&hidden, &same_law), 0.0, 1e-12);
}

/// Three steps of two coordinates.
fn random_gaussian(seed: u64) -> GaussianProcess {
    let rows = Vec::from_iter((0..6).map(|i| normals(i + 1, 10 * seed + i as u64)));
    GaussianProcess::from_factor(&normals(6, seed), &rows, 2).unwrap()
}

#[test]
fn the_gaussian_coupling_attains_its_cost_with_the_right_law() {
    const PATHS: usize = 200_000;
    let source = random_gaussian(1);
    let target = random_gaussian(2);
    let cost = Cost::squared();
    let solution = gaussian(&source, &target, &cost).unwrap();
    let pairs = solution.sample(PATHS, 0).unwrap();
    assert_mean_near(&cost.of_pairs(&pairs).unwrap(), solution.cost());

    let true_paths = target.sample(PATHS, 1).unwrap();
    let coupled_law = GaussianProcess::fit(pairs.target()).unwrap();
    let true_law = GaussianProcess::fit(&true_paths).unwrap();
    assert!(closed_form(&coupled_law, &true_law) < 0.01);

    let same_noise = Pairs::new(source.sample(PATHS, 1).unwrap(), true_paths).unwrap();
    assert!(solution.cost() < 0.9 * mean(&cost.of_pairs(&same_noise).unwrap()));
}

/// The process with this factor, and fair signs in place of normal noise.
fn tree_of_signs(factor: [&[f64]; 3]) -> FiniteProcess {
    let paths = paths_of_coins(|coins| {
        let signs = coins.map(|coin| 2.0 * f64::from(coin) - 1.0);
        factor.map(|row| dot(row, &signs))
    });
    FiniteProcess::tree(&paths, None).unwrap()
}

#[test]
fn the_closed_form_agrees_with_backward_induction_on_a_symmetric_tree() {
    // For a quadratic cost, fair signs in place of normal noise give the same value.
    let source: [&[f64]; 3] = [&[1.], &[-2., 1.], &[1., 0.5, 2.]];
    let target: [&[f64]; 3] = [&[0.5], &[1., 1.], &[0., -3., 1.]];
    let expected = closed_form(&from_factor(&source), &from_factor(&target));
    let solution = backward_induction(
        &tree_of_signs(source),
        &tree_of_signs(target),
        &Cost::squared(),
    );
    assert_near(solution.unwrap().cost(), expected, 1e-12);
}

#[test]
fn a_markov_coupling_attains_the_bicausal_optimum() {
    let cost = Cost::from_fn(|_, a, b| (2.0 * (a[0] - b[0])).cos());
    for seed in 0..20 {
        let source = chain(4, seed);
        let target = chain(4, 50 + seed);
        let on_chains = backward_induction(&source, &target, &cost).unwrap();
        let on_trees = backward_induction(&as_tree(&source), &as_tree(&target), &cost).unwrap();
        assert_near(on_chains.cost(), on_trees.cost(), 1e-10);

        let plan = on_chains.plan().unwrap().scenarios().unwrap();
        assert!(plan.is_markov());
        assert!(plan.causality().is_bicausal());
    }
}

/// Three fair coins, each toss coupled with its `partner`.
fn coupled_coins(partner: fn([u8; 3]) -> [u8; 3]) -> FiniteCoupling {
    let source = paths_of_coins(|coins| coins.map(f64::from));
    let target = paths_of_coins(|coins| partner(coins).map(f64::from));
    FiniteCoupling::new(Pairs::new(source, target).unwrap(), &[1.0; 8]).unwrap()
}

#[test]
fn a_bicausal_coupling_need_not_be_markov() {
    let remembers = coupled_coins(|[a, b, c]| [a, b, c ^ a]);
    assert!(remembers.causality().is_bicausal());
    assert!(!remembers.is_markov());
}

#[test]
fn a_peek_at_the_future_is_located() {
    let causality = coupled_coins(|[a, _, c]| [a, c, 0]).causality();
    assert!(causality.source_foresees.is_none());
    let peek = causality.target_foresees.unwrap();
    assert_eq!(peek.step, 2);
    assert_eq!(peek.given_own, 0.5);
    assert_eq!(peek.given_both, 1.0);
}

#[test]
fn a_sampled_plan_has_its_cost_and_the_values_obey_the_recursion() {
    let cost = Cost::absolute();
    let solution = backward_induction(&chain(3, 1), &chain(3, 2), &cost).unwrap();
    let plan = solution.plan().unwrap();
    let pairs = plan.sample(100_000, 0).unwrap();
    assert_mean_near(&cost.of_pairs(&pairs).unwrap(), solution.cost());

    let mut mean_first_value = 0.0;
    for first in plan.transitions().iter().filter(|one| one.step == 0) {
        let (source_node, target_node) = first.to;
        mean_first_value += first.mass * solution.value(0, source_node, target_node).unwrap();
    }
    assert_near(mean_first_value, solution.cost(), 1e-12);
}

#[test]
fn a_problem_that_cannot_finish_is_refused_with_its_size() {
    let tree = |seed| FiniteProcess::tree(&noise(30_000, 3, 1, seed), None).unwrap();
    assert_refused(
        backward_induction(&tree(0), &tree(1), &Cost::squared()),
        &["30000 × 30000", "coarser grid", "`fit`"],
    );
}

#[test]
fn a_sample_whose_paths_share_no_nodes_is_warned_of() {
    let warnings = |paths: &Paths, weights| {
        let tree = FiniteProcess::tree(paths, weights).unwrap();
        tree.warnings("rates.csv")
    };
    let sample = noise(200, 3, 1, 0);
    let found = warnings(&sample, None);
    assert_eq!(found[0].kind(), "known_futures");
    assert_mentions(found[0].to_string(), "rates.csv");

    assert_eq!(warnings(&sample.rounded(1.0).unwrap(), None), []);
    assert_eq!(warnings(&sample, Some(&[1.0; 200])), []);
}
