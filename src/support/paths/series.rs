//! Paths as windows of the series that they were cut from.

use std::ops::Range;

use super::data::Paths;
use crate::support::error::Result;
use crate::support::time::Time;

/// Some states in a row, and the windows that lie on them.
///
/// A *run* is a stretch of states with no gap in time. Without dates, each path is a run.
#[derive(Clone)]
pub(crate) struct Series {
    /// Each state as a path of one step, with its time if it has one.
    pub states: Paths,
    pub windows: Vec<Window>,
    /// In each window.
    pub steps: usize,
}

/// Where one window lies among the states.
#[derive(Clone)]
pub(crate) struct Window {
    /// The place of its step 0. A window may stick out of its run, at either end.
    pub start: isize,
    /// The places of its run.
    pub run: Range<usize>,
}

impl Window {
    /// The place of a step, if the run has it. The step may lie before or after the window.
    pub fn place(&self, step: isize) -> Option<usize> {
        let place = usize::try_from(self.start + step).ok()?;
        self.run.contains(&place).then_some(place)
    }

    /// The place in the run that is nearest to a step.
    pub fn nearest(&self, step: isize) -> usize {
        let place = (self.start + step).max(0) as usize;
        place.clamp(self.run.start, self.run.end - 1)
    }

    /// Whether the run has all of these steps.
    pub fn covers(&self, steps: &Range<isize>) -> bool {
        self.place(steps.start).is_some() && self.place(steps.end - 1).is_some()
    }
}

impl Series {
    /// With one window for each path. A state that overlapping windows share stands once.
    pub fn of(paths: &Paths) -> Result<Self> {
        let steps = paths.steps();
        let all = paths.states();
        let mut kept = Vec::new();
        let mut starts = Vec::new();
        let mut run_starts = Vec::new();
        for path in 0..paths.count() {
            let shared = shared_steps(paths, path);
            if shared == 0 && !follows(paths, path) {
                run_starts.push(kept.len());
            }
            starts.push(kept.len() - shared);
            kept.extend(path * steps + shared..(path + 1) * steps);
        }
        run_starts.push(kept.len());
        let window = |start: usize| {
            let next_run = run_starts.partition_point(|&other| other <= start);
            Window {
                start: start as isize,
                run: run_starts[next_run - 1]..run_starts[next_run],
            }
        };
        Ok(Self {
            windows: starts.into_iter().map(window).collect(),
            states: if kept.len() == all.count() {
                all
            } else {
                all.select(kept)?
            },
            steps,
        })
    }

    /// All the states of `paths` in their order, covered by windows of `steps` without overlap.
    /// Paths of that length are the windows. Others are cut in step with a window that began at
    /// `origin`, so that each step keeps its time of day.
    pub fn tiled(paths: &Paths, steps: usize, origin: Option<Time>) -> Self {
        let states = paths.states();
        let origin = origin.filter(|_| paths.steps() != steps);
        let mut windows = Vec::new();
        for run in runs(paths) {
            let mut late = 0;
            if let Some((origin, times)) = origin.zip(states.axis())
                && let Some(spacing) = times.spacing()
            {
                late = spacing.steps_between(origin, times.time(run.start, 0));
            }
            let first = run.start as isize - late.rem_euclid(steps as i64) as isize;
            let starts = (first..run.end as isize).step_by(steps);
            windows.extend(starts.map(|start| Window {
                start,
                run: run.clone(),
            }));
        }
        Self {
            states,
            windows,
            steps,
        }
    }

    /// The same windows, on other states of the same times.
    pub fn with_states(&self, states: Paths) -> Self {
        Self {
            states,
            windows: self.windows.clone(),
            steps: self.steps,
        }
    }

    /// The windows as paths without dates.
    pub fn paths(&self) -> Result<Paths> {
        self.cut(&self.windows, 0..self.steps as isize)
    }

    /// These steps of these windows. Beyond its ends, a run repeats its nearest state.
    pub fn cut<'a>(
        &self,
        windows: impl IntoIterator<Item = &'a Window>,
        steps: Range<isize>,
    ) -> Result<Paths> {
        let mut values = Vec::new();
        for window in windows {
            for step in steps.clone() {
                values.extend_from_slice(self.states.path(window.nearest(step)));
            }
        }
        Paths::new(values, steps.len(), self.states.dim())?.with_names(self.states.names())
    }

    /// The windows whose runs have all of these steps.
    pub fn windows_with(&self, steps: &Range<isize>) -> Vec<&Window> {
        let covered = self.windows.iter().filter(|window| window.covers(steps));
        covered.collect()
    }

    /// The places of each run.
    pub fn runs(&self) -> Vec<Range<usize>> {
        let mut runs = Vec::from_iter(self.windows.iter().map(|window| window.run.clone()));
        runs.dedup();
        runs
    }
}

/// The places of the states of each run of paths that follow one another.
fn runs(paths: &Paths) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for path in 0..paths.count() {
        let own = path * paths.steps()..(path + 1) * paths.steps();
        match runs.last_mut() {
            Some(run) if follows(paths, path) => run.end = own.end,
            _ => runs.push(own),
        }
    }
    runs
}

/// Whether a path starts one step after the path before it ends.
fn follows(paths: &Paths, path: usize) -> bool {
    let Some(times) = paths.axis().filter(|_| path > 0) else {
        return false;
    };
    let last = times.time(path - 1, paths.steps() - 1);
    let spacing = times.spacing();
    spacing.is_some_and(|spacing| spacing.is_one_step(last, times.time(path, 0)))
}

/// How many of a path's first steps are the last steps of the path before it.
fn shared_steps(paths: &Paths, path: usize) -> usize {
    let Some(times) = paths.axis().filter(|_| path > 0) else {
        return 0;
    };
    let overlaps_from = |&step: &usize| {
        let rest = &paths.path(path - 1)[step * paths.dim()..];
        times.time(path - 1, step) == times.time(path, 0) && paths.path(path).starts_with(rest)
    };
    let stride = (1..paths.steps()).find(overlaps_from);
    stride.map_or(0, |stride| paths.steps() - stride)
}
