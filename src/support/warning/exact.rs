//! Warnings of the exact solvers.

use super::Warning;
use crate::support::stats::show;

impl Warning {
    /// Sampled paths that hardly share a node, so that each one's future follows from its past.
    pub(crate) fn known_futures(name: &str, nodes: usize, paths: usize) -> Self {
        let message = format!(
            "nearly every path of {name} has a node to itself before the last step, so its future \
             counts as known; to estimate a continuous process, use a coarser grid in \
             `Paths::rounded`, or `bicausal::solve`."
        );
        Self::new("known_futures", message)
            .with_figure("nodes", nodes as f64)
            .with_figure("paths", paths as f64)
    }

    /// Two states that differ by less than `slack`, which is rounding.
    pub(crate) fn split_node(name: &str, step: usize, [low, high]: [f64; 2], slack: f64) -> Self {
        let message = format!(
            "at step {step} of {name}, {low:?} and {high:?} count as different states, so a last \
             digit tells their futures apart. If they are one state, use a grid in \
             `Paths::rounded`, such as 1e{}.",
            slack.log10().ceil() + 1.0
        );
        Self::new("split_node", message).with_figure("step", step as f64)
    }

    /// A cost between samples, beside that between two halves of one of them.
    pub(crate) fn grid_bias(cost: f64, between_halves: f64) -> Self {
        let message = format!(
            "the cost, {}, is mostly the bias of a sample on this grid: two halves of one side, \
             which have the same law, differ by {}. Use more paths, a coarser grid in \
             `Paths::rounded`, or `bicausal::solve`.",
            show(cost),
            show(between_halves)
        );
        Self::new("grid_bias", message)
            .with_figure("cost", cost)
            .with_figure("between_halves", between_halves)
    }

    /// Weights that are not round numbers, where a trace of mass could move a very long way.
    pub(crate) fn rounded_weights(cost: f64, error: f64) -> Self {
        let message = format!(
            "some paths lie so far apart that the weights' last digits could move the cost, {}, \
             by about {error:.0e}; weights that agree to 12 digits were taken as equal. To be \
             sure, give the weights as whole numbers or short decimals, or drop the far paths.",
            show(cost)
        );
        Self::new("rounded_weights", message)
            .with_figure("cost", cost)
            .with_figure("error", error)
    }

    /// A cost that is a small difference of large terms.
    pub(crate) fn cancelling_costs(cost: f64, error: f64) -> Self {
        let message = format!(
            "the cost, {}, is what remains when far larger positive and negative costs cancel, \
             so rounding may have moved it by about {error:.0e}; if that matters, take the part \
             that cancels out of the cost, or centre the paths.",
            show(cost)
        );
        Self::new("cancelling_costs", message)
            .with_figure("cost", cost)
            .with_figure("error", error)
    }
}
