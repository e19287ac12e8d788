//! The linear-Gaussian part of a kernel: xₙ = bₙ + Aₙ · (recent states) + Lₙ zₙ.

use candle_core::Tensor;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::lags::Lags;
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::ops::stack;
use crate::support::stats::add_scaled;
use crate::support::units::Scaling;

/// The start of the copula looks this many steps ahead. Further steps would rarely turn it, and
/// the work grows with their number.
pub(crate) const LOOK_AHEAD: usize = 512;

/// What the steps after the first have in common, in the units of the free values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Sharing {
    /// Each step has its own b, A and L.
    #[default]
    Nothing,
    /// All have one b and one A.
    Mean,
    /// All have one b, one A and one L.
    Everything,
}

/// One step's A and L.
#[derive(Clone, Debug)]
pub(crate) struct Regression {
    /// One row for each coordinate, and one column for each regressor.
    pub slopes: Matrix,
    /// Lower triangular, with a zero column for each coordinate that is determined.
    pub factor: Matrix,
}

impl Regression {
    /// Least squares, from the mean products of the regressors followed by `dim` responses.
    pub fn from_gram(gram: &Matrix, dim: usize) -> Self {
        let cholesky = gram.cholesky();
        let regressors = gram.rows - dim;
        let mut slopes = cholesky.block(regressors, 0, dim, regressors);
        for row in slopes.values.chunks_mut(regressors.max(1)) {
            cholesky.solve_upper(row);
        }
        Self {
            slopes,
            factor: cholesky.block(regressors, regressors, dim, dim),
        }
    }

    /// [−slopes, I], which takes the regressors and the responses to the residuals.
    pub fn residual_map(&self) -> Matrix {
        let identity = Matrix::identity(self.slopes.rows);
        self.slopes.scaled(-1.0).beside(&identity)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Linear {
    #[serde(flatten)]
    pub lags: Lags,
    /// Aₙ, on the states that the lags reach, newest first.
    pub slopes: Vec<Matrix>,
    /// Lₙ.
    pub factors: Vec<Matrix>,
    /// bₙ, or none if all are zero.
    #[serde(default)]
    pub offsets: Vec<Vec<f64>>,
    #[serde(default)]
    pub sharing: Sharing,
}

impl Linear {
    /// From each step's regression on its recent states, and each step's b.
    pub fn new(lags: Lags, steps: Vec<Regression>, offsets: Vec<Vec<f64>>) -> Self {
        let (slopes, factors) = steps
            .into_iter()
            .map(|own| (own.slopes, own.factor))
            .unzip();
        Self {
            lags,
            slopes,
            factors,
            offsets,
            sharing: Sharing::Nothing,
        }
    }

    pub fn steps(&self) -> usize {
        self.factors.len()
    }

    /// The first step with any noise, or 0.
    pub fn first_random_step(&self) -> usize {
        let is_random = |factor: &Matrix| factor.values.iter().any(|&entry| entry != 0.0);
        self.factors.iter().position(is_random).unwrap_or(0)
    }

    /// The standard deviation that is left in a coordinate, given the past and earlier coordinates.
    pub fn spread(&self, step: usize, coordinate: usize) -> f64 {
        self.factors[step][(coordinate, coordinate)]
    }

    /// bₙ + Aₙ · (recent states), shaped as `like`.
    pub fn predict(&self, past: &[Tensor], like: &Tensor) -> Result<Tensor> {
        let step = past.len();
        let state = |lag: usize| past[step - lag].narrow(0, 0, like.dim(0)?);
        let mut regressors: Vec<Tensor> = self.lags.at(step).map(state).try_collect()?;
        let mut weights = self.slopes[step].clone();
        if let Some(offsets) = self.offsets.get(step) {
            regressors.push(like.narrow(0, 0, 1)?.ones_like()?);
            weights = weights.beside(&Matrix::new(offsets.len(), 1, offsets.clone()));
        }
        if regressors.is_empty() {
            return Ok(like.zeros_like()?);
        }
        weights.times_tensor(&stack(&regressors)?)
    }

    /// The z that gives `state` after `past`. It is zero for a coordinate that is determined.
    pub fn innovations(&self, past: &[Tensor], state: &Tensor) -> Result<Tensor> {
        let residual = (state - self.predict(past, state)?)?;
        let whitening = self.factors[past.len()].inverse_lower();
        whitening.times_tensor(&residual)
    }

    /// The F with x = F z for a whole path x and its innovations z, where b = 0.
    pub fn path_factor(&self) -> Matrix {
        let dim = self.factors[0].rows;
        let width = self.steps() * dim;
        let mut factor = Matrix::zeros(width, width);
        for cell in 0..width {
            let step = cell / dim;
            let coordinate = cell % dim;
            let (earlier, row) = factor.values.split_at_mut(cell * width);
            row[step * dim..][..dim].copy_from_slice(self.factors[step].row(coordinate));
            let cells_of = |lag: usize| (step - lag) * dim..(step - lag + 1) * dim;
            let regressors = self.lags.at(step).flat_map(cells_of);
            for (regressor, &slope) in regressors.zip(self.slopes[step].row(coordinate)) {
                add_scaled(&mut row[..step * dim], slope, &earlier[regressor * width..]);
            }
        }
        factor
    }

    /// ∂yₘ/∂zₙ in the user's units, for n = `step` and m = n, n + 1, …, one below another.
    pub fn responses(&self, scaling: &Scaling, step: usize) -> Matrix {
        let dim = scaling.dim();
        let count = LOOK_AHEAD.min(self.steps() - step);
        let mut values = self.factors[step].values.clone();
        values.resize(count * dim * dim, 0.0);
        for ahead in 1..count {
            let (earlier, rows) = values.split_at_mut(ahead * dim * dim);
            for (row, slopes) in rows.chunks_mut(dim).zip(self.slopes[step + ahead].rows()) {
                for (lag, slopes) in self.lags.at(ahead).zip(slopes.chunks(dim)) {
                    let responses = earlier[(ahead - lag) * dim * dim..].chunks(dim);
                    for (&slope, response) in slopes.iter().zip(responses) {
                        add_scaled(row, slope, response);
                    }
                }
            }
        }
        for (row, scale) in values.chunks_mut(dim).zip(&scaling.scales[step * dim..]) {
            row.iter_mut().for_each(|response| *response *= scale);
        }
        Matrix::new(count * dim, dim, values)
    }
}
