//! What a solver is given, and what it hands back.

use super::solution::StopReason;
use crate::base::paths::Paths;
use crate::base::warning::Warning;
use crate::models::coupling::Coupling;
use crate::models::descent::HistoryPoint;
use crate::statement::control::Control;
use crate::statement::problem::Problem;
use crate::statement::settings::Settings;

/// One call of a solver.
pub(super) struct Task<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    pub control: &'a Control,
    pub pools: [Paths; 2],
    /// Tells this run's checkpoints from another's.
    pub fingerprint: u64,
}

pub(super) struct Trained {
    pub coupling: Coupling,
    pub history: Vec<HistoryPoint>,
    pub stop_reason: StopReason,
    /// About the training itself.
    pub warnings: Vec<Warning>,
}
