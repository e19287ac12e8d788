//! A marginal's density, in the form that a record keeps.

use bicausal::{Result, metrics};

/// More bins show a narrow mode better, and make each bin noisier.
const BINS: usize = 40;

/// One in this many true values is left out at each end, so that no outlier sets the range.
const TRIM_ONE_IN: usize = 1000;

/// The range then grows by this share on each side, so that a model's wider tails still show.
const MARGIN: f64 = 0.125;

/// Binomial weights over a bin and its neighbours. More of them would blur the modes.
const SMOOTHING: [f64; 5] = [1.0, 4.0, 6.0, 4.0, 1.0];

/// The density in equal bins from `low` to `high`.
pub struct Histogram {
    low: f64,
    high: f64,
    heights: Vec<f64>,
}

impl Histogram {
    /// The density of `values` over the range that `truth` covers, so that all models share bins.
    pub(super) fn new(values: &[f64], mut truth: Vec<f64>) -> Result<Self> {
        truth.sort_by(f64::total_cmp);
        let trimmed = truth.len() / TRIM_ONE_IN;
        let least = truth[trimmed];
        let span = truth[truth.len() - 1 - trimmed] - least;
        let low = least - MARGIN * span;
        let high = low + (1.0 + 2.0 * MARGIN) * span;
        let heights = metrics::histogram(values, (low, high), BINS)?;
        Ok(Self { low, high, heights })
    }

    /// Where a record keeps the histogram of one marginal of the paths called `name`.
    pub fn curve_name(name: &str, step: usize, coordinate: usize) -> String {
        format!("{name}/{step}/{coordinate}")
    }

    /// The two ends of the range, and then the heights.
    pub(super) fn into_curve(self) -> impl Iterator<Item = f64> {
        [self.low, self.high].into_iter().chain(self.heights)
    }

    /// Reads what `into_curve` gave.
    pub fn from_curve(curve: &[f64]) -> Self {
        Self {
            low: curve[0],
            high: curve[1],
            heights: curve[2..].to_vec(),
        }
    }

    /// Each bin averaged with its neighbours, for a histogram of few paths.
    pub fn smoothed(self) -> Self {
        let outside = [0.0; SMOOTHING.len() / 2];
        let padded = [&outside, self.heights.as_slice(), &outside].concat();
        let heights = padded.windows(SMOOTHING.len()).map(smoothed_height);
        Self {
            heights: heights.collect(),
            ..self
        }
    }

    /// Each bin's middle and height.
    pub fn points(&self) -> Vec<(f64, f64)> {
        let width = (self.high - self.low) / self.heights.len() as f64;
        let middles = (0..self.heights.len()).map(|bin| self.low + (bin as f64 + 0.5) * width);
        middles.zip(self.heights.iter().copied()).collect()
    }
}

fn smoothed_height(neighbours: &[f64]) -> f64 {
    let total: f64 = SMOOTHING.iter().sum();
    neighbours
        .iter()
        .zip(SMOOTHING)
        .map(|(height, weight)| height * weight / total)
        .sum()
}
