//! A chance that a coordinate stays exactly as it was.
//!
//! The next value's law is then p · δ(last value) + (1 − p) · (the innovation law). It is still an
//! increasing function of one latent, which is flat over an interval of probability p.

use candle_core::Tensor;

use super::innovation::{InnovationContext, InnovationLaw};
use crate::support::error::Result;
use crate::support::nn::track::{displacement, shaped_as};
use crate::support::normal::{cdf, quantile};
use crate::support::ops::entries;

/// Keeps the law of a move defined where every path of the data stayed.
const LEAST_MOVING: f64 = 1e-12;

/// One coordinate's chance of staying at one step, in each path of a batch.
pub(super) struct Stay {
    /// p.
    chance: f64,
    /// The z that leaves the value as it was.
    pub innovation: Tensor,
    /// The probability that the innovation law gives less than that.
    below: Vec<f64>,
}

impl Stay {
    pub fn new(
        chance: f64,
        innovation: Tensor,
        law: &InnovationLaw,
        context: &InnovationContext<'_>,
    ) -> Result<Self> {
        let latents = entries(&law.invert(&innovation.detach(), context)?.latent)?;
        Ok(Self {
            chance,
            innovation,
            below: latents.into_iter().map(cdf).collect(),
        })
    }

    fn moving(&self) -> f64 {
        (1.0 - self.chance).max(LEAST_MOVING)
    }

    /// z from u.
    pub fn generate(
        &self,
        latent: &Tensor,
        law: &InnovationLaw,
        context: &InnovationContext<'_>,
    ) -> Result<Tensor> {
        let mut of_moves = Vec::new();
        let mut slopes = Vec::new();
        let mut stays = Vec::new();
        for (path, u) in entries(latent)?.into_iter().enumerate() {
            let moving = self.moving();
            let falls = cdf(u) < moving * self.below[path];
            let rises = cdf(-u) < moving * (1.0 - self.below[path]);
            let own = match (falls, rises) {
                (true, _) => quantile(cdf(u) / moving),
                (_, true) => -quantile(cdf(-u) / moving),
                _ => 0.0,
            };
            of_moves.push(own);
            slopes.push((0.5 * (own * own - u * u)).exp().min(1.0) / moving);
            stays.push(f64::from(!falls && !rises));
        }
        let change = (displacement(latent)? * shaped_as(latent, slopes)?)?;
        let moved = law.generate(&(shaped_as(latent, of_moves)? + change)?, context)?;
        let stays = shaped_as(latent, stays)?;
        Ok(((&self.innovation * &stays)? + (moved * (1.0 - stays)?)?)?)
    }

    /// The latent of a path, from the one that the innovation law alone gives it. If it stayed,
    /// the standard normal `fresh` decides among all that stay.
    pub fn latent(&self, path: usize, of_move: Option<f64>, fresh: f64) -> f64 {
        let moving = self.moving();
        match of_move {
            None => quantile(moving * self.below[path] + self.chance * cdf(fresh)),
            Some(own) if cdf(own) < self.below[path] => quantile(moving * cdf(own)),
            Some(own) => -quantile(moving * cdf(-own)),
        }
    }

    /// The logarithm of the chance that a path stays, or that it does not.
    pub fn log_chance(&self, stays: bool) -> f64 {
        if stays { self.chance } else { self.moving() }.ln()
    }
}
