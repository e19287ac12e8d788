//! One process of a coupling: its units, and the kernel that draws its next state.

use std::sync::Arc;

use candle_core::{DType, Device, Tensor};
use serde::{Deserialize, Serialize};

use super::coupling_flow::CouplingFlow;
use super::trainable::{TrainableSide, flipped};
use crate::default_solver::kernel::Triangular;
use crate::paper::problem::process::Kernel;
use crate::support::budget::Budget;
use crate::support::error::{Result, input, require};
use crate::support::nn::network::{Mlp, Weights};
use crate::support::nn::track::{shaped_as, state_before};
use crate::support::nn::variables::Own;
use crate::support::ops::{entries, normals, stack, tensor};
use crate::support::parallel;
use crate::support::paths::Paths;
use crate::support::rng::Rng;
use crate::support::units::Scaling;

/// One thread's part of a sample. A larger one spreads the cost of each call, and leaves fewer
/// parts to share.
const SAMPLED_TOGETHER: Budget = Budget::new(1 << 18, 64..=2048);

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Side {
    pub scaling: Scaling,
    pub flow: Flow,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Flow {
    /// Algorithm 1's.
    Coupling(CouplingFlow),
    /// The default solver's.
    Triangular(Triangular),
    /// The user's own, which nothing fits.
    #[serde(skip)]
    Known(Arc<dyn Kernel>),
    /// The user's own, which Algorithm 1 trains.
    #[serde(skip)]
    Trainable(Own<Arc<dyn TrainableSide>>),
}

/// One side of Algorithm 1's model at some steps, whose columns stand one after another.
pub(crate) struct Inverted {
    pub before: Tensor,
    pub latent: Tensor,
    /// One row, in normalised units.
    pub log_density: Tensor,
}

impl Side {
    /// A side that the default solver has fitted.
    pub fn fitted(scaling: &Scaling, flow: Triangular) -> Self {
        Self {
            scaling: scaling.clone(),
            flow: Flow::Triangular(flow),
        }
    }

    /// Its kernel, if it is such a side.
    pub fn triangular(&self) -> Option<&Triangular> {
        match &self.flow {
            Flow::Triangular(flow) => Some(flow),
            _ => None,
        }
    }

    /// How many past steps of a track the kernel reads.
    pub fn memory(&self) -> usize {
        match &self.flow {
            Flow::Coupling(_) | Flow::Trainable(_) => 1,
            Flow::Triangular(flow) => flow.memory(),
            Flow::Known(_) => self.scaling.steps() - 1,
        }
    }

    /// How many past states a fit of the kernel reads.
    pub fn states_read(&self) -> usize {
        self.triangular()
            .map_or(self.memory(), Triangular::states_read)
    }

    /// Whether the process is linear and Gaussian in the user's units, so that closed forms hold.
    pub fn is_gaussian(&self) -> bool {
        self.triangular().is_some_and(Triangular::is_gaussian) && self.scaling.is_affine()
    }

    /// Whether the kernel is an autoregression on the last state, with one law of the innovations.
    pub fn reads_only_its_last_state_linearly(&self) -> bool {
        let Flow::Triangular(flow) = &self.flow else {
            return false;
        };
        let mut laws = flow.laws.iter().flatten();
        flow.memory() == 1 && laws.all(|law| law.network.is_none() && law.volatility.is_none())
    }

    /// The track of observed paths. `rng` dequantises their atoms.
    pub fn read(&self, paths: &Paths, dtype: DType, rng: &mut Rng) -> Result<Vec<Tensor>> {
        let dequantised = self.scaling.dequantise(paths, rng)?;
        let states = self.scaling.normalise(&dequantised, dtype)?;
        let Flow::Triangular(flow) = &self.flow else {
            return Ok(states);
        };
        let mut track = Vec::with_capacity(states.len());
        for state in states {
            track.push(flow.observe(&track, state)?);
        }
        Ok(track)
    }

    /// What the kernel expects after `past`, besides what the last states show: one row of log σ
    /// for each coordinate that follows volatility. The rows have the columns of `like`.
    pub fn outlook(&self, past: &[Tensor], like: &Tensor) -> Result<Vec<Tensor>> {
        let Flow::Triangular(flow) = &self.flow else {
            return Ok(Vec::new());
        };
        let spreads = flow.spreads(past, like)?.into_iter().flatten();
        spreads.map(|spread| Ok(spread.log()?)).collect()
    }

    /// A track with `each` copies of the `chosen` paths of `past`, to go on from. A kernel reads only
    /// the first step and those in its memory, so the first stands in for the steps between.
    pub fn copies(&self, past: &[Tensor], chosen: &[usize], each: usize) -> Result<Vec<Tensor>> {
        let copies_of = |&path: &usize| std::iter::repeat_n(path as u32, each);
        let columns = Tensor::from_iter(chosen.iter().flat_map(copies_of), &Device::Cpu)?;
        let remembered = past.len().saturating_sub(self.memory().max(1));
        let mut track: Vec<Tensor> = Vec::with_capacity(past.len() + 1);
        for (step, states) in past.iter().enumerate() {
            track.push(match track.first() {
                Some(first) if step < remembered => first.clone(),
                _ => states.contiguous()?.index_select(&columns, 1)?,
            });
        }
        Ok(track)
    }

    /// Paths of this side alone.
    pub fn sample(&self, count: usize, rng: &mut Rng) -> Result<Paths> {
        let dim = self.scaling.dim();
        let draw = |_| normals(dim, count, DType::F32, rng);
        let latents: Vec<Tensor> = (0..self.scaling.steps()).map(draw).collect::<Result<_>>()?;
        let together = SAMPLED_TOGETHER.paths(latents.len() * dim);
        let of_part = |start: usize| {
            let size = together.min(count - start);
            let columns = |latent: &Tensor| Ok(latent.narrow(1, start, size)?.contiguous()?);
            let own: Vec<Tensor> = latents.iter().map(columns).collect::<Result<_>>()?;
            self.driven_by(&own)
        };
        let parts = parallel::try_map((0..count).step_by(together), of_part)?;
        let values = Vec::from_iter(parts.iter().map(Paths::values));
        parts[0].with_values(values.concat())
    }

    /// The paths that these latents give, one tensor for each step.
    pub fn driven_by(&self, latents: &[Tensor]) -> Result<Paths> {
        self.scaling.paths(&self.track(latents)?)
    }

    /// The same paths, as a track.
    pub fn track(&self, latents: &[Tensor]) -> Result<Vec<Tensor>> {
        let mut track = Vec::with_capacity(latents.len());
        for latent in latents {
            track.push(self.generate(&track, latent)?);
        }
        Ok(track)
    }

    /// The step of a track after `past` that `latent` gives.
    pub fn generate(&self, past: &[Tensor], latent: &Tensor) -> Result<Tensor> {
        let step = past.len();
        let before = || state_before(past, latent);
        match &self.flow {
            Flow::Coupling(_) | Flow::Trainable(_) if !self.scaling.is_random(step) => {
                Ok(latent.zeros_like()?)
            }
            Flow::Coupling(flow) => flow.generate(&self.scaling, step, &before()?, latent),
            Flow::Trainable(own) => own.generate(step, &before()?, latent),
            Flow::Triangular(flow) => flow.generate(&self.scaling, past, latent),
            Flow::Known(kernel) => self.generate_known(&**kernel, past, latent),
        }
    }

    /// The latent behind `state`, and the state's log-density in the user's units. What the state
    /// does not determine of its latent is decided by the standard normals `fresh`.
    pub fn invert(
        &self,
        past: &[Tensor],
        state: &Tensor,
        fresh: &Tensor,
    ) -> Result<(Tensor, Vec<f64>)> {
        match &self.flow {
            Flow::Coupling(_) | Flow::Trainable(_) => self.invert_markov(past, state, fresh),
            Flow::Triangular(flow) => self.invert_triangular(flow, past, state, fresh),
            Flow::Known(kernel) => self.invert_known(&**kernel, past, state, fresh),
        }
    }

    /// The latents and the log-densities of a track of Algorithm 1's model at these steps.
    pub fn invert_steps(&self, track: &[Tensor], steps: &[usize]) -> Result<Inverted> {
        let before = |&step: &usize| state_before(&track[..step], &track[step]);
        let before: Vec<Tensor> = steps.iter().map(before).collect::<Result<_>>()?;
        let now = Vec::from_iter(steps.iter().map(|&step| &track[step]));
        self.invert_columns(steps, Tensor::cat(&before, 1)?, &Tensor::cat(&now, 1)?)
    }

    /// The same, from those steps' states. A user's side takes just one step.
    pub fn invert_columns(
        &self,
        steps: &[usize],
        before: Tensor,
        now: &Tensor,
    ) -> Result<Inverted> {
        let (latent, log_density) = match &self.flow {
            Flow::Coupling(flow) => flow.invert(&self.scaling, steps, &before, now)?,
            Flow::Trainable(own) => own.invert(&self.scaling, steps[0], &before, now)?,
            _ => {
                return Err(input!(
                    "this side was not made by Algorithm 1; give a finite beta"
                ));
            }
        };
        Ok(Inverted {
            before,
            latent,
            log_density,
        })
    }

    /// A step's row of log-densities, taken from normalised units to the user's.
    pub fn in_own_units(&self, step: usize, log_densities: &Tensor) -> Result<Vec<f64>> {
        let varying = (0..self.scaling.dim()).filter(|&i| self.scaling.varies(step, i));
        let log_scale: f64 = varying.map(|i| self.scaling.scale(step, i).ln()).sum();
        let normalised = entries(log_densities)?;
        Ok(normalised.iter().map(|own| own - log_scale).collect())
    }

    /// The weights that Algorithm 1 trains.
    pub fn weights(&mut self) -> Vec<&mut Weights> {
        match &mut self.flow {
            Flow::Coupling(flow) => flow.layers.iter_mut().map(Mlp::weights_mut).collect(),
            Flow::Trainable(own) => own.weights.iter_mut().collect(),
            Flow::Triangular(_) | Flow::Known(_) => Vec::new(),
        }
    }

    fn invert_markov(
        &self,
        past: &[Tensor],
        state: &Tensor,
        fresh: &Tensor,
    ) -> Result<(Tensor, Vec<f64>)> {
        let step = past.len();
        let inverted = self.invert_columns(&[step], state_before(past, state)?, state)?;
        let mut rows = Vec::new();
        for i in 0..self.scaling.dim() {
            let varies = self.scaling.varies(step, i);
            let latents = if varies { &inverted.latent } else { fresh };
            rows.push(latents.narrow(0, i, 1)?);
        }
        let log_densities = self.in_own_units(step, &inverted.log_density)?;
        Ok((stack(&rows)?, log_densities))
    }

    fn invert_triangular(
        &self,
        flow: &Triangular,
        past: &[Tensor],
        state: &Tensor,
        fresh: &Tensor,
    ) -> Result<(Tensor, Vec<f64>)> {
        let step = past.len();
        let mut inverse = flow.invert(&self.scaling, past, state, fresh)?;
        let has_density =
            |&i: &usize| flow.linear.spread(step, i) > 0.0 && !self.scaling.is_discrete(step, i);
        for i in (0..self.scaling.dim()).filter(has_density) {
            let row = entries(&state.narrow(0, i, 1)?)?;
            for (total, reduced) in inverse.log_density.iter_mut().zip(row) {
                let value = self.scaling.expand(step, i, reduced);
                *total -= self.scaling.slope(step, i, value).ln();
            }
        }
        Ok((inverse.latents, inverse.log_density))
    }

    fn generate_known(
        &self,
        kernel: &dyn Kernel,
        past: &[Tensor],
        latent: &Tensor,
    ) -> Result<Tensor> {
        let (dim, count) = latent.dims2()?;
        let step = past.len();
        let pasts = self.scaling.restore(past)?;
        let noises = entries(&latent.t()?)?;
        let mut rows = vec![0.0; dim * count];
        let mut state = vec![0.0; dim];
        for (k, noise) in noises.chunks(dim).enumerate() {
            state.fill(0.0);
            kernel.generate(&pasts[k * step * dim..][..step * dim], noise, &mut state);
            for (i, &value) in state.iter().enumerate() {
                require!(
                    value.is_finite(),
                    "a kernel gave {value} at step {step}; it must give a finite state for all noise"
                );
                rows[i * count + k] = self.scaling.reduce(step, i, value);
            }
        }
        shaped_as(latent, rows)
    }

    fn invert_known(
        &self,
        kernel: &dyn Kernel,
        past: &[Tensor],
        state: &Tensor,
        fresh: &Tensor,
    ) -> Result<(Tensor, Vec<f64>)> {
        let (dim, count) = state.dims2()?;
        let track = [past, std::slice::from_ref(state)].concat();
        let paths = self.scaling.restore(&track)?;
        let mut noises = entries(&fresh.t()?)?;
        let mut log_densities = Vec::with_capacity(count);
        for (path, noise) in paths.chunks(track.len() * dim).zip(noises.chunks_mut(dim)) {
            let (earlier, last) = path.split_at(past.len() * dim);
            let no_inverse =
                || input!("this side's kernel has no inverse; implement `Kernel::invert`");
            log_densities.push(kernel.invert(earlier, last, noise).ok_or_else(no_inverse)?);
        }
        let latent = flipped(&tensor(noises, count, dim, state.dtype())?)?;
        Ok((latent, log_densities))
    }
}
