//! What is to be solved, and how a result is scored.

pub(crate) mod control;
pub(crate) mod cost;
pub(crate) mod formula;
pub mod metrics;
pub(crate) mod problem;
pub mod process;
pub mod settings;
