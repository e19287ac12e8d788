//! Where the Gaussian copula starts: the best one between the sides' linear approximations.

use std::f64::consts::FRAC_PI_2;

use super::validation::{Candidate, Validation};
use crate::default_solver::copula::Rotation;
use crate::default_solver::fit::Fitted;
use crate::paper::coupling::{Coupling, Dependence};
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::parallel;
use crate::support::rng::Rng;

/// Perfect dependence is a stationary point of the cost, so training starts this angle away.
const NUDGE: f64 = 0.3;
/// The most past values of each side that the angles see. More would slow every update.
const SEEN_VALUES: usize = 32;

/// Each step's best Oₙ for the squared cost between the two linear-Gaussian approximations: the
/// polar factor of Σₘ (∂y′ₘ/∂vₙ)ᵀ (∂yₘ/∂uₙ), over the steps m from `first_costed` on. The
/// coordinates have these `weights`.
pub(super) fn linear_starts(
    sides: &[Fitted; 2],
    weights: &[f64],
    first_costed: usize,
) -> Result<Vec<Matrix>> {
    let start = |step: usize| {
        let [mut source, target] = sides.each_ref().map(|side| responses(side, step));
        for (row, weight) in source.rows_mut().zip(weights.iter().cycle()) {
            row.iter_mut().for_each(|response| *response *= weight);
        }
        let uncosted = (first_costed.saturating_sub(step) * source.columns).min(source.rows);
        let [source, target] =
            [&source, &target].map(|all| all.view().subrows(uncosted, all.rows - uncosted));
        let sum = Matrix::product(target.transpose(), source);
        Ok(sum.polar()?.0)
    };
    let steps = sides[0].side.scaling.steps();
    parallel::try_map(0..steps, start)
}

/// ∂yₘ/∂uₙ for this step n, and each m from n on.
fn responses(fitted: &Fitted, step: usize) -> Matrix {
    let to_innovation = fitted.linear.responses(&fitted.side.scaling, step);
    match &fitted.alignments {
        Some(alignments) => to_innovation.times(&alignments[step]),
        None => to_innovation,
    }
}

/// V = ±Oₙ U.
pub(super) fn signed(validation: &Validation<'_>, linear: &[Matrix], sign: f64) -> Rotation {
    let [source, target] = &validation.sides;
    let longest = SEEN_VALUES / source.scaling.dim();
    let memory = source.memory().max(target.memory()).min(longest).max(1);
    let starts = linear.iter().map(|start| start.scaled(sign));
    Rotation::new(starts.collect(), memory)
}

/// A copula without training, and one near it that can be trained.
#[derive(Clone)]
pub(super) struct Start {
    pub candidate: Candidate,
    pub trainable: Coupling,
    /// Each step's ±Oₙ.
    pub alignments: Vec<Matrix>,
}

/// The best of the linear start, its opposite and independence; and then independence.
pub(super) fn starts(validation: &Validation<'_>, linear: &[Matrix]) -> Result<[Start; 2]> {
    let couple = |copula: &Rotation| validation.couple(Dependence::Rotation(copula.clone()));
    let start = |sign: f64, is_independent: bool| -> Result<Start> {
        let fixed = signed(validation, linear, sign);
        let angle = if is_independent { FRAC_PI_2 } else { NUDGE };
        let mut rng = Rng::new(validation.task.settings.seed, "copula", 0);
        let trainable = fixed.with_network(angle, &mut rng)?;
        let scored = if is_independent { &trainable } else { &fixed };
        Ok(Start {
            candidate: validation.score(couple(scored))?,
            trainable: couple(&trainable),
            alignments: fixed.starts,
        })
    };
    let independent = start(1.0, true)?;
    let mut best = start(1.0, false)?;
    for other in [start(-1.0, false)?, independent.clone()] {
        if other.candidate.beats(&best.candidate) {
            best = other;
        }
    }
    Ok([best, independent])
}
