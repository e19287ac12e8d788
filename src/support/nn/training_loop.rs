//! The loop around every training that can be watched, stopped and resumed.

use std::time::{Duration, Instant};

use serde::Serialize;

use super::descent::Descent;
use crate::support::control::Control;
use crate::support::error::Result;

/// The time between checkpoints. A shorter one loses less work to a crash, and more to writing.
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(5);

/// All that a training needs to go on where it was.
pub(crate) trait Checkpoint: Serialize {
    /// The number of updates so far.
    fn iteration(&self) -> usize;

    /// Whether the remaining updates are not worth making.
    fn has_stalled(&self) -> bool {
        false
    }
}

impl Checkpoint for Descent {
    fn iteration(&self) -> usize {
        self.iteration
    }
}

pub(crate) struct TrainingLoop<'a> {
    pub control: &'a Control,
    /// Tells this run's checkpoints from another's.
    pub fingerprint: u64,
    /// What progress reports call this work.
    pub stage: &'static str,
    /// The most updates, with those made before resuming.
    pub updates: usize,
}

impl TrainingLoop<'_> {
    /// Calls `advance`, which makes one update, until training ends, and returns whether it did.
    /// If it is stopped first, its checkpoint is up to date. `checkpoint` picks the part of the
    /// learner that is saved.
    pub fn run<Learner, Saved: Checkpoint>(
        &self,
        learner: &mut Learner,
        checkpoint: impl Fn(&Learner) -> &Saved,
        advance: impl Fn(&mut Learner) -> Result<()>,
    ) -> Result<bool> {
        let file = self.control.checkpoint(self.fingerprint)?;
        let mut last_saved = Instant::now();
        while !self.is_finished(checkpoint(learner)) {
            let is_stopped = self.control.is_stopped();
            if is_stopped || last_saved.elapsed() > CHECKPOINT_INTERVAL {
                file.save(checkpoint(learner))?;
                last_saved = Instant::now();
            }
            if is_stopped {
                return Ok(false);
            }
            advance(learner)?;
            let done = checkpoint(learner).iteration();
            self.control.report(self.stage, done, self.updates);
        }
        Ok(true)
    }

    fn is_finished(&self, state: &impl Checkpoint) -> bool {
        state.iteration() >= self.updates || state.has_stalled()
    }
}
