//! What a coupling keeps of the dated series that it was fitted to.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::side::Climate;
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::paths::{Pairs, Paths};
use crate::support::time::{Spacing, Time, TimeAxis};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Dating {
    /// The source's and the target's, as in all that follow.
    pub climates: [Climate; 2],
    /// When the first window began.
    pub origins: [Option<Time>; 2],
    /// There are none if few windows followed another.
    #[serde(rename = "seams")]
    pub stitches: Option<[Stitch; 2]>,
    /// With a season, the times that sampled paths get.
    pub timetable: Option<Timetable>,
}

/// When some of the target's windows began, in random order.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Timetable {
    /// On the local clock.
    pub starts: Vec<i64>,
    pub spacing: Spacing,
}

/// How one side's windows continue each other.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Stitch {
    /// The states of the window before that the regression reads, and the steps that it mends.
    pub(super) reach: usize,
    /// The Cholesky factor of the mean products of 1, those states, and those steps' latents.
    pub(super) factor: Matrix,
    /// A kernel with a short memory misjudges slow swings, and in a long series the errors add up.
    /// So this side's partners are pulled toward those that each window would get alone. The
    /// pull grows from nothing at the seam, where a jump would show, to this at the last step.
    pub(super) pull: f64,
    /// Whether the other side's ties are only those of rounding, which the pull need not spare.
    #[serde(default)]
    pub(super) ignores_ties: bool,
}

impl Dating {
    /// Whether the kernels see anomalies, and not the paths' own values.
    pub fn has_cycle(&self) -> bool {
        self.climates[0].has_cycle()
    }

    /// The times of the sampled pairs with these numbers, if there is a season.
    pub fn sampled_times(&self, numbers: Range<usize>, steps: usize) -> Option<TimeAxis> {
        let Timetable { starts, spacing } = self.timetable.as_ref()?;
        let starts = numbers.map(|number| starts[number % starts.len()]);
        let calendar = self.origins[1]?.calendar;
        Some(TimeAxis::regular(calendar, starts, steps, *spacing))
    }

    /// Sampled anomalies, from number `first` on, with their times and each side's cycle.
    pub fn in_season(&self, pairs: Pairs, first: usize) -> Result<Pairs> {
        if !self.has_cycle() {
            return Ok(pairs);
        }
        let times = self.sampled_times(first..first + pairs.count(), pairs.source().steps());
        let restore = |side: usize, paths: &Paths| {
            self.climates[side].restore(&paths.clone().with_times(times.clone()))
        };
        Pairs::new(restore(0, pairs.source())?, restore(1, pairs.target())?)
    }
}
