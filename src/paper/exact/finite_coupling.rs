//! Couplings given as weighted pairs of paths, and whether they are causal or Markov.

use std::collections::BTreeMap;
use std::fmt;
use std::iter::zip;

use super::finite::{Memory, nodes_by_step, probabilities};
use crate::paper::problem::Cost;
use crate::support::error::Result;
use crate::support::paths::{Pairs, Paths};
use crate::support::stats::dot;
use crate::support::warning::Warning;

/// A probability that is off by less than this counts as right.
const TOLERANCE: f64 = 1e-9;

/// Any law on finitely many pairs of paths.
#[derive(Clone, Debug)]
pub struct FiniteCoupling {
    pairs: Pairs,
    weights: Vec<f64>,
    pub(super) warnings: Vec<Warning>,
}

/// A place where one side's past says something about the other side's next step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Violation {
    /// The step that is foreseen.
    pub step: usize,
    /// The source's states before that step.
    pub source_past: Vec<f64>,
    /// The target's states before that step.
    pub target_past: Vec<f64>,
    /// The foreseen side's next state.
    pub state: Vec<f64>,
    /// Its probability given its own side's past.
    pub given_own: f64,
    /// Its probability given both pasts.
    pub given_both: f64,
}

/// The first failure of causality in each direction, if there is one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Causality {
    /// Where the target sees the source's future.
    pub target_foresees: Option<Violation>,
    /// Where the source sees the target's future.
    pub source_foresees: Option<Violation>,
}

impl Causality {
    /// Whether neither side sees the other's future.
    pub fn is_bicausal(&self) -> bool {
        self.target_foresees.is_none() && self.source_foresees.is_none()
    }
}

impl fmt::Display for Causality {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let forward = describe("target", "source", self.target_foresees.as_ref());
        let backward = describe("source", "target", self.source_foresees.as_ref());
        write!(f, "{forward}\n{backward}")
    }
}

fn describe(seer: &str, seen: &str, violation: Option<&Violation>) -> String {
    let Some(at) = violation else {
        return format!("the {seer} does not see the {seen}'s future");
    };
    format!(
        "the {seer} sees the {seen}'s step {}: after {:?} and {:?}, \
         the state {:?} has probability {:.3}, not {:.3}",
        at.step, at.source_past, at.target_past, at.state, at.given_both, at.given_own
    )
}

impl FiniteCoupling {
    /// One weight for each pair. They need not sum to 1.
    pub fn new(pairs: Pairs, weights: &[f64]) -> Result<Self> {
        let weights = probabilities(weights, pairs.count())?;
        Ok(Self {
            pairs,
            weights,
            warnings: Vec::new(),
        })
    }

    /// The pairs of paths.
    pub fn pairs(&self) -> &Pairs {
        &self.pairs
    }

    /// Their probabilities.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// Where rounding may have kept [`ordinary_transport`](super::ordinary_transport) from the
    /// optimum. A coupling from anywhere else has none.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The expected total cost.
    pub fn expected_cost(&self, cost: &Cost) -> Result<f64> {
        Ok(dot(&cost.of_pairs(&self.pairs)?, &self.weights))
    }

    /// Checks, in each direction, that a side's next step has the same law given both pasts as
    /// given its own.
    pub fn causality(&self) -> Causality {
        let both_pasts = self.node_pairs(Memory::WholePast);
        Causality {
            target_foresees: self.first_foreseen(self.pairs.source(), &both_pasts),
            source_foresees: self.first_foreseen(self.pairs.target(), &both_pasts),
        }
    }

    /// Whether the next pair of states depends on the past only through the last pair.
    pub fn is_markov(&self) -> bool {
        let pasts = self.node_pairs(Memory::WholePast);
        let states = self.node_pairs(Memory::LastState);
        (1..states.len()).all(|step| {
            let surprise = self.surprise(&states[step], &states[step - 1], &pasts[step - 1]);
            surprise.is_none()
        })
    }

    /// For each step, the two nodes of each pair of paths.
    fn node_pairs(&self, memory: Memory) -> Vec<Vec<(usize, usize)>> {
        let source = nodes_by_step(self.pairs.source(), memory);
        let target = nodes_by_step(self.pairs.target(), memory);
        let of_step = |(sources, targets)| Vec::from_iter(zip(sources, targets));
        zip(source, target).map(of_step).collect()
    }

    /// The first step of one side about which both pasts say more than its own.
    fn first_foreseen(&self, side: &Paths, both_pasts: &[Vec<impl Ord>]) -> Option<Violation> {
        let own = nodes_by_step(side, Memory::WholePast);
        (1..side.steps()).find_map(|step| {
            let (pair, [given_own, given_both]) =
                self.surprise(&own[step], &own[step - 1], &both_pasts[step - 1])?;
            let past = |paths: &Paths| paths.path(pair)[..step * paths.dim()].to_vec();
            Some(Violation {
                step,
                source_past: past(self.pairs.source()),
                target_past: past(self.pairs.target()),
                state: side.state(pair, step).to_vec(),
                given_own,
                given_both,
            })
        })
    }

    /// Finds a pair whose `next` is more likely given `more` than given `less`, and those two
    /// probabilities. Each of the three has one entry for each pair. If the two laws differ at all,
    /// some outcome is more likely.
    fn surprise(
        &self,
        next: &[impl Ord],
        less: &[impl Ord],
        more: &[impl Ord],
    ) -> Option<(usize, [f64; 2])> {
        let given_less = self.conditional_probabilities(next, less);
        let given_more = self.conditional_probabilities(next, more);
        let mut possible = (0..self.weights.len()).filter(|&pair| self.weights[pair] > 0.0);
        let pair = possible.find(|&pair| given_more[pair] > given_less[pair] + TOLERANCE)?;
        Some((pair, [given_less[pair], given_more[pair]]))
    }

    /// For each pair, the probability of its outcome given its condition.
    fn conditional_probabilities(
        &self,
        outcomes: &[impl Ord],
        conditions: &[impl Ord],
    ) -> Vec<f64> {
        let cases = || conditions.iter().zip(outcomes);
        let mut of_condition = BTreeMap::new();
        let mut of_case = BTreeMap::new();
        for ((condition, outcome), weight) in cases().zip(&self.weights) {
            *of_condition.entry(condition).or_insert(0.0) += weight;
            *of_case.entry((condition, outcome)).or_insert(0.0) += weight;
        }
        cases()
            .map(|(condition, outcome)| of_case[&(condition, outcome)] / of_condition[condition])
            .collect()
    }
}
