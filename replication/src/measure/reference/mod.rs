//! Problems beyond the paper whose answers are known, for the default solver's accuracy.

mod gaussian;
mod market;
mod noise;
mod nonlinear;
mod problem;
mod windows;

pub use problem::Reference;
pub(super) use problem::run;
