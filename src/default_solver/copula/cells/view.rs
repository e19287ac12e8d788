//! What the cell copula sees of the two pasts: a few numbers, called features.

use candle_core::Tensor;
use serde::{Deserialize, Serialize};

use crate::paper::flow::Side;
use crate::paper::problem::Cost;
use crate::support::error::Result;
use crate::support::formula::{Payoff, Running};
use crate::support::linalg::Matrix;
use crate::support::ops::stack;

/// The most features. With more, a few thousand sampled pasts no longer show which of them matter.
const MAX_FEATURES: usize = 20;

/// The features are the source's own, then the target's own, then the payoff's running values.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct View {
    /// The payoff, if it has running values.
    payoff: Option<Payoff>,
    /// The most features of one side.
    per_side: usize,
}

impl View {
    /// There is none if the two states and the running values alone are too many features.
    pub fn new(cost: &Cost, sides: &[Side; 2]) -> Option<Self> {
        let dim = sides[0].scaling.dim();
        let carried = cost.running_values();
        let per_side = (MAX_FEATURES - carried) / 2;
        let payoff = cost.whole_path().filter(|_| carried > 0).cloned();
        let fits = dim <= per_side;
        // A prediction that is linear in the last state adds nothing, and thins out the samples.
        let is_plain = sides.iter().all(Side::reads_only_its_last_state_linearly);
        let per_side = if is_plain { dim } else { per_side };
        fits.then_some(Self { payoff, per_side })
    }

    /// One side's features, with a row for each path of a past of one step or more. They are the
    /// last state, the predicted volatility, and the prediction unless it is linear in that state.
    pub fn own_features(&self, side: &Side, past: &[Tensor]) -> Result<Matrix> {
        let dim = side.scaling.dim();
        let last = past[past.len() - 1].narrow(0, 0, dim)?;
        let mut rows = vec![last.clone()];
        rows.extend(side.outlook(past, &last)?);
        if side.memory() > 1 || !side.is_gaussian() {
            let median = side.generate(past, &last.zeros_like()?)?;
            rows.push(median.narrow(0, 0, dim)?);
        }
        let all = stack(&rows)?;
        let kept = all.narrow(0, 0, all.dim(0)?.min(self.per_side))?;
        Ok(Matrix::of_tensor(&kept)?.transposed())
    }

    /// Appends one pair's features to `features`.
    #[inline]
    pub fn join(&self, own: [&[f64]; 2], running: &Running, features: &mut Vec<f64>) {
        // For so few values, a loop is quicker than a call to copy them.
        own[0].iter().for_each(|&feature| features.push(feature));
        own[1].iter().for_each(|&feature| features.push(feature));
        for &index in self.payoff.as_ref().map_or(&[][..], Payoff::carried) {
            // The highest and the lowest of no steps are infinite.
            let is_known = running[index].is_finite();
            features.push(if is_known { running[index] } else { 0.0 });
        }
    }

    /// The features of `count` pairs of pasts, with a row for each. It brings `ledger` up to date.
    pub fn features(
        &self,
        sides: &[Side; 2],
        pasts: [&[Tensor]; 2],
        count: usize,
        ledger: &mut Ledger,
    ) -> Result<Matrix> {
        if ledger.running.is_empty() {
            let start = self.payoff.as_ref().map(Payoff::start).unwrap_or_default();
            ledger.running = vec![start; count];
        }
        if pasts[0].is_empty() {
            return Ok(Matrix::zeros(count, 0));
        }
        if let Some(payoff) = &self.payoff {
            let steps = sides[0].scaling.steps();
            for step in ledger.steps_read..pasts[0].len() {
                let source = user_states(&sides[0], &pasts[0][..step], &pasts[0][step])?;
                let target = user_states(&sides[1], &pasts[1][..step], &pasts[1][step])?;
                for (k, running) in ledger.running.iter_mut().enumerate() {
                    payoff.pay(step, steps, [source.row(k), target.row(k)], running)?;
                }
            }
            ledger.steps_read = pasts[0].len();
        }
        let source = self.own_features(&sides[0], pasts[0])?;
        let target = self.own_features(&sides[1], pasts[1])?;
        let mut values = Vec::new();
        for (k, running) in ledger.running.iter().enumerate() {
            self.join([source.row(k), target.row(k)], running, &mut values);
        }
        Ok(Matrix::new(count, values.len() / count, values))
    }
}

/// A payoff's running values for one batch of pairs, kept so that no step is read twice.
#[derive(Clone, Default)]
pub(crate) struct Ledger {
    pub running: Vec<Running>,
    steps_read: usize,
}

/// The states after `past` in the user's units, with a row for each path.
pub(crate) fn user_states(side: &Side, past: &[Tensor], states: &Tensor) -> Result<Matrix> {
    let dim = side.scaling.dim();
    let mut values = Vec::new();
    for coordinate in 0..dim {
        values.extend(side.scaling.possible_row(past, states, coordinate)?);
    }
    Ok(Matrix::new(dim, values.len() / dim, values).transposed())
}
