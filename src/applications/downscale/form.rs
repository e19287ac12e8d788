//! Between one channel's values and the *latents* that the diffusion model draws.
//!
//! A latent has no bounds and no cycle. A level is only standardised by its cycle. An amount is
//! replaced by its square root, so that light rain keeps some room beside heavy rain, and a share
//! by the like at both ends. A value on a bound, such as a dry step, lies a little beyond it.

use std::f64::consts::FRAC_PI_2;

use serde::{Deserialize, Serialize};

use super::disaggregation::Disaggregation;
use crate::climate::{Kind, Quantity, Response, Swing, Timing};
use crate::paper::diffusion::Blocks;
use crate::support::rng::Rng;
use crate::support::stats::{mean, range};
use crate::support::units::QuantileMap;

/// Values on a bound are spread this far beyond it, in standard deviations. Further would tell them
/// apart more easily, and make the Gaussian fit rougher.
const DEPTH: f64 = 0.4;
/// A shift is found by doubling a first guess, and then halving the interval, this many times each.
const SEARCH_STEPS: usize = 64;
/// A mean may be off by this share, which is rounding.
const ROUNDING: f64 = 1e-12;
/// A total this near to a whole number is one.
const WHOLE: f64 = 1e-6;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Form {
    pub quantity: Quantity,
    /// A level without a season has none, and nor have values that never vary.
    swing: Option<Swing>,
    /// From a block's [score](Form::block_score) to the mean of its latents. A level needs none.
    pub block_map: Option<QuantileMap>,
    /// From the latents that the model draws to the law of the data's.
    pub correction: Option<QuantileMap>,
    /// How an amount is shared out within a block.
    #[serde(rename = "showers")]
    pub disaggregation: Option<Disaggregation>,
}

/// One channel of one block.
pub(super) struct Block<'a> {
    /// Each step's position in the season.
    pub positions: &'a [f64],
    pub latents: &'a [f64],
    /// The latents after [`Disaggregation::smooth`].
    pub smoothed: &'a [f64],
    /// The coarse value to meet.
    pub wanted: f64,
    /// The same without any trend, which the latents were drawn for.
    pub drawn_for: f64,
    /// The least and the greatest value that the night and the other channels leave each step.
    pub rooms: Vec<[f64; 2]>,
}

impl Form {
    /// The form that changes nothing.
    pub const PLAIN: Self = Self {
        quantity: Quantity::FREE,
        swing: None,
        block_map: None,
        correction: None,
        disaggregation: None,
    };

    pub fn fit(quantity: Quantity, values: &[f64], timing: &Timing, has_season: bool) -> Self {
        let all = values.iter().copied().enumerate();
        let inner = all.filter(|&(_, value)| !quantity.is_on_common_end(value));
        let roots = inner.map(|(place, value)| (place, root(&quantity, value)));
        let (least, greatest) = range(roots.clone().map(|(_, root)| root));
        let swing = match quantity.kind {
            Kind::Level if !has_season => None,
            _ if least >= greatest => None,
            Kind::Amount => {
                let amounts = roots.map(|(place, root)| (place, root * root));
                Some(Swing::of_spread(timing.cycle(Response::Amount, amounts)))
            }
            _ => Some(Swing::fit(timing, roots)),
        };
        Self {
            quantity,
            swing,
            ..Self::PLAIN
        }
    }

    /// Whether a latent is anything other than its value.
    pub fn transforms(&self) -> bool {
        self.swing.is_some() || self.quantity.kind != Kind::Level
    }

    fn centre(&self, position: f64) -> f64 {
        self.swing.as_ref().map_or(0.0, |own| own.mean(position))
    }

    fn unit(&self, position: f64) -> f64 {
        self.swing.as_ref().map_or(1.0, |own| own.spread(position))
    }

    /// The way out of the bounds, for a value on a common one; otherwise 0.
    fn outward(&self, value: f64) -> f64 {
        match self.quantity.is_on_common_end(value) {
            true if value <= self.quantity.least() => -1.0,
            true => 1.0,
            false => 0.0,
        }
    }

    /// A bell is easier to learn than a box.
    pub fn latent(&self, value: f64, position: f64, rng: &mut Rng) -> f64 {
        let bell = (rng.uniform() + rng.uniform() + rng.uniform()) / 3.0;
        self.block_score(value, &[position]) + self.outward(value) * DEPTH * bell
    }

    /// The latent of a block whose every step has this value, apart from any depth.
    pub fn block_score(&self, value: f64, positions: &[f64]) -> f64 {
        let centres: f64 = positions.iter().map(|&at| self.centre(at)).sum();
        let units: f64 = positions.iter().map(|&at| self.unit(at)).sum();
        let count = positions.len() as f64;
        (root(&self.quantity, value) - centres / count) / (units / count)
    }

    /// What the latents of a block are conditioned on, for this coarse value.
    pub fn condition(&self, coarse: f64, positions: &[f64], blocks: Blocks) -> f64 {
        let read = if blocks.is_mean { positions.len() } else { 1 };
        let score = self.block_score(coarse, &positions[..read]);
        match &self.block_map {
            Some(map) if self.outward(coarse) == 0.0 => map.forward(score),
            _ => score + self.outward(coarse) * DEPTH / 2.0,
        }
    }

    /// The value of one latent, where no mean has to be met.
    pub fn value(&self, latent: f64, position: f64) -> f64 {
        let corrected = self.correction.as_ref().map(|map| map.forward(latent));
        self.uncorrected(corrected.unwrap_or(latent), position)
    }

    fn uncorrected(&self, latent: f64, position: f64) -> f64 {
        let own = self.centre(position) + self.unit(position) * latent;
        from_root(&self.quantity, own)
    }

    /// A block's values, which have the wanted mean. `with_trend` puts any trend on a value.
    pub fn meet_mean(&self, block: &Block<'_>, with_trend: impl Fn(f64) -> f64) -> Vec<f64> {
        let wanted = block.wanted;
        let shifted = |shift: f64| -> Vec<f64> {
            let value = |(latent, &position): (&f64, _)| self.uncorrected(latent + shift, position);
            let steps = block.latents.iter().zip(block.positions);
            steps.map(value).collect()
        };
        if self.quantity.ends().any(|end| end.bound == wanted) {
            return vec![wanted; block.latents.len()];
        }
        let values = match (&self.disaggregation, self.quantity.kind) {
            (Some(disaggregation), _) => self.share_out(disaggregation, block),
            (None, Kind::Level) => {
                let values = Vec::from_iter(shifted(0.0).into_iter().map(with_trend));
                let gap = wanted - mean(&values);
                values.into_iter().map(|value| value + gap).collect()
            }
            (None, _) => with_mean(wanted, 1.0, shifted),
        };
        self.kept_within_bounds(values, wanted)
    }

    fn share_out(&self, disaggregation: &Disaggregation, block: &Block<'_>) -> Vec<f64> {
        let score = self.block_score(block.drawn_for, block.positions);
        let mut weights = disaggregation.weights(score, block.latents, block.smoothed);
        for (weight, &position) in weights.iter_mut().zip(block.positions) {
            *weight *= self.unit(position).powi(2);
        }
        let floor = self.quantity.least();
        let gain = (block.wanted - floor) / mean(&weights);
        let values = Vec::from_iter(weights.iter().map(|weight| floor + gain * weight));
        if self.quantity.is_whole {
            made_whole(values)
        } else {
            values
        }
    }

    /// The values, each within its room from a least to a greatest, and still with the `wanted`
    /// mean. If no such values exist, the mean is what is kept.
    pub fn kept_within(&self, rooms: &[[f64; 2]], values: Vec<f64>, wanted: f64) -> Vec<f64> {
        let quantity = &self.quantity;
        let within = |(&[least, greatest], value): (&[f64; 2], f64)| {
            let possible = value.clamp(quantity.least(), quantity.greatest());
            possible.max(least).min(greatest)
        };
        let is_inside =
            |(&[least, greatest], value): (&[f64; 2], &f64)| (least..=greatest).contains(value);
        let all_at = |value: f64| Vec::from_iter(rooms.iter().map(|room| within((room, value))));
        let slack = ROUNDING * wanted.abs();
        let reachable =
            mean(&all_at(f64::NEG_INFINITY)) - slack..=mean(&all_at(f64::INFINITY)) + slack;
        if rooms.iter().zip(&values).all(is_inside) || !reachable.contains(&wanted) {
            return values;
        }
        let (least, greatest) = range(values.iter().copied().chain([wanted, 0.0]));
        with_mean(wanted, greatest - least, |shift| {
            // A dry step is the last to take up any of the shift.
            let moved = |&value: &f64| match self.outward(value) {
                0.0 => value + shift,
                outward => value + shift + outward * (greatest - least),
            };
            let each = rooms.iter().zip(values.iter().map(moved));
            each.map(within).collect()
        })
    }

    /// Values that pass a bound are bent back, and all are shifted so that the mean stays. A mean
    /// that is itself out of bounds is met all the same.
    fn kept_within_bounds(&self, values: Vec<f64>, wanted: f64) -> Vec<f64> {
        let quantity = &self.quantity;
        let outside = values.iter().find(|&&value| !quantity.admits(value));
        let Some(outside) = outside.filter(|_| quantity.admits(wanted)) else {
            return values;
        };
        with_mean(wanted, (outside - wanted).abs(), |shift| {
            let confined = |value: &f64| quantity.confine(value + shift);
            values.iter().map(confined).collect()
        })
    }
}

/// The value before its cycle is taken out.
fn root(quantity: &Quantity, value: f64) -> f64 {
    let (least, greatest) = (quantity.least(), quantity.greatest());
    match quantity.kind {
        Kind::Level => value,
        Kind::Amount => (value - least).max(0.0).sqrt(),
        Kind::Share if quantity.low.is_none() => -(greatest - value).max(0.0).sqrt(),
        Kind::Share => {
            let share = (value - least) / (greatest - least);
            share.clamp(0.0, 1.0).sqrt().asin()
        }
    }
}

/// The inverse of [`root`]. All that lies beyond a bound is on it.
fn from_root(quantity: &Quantity, root: f64) -> f64 {
    let (least, greatest) = (quantity.least(), quantity.greatest());
    match quantity.kind {
        Kind::Level => root,
        Kind::Amount => least + root.max(0.0).powi(2),
        Kind::Share if quantity.low.is_none() => greatest - root.min(0.0).powi(2),
        Kind::Share if root >= FRAC_PI_2 => greatest,
        Kind::Share => least + (greatest - least) * root.max(0.0).sin().powi(2),
    }
}

/// The values that have the `wanted` mean, among those that rise with a shift. `guess` is a
/// typical shift.
fn with_mean(wanted: f64, guess: f64, values_at: impl Fn(f64) -> Vec<f64>) -> Vec<f64> {
    let is_low = |shift: f64| mean(&values_at(shift)) < wanted;
    let mut reach = guess;
    for _ in 0..SEARCH_STEPS {
        if is_low(-reach) && !is_low(reach) {
            break;
        }
        reach *= 2.0;
    }
    let mut shift = 0.0;
    for _ in 0..SEARCH_STEPS {
        reach /= 2.0;
        shift += if is_low(shift) { reach } else { -reach };
    }
    values_at(shift)
}

/// Whole numbers with the same total, if that is whole. The largest remainders are rounded up.
fn made_whole(values: Vec<f64>) -> Vec<f64> {
    let total: f64 = values.iter().sum();
    if (total - total.round()).abs() > WHOLE {
        return values;
    }
    let remainder = |step: usize| values[step] - values[step].floor();
    let mut order = Vec::from_iter(0..values.len());
    order.sort_by(|&a, &b| remainder(b).total_cmp(&remainder(a)));
    let mut whole = Vec::from_iter(values.iter().map(|value| value.floor()));
    let missing = total.round() - whole.iter().sum::<f64>();
    for step in order.into_iter().take(missing as usize) {
        whole[step] += 1.0;
    }
    whole
}
