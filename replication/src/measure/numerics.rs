//! The small arithmetic that measurements and tables share.

/// No run has more random streams than this, so two runs never share one.
const STREAMS_IN_A_RUN: u64 = 100;

/// The seed of one of a run's separate random streams.
pub(super) fn stream(seed: u64, number: u64) -> u64 {
    seed.wrapping_mul(STREAMS_IN_A_RUN).wrapping_add(number)
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The sample standard deviation; 0 for one value.
pub fn deviation(values: &[f64]) -> f64 {
    let centre = mean(values);
    let squares: f64 = values.iter().map(|value| (value - centre).powi(2)).sum();
    let degrees_of_freedom = values.len().max(2) - 1;
    (squares / degrees_of_freedom as f64).sqrt()
}

/// The size of the relative error, in percent: the paper's RE.
pub fn error_percent(found: f64, exact: f64) -> f64 {
    100.0 * (found / exact - 1.0).abs()
}

/// How far each value is from its counterpart.
pub fn absolute_gaps(found: &[f64], exact: &[f64]) -> Vec<f64> {
    let pairs = found.iter().zip(exact);
    pairs.map(|(found, exact)| (found - exact).abs()).collect()
}

/// `count` points from `low` to `high`, evenly spaced in the logarithm.
pub(super) fn geometric(low: f64, high: f64, count: u32) -> Vec<f64> {
    (0..count)
        .map(|k| low * (high / low).powf(f64::from(k) / f64::from(count - 1)))
        .collect()
}

/// The largest of some values that are not negative; 0 for none.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}

/// The standard deviation of the values' mean.
pub(super) fn standard_error(values: &[f64]) -> f64 {
    deviation(values) / (values.len() as f64).sqrt()
}
