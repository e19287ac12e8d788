//! A chance that a coordinate stays exactly as it was.
//!
//! The next value's law is then p · δ(last value) + (1 − p) · (the innovation law). It is still an
//! increasing function of one latent, which is flat over an interval of probability p.

use candle_core::Tensor;

use super::innovation::{InnovationContext, InnovationLaw, Inverse};
use crate::support::error::Result;
use crate::support::nn::track::{displacement, shaped_as};
use crate::support::normal::{cdf, quantile};
use crate::support::ops::entries;
use crate::support::units::Scaling;

/// Keeps the law of a move defined where every path of the data stayed.
const LEAST_MOVING: f64 = 1e-12;

/// One coordinate's chance of staying at one step, in each path of a batch.
pub(super) struct Stay {
    /// p.
    chance: f64,
    /// 1 − p.
    moving: f64,
    /// The z that leaves the value as it was.
    innovation: Tensor,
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
        let (latents, _) = law.invert(&innovation.detach(), context)?;
        Ok(Self {
            chance,
            moving: (1.0 - chance).max(LEAST_MOVING),
            innovation,
            below: entries(&latents)?.into_iter().map(cdf).collect(),
        })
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
            let falls = cdf(u) < self.moving * self.below[path];
            let rises = cdf(-u) < self.moving * (1.0 - self.below[path]);
            let own = match (falls, rises) {
                (true, _) => quantile(cdf(u) / self.moving),
                (_, true) => -quantile(cdf(-u) / self.moving),
                _ => 0.0,
            };
            of_moves.push(own);
            slopes.push((0.5 * (own * own - u * u)).exp().min(1.0) / self.moving);
            stays.push(f64::from(!falls && !rises));
        }
        let change = (displacement(latent)? * shaped_as(latent, slopes)?)?;
        let moved = law.generate(&(shaped_as(latent, of_moves)? + change)?, context)?;
        let stays = shaped_as(latent, stays)?;
        Ok(((&self.innovation * &stays)? + (moved * (1.0 - stays)?)?)?)
    }

    /// The inverse at `value`, from the `row` that the innovation law alone gives, whose z counts
    /// `scale` times. Where a path stayed, the standard normal `fresh` decides among all that stay.
    pub fn invert(
        &self,
        mut row: Inverse,
        value: &Tensor,
        scale: f64,
        fresh: &Tensor,
    ) -> Result<Inverse> {
        let moves = entries(&((&row.innovations - &self.innovation)? * scale)?)?;
        let of_moves = entries(&row.latents)?;
        let mut latents = entries(fresh)?;
        for (path, value) in entries(value)?.into_iter().enumerate() {
            let below = self.below[path];
            if Scaling::is_same(value, value - moves[path]) {
                latents[path] = quantile(self.moving * below + self.chance * cdf(latents[path]));
                row.log_density[path] = self.chance.ln();
            } else {
                let falls = cdf(of_moves[path]) < below;
                let sign = if falls { 1.0 } else { -1.0 };
                latents[path] = sign * quantile(self.moving * cdf(sign * of_moves[path]));
                row.log_density[path] += self.moving.ln();
            }
        }
        row.latents = shaped_as(fresh, latents)?;
        Ok(row)
    }
}
