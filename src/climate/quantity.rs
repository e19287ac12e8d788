//! What kind of quantity a coordinate is, and which values it can take.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::paper::problem::settings::{Assumption, Bounds};
use crate::support::error::{Result, require};
use crate::support::paths::Paths;
use crate::support::stats::{mean, mean_of, range, standardised, variance};
use crate::support::units::Atom;

/// Values crowd toward a bound if their spread is this share of their distance from it. A normal
/// law that wide would cross the bound at one step in sixteen.
const CROWDED: f64 = 0.65;
/// At this share, they crowd if they are also skewed away from the bound. A temperature in kelvin
/// stays far below it.
const NEAR: f64 = 0.1;
/// The skewness that this takes. Wind has 0.6, and temperature seldom passes 0.3.
const SKEWED: f64 = 0.4;

/// How a quantity's cycle and trend act on it.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    /// Like temperature, it keeps away from any bounds. Changes are added.
    Level,
    /// Like rain or wind, it crowds toward a lower bound. Changes are ratios.
    Amount,
    /// Like humidity or cloud cover, it crowds toward an upper bound, and perhaps a lower one.
    Share,
}

/// One of a quantity's bounds.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct End {
    pub bound: f64,
    /// The value of the data that is nearest to it, and not on it.
    pub nearest: f64,
    /// The share of the data that is on it.
    pub share: f64,
}

impl End {
    fn new(bound: f64, values: &[f64]) -> Self {
        let others = values.iter().filter(|&&value| value != bound);
        let by_distance = |a: &&f64, b: &&f64| (*a - bound).abs().total_cmp(&(*b - bound).abs());
        Self {
            bound,
            nearest: *others.clone().min_by(by_distance).unwrap_or(&bound),
            share: 1.0 - others.count() as f64 / values.len() as f64,
        }
    }

    /// Whether values often lie on the bound, as dry steps do.
    pub fn is_common(self) -> bool {
        self.share >= Atom::COMMON
    }

    fn is_crowded_by(self, values: &[f64]) -> bool {
        let distances = Vec::from_iter(values.iter().map(|value| (value - self.bound).abs()));
        let relative_spread = variance(&distances).sqrt() / mean(&distances);
        let skewness = mean_of(&standardised(&distances), |z| z.powi(3));
        let is_skewed = relative_spread > NEAR && skewness > SKEWED;
        self.is_common() || relative_spread > CROWDED || is_skewed
    }

    /// From halfway between the data and the bound, a value nears the bound exponentially. If the
    /// data reach the bound, it stops there.
    fn confine(self, value: f64) -> f64 {
        let gap = (self.nearest - self.bound) / 2.0;
        let room = (value - self.bound) / gap;
        if self.share > 0.0 && room <= 0.0 {
            self.bound
        } else if self.share == 0.0 && room < 1.0 {
            self.bound + gap * (room - 1.0).exp()
        } else {
            value
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Quantity {
    pub kind: Kind,
    pub low: Option<End>,
    pub high: Option<End>,
    /// Whether all values are whole numbers.
    pub is_whole: bool,
}

impl Quantity {
    /// A level that can be any number.
    pub const FREE: Self = Self {
        kind: Kind::Level,
        low: None,
        high: None,
        is_whole: false,
    };

    /// One for each coordinate, from its values and from what the user knows.
    pub fn of_each(paths: &Paths, bounds: &[Bounds]) -> Result<Vec<Self>> {
        let of = |(coordinate, name): (usize, &String)| {
            let values = Vec::from_iter(paths.coordinate(coordinate));
            Self::of(name, &values, Bounds::of_column(bounds, name))
        };
        paths.names().iter().enumerate().map(of).collect()
    }

    fn of(name: &str, values: &[f64], assumption: Assumption) -> Result<Self> {
        let (least, greatest) = range(values.iter().copied());
        let (low, high) = assumption.bounds(values.len(), least, greatest);
        require!(
            low.is_none_or(|low| low <= least) && high.is_none_or(|high| greatest <= high),
            "{name:?} runs from {least} to {greatest}, which is outside its bounds; widen \
             `Settings::bounds`"
        );
        if least == greatest || assumption == Assumption::Nothing {
            return Ok(Self::FREE);
        }
        let mut quantity = Self {
            kind: Kind::Level,
            low: low.map(|bound| End::new(bound, values)),
            high: high.map(|bound| End::new(bound, values)),
            is_whole: values.iter().all(|value| value.fract() == 0.0),
        };
        let is_given = assumption != Assumption::FromData;
        let is_crowded = |end: Option<End>| end.is_some_and(|end| end.is_crowded_by(values));
        let is_said_to_be_positive = is_given && low == Some(0.0) && high.is_none();
        let is_near_zero = variance(values).sqrt() > NEAR * mean(values);
        if is_crowded(quantity.high) {
            quantity.kind = Kind::Share;
        } else if is_crowded(quantity.low) || (is_said_to_be_positive && is_near_zero) {
            quantity.kind = Kind::Amount;
            // An amount that has stayed below one is in large units, and is no share.
            quantity.high = quantity.high.filter(|_| is_given);
        }
        Ok(quantity)
    }

    pub fn ends(&self) -> impl Iterator<Item = End> {
        self.low.into_iter().chain(self.high)
    }

    /// The lower bound, or −∞.
    pub fn least(&self) -> f64 {
        self.low.map_or(f64::NEG_INFINITY, |end| end.bound)
    }

    /// The upper bound, or ∞.
    pub fn greatest(&self) -> f64 {
        self.high.map_or(f64::INFINITY, |end| end.bound)
    }

    pub fn admits(&self, value: f64) -> bool {
        (self.least()..=self.greatest()).contains(&value)
    }

    /// Whether values often lie on the lower bound.
    pub fn has_dry_steps(&self) -> bool {
        self.low.is_some_and(End::is_common)
    }

    /// Whether a value is on or beyond a bound that values often lie on.
    pub fn is_on_common_end(&self, value: f64) -> bool {
        let is_low = self.has_dry_steps() && value <= self.least();
        is_low || (self.high.is_some_and(End::is_common) && value >= self.greatest())
    }

    /// An increasing map into the bounds, which changes nothing over the range of the data.
    pub fn confine(&self, value: f64) -> f64 {
        self.ends().fold(value, |value, end| end.confine(value))
    }

    /// The value itself if it is within the bounds, and otherwise one that is.
    pub fn admitted(&self, value: f64) -> f64 {
        if self.admits(value) {
            value
        } else {
            self.confine(value)
        }
    }

    /// A value near this one that the quantity can take.
    pub fn possible(&self, value: f64) -> f64 {
        let value = self.admitted(value);
        if !self.is_whole || self.is_on_common_end(value) {
            return value;
        }
        // Rounding must not make a wet step dry. Adding zero turns −0 into 0.
        let mut whole = value.round() + 0.0;
        if let Some(low) = self.low.filter(|low| whole <= low.bound) {
            let is_rare = low.share > 0.0 && !low.is_common();
            whole = if is_rare { low.bound } else { low.nearest };
        }
        whole.min(self.greatest())
    }
}

/// Such as "an amount, at least 0".
impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.kind {
            Kind::Level => "a level",
            Kind::Amount => "an amount",
            Kind::Share => "a share",
        })?;
        for (relation, end) in [("at least", self.low), ("at most", self.high)] {
            let Some(end) = end else { continue };
            write!(f, ", {relation} {}", end.bound)?;
            if end.is_common() {
                write!(f, " (exactly that at {:.0}% of steps)", 100.0 * end.share)?;
            }
        }
        Ok(())
    }
}
