//! The increasing map that carries one sample's law to another's.

use serde::{Deserialize, Serialize};

use crate::support::normal;
use crate::support::stats::{quantile, sorted, spread_over};

/// The knots are evenly spaced in normal scores, so that the tails get as many as the middle.
const KNOTS: usize = 65;
/// Beyond its knots the map keeps the slope of this many of the last. Fewer would follow one value.
const KNOTS_FOR_SLOPE: usize = 12;

/// Gives a value the one of the same rank in the other sample. It is linear between its knots.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct QuantileMap {
    from: Vec<f64>,
    to: Vec<f64>,
}

impl QuantileMap {
    /// If either sample is empty, the map changes nothing.
    pub fn between(from: Vec<f64>, to: Vec<f64>) -> Self {
        let scores = knot_scores(from.len().min(to.len()));
        Self::through(quantiles(from, &scores), quantiles(to, &scores))
    }

    /// To the standard normal law.
    pub fn to_normal(from: Vec<f64>) -> Self {
        let scores = knot_scores(from.len());
        Self::through(quantiles(from, &scores), scores)
    }

    /// Knots that start at one value become one, which ends at their middle.
    fn through(from: Vec<f64>, to: Vec<f64>) -> Self {
        let knots = Vec::from_iter(from.into_iter().zip(to));
        let ties = knots.chunk_by(|a, b| a.0 == b.0);
        let (from, to) = ties.map(|tie| tie[tie.len() / 2]).unzip();
        Self { from, to }
    }

    /// The map the other way. Knots that end at one value become one.
    pub fn inverse(&self) -> Self {
        Self::through(self.to.clone(), self.from.clone())
    }

    /// The slope of [`Self::forward`], where it gives `value`.
    pub fn slope(&self, value: f64) -> f64 {
        let [near, far] = segment(&self.to, value);
        (self.to[far] - self.to[near]) / (self.from[far] - self.from[near])
    }

    pub fn is_constant(&self) -> bool {
        self.from.len() < 2
    }

    pub fn forward(&self, value: f64) -> f64 {
        interpolate(&self.from, &self.to, value)
    }

    /// The inverse, of a map to a law without ties.
    pub fn backward(&self, value: f64) -> f64 {
        interpolate(&self.to, &self.from, value)
    }
}

/// From the least of `count` values to the greatest.
fn knot_scores(count: usize) -> Vec<f64> {
    if count == 0 {
        return Vec::new();
    }
    let least = normal::quantile(0.5 / count as f64);
    spread_over(least..=-least, KNOTS)
}

fn quantiles(values: Vec<f64>, scores: &[f64]) -> Vec<f64> {
    let values = sorted(values);
    let at = |&score: &f64| quantile(&values, normal::cdf(score));
    scores.iter().map(at).collect()
}

fn interpolate(from: &[f64], to: &[f64], value: f64) -> f64 {
    match to {
        [] => value,
        [only] => *only,
        _ => {
            let [near, far] = segment(from, value);
            to[near] + (value - from[near]) * (to[far] - to[near]) / (from[far] - from[near])
        }
    }
}

/// The two knots whose line holds at `value`.
fn segment(knots: &[f64], value: f64) -> [usize; 2] {
    let last = knots.len() - 1;
    let reach = KNOTS_FOR_SLOPE.min(last);
    match knots.partition_point(|&knot| knot <= value) {
        0 => [0, reach],
        above if above > last => [last, last - reach],
        above => [above - 1, above],
    }
}
