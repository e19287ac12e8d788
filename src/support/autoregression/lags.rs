//! Which past states a regression reads.

use serde::{Deserialize, Serialize};

/// The last few states, and single ones further back, such as that of a year ago.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Lags {
    /// How many of the last states.
    pub memory: usize,
    /// In rising order, and each beyond the memory.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub far_lags: Vec<usize>,
}

impl Lags {
    pub fn last(memory: usize) -> Self {
        Self {
            memory,
            far_lags: Vec::new(),
        }
    }

    /// Those that have a state at `step`, in rising order.
    pub fn at(&self, step: usize) -> impl Iterator<Item = usize> {
        let all = (1..=self.memory).chain(self.far_lags.iter().copied());
        all.take_while(move |&lag| lag <= step)
    }

    pub fn count(&self) -> usize {
        self.memory + self.far_lags.len()
    }

    pub fn furthest(&self) -> usize {
        self.far_lags.last().copied().unwrap_or(self.memory)
    }
}
