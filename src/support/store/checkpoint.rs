//! The file in which one run keeps its unfinished training.

use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::archive::{from_tree, load_if_of_kind, save};
use crate::support::error::{Result, input};
use crate::support::warning::Warning;

const KIND: &str = "checkpoint";

/// A place that is empty or holds this run's own checkpoint, and so may be written and removed.
pub(crate) struct CheckpointFile {
    /// There is none if checkpoints are off.
    path: Option<PathBuf>,
    /// Tells this run from any other.
    fingerprint: u64,
    /// What the run had saved when the file was opened.
    saved: Option<Value>,
}

impl CheckpointFile {
    /// The file `wanted`, unless that name is taken by anything but this run's checkpoint. Then the
    /// fingerprint is added to the name.
    pub fn open(wanted: Option<&Path>, fingerprint: u64) -> Result<Self> {
        let at = |path: Option<&Path>, saved: Option<Value>| Self {
            path: path.map(Path::to_owned),
            fingerprint,
            saved,
        };
        let Some(wanted) = wanted else {
            return Ok(at(None, None));
        };
        let numbered = wanted.with_added_extension(format!("{fingerprint:016x}"));
        let places = [wanted, numbered.as_path()];
        for place in places {
            if let Some((_, saved)) = held_in(place)?.filter(|held| held.0 == fingerprint) {
                return Ok(at(Some(place), Some(saved)));
            }
        }
        let is_empty = |place: &&Path| place.symlink_metadata().is_err();
        match places.into_iter().find(is_empty) {
            Some(place) => Ok(at(Some(place), None)),
            None => Err(input!(
                "the checkpoint cannot be {} or {}, since both are other files; move one",
                wanted.display(),
                numbered.display()
            )),
        }
    }

    /// Reads every file whose name starts as `wanted` does, which those of a run's parts do.
    pub fn inspect(wanted: &Path) -> Result<Vec<Warning>> {
        let start = wanted.file_name().unwrap_or_default().as_encoded_bytes();
        let neighbours = wanted.with_file_name(".").read_dir().into_iter().flatten();
        let mut names = Vec::from_iter(neighbours.flatten().map(|entry| entry.file_name()));
        names.retain(|name| name.as_encoded_bytes().starts_with(start));
        names.sort();
        let mut warnings = Vec::new();
        for path in names.iter().map(|name| wanted.with_file_name(name)) {
            if held_in(&path)?.is_none() {
                warnings.push(Warning::unusable_checkpoint(&path));
            }
        }
        Ok(warnings)
    }

    /// The state that the run had saved, if any.
    pub fn resume<State: DeserializeOwned>(self) -> Result<Option<State>> {
        let saved = self.saved.zip(self.path);
        saved.map(|(tree, path)| from_tree(tree, &path)).transpose()
    }

    pub fn save(&self, state: &impl Serialize) -> Result<()> {
        match &self.path {
            Some(path) => save(path, KIND, &(self.fingerprint, state), &[]),
            None => Ok(()),
        }
    }

    /// Removes the checkpoint, once there is nothing left to resume.
    pub fn remove(self) {
        if let Some((_, path)) = self.saved.zip(self.path) {
            // What cannot be removed only takes up room.
            std::fs::remove_file(path).ok();
        }
    }
}

/// The fingerprint and the state in a file, if it is a checkpoint. Another run's state may be of
/// another type, so it stays a tree.
fn held_in(path: &Path) -> Result<Option<(u64, Value)>> {
    if !path.is_file() {
        return Ok(None);
    }
    load_if_of_kind(path, KIND).map_err(|_| {
        input!(
            "the checkpoint {} is damaged or cannot be read; remove it, and the same command \
             trains afresh",
            path.display()
        )
    })
}
