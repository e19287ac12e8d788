//! A command's inputs, and how paths are read for a saved model.

use std::collections::BTreeMap;
use std::path::PathBuf;

use bicausal::io::{self, ReadOptions};
use bicausal::{Cost, Coupling, Paths, Problem, Result, Warning};
use clap::Args;

use crate::reading::{REBASES, Reading, SOURCE, TARGET};
use crate::terminal::Terminal;

/// The files of a command that has two sides.
#[derive(Args)]
pub struct Sides {
    /// The source's paths: a text table, Parquet, a workbook, NetCDF, .npy or .npz; - is standard
    /// input
    pub source: PathBuf,
    /// The target's paths
    pub target: PathBuf,
}

impl Sides {
    pub fn files(&self) -> [&PathBuf; 2] {
        [&self.source, &self.target]
    }
}

/// Both sides, as they were read.
pub struct Inputs {
    pub source: io::Reading,
    pub target: io::Reading,
    /// About either side, or about the two together.
    pub warnings: Vec<Warning>,
    are_windows: bool,
}

impl Inputs {
    pub fn read(
        files: [&PathBuf; 2],
        reading: &Reading,
        weight_column: Option<&str>,
        terminal: &Terminal,
    ) -> Result<Self> {
        let options = [SOURCE, TARGET].map(|side| {
            let mut options = reading.options(side);
            options.weight_column = weight_column.map(str::to_owned);
            options
        });
        let files = [SOURCE, TARGET].map(|side| (files[side].as_path(), &options[side]));
        let mut readings = terminal.read(&files)?;
        let warnings = warnings_of(&readings);
        let target = readings.remove(TARGET);
        let source = readings.remove(SOURCE);
        Ok(Self {
            source,
            target,
            warnings,
            are_windows: options.iter().all(|own| own.window.is_some()),
        })
    }

    /// The problem of coupling these paths of the two sides. Windows bring their first dates, for
    /// the sampling error.
    pub fn problem(&self, [source, target]: [Paths; 2], cost: &Cost) -> Result<Problem> {
        let problem = Problem::new(source, target, cost.clone())?;
        match (&self.source.labels, &self.target.labels) {
            (Some(source), Some(target)) if self.are_windows => {
                let [source, target] = times_of(source, target);
                problem.with_start_times(source, target)
            }
            _ => Ok(problem),
        }
    }

    /// The coupling, with notes on its data and on how they were read.
    pub fn noted_in(&self, coupling: &Coupling) -> Coupling {
        let notes = io::training_notes(&self.source, &self.target);
        let with_note =
            |coupling: Coupling, (key, text): (&String, &String)| coupling.with_note(key, text);
        notes.iter().fold(coupling.clone(), with_note)
    }
}

/// A window's label is a step's number, or a date that is written largest unit first.
fn times_of(source: &[String], target: &[String]) -> [Vec<f64>; 2] {
    let mut all: Vec<&String> = source.iter().chain(target).collect();
    all.sort();
    let are_numbers = all
        .iter()
        .all(|label| label.parse::<f64>().is_ok_and(f64::is_finite));
    let time = |label: &String| match label.parse() {
        Ok(number) if are_numbers => number,
        _ => all.partition_point(|&other| other < label) as f64,
    };
    [source, target].map(|labels| labels.iter().map(time).collect())
}

/// The files' own warnings, and those about the first two together. A file that is read twice may
/// give one twice, and it is said once.
pub fn warnings_of(readings: &[io::Reading]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for warning in readings.iter().flat_map(|reading| &reading.warnings) {
        if !warnings.contains(warning) {
            warnings.push(warning.clone());
        }
    }
    warnings.extend(io::pair_warnings(&readings[SOURCE], &readings[TARGET]));
    warnings
}

/// Options for paths that go into a saved model. Windows of a series are rebased as in training,
/// unless the user says otherwise; ready-made paths may have been rebased already.
pub fn for_model(
    reading: &Reading,
    side: usize,
    notes: &BTreeMap<String, String>,
    terminal: &Terminal,
) -> ReadOptions {
    let mut options = reading.options(side);
    options.keep_order = true;
    let noted = notes.get("rebase").map(String::as_str);
    let trained = REBASES.iter().find(|(name, _)| noted == Some(*name));
    if let Some(&(name, rebase)) = trained
        && rebase != options.rebase
        && reading.rebase.is_none()
        && options.window.is_some()
    {
        terminal.note(&format!("rebasing by {name}, as in training"));
        options.rebase = rebase;
    }
    options
}
