//! The reading of one file: what the user says about it, and what the stages find beside its paths.

use std::collections::HashMap;

use super::options::{Flag, ReadOptions};
use super::role::Role;
use crate::support::warning::Warning;

#[derive(Clone, Debug, Default)]
pub struct Job {
    /// How messages name the file.
    pub file: String,
    pub options: ReadOptions,
    /// The sheet that the user named, until an archive or a workbook takes it.
    pub sheet: Option<String>,
    /// What was assumed or left out, for the summary.
    pub notes: Vec<String>,
    pub warnings: Vec<Warning>,
    /// The options that this file has a use for, whether or not they were given.
    pub uses: Vec<Flag>,
    /// Those of them that found something to act on.
    pub effects: Vec<Flag>,
    pub columns: Vec<(String, Role)>,
    /// Whether some steps of a series are in no window.
    pub leaves_out_steps: bool,
    /// Whether the file says that each time is the start of its step.
    pub times_are_starts: bool,
    /// The units that the file gives, by the names of their columns.
    pub units: HashMap<String, String>,
}

impl Job {
    pub fn new(file: &str, options: &ReadOptions) -> Self {
        Self {
            file: file.to_owned(),
            options: options.clone(),
            sheet: options.sheet.clone(),
            uses: vec![Flag::Missing, Flag::DropMissing],
            ..Self::default()
        }
    }

    pub fn note(&mut self, text: impl Into<String>) {
        self.notes.push(text.into());
    }

    pub fn note_if(&mut self, condition: bool, text: impl Into<String>) {
        if condition {
            self.note(text);
        }
    }

    /// `make` is given the file's name.
    pub fn warn(&mut self, make: impl FnOnce(&str) -> Warning) {
        self.warnings.push(make(&self.file));
    }
}
