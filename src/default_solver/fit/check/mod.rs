//! The test of fit, which both chooses a kernel and says what is wrong with it.
//!
//! 1. A right kernel turns the data into [`latents`] that are independent and standard normal.
//! 2. Its sampled [`paths`] look like the data, and keep their [`habits`]. This half sees what the
//!    first cannot, such as a kernel that runs away when it reads its own output.

mod habits;
mod latents;
mod paths;
mod pattern;
mod side_fit;

pub(crate) use latents::Latents;
pub(crate) use paths::sample_for_checks;
pub use paths::{PathCheck, PathChecks};
pub(crate) use pattern::{Aspect, Reading};
pub use side_fit::SideFit;
