//! The same paths relative to their start, or on a grid.

use super::data::Paths;
use crate::support::error::{Result, input, positive, require};
use crate::support::stats::{largest_size, range};

/// Double precision cannot hold a grid that is finer than this share of the values.
const FINEST_GRID: f64 = 1e-15;

/// A value that is below zero by this share of the greatest, or less, is a rounding error.
const ROUNDING: f64 = 1e-7;

/// How each path is re-expressed relative to its first state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rebase {
    /// Leave the values as they are.
    #[default]
    None,
    /// Subtract the first state.
    Difference,
    /// Take the logarithm of the ratio to the first state.
    Log,
}

impl Paths {
    /// Re-expresses each path relative to its first state.
    pub fn rebase(&self, how: Rebase) -> Result<Self> {
        match how {
            Rebase::None => Ok(self.clone()),
            Rebase::Difference => self.relative_to_start(|value, first| value - first),
            Rebase::Log => {
                self.check_positive()?;
                self.relative_to_start(|value, first| (value / first).ln())
            }
        }
    }

    fn relative_to_start(&self, relative: fn(f64, f64) -> f64) -> Result<Self> {
        let first = |place: usize| self.state(place / self.steps(), 0);
        let rebased = self.mapped(|place, i, value| relative(value, first(place)[i]))?;
        Ok(rebased.with_times(None))
    }

    fn check_positive(&self) -> Result<()> {
        let Some(at) = self.values().iter().position(|&value| value <= 0.0) else {
            return Ok(());
        };
        Err(input!(
            "path {}, step {} of {:?} is {}, which has no logarithm; rebase by difference instead",
            at / self.width(),
            at % self.width() / self.dim(),
            self.names()[at % self.dim()],
            self.values()[at]
        ))
    }

    /// Rounds every value to the nearest multiple of `grid`; halves go up.
    pub fn rounded(&self, grid: f64) -> Result<Self> {
        positive("the grid", grid)?;
        let finest = largest_size(self.values()) * FINEST_GRID;
        require!(
            grid >= finest,
            "the grid {grid:e} is finer than these values' precision; choose {finest:e} or more, \
             or no grid"
        );
        self.mapped(|_, _, value| (value / grid + 0.5).floor() * grid)
    }

    /// These paths and times, with what `change` makes of each value. It gets the number of the
    /// state among all paths' states, the coordinate, and the value.
    pub(crate) fn mapped(&self, mut change: impl FnMut(usize, usize, f64) -> f64) -> Result<Self> {
        let mut values = Vec::with_capacity(self.values().len());
        for (place, state) in self.values().chunks(self.dim()).enumerate() {
            let each = state.iter().enumerate();
            values.extend(each.map(|(coordinate, &value)| change(place, coordinate, value)));
        }
        self.with_values_and_times(values)
    }

    /// Puts zero for the values of a coordinate that lie below it only by rounding, as a climate
    /// model's rain often does. They would otherwise lift its bound.
    pub(crate) fn without_rounding_below_zero(&self) -> Result<Self> {
        let is_only_rounded = |coordinate: usize| {
            let (least, greatest) = range(self.coordinate(coordinate));
            least < 0.0 && -least <= ROUNDING * greatest
        };
        let is_mended = Vec::from_iter((0..self.dim()).map(is_only_rounded));
        if !is_mended.contains(&true) {
            return Ok(self.clone());
        }
        self.mapped(|_, i, value| if is_mended[i] { value.max(0.0) } else { value })
    }
}
