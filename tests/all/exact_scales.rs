//! The exact solvers on problems whose costs and weights span many orders of magnitude.
//!
//! A linear program in floating point fails on these itself. So each is built from clusters that
//! lie far apart and weigh the same on both sides. No mass should leave its cluster, and the
//! optimum is the weighted mean of the clusters' own, which the linear program gives at an ordinary
//! scale.

use bicausal::exact::{FiniteProcess, backward_induction, ordinary_transport};
use bicausal::{Cost, Paths};

use crate::common::*;
use crate::linear_program::{Couplings, Scenarios, optimum};

/// Whole numbers near these are still held exactly.
const DISTANCES: [f64; 6] = [1e9, -1e15, 1e5, 1e12, -1e7, 3e14];

/// Two laws near 0, which are moved far away together.
struct Cluster {
    source: Scenarios,
    target: Scenarios,
    weight: f64,
    offset: f64,
}

/// A problem at mixed scales.
pub struct Clusters {
    clusters: Vec<Cluster>,
    /// The clusters all stay at 0 before this step.
    split: usize,
    pub cost: Cost,
}

impl Clusters {
    /// Two to four clusters of equal weight, whose shape and cost go round with the seed.
    pub fn random(seed: usize) -> Self {
        let steps = 1 + seed % 3;
        let dim = 1 + seed % 7 / 5;
        let cluster = |number: usize| {
            let seed = 8 * seed + 2 * number;
            Cluster {
                source: Scenarios::random(1 + seed % 9, steps, dim, seed as u64),
                target: Scenarios::random(1 + seed % 11, steps, dim, seed as u64 + 1),
                weight: 1.0,
                offset: number as f64 * DISTANCES[(seed / 8 + number) % DISTANCES.len()],
            }
        };
        Self {
            clusters: (0..2 + seed / 3 % 3).map(cluster).collect(),
            split: seed / 9 % 3,
            cost: cost_of_gap(seed),
        }
    }

    fn with_weights(mut self, weight: impl Fn(usize) -> f64) -> Self {
        for (number, cluster) in self.clusters.iter_mut().enumerate() {
            cluster.weight = weight(number);
        }
        self
    }

    pub fn source(&self) -> Scenarios {
        self.mixture(|cluster| &cluster.source)
    }

    pub fn target(&self) -> Scenarios {
        self.mixture(|cluster| &cluster.target)
    }

    fn mixture(&self, side: impl Fn(&Cluster) -> &Scenarios) -> Scenarios {
        let (_, steps, dim) = side(&self.clusters[0]).paths.shape();
        let mut values = Vec::new();
        let mut weights = Vec::new();
        for cluster in &self.clusters {
            let own = side(cluster);
            for path in own.paths.iter() {
                values.extend(vec![0.0; self.split * dim]);
                values.extend(path.iter().map(|value| value + cluster.offset));
            }
            weights.extend(own.weights.iter().map(|weight| weight * cluster.weight));
        }
        let paths = Paths::new(values, self.split + steps, dim).unwrap();
        Scenarios { paths, weights }
    }

    fn optimum(&self, among: Couplings) -> f64 {
        let own = |cluster: &Cluster| optimum(&cluster.source, &cluster.target, &self.cost, among);
        let weights = Vec::from_iter(self.clusters.iter().map(|cluster| cluster.weight));
        let optima = Vec::from_iter(self.clusters.iter().map(own));
        dot(&weights, &optima) / weights.iter().sum::<f64>()
    }

    /// Checks both solvers and the plan.
    #[track_caller]
    fn assert_solved(&self) {
        let source = self.source().tree();
        let target = self.target().tree();
        let solution = backward_induction(&source, &target, &self.cost).unwrap();
        let expected = self.optimum(Couplings::Bicausal);
        assert_close(solution.cost(), expected);
        let plan = solution.plan().unwrap().scenarios().unwrap();
        assert_close(plan.expected_cost(&self.cost).unwrap(), expected);

        let ordinary = ordinary_transport(&source, &target, &self.cost).unwrap();
        let ordinary_cost = ordinary.expected_cost(&self.cost).unwrap();
        assert_close(ordinary_cost, self.optimum(Couplings::All));
    }
}

/// A cost that depends on the gap alone and grows with it, so that clusters can be moved.
fn cost_of_gap(seed: usize) -> Cost {
    match seed % 5 {
        0 => Cost::squared(),
        1 => Cost::absolute(),
        2 => Cost::power(4.0).unwrap(),
        3 => Cost::power(1.5).unwrap(),
        _ => Cost::from_fn(|_, a, b| (a[0] - b[0]).powi(2) + 9.0 * (a[0] - b[0]).sin().powi(2)),
    }
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert_near(found, expected, 1e-9 * (1.0 + expected.abs()));
}

fn tree(rows: &[[f64; 2]], weights: &[f64]) -> FiniteProcess {
    FiniteProcess::tree(&Paths::from_rows(rows).unwrap(), Some(weights)).unwrap()
}

#[test]
fn far_clusters_leave_each_other_alone() {
    for seed in 0..450 {
        Clusters::random(seed).assert_solved();
    }
}

#[test]
fn far_clusters_may_have_any_weights() {
    for seed in 0..450 {
        let weights = normals(4, seed as u64);
        let clusters = Clusters::random(seed).with_weights(|number| weights[number].exp());
        clusters.assert_solved();
    }
}

/// A sample on a grid, and one more path that stays at `far`.
fn with_far_path(sample: &Paths, far: f64) -> Paths {
    let values = [sample.values(), &vec![far; sample.steps()]].concat();
    Paths::new(values, sample.steps(), 1).unwrap()
}

#[test]
fn a_shared_far_path_only_dilutes_the_cost_of_trees_and_chains() {
    const PATHS: usize = 30;
    let sample = |seed| noise(PATHS, 3, 1, seed).rounded(0.7).unwrap();
    let makers = [FiniteProcess::tree, FiniteProcess::markov];
    for seed in 0..40 {
        let make = makers[seed as usize % 2];
        let solve = |source: &Paths, target: &Paths| {
            let source = make(source, None).unwrap();
            backward_induction(&source, &make(target, None).unwrap(), &Cost::squared()).unwrap()
        };
        let source = sample(2 * seed);
        let target = sample(2 * seed + 1);
        let diluted = solve(&source, &target).cost() * PATHS as f64 / (PATHS + 1) as f64;
        for far in [1e4, -1e9, 1e9, 1e30, -1e60] {
            let solution = solve(&with_far_path(&source, far), &with_far_path(&target, far));
            assert_near(solution.cost(), diluted, 1e-12 * diluted);
            assert_eq!(solution.warnings(), []);
        }
    }
}

#[test]
fn a_tiny_weight_far_away_pays_its_share() {
    let target = tree(&[[0.0, 0.0], [1.0, 1.0]], &[1.0, 1.0]);
    for digits in [10, 18, 24, 30, 44, 100] {
        for sign in [-1.0, 1.0] {
            let far = sign * 10.0_f64.powi(digits / 2);
            let tiny = 10.0_f64.powi(-digits);
            let source = tree(&[[0.0, 1.0], [1.0, 2.0], [far, far]], &[0.5, 0.5, tiny]);
            let solution = backward_induction(&source, &target, &Cost::squared()).unwrap();
            // The far path goes to the nearer of the target's two.
            let expected = 1.0 + 2.0 * tiny * (far - sign.max(0.0)).powi(2);
            assert_close(solution.cost(), expected);
        }
    }
}

#[test]
fn a_slight_surplus_far_away_is_moved_and_paid_for() {
    let rows = [[0.0, 0.0], [0.0, 1e9]];
    let source = tree(&rows, &[100_000_000.0, 100_000_001.0]);
    let target = tree(&rows, &[100_000_001.0, 100_000_002.0]);
    let solution = backward_induction(&source, &target, &Cost::squared()).unwrap();
    assert_close(solution.cost(), 1e18 / (200_000_001.0 * 200_000_003.0));
}

#[test]
fn decimal_weights_tie_as_written_and_others_are_warned_of() {
    let solve = |[first, second, far]: [f64; 3]| {
        let source = tree(&[[0.0, 0.0], [0.0, 1.0], [0.0, 1e9]], &[first, second, far]);
        let target = tree(&[[0.0, 0.0], [0.0, 1e9]], &[1.0 - far, far]);
        backward_induction(&source, &target, &Cost::squared()).unwrap()
    };
    for weights in [[0.1, 0.2, 0.7], [2.0 / 7.0, 3.0 / 7.0, 2.0 / 7.0]] {
        let solution = solve(weights);
        assert_close(solution.cost(), weights[1]);
        assert_eq!(solution.warnings(), []);
    }

    let irrational = 0.1_f64.sqrt();
    let solution = solve([0.1, irrational, 0.9 - irrational]);
    assert_close(solution.cost(), irrational);
    assert_eq!(solution.warnings()[0].kind(), "rounded_weights");
}

#[test]
fn costs_that_cancel_are_warned_of() {
    let source = tree(&[[0.0, 1e17], [0.0, -1e17], [0.0, 3.0]], &[1.0; 3]);
    let target = tree(&[[0.0, 0.0]], &[1.0]);
    let spread = Cost::from_fn(|_, a, b| a[0] - b[0]);
    let solution = backward_induction(&source, &target, &spread).unwrap();
    let warning = &solution.warnings()[0];
    assert_eq!(warning.kind(), "cancelling_costs");
    assert_near(solution.cost(), 1.0, warning.figures()["error"]);

    let ordinary = ordinary_transport(&source, &target, &spread).unwrap();
    assert_eq!(ordinary.warnings()[0].kind(), "cancelling_costs");
}

#[test]
fn ordinary_problems_with_any_weights_get_no_warning() {
    let weighted = |seed: u64| {
        let weights = Vec::from_iter(normals(200, !seed).iter().map(|z| (3.0 * z).exp()));
        let paths = noise(200, 3, 1, seed).rounded(0.5).unwrap();
        FiniteProcess::tree(&paths, Some(&weights)).unwrap()
    };
    for seed in 0..20 {
        let source = weighted(seed);
        for target in [weighted(100 + seed), source.clone()] {
            let solution = backward_induction(&source, &target, &cost_of_gap(seed as usize));
            assert_eq!(solution.unwrap().warnings(), []);
        }
    }
}
