//! The conditional spline coupling flow of appendix E.

use std::ops::Range;

use candle_core::Tensor;
use serde::{Deserialize, Serialize};

use super::{HALF_LOG_TAU, Scaling};
use crate::base::error::Result;
use crate::base::ops::{Spline, plain, stack};
use crate::base::rng::Rng;
use crate::models::network::{Mlp, by_step, recent, time_embedding};
use crate::statement::settings::Algorithm1Settings;

/// The size of the time embedding.
pub(crate) const EMBEDDING: usize = 16;

/// Each layer moves half the coordinates by splines whose parameters come from the other half,
/// the last state and the time. For d = 1 every layer moves the one coordinate.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct CouplingFlow {
    spline: Spline,
    pub layers: Vec<Mlp>,
}

/// The coordinates that a layer moves, and those that it keeps.
fn halves(layer: usize, dim: usize) -> (Range<usize>, Range<usize>) {
    if dim == 1 || layer.is_multiple_of(2) {
        (0..dim.div_ceil(2), dim.div_ceil(2)..dim)
    } else {
        (dim.div_ceil(2)..dim, 0..dim.div_ceil(2))
    }
}

fn rows(matrix: &Tensor, range: &Range<usize>) -> Result<Tensor> {
    Ok(matrix.narrow(0, range.start, range.len())?)
}

/// Ones where a coordinate is random, if any is not. Constants are held at zero.
fn mask(scaling: &Scaling, steps: &[usize], like: &Tensor) -> Result<Option<Tensor>> {
    let ((dim, columns), varies) = (like.dims2()?, |i: usize, step: usize| {
        f64::from(scaling.varies(step, i))
    });
    let needed = steps
        .iter()
        .any(|&step| (0..dim).any(|i| !scaling.varies(step, i)));
    needed
        .then(|| by_step(dim, steps, columns / steps.len(), like.dtype(), varies))
        .transpose()
}

fn masked(values: Tensor, mask: Option<&Tensor>, range: &Range<usize>) -> Result<Tensor> {
    mask.map_or(
        Ok(values.clone()),
        |mask| Ok((values * rows(mask, range)?)?),
    )
}

impl CouplingFlow {
    /// The identity map.
    pub fn new(dim: usize, settings: &Algorithm1Settings, rng: &mut Rng) -> Result<Self> {
        let spline = Spline {
            bins: settings.bins,
            affine: false,
        };
        let layer = |k: usize| {
            let (moved, kept) = halves(k, dim);
            Mlp::new(
                kept.len() + dim + EMBEDDING,
                settings.width,
                vec![0.0; moved.len() * spline.parameters()],
                rng,
            )
        };
        Ok(Self {
            spline,
            layers: (0..settings.layers).map(layer).collect::<Result<_>>()?,
        })
    }

    /// Applies layer `k`. Towards the latent it also gives the log-slopes.
    fn layer(
        &self,
        k: usize,
        values: &Tensor,
        context: &[Tensor; 2],
        mask: Option<&Tensor>,
        generating: bool,
    ) -> Result<(Tensor, Option<Tensor>)> {
        let ((moved, kept), network) = (halves(k, values.dim(0)?), &self.layers[k]);
        let mut parts = if kept.is_empty() {
            Vec::new()
        } else {
            vec![rows(values, &kept)?]
        };
        let (input, parameters) = (
            rows(values, &moved)?,
            network.apply(&[&parts[..], context].concat())?,
        );
        let output = match (network.plain, generating) {
            (true, _) => plain::spline(self.spline, &input, &parameters, generating)?,
            (false, true) => self.spline.inverse(&input, &parameters)?,
            (false, false) => self.spline.forward(&input, &parameters)?,
        };
        let part = |k: usize| {
            masked(
                output.narrow(0, k * moved.len(), moved.len())?,
                mask,
                &moved,
            )
        };
        parts.insert(usize::from(moved.start > 0), part(0)?);
        Ok((stack(&parts)?, (!generating).then(|| part(1)).transpose()?))
    }

    pub fn generate(&self, scaling: &Scaling, past: &[Tensor], latent: &Tensor) -> Result<Tensor> {
        let ((dim, count), step) = (latent.dims2()?, past.len());
        if !scaling.is_random(step) {
            return Ok(latent.zeros_like()?);
        }
        let context = [
            recent(past, 1, latent)?.remove(0),
            time_embedding(EMBEDDING, &[step], scaling.steps(), count, latent.dtype())?,
        ];
        let mask = mask(scaling, &[step], latent)?;
        let start = masked(latent.clone(), mask.as_ref(), &(0..dim))?;
        (0..self.layers.len()).rev().try_fold(start, |values, k| {
            Ok(self.layer(k, &values, &context, mask.as_ref(), true)?.0)
        })
    }

    /// The latents and log q(state | before) = log φ(u) + log |Jacobian|, in normalised units.
    /// The columns hold the given steps one after another, so all are computed in one batch.
    pub fn invert(
        &self,
        scaling: &Scaling,
        steps: &[usize],
        before: &Tensor,
        state: &Tensor,
    ) -> Result<(Tensor, Tensor)> {
        let ((dim, columns), dtype) = (state.dims2()?, state.dtype());
        let context = [
            before.clone(),
            time_embedding(
                EMBEDDING,
                steps,
                scaling.steps(),
                columns / steps.len(),
                dtype,
            )?,
        ];
        let (mask, mut values, mut terms) =
            (mask(scaling, steps, state)?, state.clone(), Vec::new());
        for k in 0..self.layers.len() {
            let (next, log_slopes) = self.layer(k, &values, &context, mask.as_ref(), false)?;
            values = next;
            terms.extend(log_slopes);
        }
        terms.push(masked(
            values.sqr()?.affine(-0.5, -HALF_LOG_TAU)?,
            mask.as_ref(),
            &(0..dim),
        )?);
        Ok((values, crate::base::ops::sum_rows(&stack(&terms)?)?))
    }
}
