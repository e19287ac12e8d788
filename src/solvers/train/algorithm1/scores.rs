//! The joint and marginal scores of a batch.

use candle_core::Tensor;

use crate::base::error::{Result, input, within};
use crate::base::ops::{entries, pull_back, stack, sum_rows, tensor};
use crate::base::stats::add_scaled;
use crate::models::coupling::{Coupling, Tracks};

/// Steps are taken together until they make about this many samples. More would leave the cache.
const SAMPLES: usize = 1536;

/// The scores Ŝₙ and K̂ₙ of every path. They are computed when asked for, because a weighted sum
/// of all of them takes one backward pass, as a single one does.
pub struct Scores {
    /// The model with its weights in the graph, and those weights.
    pub(super) model: (Coupling, Vec<Tensor>),
    /// The generated paths; none for the pathwise estimator.
    pub(super) generated: Option<Tracks>,
    pub(super) reference: Tracks,
    pub(super) steps: Vec<usize>,
}

/// log qₙ if `joint` is set, else log qₙ⁽¹⁾ + log qₙ⁽²⁾: rows that hold a few steps one after another.
pub(super) fn log_densities(
    model: &Coupling,
    tracks: &Tracks,
    steps: &[usize],
    joint: bool,
) -> impl Iterator<Item = Result<Tensor>> {
    let together = (SAMPLES / tracks[0][0].dims()[1]).max(1);
    steps
        .chunks(together)
        .map(move |steps| sum_rows(&stack(&model.log_kernels(tracks, steps, joint)?)?))
}

impl Scores {
    /// Ŝₙ of one generated path. It is zero at a step where both sides are constant.
    pub fn joint(&self, step: usize, path: usize) -> Result<Vec<f64>> {
        self.single(true, step, path)
    }

    /// K̂ₙ of one reference path.
    pub fn marginal(&self, step: usize, path: usize) -> Result<Vec<f64>> {
        self.single(false, step, path)
    }

    pub(super) fn count(&self) -> usize {
        self.reference[0][0].dims()[1]
    }

    fn single(&self, joint: bool, step: usize, path: usize) -> Result<Vec<f64>> {
        within("the step", step, 0, self.reference[0].len() - 1)?;
        within("the path", path, 0, self.count() - 1)?;
        let weights = self
            .steps
            .iter()
            .flat_map(|&n| (0..self.count()).map(move |k| f64::from((n, k) == (step, path))));
        Ok(self.weighted_sum(joint, &Vec::from_iter(weights))?.0)
    }

    /// Σ weight · ∇ log-density, and Σ log-density, with one weight for each step and path. The weights
    /// are brought near 1 first, since a cost's units may be out of single precision's range.
    pub(super) fn weighted_sum(&self, joint: bool, mut weights: &[f64]) -> Result<(Vec<f64>, f64)> {
        let tracks = if joint {
            self.generated.as_ref()
        } else {
            Some(&self.reference)
        };
        let tracks = tracks.ok_or_else(|| {
            input!("the pathwise estimator has no joint scores; choose the score estimator")
        })?;
        let (size, (model, leaves)) = (
            weights
                .iter()
                .fold(f64::MIN_POSITIVE, |most, weight| most.max(weight.abs())),
            &self.model,
        );
        let (mut sums, mut total) = (
            Vec::from_iter(leaves.iter().map(|leaf| vec![0.0; leaf.elem_count()])),
            0.0,
        );
        for row in log_densities(model, tracks, &self.steps, joint) {
            let row = row?;
            total += entries(&row)?.iter().sum::<f64>();
            let own = weights.split_off(..row.elem_count()).unwrap_or_default();
            let seed = tensor(
                own.iter().map(|weight| weight / size).collect(),
                1,
                own.len(),
                row.dtype(),
            )?;
            let gradients = pull_back(&[(row, seed)])?;
            for (sum, gradient) in sums
                .iter_mut()
                .zip(leaves)
                .filter_map(|(sum, leaf)| Some((sum, gradients.get(leaf)?)))
            {
                add_scaled(sum, size, &entries(gradient)?);
            }
        }
        Ok((sums.concat(), total))
    }
}
