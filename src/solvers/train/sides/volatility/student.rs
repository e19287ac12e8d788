//! Student's likelihood of values that are given by their squares.

use statrs::function::gamma::ln_gamma;

/// Student's degrees of freedom that are tried. The last is as good as normal.
const FREEDOMS: [f64; 5] = [3.0, 5.0, 8.0, 20.0, 200.0];
/// Rounds of the fixed point that fits Student's scale. It gains about a digit every three.
const SCALE_ROUNDS: usize = 8;
/// Keeps the scale positive where most values are zero.
const LEAST_VARIANCE: f64 = 1e-4;

/// The degrees of freedom that suit these values best.
pub(super) fn best_freedom(squares: &[f64]) -> f64 {
    let loss = |freedom: f64| {
        let half = 0.5 * freedom;
        let normaliser = ln_gamma(half) - ln_gamma(half + 0.5) + 0.5 * freedom.ln();
        student_loss(squares, freedom) + normaliser * squares.len() as f64
    };
    let losses = FREEDOMS.map(|freedom| (freedom, loss(freedom)));
    let best = losses.into_iter().min_by(|a, b| a.1.total_cmp(&b.1));
    best.map_or(FREEDOMS[0], |(freedom, _)| freedom)
}

/// Student's negative log-likelihood of values with these squares, at the best constant scale.
pub(super) fn student_loss(squares: &[f64], freedom: f64) -> f64 {
    let mut variance = 1.0;
    for _ in 0..SCALE_ROUNDS {
        let weighted = squares
            .iter()
            .map(|square| square / (freedom + square / variance));
        variance =
            ((freedom + 1.0) * weighted.sum::<f64>() / squares.len() as f64).max(LEAST_VARIANCE);
    }
    0.5 * squares.len() as f64 * variance.ln() + student_kernel(squares, freedom, variance)
}

/// The part of that loss that depends on the values.
pub(super) fn student_kernel(squares: &[f64], freedom: f64, variance: f64) -> f64 {
    let unit = 1.0 / (freedom * variance);
    0.5 * (freedom + 1.0) * sum_of_logs(squares.iter().map(|square| 1.0 + square * unit))
}

/// Multiplying a few values before each logarithm saves most of a fit's time.
pub(super) fn sum_of_logs(values: impl Iterator<Item = f64>) -> f64 {
    /// No value is beyond 10^±18, so a product of this many stays finite.
    const FACTORS: usize = 16;
    let mut sum = 0.0;
    let mut product = 1.0_f64;
    for (k, value) in values.enumerate() {
        product *= value;
        if k % FACTORS == FACTORS - 1 {
            sum += product.ln();
            product = 1.0;
        }
    }
    sum + product.ln()
}
