//! Gaussian kernel density estimates on a grid, and the divergence between two.

use crate::support::stats::{range, smoothed, variance};

/// The grid's points. More resolve narrower peaks, and smoothing takes time with their square.
const CELLS: usize = 512;
/// The grid reaches this many bandwidths past the data, beyond which a kernel has next to no mass.
const MARGIN: f64 = 4.0;
/// A cell is taken to hold at least this. A lower floor punishes a missing tail harder.
const LEAST_MASS: f64 = 1e-12;
/// Keeps the grid's points apart when all values are equal.
const LEAST_SPACING: f64 = 1e-200;
/// The narrowest kernel, in cells. It leaves nearly all of a constant sample where it is.
const LEAST_BANDWIDTH: f64 = 0.1;
/// The kernel ends this many bandwidths out, before its values become subnormal and slow.
const REACH: f64 = 20.0;

/// KL(p ‖ q) between the estimates from two samples.
pub(super) fn kl_divergence(p_sample: &[f64], q_sample: &[f64]) -> f64 {
    let margin = MARGIN * bandwidth(p_sample).max(bandwidth(q_sample));
    let (low, high) = range(p_sample.iter().chain(q_sample).copied());
    let spacing = ((high - low + 2.0 * margin) / (CELLS - 1) as f64).max(LEAST_SPACING);
    let on_grid = |sample: &[f64]| masses(sample, low - margin, spacing);
    let mut divergence = 0.0;
    for (p, q) in on_grid(p_sample).into_iter().zip(on_grid(q_sample)) {
        if p > LEAST_MASS {
            divergence += p * (p / q.max(LEAST_MASS)).ln();
        }
    }
    divergence.max(0.0)
}

/// Scott's rule: σ · n^(−1/5).
fn bandwidth(values: &[f64]) -> f64 {
    variance(values).sqrt() * (values.len() as f64).powf(-0.2)
}

/// The probability of each cell of the grid that starts at `low`.
fn masses(values: &[f64], low: f64, spacing: f64) -> Vec<f64> {
    // Each value is shared between the two nearest points.
    let mut counts = vec![0.0; CELLS];
    for value in values {
        let position = ((value - low) / spacing).clamp(0.0, (CELLS - 1) as f64);
        let cell = (position as usize).min(CELLS - 2);
        counts[cell] += cell as f64 + 1.0 - position;
        counts[cell + 1] += position - cell as f64;
    }
    let width = (bandwidth(values) / spacing).max(LEAST_BANDWIDTH);
    let smooth = smoothed(&counts, width, (REACH * width) as usize);
    let total: f64 = smooth.iter().sum();
    smooth.iter().map(|mass| mass / total).collect()
}
