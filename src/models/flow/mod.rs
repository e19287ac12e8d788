//! One side's kernels: maps from standard normal latents to states, each seeing only its own past.
//!
//! A batch of paths is one (dim × paths) tensor for each step, in normalised units.

mod coupling_flow;
mod head;
mod linear;
mod scaling;
#[cfg(test)]
mod tests;
mod triangular;

use std::sync::Arc;

use candle_core::Tensor;
use serde::{Deserialize, Serialize};

pub(crate) use coupling_flow::{CouplingFlow, EMBEDDING};
pub(crate) use head::{Head, HeadNetwork, Inputs, SPLINE};
pub(crate) use linear::Linear;
pub(crate) use scaling::Scaling;
pub(crate) use triangular::Triangular;

use crate::base::error::{Result, input};
use crate::base::ops::{entries, tensor};
use crate::statement::process::Kernel;

pub(crate) const HALF_LOG_TAU: f64 = 0.918_938_533_204_672_8;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Side {
    pub scaling: Scaling,
    pub flow: Flow,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Flow {
    Coupling(CouplingFlow),
    Triangular(Triangular),
    #[serde(skip)]
    Known(Arc<dyn Kernel>),
}

impl Side {
    /// How many past steps the kernels read.
    pub fn memory(&self) -> usize {
        match &self.flow {
            Flow::Coupling(_) => 1,
            Flow::Triangular(flow) => flow.memory(),
            Flow::Known(_) => self.scaling.steps() - 1,
        }
    }

    /// The state after `past` that `latent` gives.
    pub fn generate(&self, past: &[Tensor], latent: &Tensor) -> Result<Tensor> {
        match &self.flow {
            Flow::Coupling(flow) => flow.generate(&self.scaling, past, latent),
            Flow::Triangular(flow) => flow.generate(past, latent),
            Flow::Known(kernel) => {
                let ((dim, count), step) = (latent.dims2()?, past.len());
                let (pasts, noise) = (self.scaling.restore(past)?, entries(&latent.t()?)?);
                let mut states = vec![0.0; dim * count];
                for (k, state) in states.chunks_mut(dim).enumerate() {
                    kernel.generate(
                        &pasts[k * step * dim..][..step * dim],
                        &noise[k * dim..][..dim],
                        state,
                    );
                }
                if let Some(value) = states.iter().find(|value| !value.is_finite()) {
                    return Err(input!(
                        "a kernel gave {value} at step {step}; it must give a finite state for all noise"
                    ));
                }
                let rows = (0..dim * count).map(|k| {
                    self.scaling
                        .reduce(step, k / count, states[k % count * dim + k / count])
                });
                tensor(rows.collect(), dim, count, latent.dtype())
            }
        }
    }

    /// The latent behind `state`, and the state's log-density in the user's units. Latents that
    /// the state does not determine are taken from `fresh`.
    pub fn invert(
        &self,
        past: &[Tensor],
        state: &Tensor,
        fresh: &Tensor,
    ) -> Result<(Tensor, Vec<f64>)> {
        let ((dim, count), step) = (state.dims2()?, past.len());
        let (latent, mut log_density, random) = match &self.flow {
            Flow::Coupling(flow) => {
                let before = crate::models::network::recent(past, 1, state)?.remove(0);
                let (latent, log_density) = flow.invert(&self.scaling, &[step], &before, state)?;
                (
                    latent,
                    entries(&log_density)?,
                    Vec::from_iter((0..dim).map(|i| self.scaling.varies(step, i))),
                )
            }
            Flow::Triangular(flow) => flow.invert(past, state)?,
            Flow::Known(kernel) => {
                let (paths, mut noise) = (
                    self.scaling
                        .restore(&[past, std::slice::from_ref(state)].concat())?,
                    entries(&fresh.t()?)?,
                );
                let each = paths.chunks((step + 1) * dim).zip(noise.chunks_mut(dim));
                let densities: Option<Vec<f64>> = each
                    .map(|(path, noise)| {
                        kernel.invert(&path[..step * dim], &path[step * dim..], noise)
                    })
                    .collect();
                let densities = densities.ok_or_else(|| {
                    input!("this side's kernel has no inverse; implement `Kernel::invert`")
                })?;
                return Ok((
                    tensor(noise, count, dim, state.dtype())?
                        .t()?
                        .contiguous()?,
                    densities,
                ));
            }
        };
        let jacobian: f64 = (0..dim)
            .filter(|&i| random[i])
            .map(|i| self.scaling.scale(step, i).ln())
            .sum();
        log_density.iter_mut().for_each(|value| *value -= jacobian);
        let rows: Vec<Tensor> = (0..dim)
            .map(|i| if random[i] { &latent } else { fresh }.narrow(0, i, 1))
            .collect::<Result<_, _>>()?;
        Ok((crate::base::ops::stack(&rows)?, log_density))
    }
}
