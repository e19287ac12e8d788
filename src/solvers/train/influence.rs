//! The error of the cost that comes from having finitely many input paths.
//!
//! To first order, a side with M paths adds Var φ / M, where φ is a path's influence on the optimal
//! cost. By the envelope theorem φ = Σₙ ψₙ, with ∂ψₙ/∂uₙ the expected slope gₙ of the total cost
//! in that side's latent uₙ, the other side held fixed. Gaussian integration by parts turns ψₙ's
//! coefficient on f(past) · hₖ(uₙ), for the normalised Hermite polynomial hₖ, into
//! E[gₙ f hₖ₋₁] / √k. The variance is the sum of the squared coefficients.

use candle_core::{DType, Tensor, Var};
use rayon::prelude::*;

use super::Task;
use super::gradient::cost_slopes;
use crate::base::error::Result;
use crate::base::linalg::Matrix;
use crate::base::ops::{entries, stack, tensor};
use crate::base::rng::Rng;
use crate::base::stats::dot;
use crate::models::coupling::{Coupling, Noise, Tape, Tracks};
use crate::models::network::recent;

const ORDERS: usize = 8;

/// A batch of the coupling's paths, with each side's latents and the total cost's slope in them.
struct Slopes {
    tracks: Tracks,
    latents: Tracks,
    gradients: Tracks,
    /// The unit of the gradients.
    size: f64,
}

fn slopes(task: &Task<'_>, coupling: &Coupling, count: usize, index: usize) -> Result<Slopes> {
    let noise = Noise::new(
        coupling,
        count,
        &mut Rng::new(task.settings.seed, "influence", index),
    )?;
    let tracks = coupling.roll(&noise)?;
    let (direct, size) = cost_slopes(&task.problem.cost, coupling, &coupling.pairs(&tracks)?)?;
    let (mut latents, mut gradients) = (Tracks::default(), Tracks::default());
    for side in (0..2).filter(|&side| task.problem.kernels[side].is_none()) {
        let (mut tape, leaves) = (Tape::new(coupling.sides[side].memory()), &mut latents[side]);
        for (step, [own, extra]) in noise.0.iter().enumerate() {
            let partner = || {
                coupling.copula.partner(
                    &coupling.sides,
                    [&tracks[0][..step], &tracks[1][..step]],
                    own,
                    extra,
                    false,
                )
            };
            leaves.push(
                Var::from_tensor(&if side == 0 { own.clone() } else { partner()? })?.into_inner(),
            );
            tape.push(
                side,
                coupling.sides[side].generate(&tape.tracks[side], &leaves[step])?,
            )?;
        }
        let all = tape.backward(direct.clone(), leaves.len(), |step| {
            vec![(step, leaves[step].clone())]
        })?;
        gradients[side] = all
            .into_iter()
            .map(|own| tensor(own, coupling.dim(), count, DType::F64))
            .collect::<Result<_>>()?;
    }
    Ok(Slopes {
        tracks,
        latents,
        gradients,
        size,
    })
}

pub(super) fn sampling_error(task: &Task<'_>, coupling: &Coupling) -> Result<f64> {
    let (width, dim) = (task.pools[0].width(), coupling.dim());
    let count = ((1 << 14) / width).clamp(16, 1024) & !1;
    let parts = (0..((1 << 19) / width).clamp(128, 16_384) / count)
        .into_par_iter()
        .map(|index| slopes(task, coupling, count, index));
    let parts: Vec<Slopes> = parts.collect::<Result<_>>()?;
    let size = parts.iter().map(|part| part.size).fold(0.0, f64::max);
    let join = |of: &dyn Fn(&Slopes) -> candle_core::Result<Tensor>| {
        Tensor::cat(&parts.iter().map(of).collect::<Result<Vec<_>, _>>()?, 1)
    };
    let track = |side: usize| {
        (0..coupling.steps())
            .map(|step| join(&|part| Ok(part.tracks[side][step].clone())))
            .collect::<Result<_, _>>()
    };
    let (tracks, lags) = (
        [track(0)?, track(1)?],
        coupling.sides[0]
            .memory()
            .max(coupling.sides[1].memory())
            .min(8 / dim)
            .max(1),
    );
    let mut total = 0.0;
    for side in (0..2).filter(|&side| task.problem.kernels[side].is_none()) {
        let one = |step: usize| {
            let gradient = entries(&join(&|part| {
                &part.gradients[side][step] * (part.size / size)
            })?)?;
            step_variance(
                &tracks,
                step,
                lags,
                &join(&|part| Ok(part.latents[side][step].detach()))?,
                gradient,
            )
        };
        total += (0..coupling.steps())
            .map(one)
            .sum::<Result<f64>>()?
            .max(0.0)
            / task.pools[side].count() as f64;
    }
    Ok(size * total.sqrt())
}

/// Var ψₙ. The functions f are linear in both sides' recent states. Each squared coefficient is a
/// product of estimates from two halves of the paths, which has no upward bias.
fn step_variance(
    tracks: &Tracks,
    step: usize,
    lags: usize,
    latent: &Tensor,
    gradient: Vec<f64>,
) -> Result<f64> {
    let ((dim, count), lags) = (latent.dims2()?, lags.min(step));
    let (u, g) = (
        Matrix::new(dim, count, entries(latent)?),
        Matrix::new(dim, count, gradient),
    );
    let rows = [
        vec![latent.narrow(0, 0, 1)?.ones_like()?],
        recent(&tracks[0][..step], lags, latent)?,
        recent(&tracks[1][..step], lags, latent)?,
    ];
    let features = Matrix::new(1 + 2 * lags * dim, count, entries(&stack(&rows.concat())?)?);
    let mut targets = Matrix::zeros(dim * ORDERS, count);
    for (i, k) in (0..dim).flat_map(|i| (0..count).map(move |k| (i, k))) {
        let (mut before, mut hermite) = (0.0, 1.0);
        for order in 0..ORDERS {
            let root = (order as f64 + 1.0).sqrt();
            targets[(i * ORDERS + order, k)] = g[(i, k)] * hermite / root;
            (before, hermite) = (
                hermite,
                (u[(i, k)] * hermite - (order as f64).sqrt() * before) / root,
            );
        }
    }
    let half = count / 2;
    let products = |a: &Matrix, b: &Matrix| {
        [0, half].map(|start| {
            Matrix::product(
                a.view().subcols(start, half),
                b.view().subcols(start, half).transpose(),
            )
            .scaled(1.0 / half as f64)
        })
    };
    let mut gram =
        Matrix::product(features.view(), features.view().transpose()).scaled(1.0 / count as f64);
    (0..gram.rows).for_each(|i| gram[(i, i)] += 1e-4);
    let (factor, mut halves, crossed) = (
        gram.cholesky(),
        products(&targets, &features),
        products(&g, &u),
    );
    halves
        .iter_mut()
        .flat_map(|half| half.values.chunks_mut(factor.rows))
        .for_each(|row| factor.solve_lower(row));
    let pairs: f64 = (0..dim)
        .map(|i| dot(&crossed[0].row(i)[..i], &crossed[1].row(i)[..i]))
        .sum();
    Ok(dot(&halves[0].values, &halves[1].values) + pairs)
}
