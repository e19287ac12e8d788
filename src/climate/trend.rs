//! How far an input has moved from the climate that a model was fitted to.
//!
//! That change is taken out before the model sees the input, and is put on the model's output.

use super::curve::{Basis, Response};
use super::quantity::{Kind, Quantity};
use super::side::{Climate, Coordinate};
use super::timing::Timing;
use crate::support::error::Result;
use crate::support::paths::Paths;
use crate::support::rng::Rng;
use crate::support::stats::mean;

/// A change may have a cycle of its own, as when winters warm most, if the input shows the cycle
/// this many times. With fewer, it could not be told from the weather.
const CYCLES_FOR_SEASONAL_CHANGE: f64 = 3.0;
/// A ratio goes at most this factor beyond the change in a wet step's amount. Where either climate
/// is nearly dry, the ratio of the means says how often it rains, and not how much. What the limit
/// leaves of a change stays in the input, and is carried as weather.
const WIDEST_RATIO: f64 = 3.0;

/// The change at each state of one input.
pub(crate) struct Change(Vec<CoordinateChange>);

struct CoordinateChange {
    /// For a change that is a ratio, the bound that it is measured from.
    floor: Option<f64>,
    /// The ratio or the difference at each state.
    sizes: Vec<f64>,
    /// Whether each state is dry at a time when the amount has all but vanished. The other side's
    /// extra wet steps belong to the old climate, so there it gets none.
    stays_dry: Vec<bool>,
    /// What the input is, and what the output is.
    input: Quantity,
    output: Quantity,
}

impl Change {
    /// Of `input`, which belongs to the climate `from` and is to be carried to the climate `to`.
    pub fn of(input: &Paths, from: &Climate, to: &Climate) -> Result<Self> {
        let timing = Timing::of(input, from.season)?;
        let cycles = from.season.map_or(0.0, |season| timing.cycles(season));
        let change = |(index, (trained, other)): (usize, (&Coordinate, &Coordinate))| {
            let estimate = Estimate {
                timing: &timing,
                trained,
                values: input.coordinate(index).collect(),
                floor: shared_floor(&trained.quantity, &other.quantity),
            };
            let sizes = estimate.sizes(cycles >= CYCLES_FOR_SEASONAL_CHANGE);
            CoordinateChange {
                floor: estimate.floor,
                stays_dry: estimate.stays_dry(&sizes),
                sizes: estimate.bounded(sizes),
                input: trained.quantity.clone(),
                output: other.quantity.clone(),
            }
        };
        let pairs = from.coordinates.iter().zip(&to.coordinates);
        Ok(Self(pairs.enumerate().map(change).collect()))
    }

    /// The value of a coordinate at a state, as it would be without the change.
    pub fn without(&self, state: usize, coordinate: usize, value: f64) -> f64 {
        let change = &self.0[coordinate];
        match change.floor {
            Some(floor) => floor + (value - floor) / change.sizes[state],
            None => value - change.sizes[state],
        }
    }

    /// The inverse of [`Self::without`].
    pub fn with(&self, state: usize, coordinate: usize, value: f64) -> f64 {
        let change = &self.0[coordinate];
        match change.floor {
            Some(floor) => floor + (value - floor) * change.sizes[state],
            None => value + change.sizes[state],
        }
    }

    /// Paths of the input's times, without the change. Values on a common bound stay there.
    pub fn take_from(&self, paths: &Paths) -> Result<Paths> {
        paths.mapped(|state, coordinate, value| {
            if self.0[coordinate].input.is_on_common_end(value) {
                return value;
            }
            self.without(state, coordinate, value)
        })
    }

    /// The model's output with the change, kept to the values that it can take.
    ///
    /// Whole numbers are rounded up or down at random, since the nearest would lose a small change.
    pub fn put_on(&self, paths: &Paths, seed: u64) -> Result<Paths> {
        let mut rng = Rng::new(seed, "rounding", 0);
        paths.mapped(|state, coordinate, value| {
            let quantity = &self.0[coordinate].output;
            let jitter = rng.uniform() - 0.5;
            if self.0[coordinate].stays_dry[state] && quantity.has_dry_steps() {
                return quantity.least();
            }
            if quantity.is_on_common_end(value) {
                return value;
            }
            let mut moved = self.with(state, coordinate, value);
            if quantity.is_whole {
                moved += jitter;
            }
            quantity.possible(moved)
        })
    }
}

/// A change is a ratio if either side is an amount, and the other has the same lower bound.
fn shared_floor(one: &Quantity, other: &Quantity) -> Option<f64> {
    let kinds = [one.kind, other.kind];
    let is_amount = kinds.contains(&Kind::Amount) && !kinds.contains(&Kind::Share);
    (is_amount && one.least() == other.least()).then_some(one.least())
}

/// The estimate of one coordinate's change.
struct Estimate<'a> {
    timing: &'a Timing,
    trained: &'a Coordinate,
    values: Vec<f64>,
    floor: Option<f64>,
}

impl Estimate<'_> {
    /// A slow drift and then, if `has_cycle`, a cycle in what that leaves.
    fn sizes(&self, has_cycle: bool) -> Vec<f64> {
        let timing = self.timing;
        let positions = &timing.positions;
        let response = match self.floor {
            Some(_) => Response::Amount,
            None => Response::Level,
        };
        let floor = self.floor.unwrap_or(0.0);
        let usual = Vec::from_iter(positions.iter().map(|&at| self.trained.usual(at) - floor));
        let drift = timing.curve(Basis::Powers, response, self.departures(&usual));
        let mut sizes = Vec::from_iter(timing.progress.iter().map(|&at| drift.at(at)));
        if has_cycle {
            let drifted = usual.iter().zip(&sizes);
            let drifted = Vec::from_iter(drifted.map(|(&usual, &size)| self.join(usual, size)));
            let cycle = timing.curve(Basis::Harmonics, response, self.departures(&drifted));
            for (size, &position) in sizes.iter_mut().zip(positions) {
                *size = self.join(*size, cycle.at(position));
            }
        }
        sizes
    }

    fn stays_dry(&self, sizes: &[f64]) -> Vec<bool> {
        let quantity = &self.trained.quantity;
        let stays_dry = |place: usize| {
            let before = self.trained.usual(self.timing.positions[place]) - quantity.least();
            let has_vanished = WIDEST_RATIO * self.join(before, sizes[place]) < before;
            let is_dry = quantity.has_dry_steps() && self.values[place] <= quantity.least();
            is_dry && before > 0.0 && has_vanished
        };
        (0..sizes.len()).map(stays_dry).collect()
    }

    fn bounded(&self, sizes: Vec<f64>) -> Vec<f64> {
        let Some(floor) = self.floor else {
            return sizes;
        };
        let wet = self.values.iter().filter(|&&value| value > floor);
        let amounts = Vec::from_iter(wet.map(|value| value - floor));
        // An input without a wet step gives no number here, and so the limits around 1.
        let of_wet_steps = mean(&amounts) / self.trained.usual_wet_amount();
        let least = of_wet_steps.min(1.0) / WIDEST_RATIO;
        let safe = of_wet_steps.max(1.0);
        // The drier the past was, the less a ratio means, so beyond its limit it falls back.
        let fallen = |size: f64| ((WIDEST_RATIO * safe).powi(2) / size).max(safe);
        let within = |size: f64| size.min(fallen(size)).max(least);
        sizes.into_iter().map(within).collect()
    }

    fn join(&self, first: f64, second: f64) -> f64 {
        match self.floor {
            Some(_) => first * second,
            None => first + second,
        }
    }

    /// Each value's place, its departure from what was `expected`, and its weight. Ratios are
    /// weighted so that their mean is the ratio of the totals.
    fn departures(&self, expected: &[f64]) -> impl Iterator<Item = (usize, f64, f64)> {
        let each = self.values.iter().zip(expected).enumerate();
        each.map(|(place, (value, &expected))| match self.floor {
            Some(floor) => {
                let expected = expected.max(f64::MIN_POSITIVE.sqrt());
                (place, (value - floor) / expected, expected)
            }
            None => (place, value - expected, 1.0),
        })
    }
}
