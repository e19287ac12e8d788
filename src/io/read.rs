//! Takes a file through the stages.

use std::fs::File;
use std::path::Path;

use polars::frame::DataFrame;

use super::container::{self, Content, Source, unreadable};
use super::layout;
use super::limits::MAX_TEXT_BYTES;
use super::options::ReadOptions;
use super::reading::{self, Reading};
use super::remarks::Remarks;
use crate::support::error::{Error, Result, require};
use crate::support::parallel;
use crate::support::store::extension;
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
    let kept_input = if piped.count() > 1 {
        Some(container::read_all(
            &mut std::io::stdin(),
            None,
            MAX_TEXT_BYTES,
        )?)
    } else {
        None
    };
    let read_named = |&(path, options): &(&Path, &ReadOptions)| {
        let name = if is_standard_input(path) {
            "standard input".to_owned()
        } else {
            path.display().to_string()
        };
        let reading = read_one(path, kept_input.as_deref(), options, Remarks::about(&name));
        reading.map_err(|error| in_file(&name, error))
    };
    let mut readings = parallel::try_map(files, read_named)?;
    let options: Vec<&ReadOptions> = files.iter().map(|(_, options)| *options).collect();
    check_options_apply(&options, &mut readings)?;
    Ok(readings)
}

/// Reads paths from a polars data frame, in any layout that a file may have.
pub fn from_frame(frame: &DataFrame, options: &ReadOptions) -> Result<Reading> {
    options.check()?;
    let content = Content::Table(container::frame::table(frame)?);
    let mut reading = paths_in(content, options, Remarks::about("the data frame"))?;
    check_options_apply(&[options], std::slice::from_mut(&mut reading))?;
    Ok(reading)
}

fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == STANDARD_INPUT
}

fn read_one(
    path: &Path,
    kept_input: Option<&[u8]>,
    options: &ReadOptions,
    mut remarks: Remarks,
) -> Result<Reading> {
    let mut size = None;
    let mut reader: Box<dyn std::io::Read + '_> = match kept_input {
        _ if !is_standard_input(path) => {
            let file = File::open(path).map_err(unreadable)?;
            let metadata = file.metadata().map_err(unreadable)?;
            size = metadata.is_file().then_some(metadata.len());
            Box::new(file)
        }
        Some(bytes) => Box::new(bytes),
        None => Box::new(std::io::stdin()),
    };
    let source = Source {
        reader: &mut reader,
        size,
        extension: extension(path),
        depth: 0,
    };
    let content = container::open(source, options, &mut remarks)?;
    paths_in(content, options, remarks)
}

fn paths_in(content: Content, options: &ReadOptions, mut remarks: Remarks) -> Result<Reading> {
    let found = match content {
        Content::Array(found) => found,
        Content::Table(table) => layout::interpret(table, options, &mut remarks)?,
    };
    reading::finish(found, options, remarks)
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
fn check_options_apply(options: &[&ReadOptions], readings: &mut [Reading]) -> Result<()> {
    for given in options.iter().flat_map(|options| options.flags()) {
        let has_it = |file: &usize| options[*file].flags().contains(&given);
        let files = Vec::from_iter((0..readings.len()).filter(has_it));
        let origins = Vec::from_iter(files.iter().map(|&file| &readings[file].origin));
        let mut names = Vec::from_iter(origins.iter().map(|origin| origin.file.as_str()));
        names.dedup();
        let names = names.join(" or ");
        let (flag, typed) = &given;
        require!(
            origins.iter().any(|origin| origin.uses.contains(flag)),
            "{typed} cannot apply to {names}: it needs {}; drop it",
            flag.needs()
        );
        let had_effect = origins.iter().any(|origin| origin.effects.contains(flag));
        if let Some(cause) = flag.idle_because().filter(|_| !had_effect) {
            let warning = Warning::flag_without_effect(typed, &names, cause);
            let warnings = &mut readings[files[0]].warnings;
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
    }
    Ok(())
}
