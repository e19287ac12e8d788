//! Takes a file through the stages.

use std::fs::File;
use std::path::Path;

use itertools::Itertools;
use polars::frame::DataFrame;

use super::container::{self, Content, read_all, unreadable};
use super::job::Job;
use super::layout;
use super::limits::MAX_TEXT_BYTES;
use super::options::ReadOptions;
use super::reading::{self, Reading};
use crate::support::error::{Error, Result, require};
use crate::support::parallel;
use crate::support::warning::Warning;

/// The name that stands for standard input.
const STANDARD_INPUT: &str = "-";

/// Reads paths. The file's first bytes tell its format, and the name `-` is standard input.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Reading> {
    Ok(read_together(&[(path.as_ref(), options)])?.remove(0))
}

/// Reads files that belong to one task, such as the two sides of a problem. An option that is given
/// for several of them need only apply to one, and standard input may be named more than once.
pub fn read_together(files: &[(&Path, &ReadOptions)]) -> Result<Vec<Reading>> {
    for (_, options) in files {
        options.check()?;
    }
    let piped = files.iter().filter(|(path, _)| is_standard_input(path));
    let keep_input = || read_all(&mut std::io::stdin(), None, MAX_TEXT_BYTES);
    let kept_input = (piped.count() > 1).then(keep_input).transpose()?;
    let read_named = |&(path, options): &(&Path, &ReadOptions)| {
        let name = if is_standard_input(path) {
            "standard input".to_owned()
        } else {
            path.display().to_string()
        };
        let reading = read_one(path, kept_input.as_deref(), Job::new(&name, options));
        reading.map_err(|error| in_file(&name, error))
    };
    let mut readings = parallel::try_map(files, read_named)?;
    check_options_apply(&mut readings)?;
    Ok(readings)
}

/// Reads paths from a polars data frame, in any layout that a file may have.
pub fn from_frame(frame: &DataFrame, options: &ReadOptions) -> Result<Reading> {
    options.check()?;
    let content = Content::Table(container::frame::table(frame)?);
    let mut reading = paths_in(content, Job::new("the data frame", options))?;
    check_options_apply(std::slice::from_mut(&mut reading))?;
    Ok(reading)
}

fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == STANDARD_INPUT
}

fn read_one(path: &Path, kept_input: Option<&[u8]>, mut job: Job) -> Result<Reading> {
    let content = match kept_input {
        _ if !is_standard_input(path) => {
            let mut file = File::open(path).map_err(unreadable)?;
            let metadata = file.metadata().map_err(unreadable)?;
            let size = metadata.is_file().then_some(metadata.len());
            container::open(&mut file, size, 0, &mut job)?
        }
        Some(mut bytes) => container::open(&mut bytes, None, 0, &mut job)?,
        None => container::open(&mut std::io::stdin(), None, 0, &mut job)?,
    };
    paths_in(content, job)
}

fn paths_in(content: Content, mut job: Job) -> Result<Reading> {
    let found = match content {
        Content::Array(found) => found,
        Content::Table(table) => layout::interpret(table, &mut job)?,
    };
    reading::finish(found, job)
}

fn in_file(name: &str, error: Error) -> Error {
    match error {
        Error::Input(message) => Error::Input(format!("{name}: {message}")),
        Error::TooLarge(message) => Error::TooLarge(format!("{name}: {message}")),
        other => other,
    }
}

/// Refuses an option that none of the files it was given for has a use for, and warns of one that
/// had no effect on any.
fn check_options_apply(readings: &mut [Reading]) -> Result<()> {
    let flags_of = |reading: &Reading| reading.origin.options.flags();
    for given in readings.iter().flat_map(flags_of).unique().collect_vec() {
        let mut files = readings.iter_mut().collect_vec();
        files.retain(|file| flags_of(file).contains(&given));
        let origins = files.iter().map(|file| &file.origin).collect_vec();
        let names = origins.iter().map(|own| &own.file).dedup().join(" or ");
        let (flag, typed) = &given;
        require!(
            origins.iter().any(|origin| origin.uses.contains(flag)),
            "{typed} cannot apply to {names}: it needs {}; drop it",
            flag.needs()
        );
        let had_effect = origins.iter().any(|origin| origin.effects.contains(flag));
        if let Some(cause) = flag.idle_because().filter(|_| !had_effect) {
            let warning = Warning::flag_without_effect(typed, &names, cause);
            files[0].warnings.push(warning);
        }
    }
    Ok(())
}
