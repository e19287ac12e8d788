//! Watching, stopping and resuming long work.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crate::support::error::{Error, Result};
use crate::support::store::CheckpointFile;
use crate::support::warning::Warning;

/// How far one stage of the work has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, in plain words.
    pub stage: &'static str,
    /// Units finished.
    pub done: usize,
    /// Units in the stage.
    pub total: usize,
}

/// Hooks into long work. None of them changes a finished result. Clones share one stop signal.
#[derive(Clone, Default)]
pub struct Control {
    observer: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    stop: Arc<AtomicBool>,
    checkpoint: Option<PathBuf>,
}

impl Control {
    /// Calls `observer` as the work advances, from any thread.
    pub fn on_progress(mut self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.observer = Some(Arc::new(observer));
        self
    }

    /// Saves training to this file every few seconds and when stopped, resumes from it if it
    /// is from the same problem and settings, and removes it when training ends.
    ///
    /// Any other file of that name is left alone, also another run's checkpoint: this run's then
    /// gets a number added to its name. A cost or a kernel of your own is recognised by the values
    /// that it gives on a few thousand of the problem's paths.
    pub fn with_checkpoint(mut self, path: impl Into<PathBuf>) -> Self {
        self.checkpoint = Some(path.into());
        self
    }

    /// Looks at the checkpoints that are there, before any work. One that is damaged is an error.
    /// A file of such a name that is no checkpoint at all gets a warning, and will be left alone.
    pub fn inspect_checkpoints(&self) -> Result<Vec<Warning>> {
        let path = self.checkpoint.as_deref();
        path.map_or(Ok(Vec::new()), CheckpointFile::inspect)
    }

    /// Asks the work to end early. A solver then returns the best model so far.
    pub fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// Whether [`Control::stop`] was called.
    pub fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// Tells the observer of progress, so that your own stages can share it.
    pub fn report(&self, stage: &'static str, done: usize, total: usize) {
        if let Some(observer) = &self.observer {
            observer(Progress { stage, done, total });
        }
    }

    /// Starts a stage that has no parts to count.
    pub(crate) fn begin(&self, stage: &'static str) {
        self.report(stage, 0, 1);
    }

    /// Starts a stage whose `total` parts end in any order. Call the result as each one does.
    pub(crate) fn counter(&self, stage: &'static str, total: usize) -> impl Fn() + Sync {
        self.report(stage, 0, total);
        let done = AtomicUsize::new(0);
        move || self.report(stage, done.fetch_add(1, Ordering::Relaxed) + 1, total)
    }

    /// Turns the stop signal into an error, for work that has nothing to keep when stopped.
    pub(crate) fn check(&self) -> Result<()> {
        if self.is_stopped() {
            Err(Error::Interrupted)
        } else {
            Ok(())
        }
    }

    /// The same hooks, with the checkpoint of a sub-task beside this one.
    pub(crate) fn part(&self, name: &str) -> Self {
        let beside = |path: &Path| path.with_added_extension(name);
        Self {
            checkpoint: self.checkpoint.as_deref().map(beside),
            ..self.clone()
        }
    }

    /// The same hooks, except that no progress is reported until `is_heard` is set.
    pub(crate) fn quiet_until(self, is_heard: Arc<AtomicBool>) -> Self {
        let loud = self.clone();
        self.on_progress(move |Progress { stage, done, total }| {
            if is_heard.load(Ordering::Relaxed) {
                loud.report(stage, done, total);
            }
        })
    }

    pub(crate) fn keeps_checkpoints(&self) -> bool {
        self.checkpoint.is_some()
    }

    /// The checkpoint of the run that `fingerprint` identifies.
    pub(crate) fn checkpoint(&self, fingerprint: u64) -> Result<CheckpointFile> {
        CheckpointFile::open(self.checkpoint.as_deref(), fingerprint)
    }

    /// Removes that run's checkpoint, once there is nothing left to resume. A file that cannot be
    /// read may be another's, and stays.
    pub(crate) fn finish(&self, fingerprint: u64) {
        if let Ok(checkpoint) = self.checkpoint(fingerprint) {
            checkpoint.remove();
        }
    }
}
