//! A command's inputs, and how paths are read for a saved model.

use std::collections::BTreeMap;
use std::path::PathBuf;

use bicausal::io::{self, ReadOptions};
use bicausal::{Coupling, Result, Warning};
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

/// Both sides, as they were read.
pub struct Inputs {
    pub source: io::Reading,
    pub target: io::Reading,
    /// About either side, or about the two together.
    pub warnings: Vec<Warning>,
}

impl Inputs {
    pub fn read(
        sides: &Sides,
        reading: &Reading,
        weight_column: Option<&str>,
        terminal: &Terminal,
    ) -> Result<Self> {
        let options = [SOURCE, TARGET].map(|side| {
            let mut options = reading.options(side);
            options.weight_column = weight_column.map(str::to_owned);
            options
        });
        let files = [
            (sides.source.as_path(), &options[SOURCE]),
            (sides.target.as_path(), &options[TARGET]),
        ];
        let mut readings = terminal.read(&files)?;
        let mut warnings = warnings_of(&readings);
        let target = readings.remove(TARGET);
        let source = readings.remove(SOURCE);
        warnings.extend(io::pair_warnings(&source, &target));
        Ok(Self {
            source,
            target,
            warnings,
        })
    }

    /// The coupling, with notes on its data and on how they were read.
    pub fn noted_in(&self, coupling: &Coupling) -> Coupling {
        let notes = io::training_notes(&self.source, &self.target);
        let with_note =
            |coupling: Coupling, (key, text): (&String, &String)| coupling.with_note(key, text);
        notes.iter().fold(coupling.clone(), with_note)
    }
}

/// The files' own warnings. A file that is read twice may give one twice, and it is said once.
pub fn warnings_of(readings: &[io::Reading]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for warning in readings.iter().flat_map(|reading| &reading.warnings) {
        if !warnings.contains(warning) {
            warnings.push(warning.clone());
        }
    }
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
