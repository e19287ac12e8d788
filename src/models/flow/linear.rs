//! The linear-Gaussian part of a kernel: xₙ = Aₙ · (recent states) + Lₙ zₙ.

use std::ops::Range;

use candle_core::{DType, Tensor};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Scaling;
use crate::base::error::Result;
use crate::base::linalg::Matrix;
use crate::base::ops::{linear, stack, tensor};
use crate::base::stats::{add_scaled, dot};
use crate::models::network::recent;

const FOLDS: usize = 5;
/// The start of the copula looks this many steps ahead.
const LOOK_AHEAD: usize = 512;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Linear {
    pub memory: usize,
    /// Aₙ, on the last min(n, memory) states, newest first.
    slopes: Vec<Matrix>,
    /// Lₙ, lower triangular, with a zero column for each coordinate that is determined.
    factors: Vec<Matrix>,
}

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
            Matrix::product(
                data.subrows(step * dim, dim),
                data.subrows(first * dim, (step + 1 - first) * dim)
                    .transpose(),
            )
        };
        Self {
            dim,
            reach,
            count: paths.len() as f64,
            bands: (0..data.nrows() / dim).into_par_iter().map(band).collect(),
        }
    }

    /// The sums for the last `memory` states, newest first, followed by the state at `step`.
    fn gram(&self, step: usize, memory: usize) -> Matrix {
        let (dim, past) = (self.dim, memory.min(step) * self.dim);
        let place = |k: usize| {
            if k < past {
                (step - 1 - k / dim, k % dim)
            } else {
                (step, k - past)
            }
        };
        Matrix::from_fn(past + dim, past + dim, |a, b| {
            let (late, early) = (place(a).max(place(b)), place(a).min(place(b)));
            self.bands[late.0][(
                late.1,
                (early.0 - late.0.saturating_sub(self.reach)) * dim + early.1,
            )]
        })
    }
}

/// Averages each step's sums with those of the steps within `pooling` of it. Early steps, where a
/// process has not yet settled, reach less far.
fn pooled(grams: Vec<Matrix>, memory: usize, pooling: usize) -> Vec<Matrix> {
    if pooling == 0 {
        return grams;
    }
    let average = |step: usize| {
        let reach = pooling.min(step / 2);
        let near = if step < memory {
            step..step + 1
        } else {
            (step - reach).max(memory)..grams.len().min(step + reach + 1)
        };
        let mut mean = grams[step].scaled(0.0);
        grams[near.clone()]
            .iter()
            .for_each(|gram| add_scaled(&mut mean.values, 1.0 / near.len() as f64, &gram.values));
        mean
    };
    (0..grams.len()).map(average).collect()
}

/// A and L from the mean products that [`Moments::gram`] lays out.
fn regress(gram: &Matrix, dim: usize) -> (Matrix, Matrix) {
    let (factor, past) = (gram.cholesky(), gram.rows - dim);
    let mut slopes = factor.block(past, 0, dim, past);
    slopes
        .values
        .chunks_mut(past.max(1))
        .for_each(|row| factor.solve_upper(row));
    (slopes, factor.block(past, past, dim, dim))
}

/// Twice the negative log-likelihood of `count` held-out paths with these sums, up to a constant.
fn deviance(slopes: &Matrix, factor: &Matrix, held_out: &Matrix, count: f64) -> f64 {
    let (dim, past) = (factor.rows, slopes.columns);
    // The floor scores an exact linear relation as a very good fit.
    let floored = Matrix::from_fn(dim, dim, |i, j| {
        if i == j {
            factor[(i, i)].max(1e-5)
        } else {
            factor[(i, j)]
        }
    });
    let mut whiten = Matrix::from_fn(past + dim, dim, |k, i| {
        if k < past {
            -slopes[(i, k)]
        } else {
            f64::from(k - past == i)
        }
    });
    whiten
        .values
        .chunks_mut(dim)
        .for_each(|row| floored.solve_lower(row));
    dot(&held_out.times(&whiten).values, &whiten.values)
        + 2.0 * count * (0..dim).map(|i| floored[(i, i)].ln()).sum::<f64>()
}

impl Linear {
    /// Least squares on normalised paths, one a column. Each step also learns from the steps
    /// within `pooling` of it.
    pub fn fit(data: &Matrix, dim: usize, memory: usize, pooling: usize) -> Self {
        let moments = Moments::of(data, dim, memory, 0..data.columns);
        let grams = pooled(
            (0..data.rows / dim)
                .map(|step| moments.gram(step, memory))
                .collect(),
            memory,
            pooling,
        );
        let (slopes, factors) = grams
            .into_par_iter()
            .map(|gram| regress(&gram.scaled(1.0 / moments.count), dim))
            .unzip();
        Self {
            memory,
            slopes,
            factors,
        }
    }

    /// The shortest memory up to `longest`, and one of the `poolings`, that predict held-out paths
    /// about as well as any, by five-fold cross-validation. The paths must be in random order.
    pub fn choose(data: &Matrix, dim: usize, longest: usize, poolings: &[usize]) -> (usize, usize) {
        let (count, steps) = (data.columns.min(200_000), data.rows / dim);
        let longest = longest.min(count / (5 * dim)).max(1);
        if count < FOLDS || longest * poolings.len() == 1 {
            return (1, poolings[0]);
        }
        let all = Moments::of(data, dim, longest, 0..count);
        let folds: Vec<Moments> = (0..FOLDS)
            .map(|k| {
                Moments::of(
                    data,
                    dim,
                    longest,
                    k * count / FOLDS..(k + 1) * count / FOLDS,
                )
            })
            .collect();
        let score = |(memory, pooling): (usize, usize)| {
            let one = |fold: &Moments| {
                let held_out: Vec<Matrix> =
                    (0..steps).map(|step| fold.gram(step, memory)).collect();
                let mut grams: Vec<Matrix> =
                    (0..steps).map(|step| all.gram(step, memory)).collect();
                grams
                    .iter_mut()
                    .zip(&held_out)
                    .for_each(|(gram, held_out)| {
                        add_scaled(&mut gram.values, -1.0, &held_out.values)
                    });
                let fits = pooled(grams, memory, pooling)
                    .into_iter()
                    .map(|gram| regress(&gram.scaled(1.0 / (all.count - fold.count)), dim));
                fits.zip(&held_out)
                    .map(|((slopes, factor), held_out)| {
                        deviance(&slopes, &factor, held_out, fold.count)
                    })
                    .sum::<f64>()
            };
            ((memory, pooling), folds.iter().map(one).sum::<f64>())
        };
        let memories =
            (1..=longest).filter(|&k| k <= 6 || k.is_power_of_two() || k % 12 == 0 || k == longest);
        let candidates: Vec<(usize, usize)> = memories
            .flat_map(|memory| poolings.iter().map(move |&pooling| (memory, pooling)))
            .collect();
        let scores: Vec<((usize, usize), f64)> = candidates.into_par_iter().map(score).collect();
        let best = scores
            .iter()
            .fold(f64::INFINITY, |best, score| best.min(score.1));
        scores
            .iter()
            .find(|score| score.1 <= best + 4.0)
            .map_or((1, poolings[0]), |score| score.0)
    }

    /// The F with x = F z for a whole path x and its innovations z.
    pub fn path_factor(&self) -> Matrix {
        let dim = self.factors[0].rows;
        let mut factor = Matrix::zeros(self.steps() * dim, self.steps() * dim);
        for (step, i) in (0..self.steps()).flat_map(|step| (0..dim).map(move |i| (step, i))) {
            let (earlier, row) = factor
                .values
                .split_at_mut((step * dim + i) * factor.columns);
            row[step * dim..][..dim].copy_from_slice(self.factors[step].row(i));
            for (k, &slope) in self.slopes[step].row(i).iter().enumerate() {
                add_scaled(
                    &mut row[..step * dim],
                    slope,
                    &earlier[((step - 1 - k / dim) * dim + k % dim) * factor.columns..],
                );
            }
        }
        factor
    }

    pub fn steps(&self) -> usize {
        self.factors.len()
    }

    /// The standard deviation that is left in a coordinate, given the past and earlier coordinates.
    pub fn spread(&self, step: usize, coordinate: usize) -> f64 {
        self.factors[step][(coordinate, coordinate)]
    }

    /// Aₙ · (recent states), shaped as `like`.
    pub fn predict(&self, past: &[Tensor], like: &Tensor) -> Result<Tensor> {
        match past.len().min(self.memory) {
            0 => Ok(like.zeros_like()?),
            lags => linear(
                &to_tensor(&self.slopes[past.len()], like.dtype())?,
                &stack(&recent(past, lags, like)?)?,
            ),
        }
    }

    /// Lₙ z.
    pub fn colour(&self, step: usize, innovation: &Tensor) -> Result<Tensor> {
        linear(
            &to_tensor(&self.factors[step], innovation.dtype())?,
            innovation,
        )
    }

    /// The z with Lₙ z = `residual`; 0 in determined coordinates.
    pub fn whiten(&self, step: usize, residual: &Tensor) -> Result<Tensor> {
        let factor = &self.factors[step];
        let mut inverse = Matrix::identity(factor.rows);
        inverse
            .values
            .chunks_mut(factor.rows)
            .for_each(|column| factor.solve_lower(column));
        linear(
            &to_tensor(&inverse.transposed(), residual.dtype())?,
            residual,
        )
    }

    /// ∂yₘ/∂zₙ in the user's units, for n = `step` and m = n, n + 1, ….
    pub fn responses(&self, scaling: &Scaling, step: usize) -> Vec<Matrix> {
        let (dim, mut all) = (scaling.dim(), vec![self.factors[step].clone()]);
        for later in step + 1..self.steps().min(step + LOOK_AHEAD) {
            let lags = self.memory.min(all.len());
            let window = Matrix::new(
                lags * dim,
                dim,
                all.iter()
                    .rev()
                    .take(lags)
                    .flat_map(|m| &m.values)
                    .copied()
                    .collect(),
            );
            all.push(Matrix::product(
                self.slopes[later].view().subcols(0, lags * dim),
                window.view(),
            ));
        }
        all.iter()
            .enumerate()
            .map(|(k, m)| Matrix::from_fn(dim, dim, |i, j| m[(i, j)] * scaling.scale(step + k, i)))
            .collect()
    }
}

fn to_tensor(matrix: &Matrix, dtype: DType) -> Result<Tensor> {
    tensor(matrix.values.clone(), matrix.rows, matrix.columns, dtype)
}
