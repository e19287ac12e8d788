//! Sorts paths into nodes.

use std::cmp::Ordering;

use super::layer::Layer;
use crate::support::paths::Paths;

/// What a node knows.
#[derive(Clone, Copy, Debug)]
pub enum Memory {
    /// As in a Markov chain.
    LastState,
    /// As in a scenario tree.
    WholePast,
}

/// One node of each side, at the same step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct NodePair {
    pub source: usize,
    pub target: usize,
}

impl NodePair {
    /// The pair before step 0.
    pub const ROOT: Self = Self {
        source: 0,
        target: 0,
    };

    /// Every pair of so many nodes, in order of the source's node first.
    pub fn all(sources: usize, targets: usize) -> impl Iterator<Item = Self> {
        (0..sources).flat_map(move |source| (0..targets).map(move |target| Self { source, target }))
    }

    /// Every pair of the two layers' parents.
    pub fn parents(source: &Layer, target: &Layer) -> impl Iterator<Item = Self> {
        Self::all(source.parent_count(), target.parent_count())
    }
}

impl From<NodePair> for (usize, usize) {
    fn from(pair: NodePair) -> Self {
        (pair.source, pair.target)
    }
}

/// The nodes of one step, numbered in rising order.
pub struct Nodes {
    /// Each path's node; 0 for a path that was not chosen.
    pub of_path: Vec<usize>,
    /// Node by node, then coordinate by coordinate.
    pub states: Vec<f64>,
}

impl Nodes {
    /// The chosen paths' nodes at `step`, given each path's node at the step before. Paths share a
    /// node if they have the same state and, where the whole past counts, the same parent.
    pub fn after(
        parents: &[usize],
        paths: &Paths,
        chosen: &[usize],
        step: usize,
        memory: Memory,
    ) -> Self {
        let compare = |&a: &usize, &b: &usize| {
            let by_state = || compare_states(paths.state(a, step), paths.state(b, step));
            match memory {
                Memory::LastState => by_state(),
                Memory::WholePast => parents[a].cmp(&parents[b]).then_with(by_state),
            }
        };
        let mut sorted = chosen.to_vec();
        sorted.sort_unstable_by(compare);

        let mut of_path = vec![0; paths.count()];
        let mut states = Vec::new();
        for (node, members) in sorted.chunk_by(|a, b| compare(a, b).is_eq()).enumerate() {
            for &path in members {
                of_path[path] = node;
            }
            states.extend(paths.state(members[0], step));
        }
        Self { of_path, states }
    }

    /// One node for each state that the chosen paths take at `step`.
    pub fn by_state(paths: &Paths, chosen: &[usize], step: usize) -> Self {
        Self::after(&[], paths, chosen, step, Memory::LastState)
    }
}

/// States are finite, and −0 is the same state as 0.
fn compare_states(a: &[f64], b: &[f64]) -> Ordering {
    a.partial_cmp(b).unwrap_or(Ordering::Equal)
}

/// For each step, each path's node.
pub fn nodes_by_step(paths: &Paths, memory: Memory) -> Vec<Vec<usize>> {
    let everyone = Vec::from_iter(0..paths.count());
    let roots = vec![0; paths.count()];
    let mut all = Vec::new();
    for step in 0..paths.steps() {
        let parents = all.last().unwrap_or(&roots);
        all.push(Nodes::after(parents, paths, &everyone, step, memory).of_path);
    }
    all
}
