//! Claims that trading can replicate.

use crate::paper::exact::finite::FiniteProcess;
use crate::paper::problem::process::Process;
use crate::support::stats::{add_scaled, difference, dot, largest_size};

/// A step is a martingale's if its mean move is below this share of its largest. A holding's gain
/// is then off its claim by as small a share. It allows for probabilities of ten digits.
const DRIFT_TOLERANCE: f64 = 1e-9;

/// The mean move may also be this share of the state, which is the state's own rounding.
const STATE_ROUNDING: f64 = 4.0 * f64::EPSILON;

/// A branch whose direction is new by less than this share counts as a mix of the earlier ones.
/// Telling them apart would take holdings a million times the claim.
const LEAST_NEW_SHARE: f64 = 1e-6;

/// The H with H · (Yₙ − Yₙ₋₁) = payout at each child of `parent`, for payouts of mean zero.
///
/// There is one for all such payouts just if the step is a martingale's and no child's state is an
/// affine mix of the others'. Otherwise this gives none, whatever the payouts.
pub(super) fn replicating_holding(
    side: &FiniteProcess,
    step: usize,
    parent: usize,
    payouts: &[f64],
) -> Option<Vec<f64>> {
    if step == 0 || payouts.len() > side.dim() + 1 {
        return None;
    }
    let kernel = side.layers[step].kernel(parent);
    let before = side.state(step - 1, parent);
    let move_to = |&child: &usize| difference(side.state(step, child), before);
    let moves = Vec::from_iter(kernel.children.iter().map(move_to));

    let mut scales = Vec::with_capacity(side.dim());
    for (coordinate, level) in before.iter().enumerate() {
        let own = Vec::from_iter(moves.iter().map(|one| one[coordinate]));
        let largest = largest_size(&own);
        let drift = dot(&own, kernel.law.probabilities);
        if drift.abs() > DRIFT_TOLERANCE * largest + STATE_ROUNDING * level.abs() {
            return None;
        }
        scales.push(if largest > 0.0 { largest } else { 1.0 });
    }

    // Gains and payouts both have mean zero, so it is enough to match their differences. The
    // Gram–Schmidt method gives the shortest holding that does.
    let mut holding = vec![0.0; side.dim()];
    let mut axes: Vec<Vec<f64>> = Vec::new();
    for (other_move, payout) in moves.iter().zip(payouts).skip(1) {
        let direction = divided(&difference(other_move, &moves[0]), &scales);
        let axis = new_part(&direction, &axes)?;
        // A move along the new axis leaves the earlier equations true.
        let missing = payout - payouts[0] - dot(&holding, &direction);
        add_scaled(&mut holding, missing / dot(&axis, &direction), &axis);
        axes.push(axis);
    }
    Some(divided(&holding, &scales))
}

fn divided(values: &[f64], scales: &[f64]) -> Vec<f64> {
    let each = values.iter().zip(scales);
    each.map(|(value, scale)| value / scale).collect()
}

/// The part of a direction that is orthogonal to the `axes`, unless it is a mix of them.
fn new_part(direction: &[f64], axes: &[Vec<f64>]) -> Option<Vec<f64>> {
    let mut part = direction.to_vec();
    for axis in axes {
        let overlap = dot(&part, axis) / dot(axis, axis);
        add_scaled(&mut part, -overlap, axis);
    }
    let share = (dot(&part, &part) / dot(direction, direction)).sqrt();
    (share >= LEAST_NEW_SHARE).then_some(part)
}
