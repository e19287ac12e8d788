//! A spline's range, and what its parameters mean.

use serde::{Deserialize, Serialize};

/// The spline bends only within ± this. A wider range reaches further into the tails of normalised
/// values, and spreads the bins thinner.
pub(crate) const BOUND: f64 = 5.0;
/// The least share of the range in one bin. A lower one allows sharper features, and a map that is
/// harder to invert in single precision.
const LEAST_SHARE: f64 = 1e-3;
/// The least width or height of a bin.
pub(crate) const LEAST_BIN: f64 = 2.0 * BOUND * LEAST_SHARE;
/// The least slope at a knot, which trades the same things as the least share.
pub(crate) const LEAST_SLOPE: f64 = 1e-3;
/// LEAST_SLOPE + softplus(UNIT_SLOPE) = 1, so that zero parameters give the identity.
pub(crate) const UNIT_SLOPE: f64 = 0.539_742_417_236_952_2;
/// The affine part scales by at most about a thousand either way, so that a wild output of a
/// network cannot overflow.
pub(crate) const LOG_SCALE_BOUND: f64 = 7.0;

/// The form of a spline. One coordinate's parameters are, in rows: the bins' raw widths, their
/// raw heights, the inner knots' raw slopes and, if `affine`, a shift and a log-scale that are
/// taken out of x first.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Spline {
    pub bins: usize,
    pub affine: bool,
}

impl Spline {
    /// The number of rows for one coordinate.
    pub fn parameters(self) -> usize {
        self.shift_row() + if self.affine { 2 } else { 0 }
    }

    pub(in crate::support::ops) fn first_slope_row(self) -> usize {
        2 * self.bins
    }

    pub fn shift_row(self) -> usize {
        self.first_slope_row() + self.bins - 1
    }

    pub(in crate::support::ops) fn log_scale_row(self) -> usize {
        self.shift_row() + 1
    }

    /// The length that the softmax of the raw sizes shares out, once each bin has its least.
    pub(in crate::support::ops) fn free_length(self) -> f64 {
        2.0 * BOUND * (1.0 - LEAST_SHARE * self.bins as f64)
    }

    /// It maps x (k × samples) to 2k rows: the k values, then the logarithms of their slopes.
    pub fn forward(self) -> SplineMap {
        SplineMap {
            spline: self,
            direction: Direction::Forward,
            shifts: (f64::NEG_INFINITY, f64::INFINITY),
            log_scales: (-LOG_SCALE_BOUND, LOG_SCALE_BOUND),
        }
    }

    /// It maps y to the x whose value that is.
    pub fn inverse(self) -> SplineMap {
        SplineMap {
            direction: Direction::Inverse,
            ..self.forward()
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Direction {
    Forward,
    Inverse,
}

/// A spline as it is to be used.
#[derive(Clone, Copy)]
pub(crate) struct SplineMap {
    pub(in crate::support::ops) spline: Spline,
    pub(in crate::support::ops) direction: Direction,
    /// What the shift is held between.
    pub(super) shifts: (f64, f64),
    /// What the log-scale is held between.
    pub(super) log_scales: (f64, f64),
}

impl SplineMap {
    /// The same map, with its shift and its log-scale held within these ranges.
    pub fn within(self, [shifts, (least, greatest)]: [(f64, f64); 2]) -> Self {
        let bounded = |log_scale: f64| log_scale.clamp(-LOG_SCALE_BOUND, LOG_SCALE_BOUND);
        Self {
            shifts,
            log_scales: (bounded(least), bounded(greatest)),
            ..self
        }
    }
}
