//! The Gaussian copula's gradient from the cost's values alone.
//!
//! Each angle is drawn from a normal law around the network's output, which keeps the coupling
//! bi-causal and gives it a score. The baseline is the remaining cost of the same noise without
//! that draw.

use crate::paper::coupling::{Coupling, Dependence, Noise, Tracks};
use crate::paper::problem::Cost;
use crate::paper::training::{remaining_costs, tracked};
use crate::support::error::Result;
use crate::support::nn::track::shaped_as;
use crate::support::ops::{add_gradient, pull_back};
use crate::support::rng::Rng;
use crate::support::stats::{add_scaled, largest_size, mean};

/// What one batch says of a coupling.
pub(super) struct Estimate {
    /// In the network's weights.
    pub gradient: Vec<f64>,
    pub cost: f64,
}

/// From `count` pairs, whose angles are drawn with this standard deviation.
pub(super) fn score_gradient(
    cost: &Cost,
    model: &Coupling,
    count: usize,
    spread: f64,
    rng: &mut Rng,
) -> Result<Estimate> {
    let (live, leaves) = tracked(model)?;
    let noise = Noise::new(model, count, rng)?;
    let baselines = remaining_costs(cost, &model.pairs(&model.roll(&noise)?)?)?;

    let mut tracks = Tracks::default();
    // Each step's angles, in the graph, and the standard normals that they were disturbed by.
    let mut disturbances = Vec::new();
    for (step, [latent, extra]) in noise.0.iter().enumerate() {
        if let Dependence::Rotation(copula) = &live.copula
            && let Some(angles) = copula.angles([&tracks[0], &tracks[1]], latent)?
        {
            let normals = rng.normals(angles.elem_count());
            let drawn = (angles.detach() + (shaped_as(&angles, normals.clone())? * spread)?)?;
            let partner = copula.turn(step, Some(&drawn), latent, extra, false)?;
            live.advance(&mut tracks, [latent, &partner])?;
            disturbances.push((angles, normals));
        }
    }

    let mut advantages = remaining_costs(cost, &model.pairs(&tracks)?)?;
    let mut gradient = vec![0.0; leaves[0].elem_count()];
    for (step, (angles, normals)) in disturbances.into_iter().enumerate() {
        add_scaled(&mut advantages[step], -1.0, &baselines[step]);
        // Σ advantage · normal · ∂angle/∂weights, over the pairs and the planes. It is taken in
        // units of `size`, so that single precision holds it whatever the cost's units are.
        let size = largest_size(&advantages[step]).max(f64::MIN_POSITIVE);
        let each = normals.iter().zip(advantages[step].iter().cycle());
        let seed = each.map(|(normal, advantage)| normal * advantage / size);
        let seed = shaped_as(&angles, seed.collect())?;
        let gradients = pull_back(&[(angles, seed)])?;
        let factor = size / (spread * count as f64);
        add_gradient(&mut gradient, factor, &gradients, &leaves[..1])?;
    }
    Ok(Estimate {
        gradient,
        cost: mean(&baselines[0]),
    })
}
