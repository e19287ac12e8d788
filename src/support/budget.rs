//! How many paths a piece of work can afford.

use std::ops::RangeInclusive;

/// About so many values, within limits on the number of paths that they make.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    pub values: usize,
    pub fewest: usize,
    pub most: usize,
}

impl Budget {
    pub const fn new(values: usize, paths: RangeInclusive<usize>) -> Self {
        Self {
            values,
            fewest: *paths.start(),
            most: *paths.end(),
        }
    }
    /// The number of paths, if each has `width` values.
    pub fn paths(self, width: usize) -> usize {
        (self.values / width).clamp(self.fewest, self.most)
    }
}
