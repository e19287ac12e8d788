//! The cost still to come, as a function of what the copula sees of the two pasts: the paper's Vₙ.
//! It is fitted to sampled pasts, by one polynomial in each region of a partition.

use std::iter::{repeat, repeat_n};

use crate::default_solver::copula::{Grown, Partition, centred_rows, mean_row};
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::stats::{add_scaled, dot, mean, range};

/// Samples for each coefficient of a polynomial. Fewer allow finer regions, and noisier fits.
const SAMPLES_PER_TERM: usize = 3;
/// The same for a smooth value. It has no jumps for small regions to follow, and they guess poorly
/// at the rare pasts beyond their samples.
const SAMPLES_PER_SMOOTH_TERM: usize = 10;
/// The most features in which polynomials are quadratic. Past it they take too long to evaluate.
const MAX_CURVED: usize = 12;
/// With up to this many features, every region has samples enough for a quadratic.
const ALWAYS_CURVED: usize = 4;
/// The penalties on standardised slopes and curvatures. They keep a thin region's polynomial tame.
const SLOPE_RIDGE: f64 = 1e-6;
const CURVATURE_RIDGE: f64 = 1e-4;
/// How far a polynomial may fall below its samples' values, and rise above them, in multiples of
/// their range. The pairing seeks out low values, so a guess that is too low does the more harm.
const UNDERSHOOT: f64 = 0.5;
const OVERSHOOT: f64 = 10.0;

pub(super) struct Value {
    partition: Partition,
    pieces: Vec<Piece>,
}

impl Value {
    /// Cuts regions for as long as that predicts better. `features` has a row for each value.
    pub fn fit(features: &Matrix, values: &[f64], is_smooth: bool) -> Result<Self> {
        let width = features.columns;
        let per_term = if is_smooth {
            SAMPLES_PER_SMOOTH_TERM
        } else {
            SAMPLES_PER_TERM
        };
        let piece = |members: &[usize]| Piece::fit(features, values, members);
        let smallest = per_term * terms(width.min(ALWAYS_CURVED), true).max(width);
        let misfit = |members: &[usize]| piece(members).error;
        let targets = Matrix::new(values.len(), 1, values.to_vec());
        let Grown { partition, members } =
            Partition::grow(features, &targets, values.len(), smallest, Some(&misfit))?;
        let pieces = members.iter().map(|members| piece(members)).collect();
        Ok(Self { partition, pieces })
    }

    /// Adds the value of each row of `features` to its cost.
    pub fn add_to(&self, features: &Matrix, costs: &mut [f64]) {
        self.partition.for_each_region(features, |region, rows| {
            for (&row, value) in rows.iter().zip(self.pieces[region].at(features, rows)) {
                costs[row] += value;
            }
        });
    }
}

/// The number of coefficients, besides the constant, of a polynomial in `width` features.
fn terms(width: usize, is_curved: bool) -> usize {
    width + usize::from(is_curved) * width * (width + 1) / 2
}

/// A polynomial of degree one or two in the features' offsets z from a centre.
struct Piece {
    centre: Vec<f64>,
    constant: f64,
    /// Of each zᵢ, and then, if it is curved, of zᵢzⱼ for j ≤ i.
    coefficients: Vec<f64>,
    bounds: (f64, f64),
    /// The squared error to expect on as many new samples, by generalised cross-validation.
    error: f64,
}

impl Piece {
    fn fit(features: &Matrix, values: &[f64], members: &[usize]) -> Self {
        let width = features.columns;
        let count = members.len();
        let is_curved = width <= MAX_CURVED && count >= SAMPLES_PER_TERM * terms(width, true);
        let monomials = monomials(&centred_rows(features, members), is_curved);
        let all = Vec::from_iter(0..count);
        let values = Vec::from_iter(members.iter().map(|&member| values[member]));
        let coefficients = ridge_regression(&centred_rows(&monomials, &all), &values, width);
        let constant = mean(&values) - dot(&coefficients, &mean_row(&monomials, &all));
        let residual = |k: usize| values[k] - constant - dot(&coefficients, monomials.row(k));
        let squares: f64 = (0..count).map(|k| residual(k).powi(2)).sum();
        let freedom = 1.0 - (1 + coefficients.len()) as f64 / count as f64;
        let (low, high) = range(values.iter().copied());
        let span = high - low;
        Self {
            centre: mean_row(features, members),
            constant,
            coefficients,
            bounds: (low - UNDERSHOOT * span, high + OVERSHOOT * span),
            error: squares / (freedom * freedom),
        }
    }

    /// The value at each of these rows. It takes one term at a time for all, which vectorises.
    fn at(&self, features: &Matrix, rows: &[usize]) -> impl Iterator<Item = f64> {
        let count = rows.len();
        let mut offsets = Vec::with_capacity(self.centre.len() * count);
        for (i, centre) in self.centre.iter().enumerate() {
            offsets.extend(rows.iter().map(|&row| features[(row, i)] - centre));
        }
        let mut values = vec![self.constant; count];
        let (slopes, curvatures) = self.coefficients.split_at(self.centre.len());
        let mut curvatures = curvatures.iter();
        for (i, own) in offsets.chunks(count).enumerate() {
            add_scaled(&mut values, slopes[i], own);
            for (other, curvature) in offsets.chunks(count).take(i + 1).zip(&mut curvatures) {
                for ((value, own), other) in values.iter_mut().zip(own).zip(other) {
                    *value += curvature * own * other;
                }
            }
        }
        let (low, high) = self.bounds;
        values.into_iter().map(move |own| own.max(low).min(high))
    }
}

/// Each row's terms, in the order of [`Piece::coefficients`].
fn monomials(offsets: &Matrix, is_curved: bool) -> Matrix {
    let mut values = Vec::new();
    for row in (0..offsets.rows).map(|row| offsets.row(row)) {
        values.extend(row);
        for i in (0..row.len()).filter(|_| is_curved) {
            values.extend(row[..=i].iter().map(|other| row[i] * other));
        }
    }
    Matrix::new(offsets.rows, terms(offsets.columns, is_curved), values)
}

/// The coefficients of centred columns, of which the first `slopes` are linear terms.
fn ridge_regression(columns: &Matrix, values: &[f64], slopes: usize) -> Vec<f64> {
    let mut gram = columns.transposed_times(columns);
    let ridges = repeat_n(SLOPE_RIDGE, slopes).chain(repeat(CURVATURE_RIDGE));
    for (i, ridge) in (0..gram.rows).zip(ridges) {
        gram[(i, i)] *= 1.0 + ridge;
    }
    let centre = mean(values);
    let centred = Matrix::from_fn(1, values.len(), |_, k| values[k] - centre);
    let mut coefficients = centred.times(columns).values;
    gram.cholesky().solve_factored(&mut coefficients);
    coefficients
}
