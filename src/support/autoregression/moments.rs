//! Fits a [`Linear`] kernel to centred paths from their second moments, and chooses its memory.

use std::ops::Range;

use itertools::iproduct;

use super::lags::Lags;
use super::linear::{Linear, Regression};
use crate::support::linalg::Matrix;
use crate::support::parallel;
use crate::support::stats::dot;

/// Of the cross-validation. More folds would cost more, and choose alike.
const FOLDS: usize = 5;
/// More paths than this no longer change the choice.
const MOST_PATHS: usize = 200_000;
/// A memory is tried only with this many paths for each of its regressors.
const PATHS_PER_REGRESSOR: usize = 5;
/// A shorter memory is preferred while its deviance is within this of the best: two standard
/// deviations of one coefficient's worth.
const TOLERATED_DEVIANCE: f64 = 4.0;
/// An exact linear relation is scored as a fit with this spread.
const LEAST_SPREAD: f64 = 1e-5;

/// Sums over some paths of the products of each step's state with its recent past.
struct Moments {
    dim: usize,
    reach: usize,
    count: f64,
    bands: Vec<Matrix>,
}

impl Moments {
    fn of(data: &Matrix, dim: usize, reach: usize, paths: Range<usize>) -> Self {
        let data = data.view().subcols(paths.start, paths.len());
        let band = |step: usize| {
            let first = step.saturating_sub(reach);
            let window = data.subrows(first * dim, (step + 1 - first) * dim);
            Matrix::product(data.subrows(step * dim, dim), window.transpose())
        };
        let bands = parallel::map(0..data.nrows() / dim, band);
        Self {
            dim,
            reach,
            count: paths.len() as f64,
            bands,
        }
    }

    /// For each step, the sums for its last `memory` states, newest first, followed by its own.
    fn grams(&self, memory: usize) -> Vec<Matrix> {
        let steps = 0..self.bands.len();
        steps.map(|step| self.gram(step, memory)).collect()
    }

    fn gram(&self, step: usize, memory: usize) -> Matrix {
        let dim = self.dim;
        let regressors = memory.min(step) * dim;
        let cell_of = |k: usize| match k.checked_sub(regressors) {
            Some(coordinate) => step * dim + coordinate,
            None => (step - 1 - k / dim) * dim + k % dim,
        };
        Matrix::from_fn(regressors + dim, regressors + dim, |a, b| {
            self.product(cell_of(a), cell_of(b))
        })
    }

    /// The sum for two cells of a path.
    fn product(&self, one: usize, other: usize) -> f64 {
        let late = one.max(other);
        let step = late / self.dim;
        let band_start = step.saturating_sub(self.reach) * self.dim;
        self.bands[step][(late % self.dim, one.min(other) - band_start)]
    }

    /// The deviance of the paths in `fold`, under a fit to the others.
    fn held_out_deviance(&self, fold: &Self, memory: usize, pooling: usize) -> f64 {
        let held_out = fold.grams(memory);
        let mut others = self.grams(memory);
        for (gram, held_out) in others.iter_mut().zip(&held_out) {
            gram.add_scaled(-1.0, held_out);
        }
        let others = pooled(others, memory, pooling);
        let fits = regress(others, self.count - fold.count, self.dim);
        let of_step = |(fit, held_out)| deviance(fit, held_out, fold.count);
        fits.iter().zip(&held_out).map(of_step).sum()
    }
}

/// Each step's regression, from sums over `count` paths.
fn regress(grams: Vec<Matrix>, count: f64, dim: usize) -> Vec<Regression> {
    let regress = |gram: Matrix| Regression::from_gram(&gram.scaled(1.0 / count), dim);
    parallel::map(grams, regress)
}

/// Averages each step's sums with those of the steps within `pooling` of it. Early steps, where a
/// process has not yet settled, reach less far.
fn pooled(grams: Vec<Matrix>, memory: usize, pooling: usize) -> Vec<Matrix> {
    if pooling == 0 {
        return grams;
    }
    let mut averages = Vec::new();
    for step in 0..grams.len() {
        let reach = pooling.min(step / 2);
        let near = if step < memory {
            step..step + 1
        } else {
            (step - reach).max(memory)..grams.len().min(step + reach + 1)
        };
        averages.push(Matrix::scaled_sum(1.0 / near.len() as f64, &grams[near]));
    }
    averages
}

/// Twice the negative log-likelihood of `count` held-out paths with these sums, up to a constant.
fn deviance(fit: &Regression, held_out: &Matrix, count: f64) -> f64 {
    let dim = fit.factor.rows;
    let mut factor = fit.factor.clone();
    for i in 0..dim {
        factor[(i, i)] = factor[(i, i)].max(LEAST_SPREAD);
    }
    let mut whiten = fit.residual_map().transposed();
    whiten.rows_mut().for_each(|row| factor.solve_lower(row));
    let squares = dot(&held_out.times(&whiten).values, &whiten.values);
    let log_determinant: f64 = (0..dim).map(|i| factor[(i, i)].ln()).sum();
    squares + 2.0 * count * log_determinant
}

impl Linear {
    /// Least squares on centred paths, one a column. Each step also learns from the steps
    /// within `pooling` of it.
    pub fn fit(data: &Matrix, dim: usize, memory: usize, pooling: usize) -> Self {
        let moments = Moments::of(data, dim, memory, 0..data.columns);
        let grams = pooled(moments.grams(memory), memory, pooling);
        let steps = regress(grams, moments.count, dim);
        Self::new(Lags::last(memory), steps, Vec::new())
    }

    /// The memories up to `longest` that are worth trying: all short ones, then powers of two and
    /// whole years of months.
    pub fn memories(longest: usize) -> impl Iterator<Item = usize> {
        (1..=longest).filter(move |&k| k <= 6 || k.is_power_of_two() || k % 12 == 0 || k == longest)
    }

    /// The shortest memory up to `longest`, and one of the `poolings`, that predict held-out paths
    /// about as well as any, by cross-validation. Each fold is a run of consecutive columns.
    pub fn choose(data: &Matrix, dim: usize, longest: usize, poolings: &[usize]) -> (usize, usize) {
        let count = data.columns.min(MOST_PATHS);
        let longest = longest.min(count / (PATHS_PER_REGRESSOR * dim)).max(1);
        let simplest = (1, poolings[0]);
        if count < FOLDS || longest * poolings.len() == 1 {
            return simplest;
        }
        let all = Moments::of(data, dim, longest, 0..count);
        let paths_of = |fold: usize| fold * count / FOLDS..(fold + 1) * count / FOLDS;
        let moments = |paths| Moments::of(data, dim, longest, paths);
        let folds = Vec::from_iter((0..FOLDS).map(paths_of).map(moments));
        let choices = iproduct!(Self::memories(longest), poolings.iter().copied());
        let candidates = Vec::from_iter(choices);
        let score = |&(memory, pooling): &(usize, usize)| -> f64 {
            let deviance = |fold| all.held_out_deviance(fold, memory, pooling);
            folds.iter().map(deviance).sum()
        };
        let scores: Vec<f64> = parallel::map(&candidates, score);
        let best = scores.iter().copied().fold(f64::INFINITY, f64::min);
        let is_near_best = |&score: &f64| score <= best + TOLERATED_DEVIANCE;
        let chosen = scores.iter().position(is_near_best);
        chosen.map_or(simplest, |k| candidates[k])
    }
}
