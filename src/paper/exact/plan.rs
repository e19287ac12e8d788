//! The optimal coupling that backward induction finds.

use itertools::Itertools;
use rayon::prelude::*;

use super::finite::{Edge, FiniteProcess, Layer, NodePair, ROOTS};
use super::finite_coupling::FiniteCoupling;
use super::induction::{ExactSolution, Move, Workspace};
use super::transport::Precision;
use crate::paper::problem::process::Process;
use crate::support::error::Result;
use crate::support::paths::{Pairs, Paths};

/// A bi-causal coupling of two finite processes: a Markov chain on pairs of their nodes.
#[derive(Clone, Debug)]
pub struct Plan {
    source: FiniteProcess,
    target: FiniteProcess,
    /// Its states are the source's followed by the target's.
    joint: FiniteProcess,
    /// For each step, the two nodes behind each of the joint process's.
    pairs: Vec<Vec<NodePair>>,
}

/// One move of a [`Plan`], between pairs of (source node, target node).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Transition {
    /// The step that is arrived at.
    pub step: usize,
    /// The nodes at the step before; none at step 0.
    pub from: Option<(usize, usize)>,
    /// The nodes at this step.
    pub to: (usize, usize),
    /// The probability of `to`, given `from`.
    pub probability: f64,
    /// The probability of `from` and `to` together.
    pub mass: f64,
}

impl ExactSolution {
    /// The optimal plan, found by a forward pass through the pairs of nodes that it reaches.
    pub fn plan(&self) -> Result<Plan> {
        let mut layers = Vec::new();
        let mut pairs: Vec<Vec<NodePair>> = Vec::new();
        for step in 0..self.source.steps() {
            let parents = pairs.last().map_or(&[ROOTS][..], Vec::as_slice);
            let moves = self.moves_of_each(step, parents)?;
            let reached = destinations(&moves);
            let states = self.joint_states(step, &reached);
            let edges = edges(&moves, &reached);
            layers.push(Layer::new(states, &edges, Precision::Rounded));
            pairs.push(reached);
        }
        let names = [&self.source.names[..], &self.target.names[..]].concat();
        Ok(Plan {
            source: self.source.clone(),
            target: self.target.clone(),
            joint: FiniteProcess::from_layers(layers, &names),
            pairs,
        })
    }

    fn moves_of_each(&self, step: usize, parents: &[NodePair]) -> Result<Vec<Vec<Move>>> {
        let moves = |workspace: &mut Workspace, &pair: &NodePair| self.moves(step, pair, workspace);
        parents
            .par_iter()
            .map_init(Workspace::default, moves)
            .collect()
    }

    fn joint_states(&self, step: usize, pairs: &[NodePair]) -> Vec<f64> {
        let mut states = Vec::new();
        for &(source, target) in pairs {
            states.extend(self.source.state(step, source));
            states.extend(self.target.state(step, target));
        }
        states
    }
}

/// The pairs that the moves lead to, once each and in rising order.
fn destinations(moves: &[Vec<Move>]) -> Vec<NodePair> {
    let all = moves.iter().flatten().map(|&(to, _)| to);
    all.sorted_unstable().dedup().collect()
}

/// Each parent's moves, as edges to places in `reached`.
fn edges(moves: &[Vec<Move>], reached: &[NodePair]) -> Vec<Edge> {
    let mut edges = Vec::new();
    for (parent, moves) in moves.iter().enumerate() {
        edges.extend(moves.iter().map(|&(to, weight)| Edge {
            parent,
            child: reached.partition_point(|&pair| pair < to),
            weight,
        }));
    }
    edges
}

impl Plan {
    /// The source, whose nodes [`Plan::transitions`] names.
    pub fn source(&self) -> &FiniteProcess {
        &self.source
    }

    /// The target, whose nodes [`Plan::transitions`] names.
    pub fn target(&self) -> &FiniteProcess {
        &self.target
    }

    /// Independent pairs of coupled paths.
    pub fn sample(&self, count: usize, seed: u64) -> Result<Pairs> {
        let dim = self.source.dim();
        let source_state = |step, node| &self.joint.state(step, node)[..dim];
        let target_state = |step, node| &self.joint.state(step, node)[dim..];
        // With one seed, both walks go through the same nodes.
        Pairs::new(
            self.joint.walk(&self.source, count, seed, source_state)?,
            self.joint.walk(&self.target, count, seed, target_state)?,
        )
    }

    /// Every pair of paths that the plan uses, with its probability. Between two chains there can
    /// be too many; [`Plan::transitions`] is always small.
    pub fn scenarios(&self) -> Result<FiniteCoupling> {
        let (both, weights) = self.joint.scenarios()?;
        let source = coordinates(&both, 0, &self.source.names)?;
        let target = coordinates(&both, self.source.dim(), &self.target.names)?;
        FiniteCoupling::new(Pairs::new(source, target)?, &weights)
    }

    /// Every move, step by step.
    pub fn transitions(&self) -> Vec<Transition> {
        let parent_masses = self.joint.parent_probabilities();
        let mut all = Vec::new();
        for (step, layer) in self.joint.layers.iter().enumerate() {
            let before = step.checked_sub(1);
            for (parent, kernel) in layer.kernels().enumerate() {
                let from = before.map(|before| self.pairs[before][parent]);
                all.extend(kernel.outcomes().map(|(child, probability)| Transition {
                    step,
                    from,
                    to: self.pairs[step][child],
                    probability,
                    mass: parent_masses[step][parent] * probability,
                }));
            }
        }
        all
    }
}

/// The coordinates from `first` on, one for each name.
fn coordinates(paths: &Paths, first: usize, names: &[String]) -> Result<Paths> {
    let states = paths.values().chunks(paths.dim());
    let values = states.flat_map(|state| &state[first..][..names.len()]);
    Paths::new(values.copied().collect(), paths.steps(), names.len())?.with_names(names)
}
