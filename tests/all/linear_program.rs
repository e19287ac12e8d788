//! Backward induction against one linear program over all pairs of paths.

use std::collections::BTreeMap;

use bicausal::exact::{FiniteCoupling, FiniteProcess, backward_induction, ordinary_transport};
use bicausal::{Cost, Paths};
use microlp::{ComparisonOp, OptimizationDirection, Variable};

use crate::common::*;

/// Paths with their probabilities.
pub struct Scenarios {
    pub paths: Paths,
    pub weights: Vec<f64>,
}

impl Scenarios {
    /// Paths on a coarse grid, so that there are ties and repeats. Some weights are zero.
    pub fn random(count: usize, steps: usize, dim: usize, seed: u64) -> Self {
        let draws = normals(count, !seed);
        let mut weights = Vec::from_iter(draws.iter().map(|z| (2.0 * z.abs()).round()));
        weights[0] += 1.0;
        let total: f64 = weights.iter().sum();
        let spread = |place: usize| if place < dim { 0.6 } else { 0.9 };
        let on_grid = |place: usize, value: f64| (value * spread(place)).round();
        Self {
            paths: mapped(&noise(count, steps, dim, seed), on_grid),
            weights: weights.iter().map(|weight| weight / total).collect(),
        }
    }

    pub fn tree(&self) -> FiniteProcess {
        FiniteProcess::tree(&self.paths, Some(&self.weights)).unwrap()
    }

    /// The paths that agree with `path` before `step`, itself included.
    fn sharing_past(&self, path: usize, step: usize) -> Vec<usize> {
        let past = |path: usize| &self.paths.path(path)[..step * self.paths.dim()];
        let all = 0..self.paths.count();
        all.filter(|&other| past(other) == past(path)).collect()
    }

    /// The paths, grouped by their past before `step`.
    fn families(&self, step: usize) -> Vec<Vec<usize>> {
        let all = 0..self.paths.count();
        let mut families = Vec::from_iter(all.map(|path| self.sharing_past(path, step)));
        families.sort();
        families.dedup();
        families
    }
}

/// Two random sides, whose sizes and shape go round with the seed.
pub fn random_sides(seed: usize) -> (Scenarios, Scenarios) {
    let steps = 1 + seed % 4;
    let dim = 1 + seed % 7 / 5;
    let source = Scenarios::random(3 + seed % 9, steps, dim, 2 * seed as u64);
    let target = Scenarios::random(2 + seed % 11, steps, dim, 2 * seed as u64 + 1);
    (source, target)
}

/// A cost that goes round with the seed: convex, concave, negative, or with jumps.
pub fn some_cost(seed: usize) -> Cost {
    match seed % 5 {
        0 => Cost::squared(),
        1 => Cost::absolute(),
        2 => Cost::power(0.5).unwrap(),
        3 => Cost::squared().negated(),
        _ => Cost::from_fn(|n, a, b| (3.0 * a[0] * b[0] + n as f64).sin() + f64::from(a == b)),
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Couplings {
    All,
    Bicausal,
}

/// The least expected cost, with one variable for the mass π(x, y) of each pair of paths.
pub fn optimum(source: &Scenarios, target: &Scenarios, cost: &Cost, among: Couplings) -> f64 {
    let mut program = microlp::Problem::new(OptimizationDirection::Minimize);
    let mut by_source = vec![Vec::new(); source.paths.count()];
    let mut by_target = vec![Vec::new(); target.paths.count()];
    for (x, row) in by_source.iter_mut().enumerate() {
        for (y, column) in by_target.iter_mut().enumerate() {
            let stage = |n| cost.value(n, source.paths.state(x, n), target.paths.state(y, n));
            let total = (0..source.paths.steps()).map(stage).sum();
            let mass = program.add_var(total, (0.0, 1.0));
            row.push(mass);
            column.push(mass);
        }
    }
    for (own, other, masses) in [(source, target, &by_source), (target, source, &by_target)] {
        for path in 0..own.paths.count() {
            let marginal = Vec::from_iter(masses[path].iter().map(|&mass| (mass, 1.0)));
            program.add_constraint(marginal, ComparisonOp::Eq, own.weights[path]);
            if among == Couplings::Bicausal {
                hide_future(&mut program, own, other, masses, path);
            }
        }
    }
    program.solve().unwrap().solution().unwrap().objective()
}

/// For the path x, and each step and past q of the other side:
/// π(x, q) · μ(past of x) = π(past of x, q) · μ(x).
fn hide_future(
    program: &mut microlp::Problem,
    own: &Scenarios,
    other: &Scenarios,
    masses: &[Vec<Variable>],
    path: usize,
) {
    for step in 1..own.paths.steps() {
        let family = own.sharing_past(path, step);
        if family.len() == 1 {
            continue;
        }
        let past_weight: f64 = family.iter().map(|&member| own.weights[member]).sum();
        for partners in other.families(step) {
            let mut terms = Vec::new();
            for &member in &family {
                let factor = past_weight * f64::from(member == path) - own.weights[path];
                terms.extend(partners.iter().map(|&y| (masses[member][y], factor)));
            }
            program.add_constraint(terms, ComparisonOp::Eq, 0.0);
        }
    }
}

/// The probability of each distinct path of whole numbers.
fn law(paths: &Paths, weights: &[f64]) -> BTreeMap<Vec<i64>, f64> {
    let mut law = BTreeMap::new();
    for (path, &weight) in paths.iter().zip(weights) {
        if weight > 0.0 {
            let key = path.iter().map(|&value| value as i64).collect();
            *law.entry(key).or_default() += weight;
        }
    }
    law
}

#[track_caller]
fn assert_marginals(plan: &FiniteCoupling, source: &Scenarios, target: &Scenarios) {
    let pairs = plan.pairs();
    for (paths, given) in [(pairs.source(), source), (pairs.target(), target)] {
        let found = law(paths, plan.weights());
        let expected = law(&given.paths, &given.weights);
        assert!(found.keys().eq(expected.keys()));
        for (path, probability) in found {
            assert_near(probability, expected[&path], 1e-12);
        }
    }
}

#[test]
fn backward_induction_agrees_on_600_random_trees() {
    let mut binding = 0;
    for seed in 0..600 {
        let (source, target) = random_sides(seed);
        let cost = some_cost(seed);
        let solution = backward_induction(&source.tree(), &target.tree(), &cost).unwrap();
        let expected = optimum(&source, &target, &cost, Couplings::Bicausal);
        assert_near(solution.cost(), expected, 1e-9);

        let plan = solution.plan().unwrap().scenarios().unwrap();
        assert_near(plan.expected_cost(&cost).unwrap(), solution.cost(), 1e-9);
        let causality = plan.causality();
        assert!(causality.is_bicausal(), "seed {seed}: {causality}");
        assert_marginals(&plan, &source, &target);

        let ordinary = ordinary_transport(&source.tree(), &target.tree(), &cost).unwrap();
        let ordinary_cost = ordinary.expected_cost(&cost).unwrap();
        let expected = optimum(&source, &target, &cost, Couplings::All);
        assert_near(ordinary_cost, expected, 1e-9);
        if ordinary_cost < solution.cost() - 1e-6 {
            assert!(!ordinary.causality().is_bicausal());
            binding += 1;
        }
    }
    assert!(binding > 150, "causality mattered in only {binding} cases");
}
