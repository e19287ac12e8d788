//! Distances between one-dimensional marginals, averaged over the steps.

use rayon::prelude::*;

use super::checks::check_comparable;
use super::density::kl_divergence;
use crate::base::error::Result;
use crate::base::paths::Paths;
use crate::base::stats::{mean, sorted};
use crate::statement::cost::power_of;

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
    let distance = |a: &[f64], b: &[f64]| transport_cost(a, b, 2.0);
    averaged(reference, generated, pooling, distance)
}

/// The Wasserstein-1 distance ∫ |F − F̂|.
pub fn w1(reference: &Paths, generated: &Paths, pooling: Pooling) -> Result<f64> {
    let distance = |a: &[f64], b: &[f64]| transport_cost(a, b, 1.0);
    averaged(reference, generated, pooling, distance)
}

/// The Kolmogorov–Smirnov distance sup |F − F̂|.
pub fn ks(reference: &Paths, generated: &Paths, pooling: Pooling) -> Result<f64> {
    averaged(reference, generated, pooling, ks_distance)
}

/// KL(p ‖ p̂) between Gaussian kernel density estimates with Scott's bandwidth, on 512 cells.
/// A cell of p̂ holds at least 10⁻¹², so that the result is finite.
pub fn kld(reference: &Paths, generated: &Paths, pooling: Pooling) -> Result<f64> {
    averaged(reference, generated, pooling, kl_divergence)
}

/// The mean over all marginals of a `distance` between two sorted samples.
fn averaged(
    reference: &Paths,
    generated: &Paths,
    pooling: Pooling,
    distance: fn(&[f64], &[f64]) -> f64,
) -> Result<f64> {
    check_comparable(reference, generated)?;
    let values_per_path = match pooling {
        Pooling::Separate => 1,
        Pooling::Pooled => reference.dim(),
    };
    let sample = |paths: &Paths, marginal: usize| {
        let own = marginal * values_per_path..(marginal + 1) * values_per_path;
        let values = paths.iter().flat_map(|path| &path[own.clone()]);
        sorted(values.copied().collect())
    };
    let distances: Vec<f64> = (0..reference.width() / values_per_path)
        .into_par_iter()
        .map(|marginal| distance(&sample(reference, marginal), &sample(generated, marginal)))
        .collect();
    Ok(mean(&distances))
}

/// E|X − Y|ᵖ under the monotone coupling of two sorted samples.
pub(crate) fn transport_cost(a: &[f64], b: &[f64], power: f64) -> f64 {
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
    let mut largest = 0.0_f64;
    let mut i = 0;
    let mut j = 0;
    while i < a.len() && j < b.len() {
        let next = a[i].min(b[j]);
        i += a[i..].iter().take_while(|&&value| value <= next).count();
        j += b[j..].iter().take_while(|&&value| value <= next).count();
        let gap = i as f64 / a.len() as f64 - j as f64 / b.len() as f64;
        largest = largest.max(gap.abs());
    }
    largest
}
