//! Values that often lie on a bound, such as rain, as a standard normal *latent* that is cut off.
//!
//! A step is dry when its latent is below a threshold, which follows the season so that the share
//! of dry steps does. How far below is not observed, so it is drawn, given the steps around it. A
//! day deep in a dry spell gets a low latent, and stays dry in a climate with more rain.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::column::Column;
use super::curve::{Curve, Response};
use super::quantity::{End, Quantity};
use crate::support::normal::{cdf, conditioned, quantile};
use crate::support::rng::Rng;
use crate::support::stats::dot;
use crate::support::units::QuantileMap;

/// Each hidden latent is drawn this many times. Long spells take about that many to settle.
const SWEEPS: usize = 40;
/// Nearer to 1, the draws would hardly move.
const MOST_PERSISTENCE: f64 = 0.99;
/// Off the bounds there is always this much room, so that any observed value has a latent.
const LEAST_ROOM: f64 = 1e-9;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Censor {
    /// The chance of lying on the lower bound, and on the upper one.
    chances: [Option<Curve>; 2],
    /// From the score of a value between them to the normal law.
    inner: QuantileMap,
    /// The correlation of adjacent latents.
    persistence: f64,
}

impl Censor {
    /// `scores` are the column's values without their cycle.
    pub fn fit(column: Column<'_>, scores: &[f64], rng: &mut Rng) -> Self {
        let chance = |end: Option<End>| {
            let bound = end.filter(|end| end.is_common())?.bound;
            let is_on_it = column.values.iter().map(|&value| f64::from(value == bound));
            Some(column.timing.cycle(Response::Chance, is_on_it.enumerate()))
        };
        let inner_scores = column.inner().map(|(place, _)| scores[place]);
        let mut censor = Self {
            chances: [column.quantity.low, column.quantity.high].map(chance),
            inner: QuantileMap::to_normal(inner_scores.collect()),
            persistence: 0.0,
        };
        let mut chain = censor.chain(column, scores);
        for _ in 0..SWEEPS {
            chain.sweep(censor.persistence, rng);
            censor.persistence = chain.persistence();
        }
        censor
    }

    /// The probabilities between which a value is off the bounds.
    fn room(&self, position: f64) -> (f64, f64) {
        let chance = |curve: &Option<Curve>| curve.as_ref().map_or(0.0, |own| own.at(position));
        let [low, high] = self.chances.each_ref().map(chance);
        let from = low.min(1.0 - LEAST_ROOM);
        (from, (1.0 - high).max(from + LEAST_ROOM))
    }

    /// A latent for each of the column's values.
    pub fn latents(&self, column: Column<'_>, scores: &[f64], rng: &mut Rng) -> Vec<f64> {
        let mut chain = self.chain(column, scores);
        for _ in 0..SWEEPS {
            chain.sweep(self.persistence, rng);
        }
        chain.latents
    }

    /// The value that a latent stands for. Between the bounds, `value_of` gets its score.
    pub fn value(
        &self,
        quantity: &Quantity,
        latent: f64,
        position: f64,
        value_of: impl Fn(f64) -> f64,
    ) -> f64 {
        let (from, to) = self.room(position);
        let rank = (cdf(latent) - from) / (to - from);
        match &self.chances {
            [Some(_), _] if rank <= 0.0 => quantity.least(),
            [_, Some(_)] if rank >= 1.0 => quantity.greatest(),
            _ => value_of(self.inner.backward(quantile(rank))),
        }
    }

    /// Each hidden latent starts in the middle of its interval.
    fn chain<'a>(&self, column: Column<'a>, scores: &[f64]) -> Chain<'a> {
        let mut latents = Vec::new();
        let mut hidden = Vec::new();
        for (place, &value) in column.values.iter().enumerate() {
            let (from, to) = self.room(column.timing.positions[place]);
            let (rank, interval) = if !column.quantity.is_on_common_end(value) {
                let inner_rank = cdf(self.inner.forward(scores[place]));
                (from + (to - from) * inner_rank, None)
            } else if value <= column.quantity.least() {
                (from / 2.0, Some(f64::NEG_INFINITY..quantile(from)))
            } else {
                (to.midpoint(1.0), Some(quantile(to)..f64::INFINITY))
            };
            latents.push(quantile(rank.max(f64::EPSILON)));
            hidden.push(interval);
        }
        Chain {
            latents,
            hidden,
            runs: column.runs,
        }
    }
}

/// A Gibbs sampler of the hidden latents, which takes each run for an autoregression.
struct Chain<'a> {
    latents: Vec<f64>,
    /// Where each hidden latent lies.
    hidden: Vec<Option<Range<f64>>>,
    runs: &'a [Range<usize>],
}

impl Chain<'_> {
    fn sweep(&mut self, persistence: f64, rng: &mut Rng) {
        let square = persistence * persistence;
        for run in self.runs {
            for place in run.clone() {
                let Some(interval) = &self.hidden[place] else {
                    continue;
                };
                let sides = [place.wrapping_sub(1), place + 1].into_iter();
                let neighbours = sides.filter(|other| run.contains(other));
                let sum: f64 = neighbours.clone().map(|other| self.latents[other]).sum();
                let damping = 1.0 + square * (neighbours.count() as f64 - 1.0);
                let mean = persistence * sum / damping;
                let spread = ((1.0 - square) / damping).sqrt();
                let [low, high] = [interval.start, interval.end].map(|end| (end - mean) / spread);
                self.latents[place] = mean + spread * conditioned(low, high, rng.normal()).value;
            }
        }
    }

    fn persistence(&self) -> f64 {
        let mut products = 0.0;
        let mut squares = f64::MIN_POSITIVE;
        for run in self.runs {
            let latents = &self.latents[run.clone()];
            products += dot(&latents[1..], latents);
            squares += dot(&latents[1..], &latents[1..]);
        }
        (products / squares).clamp(0.0, MOST_PERSISTENCE)
    }
}
