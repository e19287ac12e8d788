//! The noise that the problems are made from.

use bicausal::process::{Process, Simulator};
use bicausal::{Paths, Result};

/// Independent standard normals, as paths.
pub(super) fn normals(count: usize, steps: usize, dim: usize, seed: u64) -> Result<Paths> {
    Simulator::new(steps, dim, |_, noise, state| state.copy_from_slice(noise))?.sample(count, seed)
}

/// The standard normal density, up to a factor.
pub(super) fn bell(z: f64) -> f64 {
    (-0.5 * z * z).exp()
}
