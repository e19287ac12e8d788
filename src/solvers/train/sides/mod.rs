//! Fits one side's kernel to its paths.
//!
//! 1. [`possible`] works out which values can occur, and so the units that the kernel works in.
//! 2. [`sharing`] regresses each state on its past, with the steps sharing what they can.
//! 3. [`heads`] finds ever richer laws for what the regression leaves.
//! 4. Of those, the richest one whose whole paths look like the data's is kept.

mod calibration;
mod discrete;
mod evidence;
mod fit;
mod heads;
mod innovations;
mod last_layer;
mod learner;
mod likelihood;
mod networks;
mod possible;
mod refit;
mod regression;
mod sample;
mod screen;
mod sharing;
mod tails;
mod ticks;
mod volatility;
mod warp;

pub(super) use fit::{Fitted, fit_sides};
pub(super) use refit::Refitter;
