//! Thins overlapping windows to paths that are about independent, as a permutation test needs.
//!
//! Permuting blocks would keep more of them. But blocks of windows cannot be exchanged with blocks
//! of independent paths, and generated paths often are independent.

use crate::support::error::Result;
use crate::support::paths::{Paths, repeats_of};
use crate::support::stats::{centred, slope};

/// Windows count as independent once their correlation is below this. The variance of the test's
/// statistics is then under a tenth too large.
const FAINT: f64 = 0.3;
/// A series that never forgets still keeps this many windows, if they do not overlap.
const FEWEST_KEPT: usize = 6;

/// The paths themselves, unless they overlap. Then every so many, which neither overlap nor
/// remember each other.
pub(super) fn thinned(paths: &Paths) -> Result<Paths> {
    let by_values = repeats_of(paths).ceil() as usize;
    let clear = by_values.max(first_clear_by_dates(paths).unwrap_or(1));
    if clear == 1 {
        return Ok(paths.clone());
    }
    let mut stride = clear;
    while (stride + clear) * FEWEST_KEPT <= paths.count() && persistence(paths, stride) > FAINT {
        stride += clear;
    }
    paths.select((0..paths.count()).step_by(stride))
}

/// The first path that starts after the very first one ends. The partners of overlapping
/// windows share no values, but have their dates. Paths that start together are not windows.
fn first_clear_by_dates(paths: &Paths) -> Option<usize> {
    let times = paths.axis()?;
    let starts = Vec::from_iter(times.starts().map(|start| start.instant()));
    let end = times.time(0, paths.steps() - 1).instant();
    let first_clear = (1..starts.len()).find(|&path| starts[path] > end);
    first_clear.filter(|_| starts.is_sorted_by(|earlier, later| earlier < later))
}

/// The largest correlation of a coordinate's last value with that of the path `lag` later.
fn persistence(paths: &Paths, lag: usize) -> f64 {
    let of_coordinate = |coordinate: usize| {
        let values = centred(paths.marginal(paths.steps() - 1, coordinate));
        slope(&values, &values[lag..])
    };
    (0..paths.dim()).map(of_coordinate).fold(0.0, f64::max)
}
