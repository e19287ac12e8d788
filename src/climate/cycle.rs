//! Takes the cycle out of one coordinate, and puts it back.
//!
//! A value is first freed of its bounds: an amount by its logarithm, and a share by its logit. The
//! cycle of mean and spread is taken out of that. If values often lie on a bound, a [`Censor`] then
//! takes out the cycle of how often they do.

use serde::{Deserialize, Serialize};

use super::censor::Censor;
use super::column::Column;
use super::curve::{Curve, Response};
use super::quantity::{End, Kind, Quantity};
use super::timing::Timing;
use crate::support::rng::Rng;
use crate::support::stats::{mean, variance};

/// The cycle of a mean and of a spread.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Swing {
    mean: Curve,
    variance: Curve,
}

impl Swing {
    /// From some states' values, each with its place.
    pub fn fit(timing: &Timing, values: impl Iterator<Item = (usize, f64)> + Clone) -> Self {
        let mean = timing.cycle(Response::Level, values.clone());
        let square = |(place, value): (usize, f64)| {
            (place, (value - mean.at(timing.positions[place])).powi(2))
        };
        Self {
            variance: timing.cycle(Response::Amount, values.map(square)),
            mean,
        }
    }

    /// For the square roots of amounts, whose cycle of the mean this is.
    pub fn of_spread(variance: Curve) -> Self {
        Self {
            mean: Curve::constant(Response::Level, 0.0),
            variance,
        }
    }

    pub fn mean(&self, position: f64) -> f64 {
        self.mean.sum_at(position)
    }

    pub fn spread(&self, position: f64) -> f64 {
        self.variance.at(position).sqrt()
    }

    /// The column's free values, standardised.
    fn scores(&self, column: Column<'_>) -> Vec<f64> {
        let score = |(&value, &position): (&f64, &f64)| {
            (free(column.quantity, value) - self.mean(position)) / self.spread(position)
        };
        let each = column.values.iter().zip(&column.timing.positions);
        each.map(score).collect()
    }
}

/// One coordinate's cycle. What it leaves is an *anomaly*: a score of mean 0 and spread 1, brought
/// to the coordinate's own mean and units.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Cycle {
    swing: Swing,
    censor: Option<Censor>,
    /// The greatest free value of the data.
    top: f64,
    /// The anomalies' mean and spread.
    centre: f64,
    unit: f64,
}

impl Cycle {
    pub fn fit(column: Column<'_>, rng: &mut Rng) -> Self {
        let quantity = column.quantity;
        let timing = column.timing;
        let is_censored = quantity.ends().any(End::is_common);
        let free_values = column
            .inner()
            .map(|(place, value)| (place, free(quantity, value)));
        // The logarithms of light rain are noisy, and say little about the month's total. So
        // such amounts are only divided by the cycle of their own mean.
        let swing = if is_censored && quantity.kind == Kind::Amount {
            let amount = |(place, value): (usize, f64)| (place, value - quantity.least());
            Swing {
                mean: timing.cycle(Response::Amount, column.inner().map(amount)),
                variance: Curve::constant(Response::Amount, 1.0),
            }
        } else {
            Swing::fit(timing, free_values.clone())
        };
        Self {
            top: free_values.map(|(_, own)| own).fold(f64::MIN, f64::max),
            centre: mean(column.values),
            unit: typical_spread(column, &swing),
            censor: is_censored.then(|| Censor::fit(column, &swing.scores(column), rng)),
            swing,
        }
    }

    pub fn anomalies(&self, column: Column<'_>, rng: &mut Rng) -> Vec<f64> {
        let mut scores = self.swing.scores(column);
        if let Some(censor) = &self.censor {
            scores = censor.latents(column, &scores, rng);
        }
        let anomaly = |score: f64| self.centre + self.unit * score;
        scores.into_iter().map(anomaly).collect()
    }

    /// The value that has this anomaly at this position in the cycle.
    pub fn restore(&self, quantity: &Quantity, anomaly: f64, position: f64) -> f64 {
        if self.unit == 0.0 {
            return self.centre;
        }
        let score = (anomaly - self.centre) / self.unit;
        let free_of = |score: f64| self.swing.mean(position) + self.swing.spread(position) * score;
        let value_of = |score: f64| self.bounded(quantity, free_of(score));
        quantity.possible(match &self.censor {
            Some(censor) => censor.value(quantity, score, position, value_of),
            None => value_of(score),
        })
    }

    /// The inverse of [`free`]. Beyond the data an amount grows in a straight line, so that a far
    /// anomaly is never exponentiated.
    fn bounded(&self, quantity: &Quantity, free: f64) -> f64 {
        let (least, greatest) = (quantity.least(), quantity.greatest());
        match quantity.kind {
            Kind::Level => free,
            Kind::Amount => least + free.min(self.top).exp() * (1.0 + (free - self.top).max(0.0)),
            Kind::Share if quantity.low.is_none() => greatest - (-free).exp(),
            Kind::Share => least + (greatest - least) / (1.0 + (-free).exp()),
        }
    }
}

/// A value on the whole line. One that is on a bound counts as halfway to the nearest other.
fn free(quantity: &Quantity, value: f64) -> f64 {
    let log_distance = |end: Option<End>| {
        end.map_or(0.0, |end| {
            let gap = end.nearest - end.bound;
            (gap.abs() * ((value - end.bound) / gap).max(0.5)).ln()
        })
    };
    match quantity.kind {
        Kind::Level => value,
        Kind::Amount => log_distance(quantity.low),
        Kind::Share => log_distance(quantity.low) - log_distance(quantity.high),
    }
}

/// In the coordinate's own units.
fn typical_spread(column: Column<'_>, swing: &Swing) -> f64 {
    let of_all = variance(column.values).sqrt();
    if column.quantity.kind != Kind::Level {
        return of_all;
    }
    let positions = column.timing.positions.iter();
    let variances = Vec::from_iter(positions.map(|&position| swing.variance.at(position)));
    mean(&variances).sqrt().min(of_all)
}
