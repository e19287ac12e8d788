//! The values that one coordinate can take.

use std::fmt;
use std::iter::chain;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::grid::Grid;
use super::link::Link;

/// A lower or an upper bound.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Limit {
    pub value: f64,
    /// Whether the bound itself is possible.
    pub attained: bool,
}

impl Limit {
    fn describe(self, [strict, attained]: [&str; 2]) -> String {
        let relation = if self.attained { attained } else { strict };
        format!("{relation} {}", self.value)
    }
}

/// One coordinate's bounds and grid. By default every number is possible.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Support {
    pub low: Option<Limit>,
    pub high: Option<Limit>,
    /// Keeps values within the bounds, where no atom does.
    pub link: Option<Link>,
    pub grid: Option<Grid>,
    /// Whether a value is often exactly the one before it, which no grid or atom explains.
    #[serde(default)]
    pub can_stay: bool,
}

impl Support {
    /// The value that a kernel works with.
    pub fn free(&self, value: f64) -> f64 {
        self.link.as_ref().map_or(value, |link| link.free(value))
    }

    /// The inverse of [`Self::free`].
    pub fn value(&self, free: f64) -> f64 {
        self.link.as_ref().map_or(free, |link| link.value(free))
    }

    /// The slope of [`Self::value`], where it gives `value`.
    pub fn slope(&self, value: f64) -> f64 {
        self.link.as_ref().map_or(1.0, |link| link.slope(value))
    }

    pub fn is_curved(&self) -> bool {
        self.link.as_ref().is_some_and(Link::is_curved)
    }

    pub fn coarse_grid(&self) -> Option<&Grid> {
        self.grid.as_ref().filter(|grid| grid.coarse)
    }

    pub fn is_too_low(&self, value: f64) -> bool {
        self.low
            .is_some_and(|low| value < low.value || (value == low.value && !low.attained))
    }

    pub fn is_too_high(&self, value: f64) -> bool {
        self.high
            .is_some_and(|high| value > high.value || (value == high.value && !high.attained))
    }

    /// The nearest point of the grid within the bounds, in a path that started at `first`.
    pub fn rounded(&self, step: usize, value: f64, first: f64) -> f64 {
        let Some(grid) = &self.grid else {
            return value;
        };
        let inside = value
            .max(self.low.map_or(value, |low| low.value))
            .min(self.high.map_or(f64::INFINITY, |high| high.value));
        let nearest = grid.nearest(step, inside, first);
        if self.is_too_low(nearest) {
            grid.nearest(step, nearest + grid.tick, first)
        } else if self.is_too_high(nearest) {
            grid.nearest(step, nearest - grid.tick, first)
        } else {
            nearest
        }
    }

    fn describe_bounds(&self) -> Option<String> {
        let low = self.low.map(|own| own.describe(["above", "at least"]));
        let high = self.high.map(|own| own.describe(["below", "at most"]));
        chain(low, high).reduce(|low, high| format!("{low} and {high}"))
    }

    fn describe_grid(&self) -> Option<String> {
        let grid = self.grid.as_ref()?;
        // Single precision hides the rounding error of a tick that was measured.
        let tick = grid.tick as f32;
        Some(match grid.decimals {
            Some(0) if tick == 1.0 => "whole".to_owned(),
            _ if grid.floating => format!("moving in ticks of {tick}"),
            _ => format!("in ticks of {tick}"),
        })
    }
}

/// What was assumed, such as "at least 0, whole". It is empty if nothing was.
impl fmt::Display for Support {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let stays = self.can_stay.then(|| "often unchanged".to_owned());
        let parts = [self.describe_bounds(), self.describe_grid(), stays];
        f.write_str(&parts.into_iter().flatten().join(", "))
    }
}
