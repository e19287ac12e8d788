//! Small statistics of a slice.

use std::ops::Range;

/// The digits that [`show`] gives after the first. More than these are seldom more than noise.
const LATER_DIGITS: usize = 4;
/// The sizes that [`show`] writes without an exponent. Others would be mostly zeros.
const PLAIN_SIZES: Range<f64> = 1e-3..1e6;

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The variance with divisor n.
pub(crate) fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    let squares = values.iter().map(|value| (value - centre).powi(2));
    squares.sum::<f64>() / values.len() as f64
}

/// The standard error of the mean of independent values. It is 0 for a single value.
pub(crate) fn standard_error(values: &[f64]) -> f64 {
    let degrees_of_freedom = values.len().max(2) - 1;
    (variance(values) / degrees_of_freedom as f64).sqrt()
}

pub(crate) fn sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// The quantile of sorted values, linear between the midpoints of the empirical distribution's
/// jumps.
pub(crate) fn quantile(sorted: &[f64], probability: f64) -> f64 {
    let last = sorted.len() - 1;
    let position = (probability * sorted.len() as f64 - 0.5).clamp(0.0, last as f64);
    let below = position as usize;
    let above = (below + 1).min(last);
    sorted[below] + (position - below as f64) * (sorted[above] - sorted[below])
}

/// The least and the greatest value.
pub(crate) fn range(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let mut low = f64::INFINITY;
    let mut high = f64::NEG_INFINITY;
    for value in values {
        low = low.min(value);
        high = high.max(value);
    }
    (low, high)
}

/// The greatest absolute value, or 0 if there are no values.
pub(crate) fn largest_size(values: &[f64]) -> f64 {
    values.iter().map(|value| value.abs()).fold(0.0, f64::max)
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Adds `factor` times `other` to `total`.
pub(crate) fn add_scaled(total: &mut [f64], factor: f64, other: &[f64]) {
    for (total, other) in total.iter_mut().zip(other) {
        *total += factor * other;
    }
}

/// A number to about five significant digits, for people to read.
pub(crate) fn show(value: f64) -> String {
    let size = value.abs();
    if value == 0.0 {
        "0".to_owned()
    } else if PLAIN_SIZES.contains(&size) {
        let decimals = (LATER_DIGITS as f64 - size.log10().floor()).max(0.0) as usize;
        format!("{value:.decimals$}")
    } else {
        format!("{value:.LATER_DIGITS$e}")
    }
}
