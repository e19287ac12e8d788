//! The error of the cost that comes from having finitely many input paths.
//!
//! To first order, a side with M paths adds Var φ / M, where φ is a path's influence on the optimal
//! cost. By the envelope theorem φ = Σₙ ψₙ, with ∂ψₙ/∂uₙ the expected slope gₙ of the total cost
//! in that side's latent uₙ, the other side held fixed. Gaussian integration by parts turns ψₙ's
//! coefficient on f(past) · hₖ(uₙ), for the normalised Hermite polynomial hₖ, into
//! E[gₙ f hₖ₋₁] / √k. The variance is the sum of the squared coefficients.

use candle_core::{Tensor, Var};

use super::Task;
use super::evaluate::cost_slopes;
use crate::coupling::{Coupling, Noise, Tape, Tracks};
use crate::error::Result;
use crate::linalg::Matrix;
use crate::network::recent;
use crate::ops::{entries, stack};
use crate::rng::Rng;
use crate::stats::dot;

const ORDERS: usize = 8;

pub(super) fn sampling_error(task: &Task<'_>, coupling: &Coupling) -> Result<f64> {
    let count = ((1 << 19) / task.pools[0].width()).clamp(128, 16_384) & !1;
    let noise = Noise::new(coupling, count, &mut Rng::new(task.settings.seed, "influence", 0))?;
    let tracks = coupling.roll(&noise)?;
    let (slopes, size) = cost_slopes(&task.problem.cost, coupling, &coupling.pairs(&tracks)?)?;
    let side = |side: usize| -> Result<f64> {
        if task.problem.kernels[side].is_some() {
            return Ok(0.0);
        }
        let (mut tape, mut latents) = (Tape::new(coupling.sides[side].memory()), Vec::new());
        for (step, [own, extra]) in noise.0.iter().enumerate() {
            let partner =
                || coupling.copula.partner(&coupling.sides, [&tracks[0][..step], &tracks[1][..step]], own, extra, false);
            latents.push(Var::from_tensor(&if side == 0 { own.clone() } else { partner()? })?.into_inner());
            tape.push(side, coupling.sides[side].generate(&tape.tracks[side], &latents[step])?)?;
        }
        let gradients = tape.backward(slopes.clone(), latents.len(), |step| vec![(step, latents[step].clone())])?;
        let lags = coupling.sides[0].memory().max(coupling.sides[1].memory()).min(8 / coupling.dim()).max(1);
        let steps = gradients
            .into_iter()
            .enumerate()
            .map(|(step, gradient)| step_variance(&tracks, step, lags, &latents[step], gradient));
        Ok(steps.sum::<Result<f64>>()?.max(0.0) / task.pools[side].count() as f64)
    };
    let (source, target) = rayon::join(|| side(0), || side(1));
    Ok(size * (source? + target?).sqrt())
}

/// Var ψₙ. The functions f are linear in both sides' recent states. Each squared coefficient is a
/// product of estimates from two halves of the paths, which has no upward bias.
fn step_variance(tracks: &Tracks, step: usize, lags: usize, latent: &Tensor, gradient: Vec<f64>) -> Result<f64> {
    let ((dim, count), lags) = (latent.dims2()?, lags.min(step));
    let (u, g) = (Matrix::new(dim, count, entries(latent)?), Matrix::new(dim, count, gradient));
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
            (before, hermite) = (hermite, (u[(i, k)] * hermite - (order as f64).sqrt() * before) / root);
        }
    }
    let half = count / 2;
    let products = |a: &Matrix, b: &Matrix| {
        [0, half].map(|start| {
            Matrix::product(a.view().subcols(start, half), b.view().subcols(start, half).transpose()).scaled(1.0 / half as f64)
        })
    };
    let mut gram = Matrix::product(features.view(), features.view().transpose()).scaled(1.0 / count as f64);
    (0..gram.rows).for_each(|i| gram[(i, i)] += 1e-4);
    let (factor, mut halves, crossed) = (gram.cholesky(), products(&targets, &features), products(&g, &u));
    halves.iter_mut().flat_map(|half| half.values.chunks_mut(factor.rows)).for_each(|row| factor.solve_lower(row));
    let pairs: f64 = (0..dim).map(|i| dot(&crossed[0].row(i)[..i], &crossed[1].row(i)[..i])).sum();
    Ok(dot(&halves[0].values, &halves[1].values) + pairs)
}
