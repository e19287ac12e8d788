//! The ticks that counts and quoted prices move in.

use serde::{Deserialize, Serialize};

/// At each step, one coordinate's values lie a whole number of ticks from an origin.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Grid {
    pub tick: f64,
    /// One possible value at each step. A walk with moves of ±1 has a tick of 2 and odd origins
    /// at odd steps.
    pub origins: Vec<f64>,
    /// Only the moves are on the grid: it is shifted with each path's first value.
    pub floating: bool,
    /// Values are written with this many decimals, so that 0.1 + 0.2 comes out as 0.3.
    pub decimals: Option<i32>,
    /// A tick is not small beside a move, so the kernel rounds each state before it reads it.
    /// Otherwise values are rounded only on the way out.
    pub coarse: bool,
}

impl Grid {
    /// The nearest possible value, in a path that started at `first`.
    pub fn nearest(&self, step: usize, value: f64, first: f64) -> f64 {
        let origin = match (self.floating, step) {
            (false, _) => self.origins[step],
            (true, 0) => value,
            (true, _) => first + self.origins[step] - self.origins[0],
        };
        let nearest = origin + self.tick * ((value - origin) / self.tick).round();
        match self.decimals {
            // Adding zero turns −0 into 0.
            Some(decimals) => {
                let unit = 10_f64.powi(decimals);
                (nearest * unit).round() / unit + 0.0
            }
            None => nearest,
        }
    }
}
