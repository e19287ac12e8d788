//! Small statistics of a slice.

use std::ops::{Range, RangeInclusive};

/// The digits that [`show`] gives after the first. More than these are seldom more than noise.
const LATER_DIGITS: usize = 4;
/// The sizes that [`show`] writes without an exponent. Others would be mostly zeros.
const PLAIN_SIZES: Range<f64> = 1e-3..1e6;

/// A long sum is kept as this many partial sums, so that no addition waits for the one before.
const PARTIAL_SUMS: usize = 8;

/// Σ `term`(aₖ, bₖ), as far as the shorter list goes.
#[inline]
pub(crate) fn sum_of_terms(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let count = a.len().min(b.len());
    let (a_runs, a_rest) = a[..count].as_chunks::<PARTIAL_SUMS>();
    let (b_runs, b_rest) = b[..count].as_chunks::<PARTIAL_SUMS>();
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b)).sum();
    if a_runs.is_empty() {
        return rest;
    }
    let mut sums = [0.0; PARTIAL_SUMS];
    for (a, b) in a_runs.iter().zip(b_runs) {
        for k in 0..PARTIAL_SUMS {
            sums[k] += term(a[k], b[k]);
        }
    }
    sums.iter().sum::<f64>() + rest
}

/// The mean of a function of the values.
#[inline]
pub(crate) fn mean_of(values: &[f64], function: impl Fn(f64) -> f64) -> f64 {
    sum_of_terms(values, values, |value, _| function(value)) / values.len() as f64
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    mean_of(values, |value| value)
}

/// The variance with divisor n.
pub(crate) fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    mean_of(values, |value| (value - centre).powi(2))
}

/// The values less their mean.
pub(crate) fn centred(mut values: Vec<f64>) -> Vec<f64> {
    let centre = mean(&values);
    values.iter_mut().for_each(|value| *value -= centre);
    values
}

/// The values with mean 0 and, unless they are all equal, variance 1.
pub(crate) fn standardised(values: &[f64]) -> Vec<f64> {
    let centre = mean(values);
    let spread = variance(values).sqrt().max(f64::MIN_POSITIVE);
    Vec::from_iter(values.iter().map(|value| (value - centre) / spread))
}

/// The standard error of the mean of independent values. It is 0 for a single value.
pub(crate) fn standard_error(values: &[f64]) -> f64 {
    let degrees_of_freedom = values.len().max(2) - 1;
    (variance(values) / degrees_of_freedom as f64).sqrt()
}

/// Whether paired losses fell by more than this many standard `errors`.
pub(crate) fn is_clear_gain(before: &[f64], after: &[f64], errors: f64) -> bool {
    let gains = difference(before, after);
    mean(&gains) > errors * standard_error(&gains)
}

/// The values in rising order. They are sorted as integers, which is twice as fast as comparing
/// them by [`f64::total_cmp`], and gives the same order.
pub(crate) fn sorted(values: Vec<f64>) -> Vec<f64> {
    // A negative number's bits fall as it rises, so all but its sign are flipped.
    let flipped = |bits: i64| if bits < 0 { bits ^ i64::MAX } else { bits };
    let key = |value: f64| flipped(value.to_bits().cast_signed());
    let value = |key: i64| f64::from_bits(flipped(key).cast_unsigned());
    let mut keys: Vec<i64> = values.into_iter().map(key).collect();
    keys.sort_unstable();
    keys.into_iter().map(value).collect()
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

/// `count` evenly spaced numbers from one end of a range to the other. A single one is the start.
pub(crate) fn spread_over(range: RangeInclusive<f64>, count: usize) -> Vec<f64> {
    let middle = range.start().midpoint(*range.end());
    let reach = range.end() - middle;
    let gaps = (count - 1).max(1) as f64;
    let point = |k: usize| middle + reach * (2.0 * k as f64 / gaps - 1.0);
    (0..count).map(point).collect()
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

/// One instruction, where `f64::min` needs several for its care of NaN.
#[inline]
pub(crate) fn lower(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

/// The greatest absolute value, or 0 if there are no values.
pub(crate) fn largest_size(values: &[f64]) -> f64 {
    values.iter().map(|value| value.abs()).fold(0.0, f64::max)
}

#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_of_terms(a, b, |a, b| a * b)
}

/// The multiple of `x` that is nearest to `y`, by least squares. It is 0 if `x` is all zeros.
pub(crate) fn slope(x: &[f64], y: &[f64]) -> f64 {
    dot(y, x) / dot(x, x).max(f64::MIN_POSITIVE)
}

/// a − b, entry by entry.
pub(crate) fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

pub(crate) fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

/// Adds `factor` times `other` to `total`.
#[inline]
pub(crate) fn add_scaled(total: &mut [f64], factor: f64, other: &[f64]) {
    for (total, other) in total.iter_mut().zip(other) {
        *total += factor * other;
    }
}

pub(crate) fn greatest_common_divisor(a: i64, b: i64) -> i64 {
    if a == 0 {
        b.abs()
    } else {
        greatest_common_divisor(b % a, a)
    }
}

/// `factor` times the sum of equally long rows, entry by entry.
pub(crate) fn scaled_sum(factor: f64, rows: impl IntoIterator<Item: AsRef<[f64]>>) -> Vec<f64> {
    let mut total = Vec::new();
    for row in rows {
        total.resize(row.as_ref().len(), 0.0);
        add_scaled(&mut total, factor, row.as_ref());
    }
    total
}

/// The convolution with a Gaussian bell of height 1 and this `width`, cut off beyond `reach`.
pub(crate) fn smoothed(values: &[f64], width: f64, reach: usize) -> Vec<f64> {
    let bell = |lag: usize| (-0.5 * (lag as f64 / width).powi(2)).exp();
    let weights = Vec::from_iter((0..=reach).map(bell));
    let around = |place: usize| {
        let near = place.saturating_sub(reach)..values.len().min(place + reach + 1);
        near.map(|k| weights[k.abs_diff(place)] * values[k]).sum()
    };
    (0..values.len()).map(around).collect()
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

/// The same to two digits, which is all that an error or a gap has.
pub(crate) fn show_roughly(value: f64) -> String {
    if value == 0.0 || !value.is_finite() {
        return show(value);
    }
    match value.abs() {
        size if PLAIN_SIZES.contains(&size) => format!("{value:.0$}", decimals_of(size)),
        _ => format!("{value:.1e}"),
    }
}

fn decimals_of(error: f64) -> usize {
    (1.0 - error.log10().floor()).max(0.0) as usize
}

/// A value down to the second digit of its error, such as `100000.612 ± 0.016`.
pub(crate) fn show_with_error(value: f64, error: f64) -> String {
    if error == 0.0 || !error.is_finite() {
        return format!("{value}");
    }
    let size = value.abs().max(error);
    if PLAIN_SIZES.contains(&size) {
        let decimals = decimals_of(error);
        return format!("{value:.decimals$} ± {error:.decimals$}");
    }
    let digits = (1.0 + size.log10().floor() - error.log10().floor()) as usize;
    format!("{value:.digits$e} ± {}", show_roughly(error))
}
