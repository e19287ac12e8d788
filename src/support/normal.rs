//! The standard normal law.

use statrs::distribution::{ContinuousCDF, Normal};

use crate::support::stats::largest_size;

/// ½ log 2π.
pub(crate) const HALF_LOG_TAU: f64 = 0.918_938_533_204_672_8;

/// Probabilities are kept above this, so that their quantiles and logarithms are finite.
const LEAST_PROBABILITY: f64 = 1e-300;

/// Φ(u).
pub(crate) fn cdf(u: f64) -> f64 {
    Normal::standard().cdf(u)
}

/// Φ⁻¹(p), finite also at 0 and 1.
pub(crate) fn quantile(probability: f64) -> f64 {
    Normal::standard().inverse_cdf(probability.clamp(LEAST_PROBABILITY, 1.0 - f64::EPSILON))
}

/// The Kolmogorov–Smirnov distance of sorted values from this law.
pub(crate) fn ks_distance(sorted: &[f64]) -> f64 {
    let gap = |(k, &value): (usize, &f64)| cdf(value) - (k as f64 + 0.5) / sorted.len() as f64;
    largest_size(&Vec::from_iter(sorted.iter().enumerate().map(gap)))
}

/// A standard normal that is known to lie in an interval.
pub(crate) struct Conditioned {
    pub value: f64,
    /// Of the interval.
    pub log_probability: f64,
}

/// Turns the standard normal `fresh` into one conditioned to lie between `low` and `high`.
pub(crate) fn conditioned(low: f64, high: f64, fresh: f64) -> Conditioned {
    // Φ keeps its precision only in the lower tail.
    if low + high > 0.0 {
        let mirrored = conditioned(-high, -low, -fresh);
        return Conditioned {
            value: -mirrored.value,
            ..mirrored
        };
    }
    let below = cdf(low);
    let probability = (cdf(high) - below).max(LEAST_PROBABILITY);
    let value = quantile(below + probability * cdf(fresh));
    Conditioned {
        value: value.max(low).min(high),
        log_probability: probability.ln(),
    }
}
