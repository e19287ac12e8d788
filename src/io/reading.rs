//! The last stage: checks what a layout found, and makes it paths.

use itertools::Itertools;

use super::columns::codes;
use super::found::{Found, WindowNames};
use super::job::Job;
use super::names::{list, quote};
use super::options::Flag;
use super::role::Role;
use super::table::Texts;
use crate::support::error::{Result, input, require};
use crate::support::paths::{Paths, Rebase};
use crate::support::time::TimeAxis;
use crate::support::warning::Warning;

/// What was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reading {
    /// The paths.
    pub paths: Paths,
    /// Each path's weight, if a column was named for it.
    pub weights: Option<Vec<f64>>,
    /// Each path's name, where the file gives one. A window is named by its first date, written
    /// largest unit first.
    pub labels: Option<Vec<String>>,
    /// The time of each step of each path, where the file gives dates.
    pub times: Option<TimeAxis>,
    /// The layout, the shape, the columns, and anything that was left out, in plain words.
    pub summary: String,
    /// Each column of a table, with what it was taken for. An array has none.
    pub columns: Vec<(String, Role)>,
    /// Reasons to doubt that the file was read as it was meant.
    pub warnings: Vec<Warning>,
    /// Whether some steps of a series are in no window, for a gap or for want of enough of them.
    pub leaves_out_steps: bool,
    /// How the paths came about.
    pub(super) origin: Job,
    pub(super) windows: Option<WindowNames>,
    /// Each coordinate's units, where the file gives them.
    pub(super) units: Vec<Option<String>>,
}

impl Reading {
    /// The paths with their [times](Reading::times), as a season needs them, and as a model needs
    /// them to join windows without seams. Rebased paths do not continue each other, and get none.
    pub fn dated_paths(&self) -> Paths {
        let shape = (self.paths.count(), self.paths.steps());
        let is_usable = |times: &TimeAxis| times.shape() == shape && times.spacing().is_some();
        let times = self.times.clone().filter(is_usable);
        let is_rebased = self.origin.options.rebase != Rebase::None;
        self.paths.clone().with_times(times.filter(|_| !is_rebased))
    }
}

pub fn finish(mut found: Found, mut job: Job) -> Result<Reading> {
    drop_unusable(&mut found, &mut job)?;
    if job.options.rebase == Rebase::Log {
        refuse_without_logarithm(&found)?;
    }
    warn_of_codes(&found, &mut job);
    let paths = Paths::new(found.values, found.steps, found.names.len())?
        .with_names(&found.names)?
        .rebase(job.options.rebase)?;
    let shape = format!(
        "{}, {} paths of {} steps, columns {}",
        found.kind,
        paths.count(),
        found.steps,
        list(&found.names)
    );
    job.notes.insert(0, shape);
    let units_of = |name: &String| job.units.get(name).cloned();
    let as_strings = |labels: Texts| labels.iter().map(str::to_owned).collect();
    Ok(Reading {
        paths,
        weights: found.weights,
        labels: found.labels.map(as_strings),
        times: found.times.map(|own| own.with_starts(job.times_are_starts)),
        summary: job.notes.join("; "),
        columns: job.columns.clone(),
        warnings: job.warnings.clone(),
        leaves_out_steps: job.leaves_out_steps,
        windows: found.windows,
        units: found.names.iter().map(units_of).collect(),
        origin: job,
    })
}

/// Drops the paths with a missing value, and those without a logarithm if the user said so.
fn drop_unusable(found: &mut Found, job: &mut Job) -> Result<()> {
    let needs_positive = job.options.rebase == Rebase::Log && job.options.drop_missing;
    let is_usable = |&value: &f64| !value.is_nan() && (value > 0.0 || !needs_positive);
    if found.values.iter().all(is_usable) {
        return Ok(());
    }
    let paths = found.values.chunks(found.width());
    let kept = Vec::from_iter(paths.positions(|path| path.iter().all(is_usable)));
    let all = found.count();
    let dropped = all - kept.len();
    let fault = if needs_positive {
        "a missing value, or one without a logarithm"
    } else {
        "missing values"
    };
    let remedy = "choose other `ReadOptions::columns`, or mend the file";
    require!(!kept.is_empty(), "all {all} paths have {fault}; {remedy}");
    job.effects.push(Flag::DropMissing);
    job.note(format!("dropped {dropped} paths with {fault}"));
    if dropped > kept.len() {
        let cause = format!("they have {fault}; {remedy}");
        job.warn(|file| Warning::windows_dropped(file, dropped, all, &cause));
    }
    found.keep(&kept);
    Ok(())
}

fn refuse_without_logarithm(found: &Found) -> Result<()> {
    let Some(at) = found.values.iter().position(|&value| value <= 0.0) else {
        return Ok(());
    };
    let value = found.values[at];
    let path = at / found.width();
    let step = at % found.width() / found.names.len();
    let place = match (&found.times, &found.labels) {
        (Some(times), _) => format!("on {}", times.time(path, step).brief()),
        (None, Some(labels)) => format!("at step {step} of path {}", quote(labels.get(path))),
        (None, None) => format!("at step {step} of path {path}"),
    };
    let as_code = if codes::looks_like_code(value) {
        format!("say `ReadOptions::missing` = {value} if it is a code, ")
    } else {
        String::new()
    };
    Err(input!(
        "{} is {value} {place}, which has no logarithm; {as_code}drop such paths with \
         `ReadOptions::drop_missing`, or rebase by difference instead",
        quote(&found.names[at % found.names.len()])
    ))
}

fn warn_of_codes(found: &Found, job: &mut Job) {
    for (coordinate, name) in found.names.iter().enumerate() {
        let values = found.coordinate(coordinate);
        for code in codes::suspects(values.clone()) {
            let count = values.clone().filter(|value| *value == code).count();
            job.warn(|file| Warning::missing_code(file, &quote(name), code, count));
        }
    }
}
