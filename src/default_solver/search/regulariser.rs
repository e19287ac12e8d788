//! An annealed regulariser: a fading pull on the Gaussian copula's angles toward independence.
//!
//! The cost has no derivative at perfect dependence. If most pasts want one sign, training takes
//! all of them there before the network can tell apart those that want the other, and they never
//! leave. Under the pull each angle instead rests where it balances that past's own gain, so the
//! network learns the gains. The pull is then let go.

use std::f64::consts::FRAC_PI_2;

use crate::paper::coupling::{Coupling, Dependence, Noise};
use crate::paper::training::tracked;
use crate::support::error::Result;
use crate::support::ops::{flat_gradient, pull_back};
use crate::support::rng::Rng;

/// The gradient of ½ Σ (θ − π/2)² in the network's weights, as a mean over `count` fresh pairs.
/// The sum is over the steps, and the angles θ that mix a coordinate with noise.
pub(super) fn regulariser_gradient(
    model: &Coupling,
    count: usize,
    rng: &mut Rng,
) -> Result<Vec<f64>> {
    let noise = Noise::new(model, count, rng)?;
    let [source, target] = model.roll(&noise)?;
    let (live, leaves) = tracked(model)?;
    let mut seeds = Vec::new();
    for (step, [latent, _]) in noise.0.iter().enumerate() {
        if let Dependence::Rotation(copula) = &live.copula
            && let Some(angles) = copula.angles([&source[..step], &target[..step]], latent)?
        {
            let angles = angles.narrow(0, angles.dim(0)? - model.dim(), model.dim())?;
            let offsets = (angles.detach() - FRAC_PI_2)?;
            seeds.push((angles, (offsets / count as f64)?));
        }
    }
    flat_gradient(&pull_back(&seeds)?, &leaves)
}
