//! One side's paths in the model's units, laid out for fitting.

use std::ops::Range;

use candle_core::{DType, Tensor};

use crate::support::autoregression::{Lags, Linear};
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::paths::Paths;
use crate::support::units::Scaling;

/// Paths are multiplied this many at a time, so that a design stays in cache.
const CHUNK: usize = 4096;

/// Matrices with one row for each step and coordinate, and one column a path.
pub(super) struct Sample {
    pub dim: usize,
    /// What a kernel reads.
    pub states: Matrix,
    /// What the kernel may have drawn, where the states do not show it: a value before it was
    /// rounded to a coarse grid, or a move that was not made.
    pub unrounded: Option<Matrix>,
}

impl Sample {
    /// Of the `chosen` paths.
    pub fn new(paths: &Paths, scaling: &Scaling, chosen: &[usize]) -> Self {
        Self {
            dim: paths.dim(),
            states: scaling.columns(paths, chosen),
            unrounded: None,
        }
    }

    pub fn count(&self) -> usize {
        self.states.columns
    }

    pub fn steps(&self) -> usize {
        self.states.rows / self.dim
    }

    /// What a kernel draws.
    pub fn responses(&self) -> &Matrix {
        self.unrounded.as_ref().unwrap_or(&self.states)
    }

    /// The paths with these numbers.
    pub fn select(&self, paths: &[usize]) -> Self {
        let select = |matrix: &Matrix| {
            Matrix::from_fn(matrix.rows, paths.len(), |row, k| matrix[(row, paths[k])])
        };
        Self {
            dim: self.dim,
            states: select(&self.states),
            unrounded: self.unrounded.as_ref().map(select),
        }
    }

    /// The states of the first `count` paths, as a track.
    pub fn track(&self, count: usize) -> Result<Vec<Tensor>> {
        let first_paths = self.states.block(0, 0, self.states.rows, count);
        first_paths.to_track(self.dim, DType::F32)
    }

    /// The regressors of `step`: a row of ones, then the states at the `lags`, newest first.
    pub fn regressors(&self, step: usize, lags: &Lags, paths: Range<usize>) -> Matrix {
        let mut values = vec![1.0; paths.len()];
        for earlier in lags.at(step).map(|lag| step - lag) {
            for row in earlier * self.dim..(earlier + 1) * self.dim {
                values.extend_from_slice(&self.states.row(row)[paths.clone()]);
            }
        }
        Matrix::new(1 + lags.at(step).count() * self.dim, paths.len(), values)
    }

    /// The mean products of the regressors of `step` followed by its responses.
    pub fn gram(&self, step: usize, lags: &Lags) -> Matrix {
        let size = 1 + (lags.at(step).count() + 1) * self.dim;
        let mut gram = Matrix::zeros(size, size);
        for start in (0..self.count()).step_by(CHUNK) {
            let paths = start..self.count().min(start + CHUNK);
            let responses = self
                .responses()
                .block(step * self.dim, start, self.dim, paths.len());
            let mut design = self.regressors(step, lags, paths);
            design.values.extend(responses.values);
            design.rows = size;
            let products = design.times_transposed(&design);
            gram.add_scaled(1.0 / self.count() as f64, &products);
        }
        gram
    }

    /// The linear prediction of `step`, for the first `count` paths.
    pub fn predictions(&self, linear: &Linear, step: usize, count: usize) -> Matrix {
        let offsets = Matrix::new(self.dim, 1, linear.offsets[step].clone());
        let weights = offsets.beside(&linear.slopes[step]);
        weights.times(&self.regressors(step, &linear.lags, 0..count))
    }

    /// The z that lead to `outcomes`, which are the states or the responses, for the first `count`
    /// paths and laid out like them.
    pub fn innovations(&self, linear: &Linear, outcomes: &Matrix, count: usize) -> Matrix {
        let mut values = Vec::with_capacity(outcomes.rows * count);
        for step in 0..self.steps() {
            let mut residuals = outcomes.block(step * self.dim, 0, self.dim, count);
            residuals.add_scaled(-1.0, &self.predictions(linear, step, count));
            let whitening = linear.factors[step].inverse_lower();
            values.extend(whitening.times(&residuals).values);
        }
        Matrix::new(outcomes.rows, count, values)
    }
}
