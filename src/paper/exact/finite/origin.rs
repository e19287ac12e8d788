//! What the paths behind a finite process give reason to doubt.

use super::nodes::{Memory, nodes_by_step};
use crate::support::paths::Paths;
use crate::support::stats::{quantile, sorted};
use crate::support::warning::Warning;

/// With more nodes than this for each path, too few paths share a node to show how it branches.
const MOST_NODES_PER_PATH: f64 = 0.9;
/// Values that differ by this share of their size differ by rounding: in double precision, and in
/// fractions that were held in single precision.
const ROUNDING: [f64; 2] = [1e-13, 5e-7];

#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub paths: Paths,
    pub memory: Memory,
    /// Whether they seem to be a sample, and not a whole law.
    pub is_sample: bool,
}

impl Origin {
    /// The process has at most so many `nodes` at a step before the last.
    pub fn warning(&self, name: &str, nodes: usize) -> Option<Warning> {
        let count = self.paths.count();
        if self.is_sample && nodes as f64 > MOST_NODES_PER_PATH * count as f64 {
            return Some(Warning::known_futures(name, nodes, count));
        }
        (0..self.paths.dim()).find_map(|coordinate| self.split_node(name, coordinate))
    }

    /// Looks for two paths that would share a node before the last step, but for rounding.
    fn split_node(&self, name: &str, coordinate: usize) -> Option<Warning> {
        let paths = &self.paths;
        let is_single = |value: f64| f64::from(value as f32) == value;
        let has_fractions = paths.coordinate(coordinate).any(|own| own.fract() != 0.0);
        let was_single = has_fractions && paths.coordinate(coordinate).all(is_single);
        let rounding = ROUNDING[usize::from(was_single)];
        // What should be zero is off by a share of the values that it was computed from.
        let sizes = paths.coordinate(coordinate).map(f64::abs);
        let usual = quantile(&sorted(sizes.collect()), 0.75);

        let nodes = nodes_by_step(paths, self.memory);
        for step in 0..paths.steps() - 1 {
            let past = |path: usize| match self.memory {
                Memory::WholePast if step > 0 => nodes[step - 1][path],
                _ => 0,
            };
            let values = paths.marginal(step, coordinate);
            let mut states = Vec::from_iter((0..paths.count()).map(past).zip(values));
            states.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            for &[(past, low), (other_past, high)] in states.array_windows() {
                let slack = rounding * low.abs().max(usual);
                if past == other_past && low < high && high - low <= slack {
                    return Some(Warning::split_node(name, step, [low, high], slack));
                }
            }
        }
        None
    }
}
