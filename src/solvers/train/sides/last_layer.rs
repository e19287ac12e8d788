//! How a head's network would move if it were trained on other paths.
//!
//! Training it again would take too long, and add the optimiser's noise. But its outputs are linear
//! in its last hidden layer, so they stand for the patterns that it can follow. One Gauss–Newton
//! step on the shift, along those patterns, is the first-order change of its conditional mean.

use candle_core::DType;

use super::calibration::Standardised;
use crate::base::error::Result;
use crate::base::linalg::Matrix;
use crate::base::ops::{entries, stack};
use crate::base::stats::{add_scaled, dot};
use crate::models::flow::{HeadNetwork, SPLINE};
use crate::models::network::Weights;

/// Added to each pattern's own square, as a share of it. The outputs are nearly collinear, and a
/// pattern that is left after this is too faint to matter.
const RIDGE: f64 = 1e-3;
/// A latent counts as at most this large, as in training.
const LARGEST_LATENT: f64 = 4.0;

/// `head` with a shift that leaves the latents of `data` uncorrelated with all its outputs.
pub(super) fn with_refitted_shift(
    head: &HeadNetwork,
    data: &Standardised<'_>,
) -> Result<HeadNetwork> {
    let patterns = SPLINE.parameters() + 1;
    let mut curvature = Matrix::zeros(patterns, patterns);
    let mut pulls = vec![0.0; patterns];
    let steps = data.group.map_steps(
        data.spreads.as_ref(),
        0..data.group.all.count,
        |context, value| {
            let outputs = head.parameters(context)?;
            let both = entries(&SPLINE.forward(&value, &outputs)?)?;
            let rows = entries(&stack(&[outputs, value.ones_like()?])?)?;
            Ok(normal_equations(
                &Matrix::new(patterns, value.dim(1)?, rows),
                &both,
            ))
        },
    )?;
    for (step_curvature, step_pulls) in steps {
        add_scaled(&mut curvature.values, 1.0, &step_curvature.values);
        add_scaled(&mut pulls, 1.0, &step_pulls);
    }
    for k in 0..patterns {
        curvature[(k, k)] *= 1.0 + RIDGE;
    }
    curvature.cholesky().solve_factored(&mut pulls);
    shifted_by(head, &pulls)
}

/// Σ (du/dz) f fᵀ and Σ u f, for patterns f. `both` holds the latents u, then log du/dz.
fn normal_equations(patterns: &Matrix, both: &[f64]) -> (Matrix, Vec<f64>) {
    let (latents, log_slopes) = both.split_at(patterns.columns);
    let latents: Vec<f64> = latents
        .iter()
        .map(|u| u.clamp(-LARGEST_LATENT, LARGEST_LATENT))
        .collect();
    let slopes: Vec<f64> = log_slopes.iter().map(|log_slope| log_slope.exp()).collect();
    let weighted = Matrix::from_fn(patterns.rows, patterns.columns, |k, sample| {
        patterns[(k, sample)] * slopes[sample]
    });
    let pulls = (0..patterns.rows)
        .map(|k| dot(patterns.row(k), &latents))
        .collect();
    (
        Matrix::product(weighted.view(), patterns.view().transpose()),
        pulls,
    )
}

/// Adds to the shift this mix of all outputs, and the last of the `mix` as a constant.
fn shifted_by(head: &HeadNetwork, mix: &[f64]) -> Result<HeadNetwork> {
    let [.., hidden, outputs] = head.network.sizes;
    let mut weights = entries(&head.network.weights.0)?;
    let last_layer = weights.len() - (hidden + 1) * outputs;
    let (matrix, bias) = weights[last_layer..].split_at_mut(hidden * outputs);
    let mut change = vec![0.0; hidden];
    for (row, &share) in matrix.chunks(hidden).zip(mix) {
        add_scaled(&mut change, share, row);
    }
    let shift = HeadNetwork::shift_row();
    add_scaled(&mut matrix[shift * hidden..], 1.0, &change);
    bias[shift] += dot(bias, mix) + mix[outputs];
    let mut shifted = head.clone();
    shifted.network.weights = Weights::new(weights, DType::F32)?;
    Ok(shifted)
}
