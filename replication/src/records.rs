//! Finished runs, and their files.
//!
//! Each run is saved to `DIR/cache` as it ends, so that a killed command resumes and shards do not
//! collide. A report gathers them into `DIR/records.jsonl`.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use bicausal::{Error, Result};
use serde::{Deserialize, Serialize};

use crate::measure::{Findings, Run};

/// A hash of the code that decides results; see `build.rs`.
pub const CODE_VERSION: &str = env!("CODE_VERSION");

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    pub run: Run,
    pub code: String,
    pub commit: String,
    /// On the threads that the run had, which is one unless runs were fewer than cores.
    pub seconds: f64,
    #[serde(flatten)]
    pub findings: Findings,
}

/// Tells runs apart by all their settings.
pub fn key(run: &Run) -> String {
    format!("{run:?}")
}

#[derive(Clone, Debug, Default)]
pub struct Records(BTreeMap<String, Record>);

/// Writes a file whole or not at all, and makes its folder.
pub fn write(path: &Path, text: &str) -> Result<()> {
    let draft = path.with_added_extension(format!("{}.part", std::process::id()));
    let written = std::fs::create_dir_all(path.parent().unwrap_or(path))
        .and_then(|()| std::fs::write(&draft, text));
    written
        .and_then(|()| std::fs::rename(&draft, path))
        .map_err(|error| {
            Error::Input(format!(
                "cannot write {}: {error}; choose another --out",
                path.display()
            ))
        })
}

impl Record {
    fn line(&self) -> String {
        format!("{}\n", serde_json::to_string(self).unwrap_or_default())
    }

    pub fn save(&self, folder: &Path) -> Result<()> {
        let mut hasher = DefaultHasher::new();
        (key(&self.run), &self.code).hash(&mut hasher);
        write(
            &folder.join(format!("cache/{:016x}.jsonl", hasher.finish())),
            &self.line(),
        )
    }
}

impl Records {
    /// The folder's records of this code's version or, with `any_version`, of whichever there is.
    /// One that cannot be read counts as not done.
    pub fn load(folder: &Path, any_version: bool) -> Self {
        let mut files = Vec::from_iter(
            folder
                .join("cache")
                .read_dir()
                .into_iter()
                .flatten()
                .flatten()
                .map(|entry| entry.path()),
        );
        files.retain(|file| file.extension().is_some_and(|form| form == "jsonl"));
        files.sort();
        files.push(folder.join("records.jsonl"));
        let mut records = Self::default();
        for text in files
            .iter()
            .filter_map(|file| std::fs::read_to_string(file).ok())
        {
            for record in text
                .lines()
                .filter_map(|line| serde_json::from_str::<Record>(line).ok())
            {
                let fresh = records
                    .get(&record.run)
                    .is_some_and(|known| known.code == CODE_VERSION);
                if !fresh && (any_version || record.code == CODE_VERSION) {
                    records.insert(record);
                }
            }
        }
        records
    }

    /// Writes `records.jsonl`. Older records stay in it until their run is done again.
    pub fn gather(folder: &Path) -> Result<()> {
        write(
            &folder.join("records.jsonl"),
            &String::from_iter(Self::load(folder, true).0.values().map(Record::line)),
        )
    }

    pub fn insert(&mut self, record: Record) {
        self.0.insert(key(&record.run), record);
    }

    pub fn get(&self, run: &Run) -> Option<&Record> {
        self.0.get(&key(run))
    }

    pub fn has_all(&self, runs: &[Run]) -> bool {
        runs.iter().all(|run| self.get(run).is_some())
    }

    /// One value from each run.
    pub fn values(&self, runs: &[Run], name: &str) -> Result<Vec<f64>> {
        runs.iter()
            .map(|run| {
                self.get(run)
                    .and_then(|record| record.findings.values.get(name).copied())
                    .ok_or_else(|| missing(run, name))
            })
            .collect()
    }

    /// A curve of the first run.
    pub fn curve(&self, runs: &[Run], name: &str) -> Result<Vec<f64>> {
        let curve = self
            .get(&runs[0])
            .and_then(|record| record.findings.curves.get(name))
            .ok_or_else(|| missing(&runs[0], name))?;
        Ok(curve.iter().map(|&value| f64::from(value)).collect())
    }
}

fn missing(run: &Run, name: &str) -> Error {
    Error::Input(format!("no record has {name:?} for {run:?}; run it again"))
}
