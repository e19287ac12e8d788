//! The mean of the paper's MMD² over many comparisons, without making them.
//!
//! One comparison takes time quadratic in its paths, and between like laws it varies by half its
//! size. The Gaussian kernel is a mean over random frequencies, so with φ a law's characteristic
//! function, samples of M paths have
//!
//! E MMD² = E_ω [ |φ(ω) − φ′(ω)|² + (2 − |φ(ω)|² − |φ′(ω)|²) / M ],
//!
//! and a large sample gives φ in linear time.

use bicausal::process::{Process, Synthetic};
use bicausal::{Paths, Result};

use super::numerics::mean;

/// As many as the authors' projections. They leave an error of a few percent.
const FREQUENCIES: usize = 256;

/// What [`bicausal::metrics::mmd2`] gives on average for `paths` a side, from two larger samples of
/// one size.
pub fn mean_mmd2(truth: &Paths, generated: &Paths, paths: usize, seed: u64) -> Result<f64> {
    let width = truth.path(0).len();
    let scale = (2.0 / median_squared_distance(truth, generated)).sqrt();
    // The large samples' own noise is in |φ − φ′|² already.
    let missing_noise = 1.0 / paths as f64 - 1.0 / truth.count() as f64;

    let mut terms = Vec::new();
    for direction in normals(FREQUENCIES * width, seed)?.chunks(width) {
        let frequency: Vec<f64> = direction.iter().map(|value| scale * value).collect();
        let first = characteristic(truth, &frequency);
        let second = characteristic(generated, &frequency);
        let variances = 2.0 - squared_norm(&first) - squared_norm(&second);
        terms.push(squared_distance(&first, &second) + missing_noise * variances);
    }
    Ok(mean(&terms))
}

/// The mean of exp(i ω · path), as its real and imaginary parts.
fn characteristic(paths: &Paths, frequency: &[f64]) -> [f64; 2] {
    let mut sums = [0.0; 2];
    for path in paths.iter() {
        let phase: f64 = path.iter().zip(frequency).map(|(x, w)| x * w).sum();
        // Single precision is twice as fast, and its rounding is far below the sampling noise.
        let (sine, cosine) = (phase as f32).sin_cos();
        sums[0] += f64::from(cosine);
        sums[1] += f64::from(sine);
    }
    sums.map(|sum| sum / paths.count() as f64)
}

/// Between two paths of the pooled samples. It is the kernel's 2σ².
fn median_squared_distance(first: &Paths, second: &Paths) -> f64 {
    let mut distances = Vec::new();
    for (one, other) in [
        (first, first),
        (first, second),
        (second, first),
        (second, second),
    ] {
        let neighbours = one.iter().zip(other.iter().skip(1));
        distances.extend(neighbours.map(|(a, b)| squared_distance(a, b)));
    }
    let middle = distances.len() / 2;
    *distances.select_nth_unstable_by(middle, f64::total_cmp).1
}

fn squared_norm(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}

fn squared_distance(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| (a - b).powi(2)).sum()
}

/// Standard normal numbers: the first steps of random walks.
fn normals(count: usize, seed: u64) -> Result<Vec<f64>> {
    let walks = Synthetic::random_walk(1, 1, 0.0, 1.0)?.sample(count, seed)?;
    Ok(walks.marginal(1, 0))
}
