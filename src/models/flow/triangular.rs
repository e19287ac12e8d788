//! The default solver's flow: a linear-Gaussian kernel, then one head for each coordinate.

use candle_core::Tensor;
use serde::{Deserialize, Serialize};

use super::{HALF_LOG_TAU, Head, Linear};
use crate::base::error::Result;
use crate::base::ops::{entries, stack};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Triangular {
    pub linear: Linear,
    /// The first random step. Its law is a marginal, not a transition, so it has its own heads.
    pub opening: usize,
    /// Each coordinate's head for the opening step, then each one's for all later steps.
    pub heads: [Vec<Head>; 2],
}

impl Triangular {
    pub fn gaussian(linear: Linear, dim: usize) -> Self {
        let opening = (0..linear.steps())
            .find(|&step| (0..dim).any(|i| linear.spread(step, i) > 0.0))
            .unwrap_or(0);
        Self {
            linear,
            opening,
            heads: [vec![Head::default(); dim], vec![Head::default(); dim]],
        }
    }

    pub fn is_gaussian(&self) -> bool {
        self.heads.iter().flatten().all(Head::is_gaussian)
    }

    pub fn memory(&self) -> usize {
        let networks = self
            .heads
            .iter()
            .flatten()
            .filter_map(|head| head.network.as_ref());
        networks
            .map(|head| head.inputs.memory())
            .fold(self.linear.memory, usize::max)
    }

    fn heads_at(&self, step: usize) -> &[Head] {
        &self.heads[usize::from(step > self.opening)]
    }

    pub fn generate(&self, past: &[Tensor], latent: &Tensor) -> Result<Tensor> {
        let (step, prediction) = (past.len(), self.linear.predict(past, latent)?);
        let mut innovation = latent.clone();
        if !self.heads_at(step).iter().all(Head::is_gaussian) {
            let mut rows = Vec::new();
            for (i, head) in self.heads_at(step).iter().enumerate() {
                let own = latent.narrow(0, i, 1)?;
                let gather = |inputs: super::Inputs| {
                    inputs.gather(
                        self.linear.steps(),
                        past,
                        &prediction,
                        &rows,
                        0..latent.dim(1)?,
                    )
                };
                rows.push(if self.linear.spread(step, i) > 0.0 {
                    head.generate(step, &own, gather)?
                } else {
                    own.zeros_like()?
                });
            }
            innovation = stack(&rows)?;
        }
        Ok((prediction + self.linear.colour(step, &innovation)?)?)
    }

    /// The linear prediction of `state`, and each coordinate's innovation.
    pub fn innovations(&self, past: &[Tensor], state: &Tensor) -> Result<(Tensor, Vec<Tensor>)> {
        let prediction = self.linear.predict(past, state)?;
        let all = self.linear.whiten(past.len(), &(state - &prediction)?)?;
        Ok((
            prediction,
            (0..state.dim(0)?)
                .map(|i| all.narrow(0, i, 1))
                .collect::<Result<_, _>>()?,
        ))
    }

    /// The latents, the log-density in normalised units, and which coordinates are random.
    pub fn invert(&self, past: &[Tensor], state: &Tensor) -> Result<(Tensor, Vec<f64>, Vec<bool>)> {
        let (step, (prediction, innovations)) = (past.len(), self.innovations(past, state)?);
        let (mut latents, mut log_density, mut random) =
            (Vec::new(), vec![0.0; state.dim(1)?], Vec::new());
        for (i, head) in self.heads_at(step).iter().enumerate() {
            let gather = |inputs: super::Inputs| {
                inputs.gather(
                    self.linear.steps(),
                    past,
                    &prediction,
                    &innovations[..i],
                    0..state.dim(1)?,
                )
            };
            let ((latent, log_slope), spread) = (
                head.invert(step, &innovations[i], gather)?,
                self.linear.spread(step, i),
            );
            if spread > 0.0 {
                for ((total, u), log_slope) in log_density
                    .iter_mut()
                    .zip(entries(&latent)?)
                    .zip(entries(&log_slope)?)
                {
                    *total += log_slope - 0.5 * u * u - HALF_LOG_TAU - spread.ln();
                }
            }
            latents.push(latent);
            random.push(spread > 0.0);
        }
        Ok((stack(&latents)?, log_density, random))
    }
}
