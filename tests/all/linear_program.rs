//! Backward induction against one linear program over all pairs of paths.

use std::collections::BTreeMap;

use bicausal::exact::{FiniteProcess, backward_induction, ordinary_transport};
use bicausal::{Cost, Paths};
use microlp::{ComparisonOp, OptimizationDirection};

use crate::common::*;

/// Paths on a coarse grid, so that there are ties and repeats, with weights of which some are zero.
fn scenarios(count: usize, steps: usize, dim: usize, seed: u64) -> (Paths, Vec<f64>) {
    let weights = Vec::from_iter(
        normals(count, !seed)
            .iter()
            .enumerate()
            .map(|(k, z)| (2.0 * z.abs()).round() + f64::from(k == 0)),
    );
    let total: f64 = weights.iter().sum();
    let paths = mapped(&noise(count, steps, dim, seed), |k, v| {
        (v * if k < dim { 0.6 } else { 0.9 }).round()
    });
    (paths, weights.iter().map(|weight| weight / total).collect())
}

/// With `causal`, for each path x, step n and past q of the other side:
/// π(x, q) · μ(past of x) = π(past of x, q) · μ(x).
fn optimum(sides: [&(Paths, Vec<f64>); 2], cost: &Cost, causal: bool) -> f64 {
    let ([(a, _), (b, _)], mut program) = (
        sides,
        microlp::Problem::new(OptimizationDirection::Minimize),
    );
    let total = |i: usize, j: usize| {
        (0..a.steps())
            .map(|n| cost.value(n, a.state(i, n), b.state(j, n)))
            .sum()
    };
    let masses =
        Vec::from_iter((0..a.count()).map(|i| {
            Vec::from_iter((0..b.count()).map(|j| program.add_var(total(i, j), (0.0, 1.0))))
        }));
    for side in 0..2 {
        let ((own, weights), other) = (sides[side], &sides[1 - side].0);
        let mass = |x: usize, y: usize| {
            if side == 0 {
                masses[x][y]
            } else {
                masses[y][x]
            }
        };
        for x in 0..own.count() {
            program.add_constraint(
                Vec::from_iter((0..other.count()).map(|y| (mass(x, y), 1.0))),
                ComparisonOp::Eq,
                weights[x],
            );
            for known in (1..own.steps())
                .filter(|_| causal)
                .map(|step| step * own.dim())
            {
                let alike = |paths: &Paths, k: usize| {
                    Vec::from_iter(
                        (0..paths.count())
                            .filter(|&l| paths.path(l)[..known] == paths.path(k)[..known]),
                    )
                };
                let family = alike(own, x);
                let past: f64 = family.iter().map(|&k| weights[k]).sum();
                for others in (0..other.count())
                    .map(|y| (y, alike(other, y)))
                    .filter(|(y, all)| all[0] == *y && family.len() > 1)
                {
                    let terms = family
                        .iter()
                        .flat_map(|&k| others.1.iter().map(move |&y| (k, y)));
                    let row = Vec::from_iter(
                        terms.map(|(k, y)| (mass(k, y), past * f64::from(k == x) - weights[x])),
                    );
                    program.add_constraint(row, ComparisonOp::Eq, 0.0);
                }
            }
        }
    }
    program.solve().unwrap().solution().unwrap().objective()
}

fn law(paths: &Paths, weights: &[f64]) -> BTreeMap<Vec<i64>, f64> {
    let mut law = BTreeMap::new();
    for (path, weight) in paths
        .iter()
        .zip(weights)
        .filter(|(_, weight)| **weight > 0.0)
    {
        *law.entry(path.iter().map(|&value| value as i64).collect())
            .or_default() += weight;
    }
    law
}

#[test]
fn backward_induction_agrees_on_600_random_trees() {
    let costs = [
        Cost::squared(),
        Cost::absolute(),
        Cost::power(0.5).unwrap(),
        Cost::squared().negated(),
        Cost::from_fn(|n, a, b| (3.0 * a[0] * b[0] + n as f64).sin() + f64::from(a == b)),
    ];
    let mut binding = 0;
    for seed in 0..600 {
        let (steps, dim, cost) = (1 + seed % 4, 1 + seed % 7 / 5, &costs[seed % 5]);
        let (a, b) = (
            scenarios(3 + seed % 9, steps, dim, 2 * seed as u64),
            scenarios(2 + seed % 11, steps, dim, 2 * seed as u64 + 1),
        );
        let [source, target] =
            [&a, &b].map(|(paths, weights)| FiniteProcess::tree(paths, Some(weights)).unwrap());
        let solution = backward_induction(&source, &target, cost).unwrap();
        assert_near(solution.cost(), optimum([&a, &b], cost, true), 1e-9);

        let plan = solution.plan().unwrap().scenarios().unwrap();
        assert_near(plan.expected_cost(cost).unwrap(), solution.cost(), 1e-9);
        assert!(
            plan.causality().is_bicausal(),
            "seed {seed}: {}",
            plan.causality()
        );
        for (paths, given) in [(plan.pairs().source(), &a), (plan.pairs().target(), &b)] {
            let (found, expected) = (law(paths, plan.weights()), law(&given.0, &given.1));
            assert!(found.keys().eq(expected.keys()));
            found
                .values()
                .zip(expected.values())
                .for_each(|(found, expected)| assert_near(*found, *expected, 1e-12));
        }

        let ordinary = ordinary_transport(&source, &target, cost).unwrap();
        assert_near(
            ordinary.expected_cost(cost).unwrap(),
            optimum([&a, &b], cost, false),
            1e-9,
        );
        if ordinary.expected_cost(cost).unwrap() < solution.cost() - 1e-6 {
            assert!(!ordinary.causality().is_bicausal());
            binding += 1;
        }
    }
    assert!(binding > 150, "causality mattered in only {binding} cases");
}
