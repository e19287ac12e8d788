//! The finite process, and how paths become one.

use std::sync::Arc;

use super::layer::{Edge, Layer};
use super::nodes::{Memory, Nodes};
use super::origin::Origin;
use super::weights::Weights;
use crate::paper::problem::process::{Process, simulate};
use crate::support::error::{Result, within};
use crate::support::paths::Paths;
use crate::support::warning::Warning;

/// Fewer paths than this are likely a tree that was written out, and not a sample.
const LEAST_SAMPLE: usize = 50;

/// A process that moves through finitely many nodes. In a chain a node is a state; in a tree it is
/// a whole past. Only nodes of positive probability are kept, numbered in rising order at each
/// step.
#[derive(Clone, Debug)]
pub struct FiniteProcess {
    pub(crate) layers: Arc<Vec<Layer>>,
    pub(crate) names: Vec<String>,
    /// The paths that it was made from, if any.
    pub(crate) origin: Option<Origin>,
}

impl FiniteProcess {
    /// The scenario tree of these paths: two share a node for as long as they agree. The weights
    /// need not sum to 1. For the adapted empirical measure, [round](Paths::rounded) the paths
    /// first.
    pub fn tree(paths: &Paths, weights: Option<&[f64]>) -> Result<Self> {
        Self::from_paths(paths, weights, Memory::WholePast)
    }

    /// The Markov chain with these paths' transition frequencies at each step.
    pub fn markov(paths: &Paths, weights: Option<&[f64]>) -> Result<Self> {
        Self::from_paths(paths, weights, Memory::LastState)
    }

    pub(crate) fn from_layers(layers: Vec<Layer>, names: &[String]) -> Self {
        Self {
            layers: Arc::new(layers),
            names: names.to_vec(),
            origin: None,
        }
    }

    pub(crate) fn from_paths(
        paths: &Paths,
        weights: Option<&[f64]>,
        memory: Memory,
    ) -> Result<Self> {
        let count = paths.count();
        let origin = Origin {
            paths: paths.clone(),
            memory,
            is_sample: weights.is_none() && count >= LEAST_SAMPLE,
        };
        let weights = Weights::new(weights.unwrap_or(&vec![1.0; count]), count)?;
        let possible = Vec::from_iter((0..count).filter(|&path| weights.values[path] > 0.0));

        let mut layers = Vec::new();
        let mut parents = vec![0; count];
        for step in 0..paths.steps() {
            let nodes = Nodes::after(&parents, paths, &possible, step, memory);
            let mut edges = Vec::from_iter(possible.iter().map(|&path| Edge {
                parent: parents[path],
                child: nodes.of_path[path],
                weight: weights.values[path],
            }));
            edges.sort_by_key(|edge| (edge.parent, edge.child));
            layers.push(Layer::new(nodes.states, &edges, weights.precision));
            parents = nodes.of_path;
        }
        Ok(Self {
            origin: Some(origin),
            ..Self::from_layers(layers, paths.names())
        })
    }

    /// The number of nodes at a step; 0 past the last.
    #[inline]
    pub fn nodes(&self, step: usize) -> usize {
        let layer = self.layers.get(step);
        layer.map_or(0, |layer| layer.states.len() / self.dim())
    }

    /// A node's state. Like slice indexing, it panics out of range.
    #[inline]
    pub fn state(&self, step: usize, node: usize) -> &[f64] {
        let dim = self.dim();
        &self.layers[step].states[node * dim..][..dim]
    }

    /// The probability of each node, step by step.
    pub fn node_probabilities(&self) -> Vec<Vec<f64>> {
        self.parent_probabilities().split_off(1)
    }

    /// The probability of each node before each step, and after the last. First comes the root.
    pub(crate) fn parent_probabilities(&self) -> Vec<Vec<f64>> {
        let mut all = vec![vec![1.0]];
        for (step, layer) in self.layers.iter().enumerate() {
            let mut masses = vec![0.0; self.nodes(step)];
            for (kernel, parent_mass) in layer.kernels().zip(&all[step]) {
                for (child, probability) in kernel.outcomes() {
                    masses[child] += parent_mass * probability;
                }
            }
            all.push(masses);
        }
        all
    }

    /// Reasons to doubt that this process stands for the one that its paths were sampled from.
    /// The messages call those paths `name`, which may be a file's.
    pub fn warnings(&self, name: &str) -> Vec<Warning> {
        let before_last = 0..self.steps() - 1;
        let nodes = before_last.map(|step| self.nodes(step)).max().unwrap_or(0);
        let warning = |origin: &Origin| origin.warning(name, nodes);
        self.origin.iter().filter_map(warning).collect()
    }

    /// Checks that a step has this node. Messages call the process by its `side`.
    pub(crate) fn check_node(&self, side: &str, step: usize, node: usize) -> Result<()> {
        within(&format!("the {side}'s node"), node, 0, self.nodes(step) - 1)
    }

    /// Whether each node has one past.
    pub(crate) fn is_tree(&self) -> bool {
        (0..self.steps()).all(|step| self.layers[step].edge_count() == self.nodes(step))
    }

    /// Draws paths through the nodes, and records `state(step, node)` at each. The result has the
    /// shape and the names of `like`.
    pub(crate) fn walk<'a>(
        &self,
        like: &Self,
        count: usize,
        seed: u64,
        state: impl Fn(usize, usize) -> &'a [f64] + Sync,
    ) -> Result<Paths> {
        let paths = simulate(like, count, seed, |rng, path| {
            let mut node = 0;
            for (step, place) in path.chunks_mut(like.dim()).enumerate() {
                node = self.layers[step].kernel(node).pick(rng.uniform());
                place.copy_from_slice(state(step, node));
            }
        })?;
        paths.with_names(&like.names)
    }
}

impl Process for FiniteProcess {
    fn steps(&self) -> usize {
        self.layers.len()
    }

    #[inline]
    fn dim(&self) -> usize {
        self.names.len()
    }

    fn sample(&self, count: usize, seed: u64) -> Result<Paths> {
        self.walk(self, count, seed, |step, node| self.state(step, node))
    }
}
