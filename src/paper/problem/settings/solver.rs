//! The settings of a solve.

use serde::{Deserialize, Serialize};

use super::algorithm1::Algorithm1Settings;
use super::bounds::Bounds;
use crate::support::error::{Result, positive, require, within};
use crate::support::time::Season;

/// Updates unless the settings give a number. Algorithm 1 learns both sides too, and needs more.
const ALGORITHM_1_UPDATES: usize = 2000;
const COPULA_UPDATES: usize = 800;
/// More than these would run for days, and are taken for mistakes.
const MOST_UPDATES: usize = 100_000_000;
const EFFORTS: std::ops::RangeInclusive<f64> = 0.01..=1000.0;
const MOST_EVALUATION_PATHS: usize = 1 << 32;

/// How [`solve`](crate::solve) works. They are checked before any work starts.
///
/// ```
/// let mut settings = bicausal::Settings::default().with_beta(50.0).with_seed(7);
/// settings.algorithm1.standardise_advantages = true;
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// The weight β of the KL penalty, in the units of the cost. A value runs Algorithm 1, and
    /// `None`, which stands for ∞, runs the default solver.
    pub beta: Option<f64>,
    /// The source of all randomness.
    pub seed: u64,
    /// How the cost's gradient is estimated. `None` takes the score function in Algorithm 1, and
    /// in the default solver pathwise gradients where there are any.
    pub estimator: Option<Estimator>,
    /// Updates of Algorithm 1 (`None`: 2,000), or of the default solver's copula (`None`: as many
    /// as help, up to 800).
    pub iterations: Option<usize>,
    /// How many past steps the default solver's kernels see. Algorithm 1 sees one.
    pub memory: Memory,
    /// The values that coordinates can take. For any that is not covered here, the default solver
    /// works out bounds and ticks from the data.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub bounds: Vec<Bounds>,
    /// Take this cycle out of each side, couple what is left, and put the cycles back. Both sides
    /// must be dated paths, and so must all that the coupling transports.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub season: Option<Season>,
    /// When the coupling transports paths, keep the change between them and its training data: as
    /// a ratio for an amount such as rain, and otherwise as a difference.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub keep_trend: bool,
    /// Paths drawn to evaluate the cost. `None` draws until their error is small beside the
    /// sampling error, up to about a million.
    pub evaluation_paths: Option<usize>,
    /// Multiplies the work of the default solver's search and of the outer bound. `None` is 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effort: Option<f64>,
    /// Whether [`solve`](crate::solve) tries the dual for its outer bound, as a price always does.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub dual: bool,
    /// Settings that only Algorithm 1 reads.
    pub algorithm1: Algorithm1Settings,
}

/// A way to estimate the gradient of the expected cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Estimator {
    /// Remaining cost times score (Theorem 2). It needs only the cost's values.
    Score,
    /// Back-propagation through the sampled paths. It needs the cost's gradient.
    Pathwise,
}

/// How much of its own past a kernel sees.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Memory {
    /// Chosen on held-out paths.
    #[default]
    Auto,
    /// This many steps.
    Steps(usize),
    /// The whole past.
    All,
}

impl Settings {
    /// Sets the seed.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets β: a finite one for Algorithm 1, or infinity for the default solver.
    pub fn with_beta(self, beta: f64) -> Self {
        Self {
            beta: (beta != f64::INFINITY).then_some(beta),
            ..self
        }
    }

    /// Sets the number of updates.
    pub fn with_iterations(self, iterations: usize) -> Self {
        Self {
            iterations: Some(iterations),
            ..self
        }
    }

    pub(crate) fn effort(&self) -> f64 {
        self.effort.unwrap_or(1.0)
    }

    pub(crate) fn updates(&self) -> usize {
        let usual = if self.beta.is_some() {
            ALGORITHM_1_UPDATES
        } else {
            (self.effort() * COPULA_UPDATES as f64).ceil() as usize
        };
        self.iterations.unwrap_or(usual)
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.beta.map_or(Ok(()), |beta| positive("beta", beta))?;
        require!(
            EFFORTS.contains(&self.effort()),
            "the effort is {}; choose one from {} to {}",
            self.effort(),
            EFFORTS.start(),
            EFFORTS.end()
        );
        within("iterations", self.updates(), 1, MOST_UPDATES)?;
        self.evaluation_paths.map_or(Ok(()), |paths| {
            within("evaluation_paths", paths, 2, MOST_EVALUATION_PATHS)
        })?;
        require!(
            self.memory != Memory::Steps(0),
            "the memory is 0; choose auto, all, or at least 1 step"
        );
        require!(
            self.beta.is_none() || matches!(self.memory, Memory::Auto | Memory::Steps(1)),
            "Algorithm 1 remembers one step, not {:?}; leave the memory on auto, or beta on inf",
            self.memory
        );
        require!(
            self.beta.is_none() || self.bounds.iter().all(|bounds| *bounds == Bounds::none()),
            "Algorithm 1 keeps to no bounds; leave them out, or beta on inf"
        );
        self.algorithm1.check()
    }
}
