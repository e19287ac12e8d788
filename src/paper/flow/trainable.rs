//! A side of the user's own, which Algorithm 1 trains in place of appendix E's flow.

use std::sync::Arc;

use candle_core::Tensor;

use crate::support::error::Result;
use crate::support::nn::variables::Own;
use crate::support::units::Scaling;

/// One side's kernel qₙ(· | y), as an invertible map from standard normal noise to the state.
/// [`Algorithm1::with_source`](crate::train::Algorithm1::with_source) trains one.
///
/// States and noise have the shape (paths, dim). States are *standardised*: under the true law each
/// coordinate has mean 0 and variance 1 at each step. `before` is the state of step n − 1, and is
/// zero at step 0. A step that is constant in the data is never asked for. Keep to the precision of
/// the arguments, which is double in [`Algorithm1::check`](crate::train::Algorithm1::check).
pub trait TrainableSide: Send + Sync {
    /// The state that `noise` gives.
    fn draw(&self, step: usize, before: &Tensor, noise: &Tensor) -> candle_core::Result<Tensor>;

    /// The noise that gives `state`, and log qₙ(state | before) with one value for each path. The
    /// copula's density is one of that noise, so gradients must flow through both.
    fn invert(
        &self,
        step: usize,
        before: &Tensor,
        state: &Tensor,
    ) -> candle_core::Result<(Tensor, Tensor)>;
}

/// The library's tensors have a column for each path, where candle-nn's layers want a row.
pub(crate) fn flipped(matrix: &Tensor) -> Result<Tensor> {
    Ok(matrix.t()?.contiguous()?)
}

/// The same methods as [`CouplingFlow`](super::CouplingFlow)'s, at one step.
impl Own<Arc<dyn TrainableSide>> {
    pub fn generate(&self, step: usize, before: &Tensor, latent: &Tensor) -> Result<Tensor> {
        let noise = flipped(latent)?;
        let state = self.block.draw(step, &flipped(before)?, &noise);
        let state = self.outcome("draw", step, state)?;
        self.check("draw", step, &state, &noise, 2)?;
        flipped(&state)
    }

    pub fn invert(
        &self,
        scaling: &Scaling,
        step: usize,
        before: &Tensor,
        state: &Tensor,
    ) -> Result<(Tensor, Tensor)> {
        if !scaling.is_random(step) {
            let zeros = state.zeros_like()?;
            return Ok((zeros.clone(), zeros.narrow(0, 0, 1)?));
        }
        let state = flipped(state)?;
        let inverted = self.block.invert(step, &flipped(before)?, &state);
        let (noise, log_density) = self.outcome("invert", step, inverted)?;
        self.check("invert", step, &noise, &state, 2)?;
        self.check("invert", step, &log_density, &state, 1)?;
        Ok((flipped(&noise)?, log_density.unsqueeze(0)?))
    }
}
