//! The bias of the cost between two samples on a grid.
//!
//! Few paths share each node, so a sample seems to know more of its future than its law does, and
//! two samples of one law lie far apart. Two halves of one sample show how far.

use super::finite::{FiniteProcess, Origin};
use super::induction::{ExactSolution, backward_induction_with};
use crate::support::control::Control;
use crate::support::error::{Error, Result};
use crate::support::rng::Rng;
use crate::support::stats::mean;
use crate::support::warning::Warning;

/// Whole samples have about three quarters of the bias of their halves. So from this share of the
/// cost on, most of the cost is bias.
const MOSTLY: f64 = 2.0 / 3.0;

impl ExactSolution {
    /// A warning, if the two sides are samples and two halves of one cost nearly as much as they
    /// do. This takes about as long again as the solution did.
    pub fn bias_warning(&self, seed: u64, control: &Control) -> Result<Option<Warning>> {
        let origins = [&self.source, &self.target].into_iter();
        let origins = origins.filter_map(|side| side.origin.as_ref());
        // The halves of a far larger side would be a far larger problem.
        let fewest = origins.clone().map(|origin| origin.paths.count()).min();
        let mut biases = Vec::new();
        for origin in origins.filter(|origin| origin.is_sample) {
            if Some(origin.paths.count() / 4) <= fewest {
                match self.between_halves(origin, seed, control) {
                    Err(Error::TooLarge(_)) => {}
                    bias => biases.push(bias?),
                }
            }
        }
        let bias = biases.iter().sum::<f64>() / 2.0;
        let is_mostly_bias = self.cost() != 0.0 && bias > MOSTLY * self.cost().abs();
        Ok(is_mostly_bias.then(|| Warning::grid_bias(self.cost(), mean(&biases))))
    }

    /// What two random halves cost, beyond what one costs with itself. For a distance that is 0.
    fn between_halves(&self, origin: &Origin, seed: u64, control: &Control) -> Result<f64> {
        let order = Rng::new(seed, "halves", 0).permutation(origin.paths.count());
        let (first, second) = order.split_at(order.len() / 2);
        let process = |half: &[usize]| {
            let paths = origin.paths.select(half.iter().copied())?;
            FiniteProcess::from_paths(&paths, None, origin.memory)
        };
        let cost_with_first = |half: &[usize]| -> Result<f64> {
            let [source, target] = [process(first)?, process(half)?];
            Ok(backward_induction_with(&source, &target, &self.stage_cost, control)?.cost())
        };
        match self.stage_cost.convex_power() {
            Some(_) => cost_with_first(second),
            None => Ok(cost_with_first(second)? - cost_with_first(first)?),
        }
    }
}
