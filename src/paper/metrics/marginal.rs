//! Distances between one-dimensional marginals, averaged over the steps.

use super::checks::check_comparable;
use super::density::kl_divergence;
use crate::paper::problem::power_of;
use crate::support::error::Result;
use crate::support::parallel;
use crate::support::paths::Paths;
use crate::support::stats::{mean, sorted, sum_of_terms};

/// How a step's coordinates are treated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pooling {
    /// Each is compared alone, and the results are averaged.
    Separate,
    /// All go into one sample.
    Pooled,
}

/// The squared Wasserstein-2 distance.
pub fn w2(reference: &Paths, generated: &Paths, pooling: Pooling) -> Result<f64> {
    Ok(averaged(reference, generated, pooling, [squared_w2])?[0])
}

/// The Wasserstein-1 distance ∫ |F − F̂|.
pub fn w1(reference: &Paths, generated: &Paths, pooling: Pooling) -> Result<f64> {
    Ok(averaged(reference, generated, pooling, [plain_w1])?[0])
}

/// The Kolmogorov–Smirnov distance sup |F − F̂|.
pub fn ks(reference: &Paths, generated: &Paths, pooling: Pooling) -> Result<f64> {
    Ok(averaged(reference, generated, pooling, [ks_distance])?[0])
}

/// KL(p ‖ p̂) between Gaussian kernel density estimates with Scott's bandwidth, on 512 cells.
/// A cell of p̂ holds at least 10⁻¹², so that the result is finite.
pub fn kld(reference: &Paths, generated: &Paths, pooling: Pooling) -> Result<f64> {
    Ok(averaged(reference, generated, pooling, [kl_divergence])?[0])
}

/// A distance between two sorted samples.
type Distance = fn(&[f64], &[f64]) -> f64;

/// Those of [`w2`], [`ks`], [`w1`] and [`kld`].
pub(super) const DISTANCES: [Distance; 4] = [squared_w2, ks_distance, plain_w1, kl_divergence];

/// The mean of each distance over all marginals. The distances share their sorting.
pub(super) fn averaged<const COUNT: usize>(
    reference: &Paths,
    generated: &Paths,
    pooling: Pooling,
    distances: [Distance; COUNT],
) -> Result<[f64; COUNT]> {
    check_comparable(reference, generated)?;
    let values_per_path = match pooling {
        Pooling::Separate => 1,
        Pooling::Pooled => reference.dim(),
    };
    let of_marginal = |marginal: usize| {
        let own = marginal * values_per_path..(marginal + 1) * values_per_path;
        let [first, second] = [reference, generated].map(|paths| {
            let values = paths.iter().flat_map(|path| &path[own.clone()]);
            sorted(values.copied().collect())
        });
        distances.map(|distance| distance(&first, &second))
    };
    let marginals = 0..reference.width() / values_per_path;
    let each: Vec<[f64; COUNT]> = parallel::map(marginals, of_marginal);
    let average = |k: usize| mean(&Vec::from_iter(each.iter().map(|own| own[k])));
    Ok(std::array::from_fn(average))
}

fn squared_w2(a: &[f64], b: &[f64]) -> f64 {
    transport_cost(a, b, 2.0)
}

fn plain_w1(a: &[f64], b: &[f64]) -> f64 {
    transport_cost(a, b, 1.0)
}

/// E|X − Y|ᵖ under the monotone coupling of two sorted samples.
pub(crate) fn transport_cost(a: &[f64], b: &[f64], power: f64) -> f64 {
    if a.len() == b.len() {
        return sum_of_terms(a, b, |a, b| power_of(a - b, power)) / a.len() as f64;
    }
    // Masses are counted in units of 1 / (|a| · |b|), so that the walk is exact.
    let mut moved = 0;
    let mut total = 0.0;
    let mut i = 0;
    let mut j = 0;
    while i < a.len() {
        let end_of_a = (i + 1) * b.len();
        let end_of_b = (j + 1) * a.len();
        let end = end_of_a.min(end_of_b);
        total += (end - moved) as f64 * power_of(a[i] - b[j], power);
        moved = end;
        i += usize::from(end_of_a == end);
        j += usize::from(end_of_b == end);
    }
    total / moved as f64
}

/// sup |F − F̂| of two sorted samples.
pub(crate) fn ks_distance(a: &[f64], b: &[f64]) -> f64 {
    // The gap is counted in units of 1 / (|a| · |b|), so that the walk is exact.
    let mut largest = 0;
    let mut i = 0;
    let mut j = 0;
    while i < a.len() && j < b.len() {
        let passed = a[i].min(b[j]);
        let is_from_a = a[i] <= b[j];
        i += usize::from(is_from_a);
        j += usize::from(!is_from_a);
        let is_within_tie = (a.get(i) == Some(&passed)) | (b.get(j) == Some(&passed));
        let gap = (i * b.len()).abs_diff(j * a.len());
        largest = largest.max(if is_within_tie { 0 } else { gap });
    }
    // One sample has ended. The other may still repeat its last value.
    let passed = if i == a.len() { a[i - 1] } else { b[j - 1] };
    let [i, j] = [a, b].map(|sample| sample.partition_point(|&value| value <= passed));
    let last_gap = (i * b.len()).abs_diff(j * a.len());
    largest.max(last_gap) as f64 / (a.len() * b.len()) as f64
}
