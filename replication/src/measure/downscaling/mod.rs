//! Section 6.2: the three methods of downscaling, with each denoiser.
//!
//! The coarse input is biased: it is the fine process read once a block, where the diffusion model
//! is conditioned on block means. Transport from the one law to the other debiases it.

mod experiment;
mod models;
mod names;
mod setting;
mod trial;

pub use experiment::{Counts, Downscaling, Training};
pub use names::{CONDITIONAL, DEBIASED, Denoiser, METHODS, TRUTH, UNCONDITIONAL};
pub use setting::{CHANNELS, FINE_TRAINING_PATHS, Setting};
pub use trial::SHOWN_STEPS;
pub(super) use trial::run;
