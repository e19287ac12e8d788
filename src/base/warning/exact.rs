//! Warnings of the exact solvers.

use super::Warning;

impl Warning {
    /// Sampled paths that hardly share a node, so that each one's future follows from its past.
    pub(crate) fn known_futures(name: &str, nodes: usize, paths: usize) -> Self {
        let message = format!(
            "nearly every path of {name} has a node to itself before the last step, so its future \
             counts as known; to estimate a continuous process, use a coarser --grid, or `fit`."
        );
        Self::new("known_futures", message)
            .with_figure("nodes", nodes as f64)
            .with_figure("paths", paths as f64)
    }
}
