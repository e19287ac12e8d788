//! A downscaling experiment, as data.

use bicausal::Settings;
use bicausal::diffusion::{DiffusionSettings, Sampler};
use bicausal::downscale::DownscaleSettings;
use serde::{Deserialize, Serialize};

/// All the denoisers of one experiment share its data, and the true paths that score them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Downscaling {
    /// The fine process's autoregression coefficient φ.
    pub phi: f64,
    pub counts: Counts,
    /// Whether a model of the circularly shifted paths is scored too.
    pub with_shifts: bool,
    /// Without it, the models are exact.
    pub learned: Option<Training>,
}

/// How many paths are scored.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Counts {
    /// Coarse paths to downscale.
    pub inputs: usize,
    /// Fine paths for each of them.
    pub members: usize,
    /// True paths to score those against.
    pub truths: usize,
}

impl Counts {
    /// The fine paths that each method draws.
    pub fn generated(self) -> usize {
        self.inputs * self.members
    }
}

/// How the models are trained.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Training {
    /// Algorithm 1's settings.
    pub coupling: Settings,
    /// Those of the U-Net that is the whole denoiser.
    pub diffusion: DiffusionSettings,
    /// How that U-Net's paths are drawn. The other denoisers keep the library's own sampler.
    pub sampler: Sampler,
    /// The settings of the library's own downscaler.
    pub default: Box<DownscaleSettings>,
}
