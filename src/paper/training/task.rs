//! What a solver is given, and what it hands back.

use serde::Serialize;

use super::fingerprint::fingerprint;
use crate::paper::coupling::Coupling;
use crate::paper::problem::process::{Process, draw};
use crate::paper::problem::settings::{Bounds, Settings};
use crate::paper::problem::{Problem, SIDES};
use crate::support::budget::Budget;
use crate::support::control::Control;
use crate::support::error::{Result, require};
use crate::support::nn::descent::HistoryPoint;
use crate::support::parallel;
use crate::support::paths::Paths;
use crate::support::rng::derive;
use crate::support::warning::Warning;

/// The sample that replaces a simulator. The default solver fits it, and more would cost memory.
const DEFAULT_POOL: Budget = Budget::new(1 << 24, 64..=2_000_000);
/// Algorithm 1 only takes its units from it.
const ALGORITHM_1_POOL: Budget = Budget {
    values: 1 << 20,
    ..DEFAULT_POOL
};

/// One call of a solver.
pub(crate) struct Task<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    pub control: &'a Control,
    /// Each side's data, or a large sample of its simulator.
    pub pools: [Paths; 2],
    /// Tells this run's checkpoints from another's.
    pub fingerprint: u64,
}

impl<'a> Task<'a> {
    /// Checks the settings against the problem, and samples its simulators.
    pub fn new(problem: &'a Problem, settings: &'a Settings, control: &'a Control) -> Result<Self> {
        settings.check()?;
        require!(
            settings.season.is_none(),
            "only `solve` takes out a cycle; leave the season out of these settings"
        );
        problem.cost.check(problem.steps(), problem.dim())?;
        let pools = pools(problem, settings)?;
        Bounds::check_all(
            &settings.bounds,
            &[pools[0].names(), pools[1].names()].concat(),
        )?;
        let fingerprint = if control.keeps_checkpoints() {
            fingerprint(problem, settings, &pools)?
        } else {
            0
        };
        Ok(Self {
            problem,
            settings,
            control,
            pools,
            fingerprint,
        })
    }

    /// Of the pairs that evaluate the cost.
    pub fn evaluation_seed(&self) -> u64 {
        derive(self.settings.seed, "evaluate", 0)
    }

    pub fn remove_checkpoints(&self) {
        for side in SIDES {
            self.control.part(side).finish(self.fingerprint);
        }
        self.control.finish(self.fingerprint);
    }
}

/// Each side's data, or a large sample of its simulator.
pub(crate) fn pools(problem: &Problem, settings: &Settings) -> Result<[Paths; 2]> {
    parallel::try_both(|side| pool(&*problem.sides[side], settings))
}

/// Two simulators get the same seed, so that where they use their noise alike, the two samples'
/// errors cancel in the cost.
fn pool(process: &dyn Process, settings: &Settings) -> Result<Paths> {
    if let Some(paths) = process.data() {
        return paths.without_rounding_below_zero();
    }
    let budget = if settings.beta.is_some() {
        ALGORITHM_1_POOL
    } else {
        DEFAULT_POOL
    };
    let count = budget.paths(process.steps() * process.dim());
    draw(process, count, derive(settings.seed, "pool", 0))
}

/// What training hands to evaluation.
pub(crate) struct Trained {
    pub coupling: Coupling,
    pub history: Vec<HistoryPoint>,
    pub stop_reason: StopReason,
    /// The sampling error, for a coupling that the jackknife does not suit.
    pub sampling_error: Option<f64>,
    /// About the training itself.
    pub warnings: Vec<Warning>,
    /// Whether a closed form shows that no coupling of its sides costs less.
    pub is_closed_form: bool,
}

impl Trained {
    /// A coupling that needed no training.
    pub fn converged(coupling: Coupling) -> Self {
        Self {
            coupling,
            history: Vec::new(),
            stop_reason: StopReason::Converged,
            sampling_error: None,
            warnings: Vec::new(),
            is_closed_form: false,
        }
    }
}

/// Why training ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StopReason {
    /// A closed form, a policy-improvement test or the outer bound showed that next to nothing is
    /// left to gain.
    Converged,
    /// All the planned work was done, and no test showed that it was enough. Algorithm 1 has no
    /// other stopping rule.
    IterationLimit,
    /// [`Control::stop`](crate::Control::stop) was called.
    Interrupted,
}
