//! The settings of a diffusion model and of its sampler.

use serde::{Deserialize, Serialize};

use crate::support::error::{Result, positive, require, within};

/// The most values in one path. The Gaussian fit is a dense matrix of this size, and the time to
/// find its eigenvectors grows with the cube.
pub(crate) const MAX_WIDTH: usize = 4096;

// These limits are far past any useful setting. They turn a slip of the keyboard into an error,
// where it would otherwise take all memory or never end.
const MAX_LEVELS: usize = 8;
const MAX_CHANNELS: usize = 512;
const MAX_BLOCKS: usize = 16;
const MAX_ITERATIONS: usize = 100_000_000;
const MAX_BATCH: usize = 4096;
const MAX_SAMPLER_STEPS: usize = 100_000;

/// Fewer Euler–Maruyama steps are too long for the noise rate near time 1.
const FEWEST_EULER_MARUYAMA_STEPS: usize = 32;
/// The multistep sampler extrapolates from the step before.
const FEWEST_MULTISTEP_STEPS: usize = 2;

/// The network's size, and how it is trained.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DiffusionSettings {
    /// The U-Net's channels at each level. Each level is half as long as the one before.
    pub channels: Vec<usize>,
    /// Residual blocks at each level, on the way down and again on the way up.
    pub blocks: usize,
    /// Heads of the self-attention at the coarsest level.
    pub heads: usize,
    /// The most updates.
    pub iterations: usize,
    /// Paths in each update.
    pub batch: usize,
    /// Adam's first step size. It falls to zero along a cosine.
    pub step_size: f64,
    /// Have the U-Net learn only what a Gaussian fit's denoiser leaves over, and drop it if that
    /// does not help on held-out paths. Without this the U-Net is the whole denoiser.
    pub gaussian_start: bool,
    /// Hold out a seventh of the paths, and stop when their loss no longer falls.
    pub early_stopping: bool,
    /// Train on circular shifts of the paths, as the authors do. It suits only stationary data.
    pub circular_shifts: bool,
}

impl Default for DiffusionSettings {
    fn default() -> Self {
        Self {
            channels: vec![16, 32],
            blocks: 1,
            heads: 4,
            iterations: 2000,
            batch: 32,
            step_size: 2e-3,
            gaussian_start: true,
            early_stopping: true,
            circular_shifts: false,
        }
    }
}

impl DiffusionSettings {
    /// The authors' sizes and counts.
    pub fn authors() -> Self {
        Self {
            channels: vec![32, 64],
            blocks: 6,
            heads: 8,
            iterations: 50_000,
            batch: 32,
            step_size: 1e-3,
            gaussian_start: false,
            early_stopping: false,
            circular_shifts: true,
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        within("the number of levels", self.channels.len(), 1, MAX_LEVELS)?;
        for &channels in &self.channels {
            within("a level's channels", channels, 1, MAX_CHANNELS)?;
        }
        within("blocks", self.blocks, 1, MAX_BLOCKS)?;
        within("iterations", self.iterations, 0, MAX_ITERATIONS)?;
        within("batch", self.batch, 2, MAX_BATCH)?;
        let last = self.channels[self.channels.len() - 1];
        require!(
            self.heads > 0 && last.is_multiple_of(self.heads),
            "{} heads do not divide the last level's {last} channels; choose a divisor",
            self.heads
        );
        positive("step_size", self.step_size)
    }
}

/// How the reverse-time process is integrated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Sampler {
    /// The paper's: this many equal Euler–Maruyama steps of the reverse-time SDE. The authors take
    /// 256.
    EulerMaruyama(usize),
    /// This many second-order multistep updates of the probability-flow ODE (DPM-Solver++ 2M),
    /// from a noised draw of the Gaussian fit. The default takes 40.
    Multistep(usize),
}

impl Default for Sampler {
    fn default() -> Self {
        Self::Multistep(40)
    }
}

impl Sampler {
    pub(super) fn steps(self) -> usize {
        let (Self::EulerMaruyama(steps) | Self::Multistep(steps)) = self;
        steps
    }

    pub(super) fn check(self) -> Result<()> {
        let fewest = match self {
            Self::EulerMaruyama(_) => FEWEST_EULER_MARUYAMA_STEPS,
            Self::Multistep(_) => FEWEST_MULTISTEP_STEPS,
        };
        let steps = self.steps();
        within("the sampler's steps", steps, fewest, MAX_SAMPLER_STEPS)
    }
}
