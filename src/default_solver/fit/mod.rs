//! Fits one side's kernel to its paths.
//!
//! 1. [`possible`] works out which values can occur, and so the units that the kernel works in.
//! 2. [`sharing`] regresses each state on its past, with the steps sharing what they can.
//! 3. [`laws`] finds ever richer laws for what the regression leaves.
//! 4. Of those, the richest one whose whole paths look like the data's is kept.
//! 5. [`marginals`] mends the law of each step, if that is still off.
//!
//! The test of fit, in [`check`], guides these choices, and at the end says what is left.

mod calibration;
mod check;
mod discrete;
mod evidence;
mod innovations;
mod last_layer;
mod laws;
mod learner;
mod likelihood;
mod marginals;
mod networks;
mod possible;
mod refit;
mod regression;
mod sample;
mod screen;
mod sharing;
mod stages;
mod stays;
mod tails;
mod ticks;
mod volatility;
mod warp;

#[cfg(feature = "plot")]
pub(crate) use check::Aspect;
pub(crate) use check::{Latents, sample_for_checks};
pub use check::{PathCheck, PathChecks, SideFit};
pub(crate) use refit::Refitter;
pub(crate) use stages::{Fitted, Means, fit_sides};
