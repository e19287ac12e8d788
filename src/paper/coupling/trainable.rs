//! A copula of the user's own, which Algorithm 1 trains in place of appendix E's.

use std::sync::Arc;

use candle_core::Tensor;

use crate::paper::flow::flipped;
use crate::support::error::Result;
use crate::support::nn::variables::Own;

/// A joint law of the two sides' noises U and V, under which each is standard normal.
/// [`Algorithm1::with_copula`](crate::train::Algorithm1::with_copula) trains one.
///
/// `before` holds the source's and the target's state of step n − 1. Shapes, units and precision
/// are as for a [`TrainableSide`](crate::train::TrainableSide). A step at which a side is constant
/// is never asked for.
pub trait TrainableCopula: Send + Sync {
    /// V, given U and independent standard normal `noise`.
    fn draw(
        &self,
        step: usize,
        before: [&Tensor; 2],
        u: &Tensor,
        noise: &Tensor,
    ) -> candle_core::Result<Tensor>;

    /// log ℓ(u, v) = log p(v | u) − log φ(v) for each path, where φ is the standard normal density.
    /// It is zero for independent noises. Gradients must also flow to `u` and `v`.
    fn log_density(
        &self,
        step: usize,
        before: [&Tensor; 2],
        u: &Tensor,
        v: &Tensor,
    ) -> candle_core::Result<Tensor>;

    /// The columns of `noise`, for states of `dim` coordinates. A mixture needs one more, to choose
    /// its component.
    fn noise_columns(&self, dim: usize) -> usize {
        dim
    }

    /// U, given V. Only [`Coupling::transport_back`](crate::Coupling::transport_back) needs it.
    /// Where ℓ(u, v) = ℓ(v, u), it is [`Self::draw`].
    fn draw_back(
        &self,
        step: usize,
        before: [&Tensor; 2],
        v: &Tensor,
        noise: &Tensor,
    ) -> candle_core::Result<Tensor> {
        let _ = (step, before, v, noise);
        candle_core::bail!("it is not implemented; implement it to transport from the target")
    }
}

impl Own<Arc<dyn TrainableCopula>> {
    /// The latent that goes with `given`: the target's, or with `reverse` the source's.
    pub fn partner(
        &self,
        step: usize,
        before: [&Tensor; 2],
        given: &Tensor,
        noise: &Tensor,
        reverse: bool,
    ) -> Result<Tensor> {
        let before = [&flipped(before[0])?, &flipped(before[1])?];
        let given = flipped(given)?;
        let noise = flipped(noise)?;
        let block = &self.block;
        let (method, partner) = match reverse {
            true => ("draw_back", block.draw_back(step, before, &given, &noise)),
            false => ("draw", block.draw(step, before, &given, &noise)),
        };
        let partner = self.outcome(method, step, partner)?;
        self.check(method, step, &partner, &given, 2)?;
        flipped(&partner)
    }

    /// One row.
    pub fn log_density(
        &self,
        step: usize,
        before: [&Tensor; 2],
        [u, v]: [&Tensor; 2],
    ) -> Result<Tensor> {
        let before = [&flipped(before[0])?, &flipped(before[1])?];
        let u = flipped(u)?;
        let found = self.block.log_density(step, before, &u, &flipped(v)?);
        let found = self.outcome("log_density", step, found)?;
        self.check("log_density", step, &found, &u, 1)?;
        Ok(found.unsqueeze(0)?)
    }
}
