//! How an innovation law's network would move if it were trained on other paths.
//!
//! Training it again would take too long, and add the optimiser's noise. But its outputs are linear
//! in its last hidden layer, so they stand for the patterns that it can follow. One Gauss–Newton
//! step on the shift, along those patterns, is the first-order change of its conditional mean.

use candle_core::{DType, Tensor};

use super::calibration::Standardised;
use super::learner::ROBUST;
use crate::default_solver::kernel::{InnovationContext, InnovationNetwork, SPLINE};
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::nn::network::Weights;
use crate::support::ops::{entries, row_products, stack};
use crate::support::stats::{add_scaled, dot, scaled_sum};

/// Added to each pattern's own square, as a share of it. The outputs are nearly collinear, and a
/// pattern that is left after this is too faint to matter.
const RIDGE: f64 = 1e-3;

/// `innovation law` with a shift that leaves the latents of `data` uncorrelated with all its
/// outputs.
pub(super) fn with_refitted_shift(
    law: &InnovationNetwork,
    data: &Standardised<'_>,
) -> Result<InnovationNetwork> {
    let patterns = SPLINE.parameters() + 1;
    let of_run = |context: &InnovationContext<'_>, value: Tensor| {
        let outputs = law.network.apply(&context.gather(law.inputs)?, None)?;
        let images = law.held(SPLINE.forward()).apply(&value, &outputs)?;
        normal_equations(&stack(&[outputs, value.ones_like()?])?, &images)
    };
    let runs = data.map_runs(0..data.group.all.count, of_run)?;
    let sums = Matrix::new(patterns + 1, patterns + 1, scaled_sum(1.0, runs));
    shifted_by(law, &sums.with_ridge(RIDGE).least_squares(patterns, 0.0))
}

/// A matrix that holds Σ (du/dz) f fᵀ for the patterns f, and Σ u fᵀ in one more row. `images` has
/// the latents u, and then log du/dz.
fn normal_equations(patterns: &Tensor, images: &Tensor) -> Result<Vec<f64>> {
    let latents = images.narrow(0, 0, 1)?;
    let root_slopes = (images.narrow(0, 1, 1)? * 0.5)?.exp()?;
    let responses = (latents.clamp(-ROBUST, ROBUST)? / &root_slopes)?;
    row_products(&stack(&[patterns.broadcast_mul(&root_slopes)?, responses])?)
}

/// Adds to the shift this mix of all outputs, and the last of the `mix` as a constant.
fn shifted_by(law: &InnovationNetwork, mix: &[f64]) -> Result<InnovationNetwork> {
    let [.., hidden, outputs] = law.network.sizes;
    let mut weights = entries(&law.network.weights.0)?;
    let last_layer = weights.len() - (hidden + 1) * outputs;
    let (matrix, bias) = weights[last_layer..].split_at_mut(hidden * outputs);
    let mut change = vec![0.0; hidden];
    for (row, &share) in matrix.chunks(hidden).zip(mix) {
        add_scaled(&mut change, share, row);
    }
    let shift = SPLINE.shift_row();
    add_scaled(&mut matrix[shift * hidden..], 1.0, &change);
    bias[shift] += dot(bias, mix) + mix[outputs];
    let mut shifted = law.clone();
    shifted.network.weights = Weights::new(weights, DType::F32)?;
    Ok(shifted)
}
