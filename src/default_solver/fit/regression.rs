//! Least squares for the linear part of a kernel, step by step or over all steps together.

use super::sample::Sample;
use crate::support::autoregression::{Lags, Linear, Regression, Sharing};
use crate::support::linalg::Matrix;
use crate::support::parallel;
use crate::support::units::Scaling;

/// What a move's mean is, when all steps share it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Trend {
    /// Zero: a martingale.
    Level,
    /// A constant.
    Drift,
    /// Affine in the states at the lags.
    Autoregression,
}

/// The form of a kernel's linear part, which can be fitted to any sample.
#[derive(Clone)]
pub(super) struct Form {
    pub lags: Lags,
    pub trend: Trend,
    pub sharing: Sharing,
}

impl Form {
    /// Each step has a regression of its own.
    pub fn by_step(lags: Lags) -> Self {
        Self {
            lags,
            trend: Trend::Autoregression,
            sharing: Sharing::Nothing,
        }
    }

    /// Steps that share anything must have states that are all random.
    pub fn fit(&self, sample: &Sample, scaling: &Scaling) -> Linear {
        let grams = parallel::map(0..sample.steps(), |step| sample.gram(step, &self.lags));
        let mut steps = Vec::new();
        // Only steps that reach the same lags can share a regression.
        for alike in grams.chunk_by(|one, next| one.rows == next.rows) {
            if self.sharing == Sharing::Nothing || steps.is_empty() {
                let regress = |gram: &Matrix| Regression::from_gram(gram, sample.dim);
                steps.extend(alike.iter().map(regress));
            } else {
                steps.extend(self.shared(alike, steps.len(), scaling));
            }
        }
        let mut offsets = Vec::new();
        for Regression { slopes, .. } in &mut steps {
            offsets.push(slopes.block(0, 0, slopes.rows, 1).values);
            *slopes = slopes.block(0, 1, slopes.rows, slopes.columns - 1);
        }
        let mut linear = Linear::new(self.lags.clone(), steps, offsets);
        linear.sharing = self.sharing;
        linear
    }

    /// One regression for the steps from `first` on that have these `grams`, in each one's units.
    fn shared(&self, grams: &[Matrix], first: usize, scaling: &Scaling) -> Vec<Regression> {
        let dim = scaling.dim();
        let steps = first..first + grams.len();
        let changes = Vec::from_iter(steps.map(|step| self.to_common_units(scaling, step)));
        let each = changes.iter().zip(grams);
        let alike = Vec::from_iter(each.map(|(change, gram)| sandwich(change, gram)));
        let pooled = Matrix::scaled_sum(1.0 / grams.len() as f64, &alike);
        let common = Regression::from_gram(&pooled, dim);

        let mut regressions = Vec::new();
        for (step, (change, gram)) in (first..).zip(changes.iter().zip(grams)) {
            let residual = per_scale(&common.residual_map().times(change), scaling, step);
            let factor = match self.sharing {
                Sharing::Everything => per_scale(&common.factor, scaling, step),
                _ => sandwich(&residual, gram).cholesky(),
            };
            let slopes = residual.block(0, 0, dim, gram.rows - dim).scaled(-1.0);
            regressions.push(Regression { slopes, factor });
        }
        regressions
    }

    /// The matrix that takes one step's regressors and responses to what all steps have in common:
    /// the trend's regressors as free values around one centre, and then the move.
    fn to_common_units(&self, scaling: &Scaling, step: usize) -> Matrix {
        let dim = scaling.dim();
        let lags = Vec::from_iter(self.lags.at(step));
        let regressors = 1 + lags.len() * dim;
        let used = match self.trend {
            Trend::Level => 0,
            Trend::Drift => 1,
            Trend::Autoregression => regressors,
        };
        let mut change = Matrix::zeros(used + dim, regressors + dim);
        if used > 0 {
            change[(0, 0)] = 1.0;
        }
        for regressor in 1..used {
            let earlier = step - lags[(regressor - 1) / dim];
            let i = (regressor - 1) % dim;
            change[(regressor, 0)] = scaling.mean(earlier, i) - scaling.mean(0, i);
            change[(regressor, regressor)] = scaling.scale(earlier, i);
        }
        for i in 0..dim {
            change[(used + i, 0)] = scaling.mean(step, i) - scaling.mean(step - 1, i);
            change[(used + i, 1 + i)] = -scaling.scale(step - 1, i);
            change[(used + i, regressors + i)] = scaling.scale(step, i);
        }
        change
    }
}

/// Divides each coordinate's row by its scale at `step`.
fn per_scale(matrix: &Matrix, scaling: &Scaling, step: usize) -> Matrix {
    Matrix::from_fn(matrix.rows, matrix.columns, |i, j| {
        matrix[(i, j)] / scaling.scale(step, i)
    })
}

/// `outer` · `inner` · `outer`ᵀ.
fn sandwich(outer: &Matrix, inner: &Matrix) -> Matrix {
    outer.times(inner).times_transposed(outer)
}
