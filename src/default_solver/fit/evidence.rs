//! Tests of whether a simple law leaves a pattern in its residuals.
//!
//! A *score* is a sum of terms that have mean zero under the simple law. It is divided by the root
//! of its own terms' squares, so the tests hold under heavy tails and changing volatility, and no
//! single outlier can pass them.

use statrs::distribution::{ChiSquared, ContinuousCDF};

use crate::support::linalg::Matrix;
use crate::support::normal;

/// How often a test finds a pattern that is not there. A false pattern costs noise in every
/// result, and a missed one is by definition about as small as that noise.
const FALSE_ALARMS: f64 = 0.002;

/// Some scores, before they are standardised.
pub(super) struct Scores {
    pub sums: Vec<f64>,
    pub squares: Vec<f64>,
}

impl Scores {
    /// One score for each row of `residuals` times each row of `features`.
    pub fn of_products(residuals: &Matrix, features: &Matrix) -> Self {
        let squared = |matrix: &Matrix| matrix.mapped(|value| value * value);
        let squares = squared(residuals).times_transposed(&squared(features));
        Self {
            sums: residuals.times_transposed(features).values,
            squares: squares.values,
        }
    }

    /// Takes `centre` from each of the `count` terms of every score.
    pub fn centred(mut self, centre: &[f64], count: usize) -> Self {
        for ((sum, square), centre) in self.sums.iter_mut().zip(&mut self.squares).zip(centre) {
            *square += centre * (count as f64 * centre - 2.0 * *sum);
            *sum -= count as f64 * centre;
        }
        self
    }

    /// Each score that has any terms, as about a standard normal. Each term stands `repeats`
    /// times in the data.
    pub fn standardised(&self, repeats: f64) -> impl Iterator<Item = f64> {
        let each = self.sums.iter().zip(&self.squares);
        each.filter(|(_, square)| **square > 0.0)
            .map(move |(sum, square)| sum / (repeats * square).sqrt())
    }
}

/// What the largest of `count` standardised scores rarely passes, by Bonferroni's bound.
pub(super) fn limit_for(count: usize) -> f64 {
    -normal::quantile(0.5 * FALSE_ALARMS / count.max(1) as f64)
}

/// Whether one of these standardised scores is too large for chance.
pub(super) fn any_stands_out(scores: &[f64]) -> bool {
    let limit = limit_for(scores.len());
    scores.iter().any(|score| score.abs() > limit)
}

/// Whether these nearly independent scores are too large for chance, alone or together.
pub(super) fn is_significant(scores: &[f64]) -> bool {
    let total: f64 = scores.iter().map(|score| score * score).sum();
    any_stands_out(scores) || total > chi_squared_limit(scores.len())
}

/// What a sum of `freedom` squared normals rarely passes.
pub(super) fn chi_squared_limit(freedom: usize) -> f64 {
    let law = ChiSquared::new(freedom.max(1) as f64).expect("the freedom is above zero");
    law.inverse_cdf(1.0 - FALSE_ALARMS)
}
