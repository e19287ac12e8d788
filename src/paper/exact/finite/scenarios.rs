//! Lists every path of a finite process.

use super::process::FiniteProcess;
use crate::paper::problem::process::Process;
use crate::support::error::{Error, Result};
use crate::support::paths::Paths;

/// The most values in all scenarios together: 270 MB.
const MAX_VALUES: usize = 1 << 25;

/// A path up to some step.
struct Prefix {
    /// The same path without its last node, as a place among the prefixes of the step before.
    shorter: usize,
    node: usize,
    probability: f64,
}

const EMPTY: Prefix = Prefix {
    shorter: 0,
    node: 0,
    probability: 1.0,
};

impl FiniteProcess {
    /// Every possible path, with its probability.
    pub fn scenarios(&self) -> Result<(Paths, Vec<f64>)> {
        let prefixes = self.prefixes()?;
        let ends = &prefixes[self.steps() - 1];
        let width = self.steps() * self.dim();
        let mut values = vec![0.0; ends.len() * width];
        for (end, path) in values.chunks_mut(width).enumerate() {
            let mut place = end;
            for (step, state) in path.chunks_mut(self.dim()).enumerate().rev() {
                let prefix = &prefixes[step][place];
                state.copy_from_slice(self.state(step, prefix.node));
                place = prefix.shorter;
            }
        }
        let paths = Paths::new(values, self.steps(), self.dim())?.with_names(&self.names)?;
        let probabilities = ends.iter().map(|end| end.probability).collect();
        Ok((paths, probabilities))
    }

    /// For each step, every path up to it.
    fn prefixes(&self) -> Result<Vec<Vec<Prefix>>> {
        let mut all: Vec<Vec<Prefix>> = Vec::new();
        for layer in self.layers.iter() {
            let before = all.last().map_or(&[EMPTY][..], Vec::as_slice);
            let branches = before.iter().map(|prefix| layer.edges(prefix.node).len());
            self.check_scenario_count(branches.sum())?;
            let mut longer = Vec::new();
            for (shorter, prefix) in before.iter().enumerate() {
                let outcomes = layer.kernel(prefix.node).outcomes();
                longer.extend(outcomes.map(|(node, probability)| Prefix {
                    shorter,
                    node,
                    probability: prefix.probability * probability,
                }));
            }
            all.push(longer);
        }
        Ok(all)
    }

    fn check_scenario_count(&self, count: usize) -> Result<()> {
        if count.saturating_mul(self.steps() * self.dim()) > MAX_VALUES {
            return Err(Error::TooLarge(format!(
                "there are at least {count} scenarios, too many to list; \
                 sample the process instead"
            )));
        }
        Ok(())
    }
}
