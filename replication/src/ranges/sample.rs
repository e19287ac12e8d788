//! One number over the seeds, and what that says of where another seed's will lie.
//!
//! On a suitable scale the number is close to normal. A new seed's distance from the mean of the
//! old ones, in their standard deviations, then follows Student's t.

use std::ops::RangeInclusive;

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::stored::SEEDS;
use crate::measure::{deviation, mean};
use crate::tables::Cell;

/// A smaller value or spread is rounding error, even after sums of many terms.
pub(super) const ROUNDING: f64 = 1e-9;

/// What a cell holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A cost or a price, which is normal as it is.
    Cost,
    /// A price's relative error. Its range follows from the price's.
    Error,
    /// A correlation, which is normal as it is, and has either sign.
    Correlation,
    /// A distance between samples, which is skewed, and close to normal in its cube root.
    Distance,
}

impl Kind {
    pub fn of(cell: &Cell) -> Self {
        match cell.metric {
            "price" | "Cost_avg" => Self::Cost,
            "RE (%)" => Self::Error,
            "follows input" => Self::Correlation,
            _ => Self::Distance,
        }
    }

    fn scaled(self, value: f64) -> f64 {
        if self == Self::Distance {
            value.cbrt()
        } else {
            value
        }
    }

    fn unscaled(self, value: f64) -> f64 {
        if self == Self::Distance {
            value.powi(3).max(0.0)
        } else {
            value
        }
    }
}

pub(super) struct Sample {
    pub kind: Kind,
    pub values: Vec<f64>,
}

impl Sample {
    pub fn mean(&self) -> f64 {
        mean(&self.values)
    }

    pub fn is_random(&self) -> bool {
        deviation(&self.values) > ROUNDING
    }

    /// The standard deviation as a share of the mean.
    pub fn relative_spread(&self) -> f64 {
        deviation(&self.values) / self.mean().abs()
    }

    /// The mean ± `reach` standard deviations on the kind's scale, taken back to the values' own.
    pub fn interval(&self, reach: f64) -> RangeInclusive<f64> {
        let scaled = self.scaled();
        let end = |sign: f64| {
            self.kind
                .unscaled(mean(&scaled) + sign * reach * deviation(&scaled))
        };
        end(-1.0)..=end(1.0)
    }

    /// The chance that another seed's value lies outside a range.
    pub fn chance_outside(&self, range: &RangeInclusive<f64>) -> f64 {
        if !self.is_random() {
            return f64::from(!range.contains(&self.mean()));
        }
        let scaled = self.scaled();
        let spread = NEW_SEED_SPREAD * deviation(&scaled);
        let distance = |end: f64| (self.kind.scaled(end) - mean(&scaled)) / spread;
        let can_be_below = self.kind != Kind::Distance || *range.start() > 0.0;
        let below = f64::from(can_be_below) * student().cdf(distance(*range.start()));
        below + student().sf(distance(*range.end()))
    }

    fn scaled(&self) -> Vec<f64> {
        self.values
            .iter()
            .map(|&value| self.kind.scaled(value))
            .collect()
    }
}

/// √(1 + 1 / [`SEEDS`]): the old seeds' mean is uncertain too.
const NEW_SEED_SPREAD: f64 = 1.048_808_848;

/// The standard deviations to each side that a new seed passes with this chance.
pub(super) fn reach(chance: f64) -> f64 {
    -NEW_SEED_SPREAD * student().inverse_cdf(chance / 2.0)
}

fn student() -> StudentsT {
    StudentsT::new(0.0, 1.0, (SEEDS - 1) as f64).expect("there are several seeds")
}

/// What two cells share if they show the same number, as Tables 2 and 3 do.
pub(super) fn identity(cell: &Cell) -> String {
    format!("{} {}", cell.runs[0].key(), cell.name)
}
