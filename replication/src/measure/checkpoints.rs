//! Where a run keeps its unfinished work, so that it goes on from there after it is killed.
//!
//! A run is a sequence of named stages. A finished stage is a file, and a training stage also has
//! the library's own checkpoint, which is renewed every few seconds. Files are written whole or not
//! at all, so a run may be killed at any moment and needs no warning.

use std::ops::Range;
use std::path::{Path, PathBuf};

use bicausal::{Control, Error, Paths, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// One run's folder of checkpoints. The default has none, and keeps nothing.
#[derive(Clone, Debug, Default)]
pub struct Checkpoints {
    folder: Option<PathBuf>,
}

impl Checkpoints {
    /// Makes the folder. It must belong to one run of one version of the code.
    pub fn in_folder(folder: &Path) -> Result<Self> {
        std::fs::create_dir_all(folder).map_err(|error| {
            let folder = folder.display();
            Error::Input(format!(
                "cannot make {folder}: {error}; choose another --out"
            ))
        })?;
        Ok(Self {
            folder: Some(folder.to_owned()),
        })
    }

    /// What the stage `name` made, if it has ended before. Otherwise `make` is called, with the
    /// hooks that let the library's training resume, and what it returns is kept.
    pub fn stage<Made: Serialize + DeserializeOwned>(
        &self,
        name: &str,
        make: impl FnOnce(&Control) -> Result<Made>,
    ) -> Result<Made> {
        let Some(folder) = &self.folder else {
            return make(&Control::default());
        };
        let file = folder.join(format!("{name}.json"));
        if let Some(made) = read(&file) {
            return Ok(made);
        }
        let training = folder.join(format!("{name}.training"));
        let made = make(&Control::default().with_checkpoint(training))?;
        let json = serde_json::to_vec(&made)
            .map_err(|error| Error::Numerical(format!("cannot save the stage {name}: {error}")))?;
        bicausal::write_whole(file, &json)?;
        Ok(made)
    }

    /// `count` paths, drawn `batch` at a time, with each batch a stage. `draw` gets the numbers of
    /// a batch's paths. It must take its seed from them, or all batches would have the same noise.
    pub fn in_batches(
        &self,
        name: &str,
        count: usize,
        batch: usize,
        draw: impl Fn(Range<usize>) -> Result<Paths>,
    ) -> Result<Paths> {
        let mut all = SavedPaths::default();
        for first in (0..count).step_by(batch) {
            let numbers = first..count.min(first + batch);
            let drawn = self.stage(&batch_name(name, first), |_| {
                draw(numbers).map(SavedPaths::from)
            })?;
            all.append(drawn);
        }
        Paths::new(all.values, all.steps, all.names.len())?.with_names(&all.names)
    }

    /// Frees the room of those batches, once what was made of them is a stage of its own.
    pub fn remove_batches(&self, name: &str, count: usize, batch: usize) {
        let Some(folder) = &self.folder else { return };
        for first in (0..count).step_by(batch) {
            let file = folder.join(format!("{}.json", batch_name(name, first)));
            std::fs::remove_file(file).ok();
        }
    }

    /// Removes the folder, once the run's record is safe.
    pub fn remove(self) {
        if let Some(folder) = self.folder {
            // What cannot be removed only takes up room.
            std::fs::remove_dir_all(folder).ok();
        }
    }
}

fn batch_name(name: &str, first: usize) -> String {
    format!("{name}-from-{first}")
}

/// A stage whose file cannot be read counts as not done.
fn read<Made: DeserializeOwned>(file: &Path) -> Option<Made> {
    serde_json::from_slice(&std::fs::read(file).ok()?).ok()
}

#[derive(Default, Serialize, Deserialize)]
struct SavedPaths {
    values: Vec<f64>,
    steps: usize,
    names: Vec<String>,
}

impl SavedPaths {
    fn append(&mut self, more: Self) {
        self.values.extend(more.values);
        self.steps = more.steps;
        self.names = more.names;
    }
}

impl From<Paths> for SavedPaths {
    fn from(paths: Paths) -> Self {
        Self {
            values: paths.values().to_vec(),
            steps: paths.steps(),
            names: paths.names().to_vec(),
        }
    }
}
