//! A command's inputs, and whether they suit each other and a saved model.

use std::collections::BTreeMap;
use std::path::PathBuf;

use bicausal::io::{self, ReadOptions};
use bicausal::{Coupling, Error, Result, Warning};
use clap::Args;

use crate::reading::{REBASES, Reading};
use crate::terminal::Terminal;

/// The files of a command that has two sides.
#[derive(Args)]
pub struct Sides {
    /// The source's paths: .npy, CSV, TSV or Parquet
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
    rebase: &'static str,
}

impl Inputs {
    pub fn read(
        sides: &Sides,
        reading: &Reading,
        weight_column: Option<&str>,
        terminal: &Terminal,
    ) -> Result<Self> {
        let options = |side: usize| {
            let mut options = reading.options(side);
            options.weight_column = weight_column.map(str::to_owned);
            options
        };
        Ok(Self {
            source: terminal.read(&sides.source, &options(0))?,
            target: terminal.read(&sides.target, &options(1))?,
            warnings: Vec::new(),
            rebase: rebase_name(reading),
        })
    }

    /// The coupling, with notes on how its data were read.
    pub fn noted_in(&self, coupling: &Coupling) -> Coupling {
        coupling.clone().with_note("rebase", self.rebase)
    }
}

pub fn rebase_name(reading: &Reading) -> &'static str {
    REBASES
        .iter()
        .find(|(_, rebase)| Some(*rebase) == reading.rebase)
        .map_or("none", |(name, _)| name)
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
    let trained = REBASES[1..]
        .iter()
        .find(|(name, _)| notes.get("rebase").is_some_and(|note| note == name));
    if let Some(&(name, rebase)) =
        trained.filter(|_| reading.rebase.is_none() && options.window.is_some())
    {
        terminal.note(&format!("rebasing by {name}, as in training"));
        options.rebase = rebase;
    }
    options
}

/// Refuses the model's own coordinates in another order, which would pair the wrong ones.
pub fn check_order(given: &[String], trained: &[String]) -> Result<()> {
    let place = |name: &String| {
        trained
            .iter()
            .position(|other| other.eq_ignore_ascii_case(name))
    };
    match given.iter().map(place).collect::<Option<Vec<usize>>>() {
        Some(places) if !places.is_sorted() => Err(Error::Input(format!(
            "the columns are {given:?}, where {trained:?} is expected; put them in that order with --columns"
        ))),
        _ => Ok(()),
    }
}
