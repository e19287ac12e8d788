//! The optimal coupling that backward induction finds.

use std::sync::Arc;

use rayon::prelude::*;

use super::finite::Layer;
use super::induction::Workspace;
use super::{ExactSolution, FiniteCoupling, FiniteProcess};
use crate::base::error::Result;
use crate::base::paths::{Pairs, Paths};
use crate::statement::process::Process;

/// A bi-causal coupling of two finite processes: a Markov chain on pairs of their nodes.
#[derive(Clone, Debug)]
pub struct Plan {
    sides: [FiniteProcess; 2],
    /// Its states are the source's followed by the target's.
    joint: FiniteProcess,
    /// The two nodes behind each of its own.
    nodes: Vec<Vec<(usize, usize)>>,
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
        let ([source, target], mut layers, mut nodes) =
            (&self.sides, Vec::new(), Vec::<Vec<(usize, usize)>>::new());
        for step in 0..source.steps() {
            let parents = nodes.last().map_or(&[(0, 0)][..], |last| &last[..]);
            let moves: Vec<_> = parents
                .par_iter()
                .map_init(Workspace::default, |work, &(i, j)| {
                    self.moves(step, i, j, work)
                })
                .collect::<Result<_>>()?;
            let mut reached: Vec<(usize, usize)> =
                moves.iter().flatten().map(|&(i, j, _)| (i, j)).collect();
            reached.sort_unstable();
            reached.dedup();
            let number = |i: usize, j: usize| reached.partition_point(|&pair| pair < (i, j));
            let edges = moves.iter().enumerate().flat_map(|(parent, moves)| {
                moves
                    .iter()
                    .map(move |&(i, j, mass)| (parent, number(i, j), mass))
            });
            let states = reached
                .iter()
                .flat_map(|&(i, j)| source.state(step, i).iter().chain(target.state(step, j)))
                .copied()
                .collect();
            layers.push(Layer::new(states, &Vec::from_iter(edges)));
            nodes.push(reached);
        }
        let joint = FiniteProcess {
            layers: Arc::new(layers),
            names: [&source.names[..], &target.names[..]].concat(),
        };
        Ok(Plan {
            sides: self.sides.clone(),
            joint,
            nodes,
        })
    }
}

impl Plan {
    /// The source, whose nodes [`Plan::transitions`] names.
    pub fn source(&self) -> &FiniteProcess {
        &self.sides[0]
    }

    /// The target, whose nodes [`Plan::transitions`] names.
    pub fn target(&self) -> &FiniteProcess {
        &self.sides[1]
    }

    /// Independent pairs of coupled paths.
    pub fn sample(&self, count: usize, seed: u64) -> Result<Pairs> {
        let side = |k: usize| {
            let (own, dim) = (&self.sides[k], self.sides[k].dim());
            let write = |step: usize, node: usize, state: &mut [f64]| {
                state.copy_from_slice(&self.joint.state(step, node)[k * dim..][..dim])
            };
            self.joint
                .walk(own, count, seed, write)?
                .with_names(&own.names)
        };
        Pairs::new(side(0)?, side(1)?)
    }

    /// Every pair of paths that the plan uses, with its probability. Between two chains there can
    /// be too many; [`Plan::transitions`] is always small.
    pub fn scenarios(&self) -> Result<FiniteCoupling> {
        let ((both, weights), dim) = (self.joint.scenarios()?, self.sides[0].dim());
        let side = |k: usize| {
            let values = both
                .values()
                .chunks(2 * dim)
                .flat_map(|state| &state[k * dim..][..dim])
                .copied()
                .collect();
            Paths::new(values, both.steps(), dim)?.with_names(&self.sides[k].names)
        };
        FiniteCoupling::new(Pairs::new(side(0)?, side(1)?)?, &weights)
    }

    /// Every move, step by step.
    pub fn transitions(&self) -> Vec<Transition> {
        let (masses, mut all) = (self.joint.node_probabilities(), Vec::new());
        for (step, layer) in self.joint.layers.iter().enumerate() {
            for (parent, &mass) in step
                .checked_sub(1)
                .map_or(&[1.0][..], |n| &masses[n])
                .iter()
                .enumerate()
            {
                let from = step.checked_sub(1).map(|n| self.nodes[n][parent]);
                all.extend(layer.edges(parent).map(|edge| {
                    let probability = layer.probabilities[edge];
                    Transition {
                        step,
                        from,
                        to: self.nodes[step][layer.children[edge]],
                        probability,
                        mass: mass * probability,
                    }
                }));
            }
        }
        all
    }

    /// The names of the source's coordinates, then the target's, and whether both sides are trees.
    #[cfg(feature = "io")]
    pub(crate) fn layout(&self) -> (&[String], bool) {
        (
            &self.joint.names,
            self.sides.iter().all(FiniteProcess::is_tree),
        )
    }
}
