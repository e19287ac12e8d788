//! Cuts ready-made paths into windows.

use crate::io::found::Found;
use crate::io::job::Job;
use crate::support::error::{Result, require};
use crate::support::paths::Paths;

/// The windows of each path, if the user asked for windows.
pub fn cut_paths(found: Found, job: &mut Job) -> Result<Found> {
    let Some(steps) = job.options.window else {
        return Ok(found);
    };
    let dim = found.names.len();
    let every = job.options.every.unwrap_or(1);
    let stride = job.options.stride.unwrap_or(steps);
    let given = found.steps;
    let length = given.div_ceil(every);
    require!(
        steps <= length,
        "its paths have {length} steps, fewer than the `ReadOptions::window` of {steps}; \
         choose a shorter one, or say `Layout::Series`"
    );
    let windows = (length - steps) / stride + 1;
    Paths::check_shape(found.count().saturating_mul(windows), steps, dim)?;
    let note = format!("cut {windows} windows from each path of {given} steps");
    job.note_if(steps < given, note);

    let steps_of = |window: usize| (0..steps).map(move |step| (window * stride + step) * every);
    let taken: Vec<usize> = (0..windows).flat_map(steps_of).collect();
    let mut values = Vec::with_capacity(found.count() * taken.len() * dim);
    for path in found.values.chunks(found.width()) {
        for &step in &taken {
            values.extend_from_slice(&path[step * dim..][..dim]);
        }
    }
    let paths: Vec<usize> = (0..found.count()).collect();
    let times = found.times.map(|times| times.select(&paths, &taken, steps));
    Ok(Found {
        values,
        steps,
        labels: found.labels.filter(|_| windows == 1),
        times: times.map(|times| times.with_spacing_times(every)),
        ..found
    })
}
