//! The solvers' settings. `docs/settings.md` has their defaults and ranges in one table.

use serde::{Deserialize, Serialize};

pub use super::bounds::Bounds;
use crate::base::error::{Result, positive, require, within};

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
    /// Updates of Algorithm 1 (`None`: 2,000), or of the default solver's copula (`None`: 800).
    pub iterations: Option<usize>,
    /// How many past steps the default solver's kernels see. Algorithm 1 sees one.
    pub memory: Memory,
    /// The values that coordinates can take. For any that is not covered here, the default solver
    /// works out bounds and ticks from the data.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub bounds: Vec<Bounds>,
    /// Paths drawn to evaluate the cost. `None` draws until their error is small beside the
    /// sampling error, up to about a million.
    pub evaluation_paths: Option<usize>,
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

/// The control variates of section 4.2: linear in (1, y, y′), fitted for each step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ControlVariates {
    /// None.
    Off,
    /// Least squares.
    Unweighted,
    /// Least squares weighted by the squared norm of the score, as printed.
    ScoreWeighted,
}

/// The rule that turns a gradient into an update.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Optimiser {
    /// Adam, with its usual moments 0.9 and 0.999.
    Adam,
    /// θ ← θ − ηₖ g, as printed.
    Sgd,
}

/// The step size ηₖ at iteration k = 1, …, K, as a multiple of the first.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Schedule {
    /// 1.
    Constant,
    /// k^−α for this α.
    Polynomial(f64),
    /// Half a cosine wave, from 1 to 0.
    Cosine,
}

impl Schedule {
    /// The multiple at iteration `k` of `total`.
    pub fn factor(self, k: usize, total: usize) -> f64 {
        match self {
            Self::Constant => 1.0,
            Self::Polynomial(alpha) => (k.max(1) as f64).powf(-alpha),
            Self::Cosine => {
                0.5 + 0.5
                    * (std::f64::consts::PI
                        * (k.saturating_sub(1) as f64 / total.max(1) as f64).min(1.0))
                    .cos()
            }
        }
    }

    pub(crate) fn check(self) -> Result<()> {
        if let Self::Polynomial(alpha) = self {
            require!(
                (0.0..=1.0).contains(&alpha),
                "the schedule's exponent is {alpha}; choose a value from 0 to 1"
            );
        }
        Ok(())
    }
}

/// How Algorithm 1's networks are computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Backend {
    /// Fused SIMD operations in single precision.
    Fused,
    /// The same operations in double precision, for checks against finite differences.
    FusedDouble,
    /// Candle's own operations in single precision: the slow reference.
    Plain,
}

/// The model of appendix E, and how Algorithm 1 trains it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Algorithm1Settings {
    /// Coupling layers in each flow.
    pub layers: usize,
    /// Units in each of a network's two hidden layers.
    pub width: usize,
    /// Bins in each spline.
    pub bins: usize,
    /// The cap ρ_max on the copula's correlation.
    pub max_correlation: f64,
    /// The batch size B.
    pub batch: usize,
    /// The update rule.
    pub optimiser: Optimiser,
    /// The first step size, η₁.
    pub step_size: f64,
    /// How the step size falls.
    pub schedule: Schedule,
    /// The baseline that is taken from the remaining cost.
    pub control_variates: ControlVariates,
    /// Divide each step's advantages by their spread, as the authors' code does. This shrinks
    /// the cost's gradient, so it acts like a larger β.
    pub standardise_advantages: bool,
    /// Scale the gradient down to at most this norm.
    pub clip: Option<f64>,
    /// Return a moving average of the weights, with this decay.
    pub averaging: Option<f64>,
    /// How the networks are computed.
    pub backend: Backend,
}

impl Default for Algorithm1Settings {
    fn default() -> Self {
        Self {
            layers: 2,
            width: 32,
            bins: 8,
            max_correlation: 0.99,
            batch: 256,
            optimiser: Optimiser::Adam,
            step_size: 3e-3,
            schedule: Schedule::Cosine,
            control_variates: ControlVariates::Unweighted,
            standardise_advantages: false,
            clip: None,
            averaging: None,
            backend: Backend::Fused,
        }
    }
}

impl Algorithm1Settings {
    /// Adds the stabilisers of the authors' code: standardised advantages, the gradient's norm
    /// clipped at 1, and weights averaged at 0.995.
    pub fn stabilised(self) -> Self {
        Self {
            standardise_advantages: true,
            clip: Some(1.0),
            averaging: Some(0.995),
            ..self
        }
    }

    /// The authors' sizes, step size and stabilisers. They train for 100,000 iterations.
    pub fn authors() -> Self {
        Self {
            layers: 8,
            width: 128,
            bins: 16,
            batch: 128,
            step_size: 1e-4,
            schedule: Schedule::Constant,
            ..Self::default()
        }
        .stabilised()
    }

    fn check(&self) -> Result<()> {
        within("layers", self.layers, 1, 64)?;
        within("width", self.width, 1, 1024)?;
        within("bins", self.bins, 2, 64)?;
        within("batch", self.batch, 2, 1 << 20)?;
        positive("step_size", self.step_size)?;
        self.schedule.check()?;
        self.clip.map_or(Ok(()), |clip| positive("clip", clip))?;
        let (cap, decay) = (self.max_correlation, self.averaging.unwrap_or(0.0));
        require!(
            (0.0..=0.9999).contains(&cap),
            "max_correlation is {cap}; choose a value from 0 to 0.9999, since at 1 there is no density"
        );
        require!(
            (0.0..1.0).contains(&decay),
            "averaging is {decay}; choose a decay of at least 0 and below 1"
        );
        require!(
            (self.backend, self.control_variates)
                != (Backend::Plain, ControlVariates::ScoreWeighted),
            "the plain backend has no score-weighted control variates; choose a fused backend"
        );
        Ok(())
    }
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

    pub(crate) fn updates(&self) -> usize {
        self.iterations
            .unwrap_or(if self.beta.is_some() { 2000 } else { 800 })
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.beta.map_or(Ok(()), |beta| positive("beta", beta))?;
        within("iterations", self.updates(), 1, 100_000_000)?;
        self.evaluation_paths.map_or(Ok(()), |paths| {
            within("evaluation_paths", paths, 2, 1 << 32)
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
