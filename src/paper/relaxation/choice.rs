//! The relaxed problem at one pair of nodes: choosing the joint law q of the next pair.
//!
//! Every law here is a matrix with a row for each of the source's next nodes. `mass` is the pair's
//! probability under the coupling, and `values` has the remaining cost from each next pair.

use itertools::iproduct;

use crate::support::stats::{dot, range, scaled_sum};

/// The least log of a probability, beside the largest. It lets one that was driven down come back.
const LEAST_LOGIT: f64 = -36.0;
/// The most that one step of descent changes a logit. More would overshoot where q is tiny.
const MAX_LOGIT_CHANGE: f64 = 3.0;
/// A step that succeeds grows by this factor, and one that fails is halved. Faster growth would
/// fail more often.
const STEP_GROWTH: f64 = 1.2;
/// Descent ends when even this share of the first step size gains nothing.
const LEAST_STEP: f64 = 1e-6;

/// What the penalty at one pair of nodes holds q to.
#[derive(Clone)]
pub(super) struct Choice {
    /// β, the weight of all penalties.
    pub beta: f64,
    /// The pair's probability under μ ⊗ μ′, which weighs its KL terms.
    pub weight: f64,
    /// T: the source's prescribed next-step law.
    pub source_law: Vec<f64>,
    /// T′: the target's.
    pub target_law: Vec<f64>,
}

impl Choice {
    fn source_marginal(&self, q: &[f64]) -> Vec<f64> {
        let rows = q.chunks(self.target_law.len());
        rows.map(|row| row.iter().sum()).collect()
    }

    fn target_marginal(&self, q: &[f64]) -> Vec<f64> {
        scaled_sum(1.0, q.chunks(self.target_law.len()))
    }

    /// KL(T, q⁽¹⁾) + KL(T′, q⁽²⁾), weighted.
    pub fn penalty(&self, q: &[f64]) -> f64 {
        let source = self.source_law.iter().zip(self.source_marginal(q));
        let target = self.target_law.iter().zip(self.target_marginal(q));
        let possible = source.chain(target).filter(|&(&wanted, _)| wanted > 0.0);
        let terms = possible.map(|(wanted, found)| wanted * (wanted / found).ln());
        self.weight * terms.sum::<f64>()
    }

    /// mass · ⟨q, values⟩ + β · penalty, which is convex in q.
    fn objective(&self, q: &[f64], mass: f64, values: &[f64]) -> f64 {
        mass * dot(q, values) + self.beta * self.penalty(q)
    }

    /// The objective's derivative in each logit of q, divided by that entry of q.
    pub fn slopes(&self, q: &[f64], mass: f64, values: &[f64]) -> Vec<f64> {
        let source_ratios = ratios(&self.source_law, self.source_marginal(q));
        let target_ratios = ratios(&self.target_law, self.target_marginal(q));
        let mean = dot(q, values);
        let slope = |((source_ratio, target_ratio), value): ((&f64, &f64), &f64)| {
            let shortfall = source_ratio + target_ratio - 2.0;
            mass * (value - mean) - self.beta * self.weight * shortfall
        };
        let pairs = iproduct!(&source_ratios, &target_ratios);
        pairs.zip(values).map(slope).collect()
    }

    /// Lowers the objective by mirror descent with a line search, and returns its value.
    pub fn improve(&self, q: &mut Vec<f64>, mass: f64, values: &[f64], iterations: usize) -> f64 {
        let scale = mass + self.beta * self.weight;
        let mut step_size = 1.0 / scale;
        let mut best = self.objective(q, mass, values);
        for _ in 0..iterations {
            let next = self.descended(q, mass, values, step_size);
            let value = self.objective(&next, mass, values);
            if value < best {
                *q = next;
                best = value;
                step_size *= STEP_GROWTH;
            } else if step_size * scale < LEAST_STEP {
                break;
            } else {
                step_size /= 2.0;
            }
        }
        best
    }

    /// q after one step of mirror descent.
    fn descended(&self, q: &[f64], mass: f64, values: &[f64], step_size: f64) -> Vec<f64> {
        let change = |slope: f64| (step_size * slope).clamp(-MAX_LOGIT_CHANGE, MAX_LOGIT_CHANGE);
        let entries = q.iter().zip(self.slopes(q, mass, values));
        let logits = Vec::from_iter(entries.map(|(q, slope)| q.ln() - change(slope)));
        softmax(&logits)
    }
}

/// Each prescribed probability over the one that q gives.
fn ratios(law: &[f64], mut marginal: Vec<f64>) -> Vec<f64> {
    for (entry, &wanted) in marginal.iter_mut().zip(law) {
        *entry = if wanted > 0.0 { wanted / *entry } else { 0.0 };
    }
    marginal
}

pub(super) fn softmax(logits: &[f64]) -> Vec<f64> {
    let (_, most) = range(logits.iter().copied());
    let weight = |logit: &f64| (logit - most).max(LEAST_LOGIT).exp();
    let weights = Vec::from_iter(logits.iter().map(weight));
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}
