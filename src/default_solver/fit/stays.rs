//! Fits a kernel to data that often stay exactly as they are, such as a rate or a stale price.
//!
//! A state that stays hides the move that the kernel would have made. So each gets the move that
//! is to be expected there, and the residual of a neighbouring path that did move: a hot-deck
//! imputation. Neighbours leave the jackknife together, so its errors count a residual once.

use super::regression::Form;
use super::sample::Sample;
use crate::support::linalg::Matrix;
use crate::support::stats::mean;
use crate::support::units::Scaling;

/// The steps have chances of their own if one is this many standard errors from that of all.
const DISTINCT_CHANCE: f64 = 4.5;

/// For each path at one step: the value that leaves it as it was, and whether it has that value.
fn outcomes(sample: &Sample, scaling: &Scaling, cell: usize) -> Vec<(f64, bool)> {
    let before = sample.states.row(cell - sample.dim);
    let outcome = |(&before, &now): (&f64, &f64)| {
        let unchanged = scaling.unchanged(cell / sample.dim, cell % sample.dim, before);
        (unchanged, Scaling::is_same(unchanged, now))
    };
    let each = before.iter().zip(sample.states.row(cell));
    each.map(outcome).collect()
}

/// The cells at which one coordinate can stay.
fn cells(sample: &Sample, scaling: &Scaling, coordinate: usize) -> Vec<usize> {
    let steps = (0..sample.steps()).filter(|&step| scaling.can_stay(step, coordinate));
    steps.map(|step| step * sample.dim + coordinate).collect()
}

/// The chance of staying, for each step and coordinate. There are none if nothing can stay.
pub(super) fn chances(sample: &Sample, scaling: &Scaling) -> Vec<f64> {
    let mut chances = Vec::new();
    for coordinate in 0..sample.dim {
        let cells = cells(sample, scaling, coordinate);
        let share_at = |&cell: &usize| {
            let stayed = outcomes(sample, scaling, cell).into_iter();
            mean(&Vec::from_iter(stayed.map(|(_, stayed)| f64::from(stayed))))
        };
        let shares = Vec::from_iter(cells.iter().map(share_at));
        let pooled = mean(&shares);
        let count = sample.count() as f64;
        let allowed = DISTINCT_CHANCE * (pooled * (1.0 - pooled) / count).sqrt() + 1.0 / count;
        let steps_differ = shares.iter().any(|share| (share - pooled).abs() > allowed);
        for (&cell, share) in cells.iter().zip(shares) {
            chances.resize(sample.states.rows, 0.0);
            chances[cell] = if steps_differ { share } else { pooled };
        }
    }
    chances
}

/// The sample's responses, with a move for each state that stayed.
pub(super) fn imputed(sample: &Sample, scaling: &Scaling, form: &Form, chances: &[f64]) -> Matrix {
    let linear = form.fit(sample, scaling);
    let mut responses = sample.responses().clone();
    for coordinate in 0..sample.dim {
        // As a free value, so that it can pass from one step to the next.
        let mut residual = 0.0;
        for cell in cells(sample, scaling, coordinate) {
            let predictions = sample.predictions(&linear, cell / sample.dim, sample.count());
            let scale = scaling.scales[cell];
            let moving = (1.0 - chances[cell]).max(1.0 / sample.count() as f64);
            for (path, (unchanged, stayed)) in (0..).zip(outcomes(sample, scaling, cell)) {
                // The regression's mean move is that of the paths that move, times their share.
                let expected = unchanged + (predictions[(coordinate, path)] - unchanged) / moving;
                if stayed {
                    responses[(cell, path)] = expected + residual / scale;
                } else {
                    residual = scale * (responses[(cell, path)] - expected);
                }
            }
        }
    }
    responses
}

/// How many times a residual stands in the imputed responses, as the variance of a mean feels it.
pub(super) fn repeats(chances: &[f64]) -> f64 {
    let usual = chances.iter().filter(|&&chance| chance < 1.0);
    let chance = usual.fold(0.0, |most, &chance| chance.max(most));
    (1.0 + chance) / (1.0 - chance)
}
