//! Sorts paths into nodes.

use std::cmp::Ordering;

use crate::support::paths::Paths;

/// What a node knows.
#[derive(Clone, Copy, Debug)]
pub enum Memory {
    /// As in a Markov chain.
    LastState,
    /// As in a scenario tree.
    WholePast,
}

/// The source's node and the target's, at the same step.
pub type NodePair = (usize, usize);

/// The pair before step 0.
pub const ROOTS: NodePair = (0, 0);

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
