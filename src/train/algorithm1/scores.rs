//! The joint and marginal scores of a batch.

use candle_core::Tensor;

use crate::coupling::{Coupling, Tracks};
use crate::error::{Result, input};
use crate::ops::{entries, pull_back, stack, sum_rows, tensor};

/// The scores Ŝₙ and K̂ₙ of every path. They are held as log-densities with their graph, because a
/// weighted sum of scores then takes one backward pass.
pub struct Scores {
    pub(super) joint: Option<Tensor>,
    pub(super) marginal: Tensor,
    pub(super) steps: Vec<usize>,
    pub(super) leaves: Vec<Tensor>,
}

/// log qₙ if `joint` is set, else log qₙ⁽¹⁾ + log qₙ⁽²⁾: one row, with the steps one after another.
pub(super) fn log_density(model: &Coupling, tracks: &Tracks, steps: &[usize], joint: bool) -> Result<Tensor> {
    sum_rows(&stack(&model.log_kernels(tracks, steps, joint)?)?)
}

impl Scores {
    /// Ŝₙ of one generated path. It is zero at a step where both sides are constant.
    pub fn joint(&self, step: usize, path: usize) -> Result<Vec<f64>> {
        self.single(
            self.joint
                .as_ref()
                .ok_or_else(|| input!("the pathwise estimator has no joint scores; choose the score estimator"))?,
            step,
            path,
        )
    }

    /// K̂ₙ of one reference path.
    pub fn marginal(&self, step: usize, path: usize) -> Result<Vec<f64>> {
        self.single(&self.marginal, step, path)
    }

    fn single(&self, log_density: &Tensor, step: usize, path: usize) -> Result<Vec<f64>> {
        let count = log_density.elem_count() / self.steps.len();
        crate::error::within("the path", path, 0, count - 1)?;
        self.weighted_sum(
            log_density,
            self.steps.iter().flat_map(|&n| (0..count).map(move |k| f64::from((n, k) == (step, path)))).collect(),
        )
    }

    /// Σ weight · ∇ log-density. The weights are brought near 1 first, since a cost's units may be
    /// out of single precision's range.
    pub(super) fn weighted_sum(&self, log_density: &Tensor, weights: Vec<f64>) -> Result<Vec<f64>> {
        let size = weights.iter().fold(f64::MIN_POSITIVE, |most, weight| most.max(weight.abs()));
        let seed = tensor(weights.iter().map(|weight| weight / size).collect(), 1, weights.len(), log_density.dtype())?;
        let (gradients, mut sum) = (pull_back(&[(log_density.clone(), seed)])?, Vec::new());
        for leaf in &self.leaves {
            let own = gradients.get(leaf).map_or_else(|| Ok(vec![0.0; leaf.elem_count()]), entries)?;
            sum.extend(own.iter().map(|slope| slope * size));
        }
        Ok(sum)
    }
}
