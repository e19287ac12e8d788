//! Processes that are given by their step.

use std::sync::Arc;

use super::law::{Process, simulate};
use crate::support::error::Result;
use crate::support::paths::Paths;

/// A known transition law, written as a map from standard normal noise to the next state. The
/// default solver can use one in place of a fitted flow.
///
/// `past` holds all earlier states, oldest first, so the step is `past.len() / state.len()`.
pub trait Kernel: Send + Sync {
    /// Writes the state that `noise` gives. Each coordinate should rise with its own noise.
    fn generate(&self, past: &[f64], noise: &[f64], state: &mut [f64]);

    /// Writes the noise that gives `state`, and returns the state's log-density. `noise` arrives
    /// filled with fresh draws; keep those that the state does not determine. Only
    /// transporting from this side and log-densities need this.
    fn invert(&self, past: &[f64], state: &[f64], noise: &mut [f64]) -> Option<f64> {
        let _ = (past, state, noise);
        None
    }
}

impl<F: Fn(&[f64], &[f64], &mut [f64]) + Send + Sync> Kernel for F {
    fn generate(&self, past: &[f64], noise: &[f64], state: &mut [f64]) {
        self(past, noise, state);
    }
}

/// A process given by its step. It is a [`Kernel`] too.
///
/// ```
/// use bicausal::process::{Process, Simulator};
/// let walk = Simulator::new(6, 1, |past, noise, state| {
///     state[0] = past.last().unwrap_or(&0.0) + noise[0];
/// })?;
/// assert_eq!(walk.sample(100, 0)?.shape(), (100, 6, 1));
/// # Ok::<(), bicausal::Error>(())
/// ```
#[derive(Clone)]
pub struct Simulator {
    steps: usize,
    dim: usize,
    kernel: Arc<dyn Kernel>,
}

impl Simulator {
    /// `step(past, noise, state)` is as [`Kernel::generate`].
    pub fn new(
        steps: usize,
        dim: usize,
        step: impl Fn(&[f64], &[f64], &mut [f64]) + Send + Sync + 'static,
    ) -> Result<Self> {
        Self::from_kernel(steps, dim, step)
    }

    /// The process that a kernel generates.
    pub fn from_kernel(steps: usize, dim: usize, kernel: impl Kernel + 'static) -> Result<Self> {
        Paths::check_shape(1, steps, dim)?;
        Ok(Self {
            steps,
            dim,
            kernel: Arc::new(kernel),
        })
    }
}

impl Kernel for Simulator {
    fn generate(&self, past: &[f64], noise: &[f64], state: &mut [f64]) {
        self.kernel.generate(past, noise, state);
    }

    fn invert(&self, past: &[f64], state: &[f64], noise: &mut [f64]) -> Option<f64> {
        self.kernel.invert(past, state, noise)
    }
}

impl Process for Simulator {
    fn steps(&self) -> usize {
        self.steps
    }

    fn dim(&self) -> usize {
        self.dim
    }

    fn sample(&self, count: usize, seed: u64) -> Result<Paths> {
        simulate(self, count, seed, |rng, path| {
            let noise = rng.normals(path.len());
            for (step, noise) in noise.chunks(self.dim).enumerate() {
                let (past, rest) = path.split_at_mut(step * self.dim);
                self.kernel.generate(past, noise, &mut rest[..self.dim]);
            }
        })
    }
}
