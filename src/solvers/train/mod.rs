//! The two learning solvers: the paper's [`Algorithm1`], and its limit β = ∞, which is the default.

mod algorithm1;
mod bounds;
mod dated;
mod default;
mod diagnose;
mod evaluate;
mod gradient;
mod order;
mod path_checks;
mod sampling_error;
mod side_fit;
mod sides;
mod solution;
mod solve;
mod task;
mod weights;

pub use crate::models::descent::HistoryPoint;
pub use algorithm1::{Algorithm1, Baseline, Batch, Batches, Gradient, RemainingCosts, Scores};
pub use path_checks::{PathCheck, PathChecks};
pub use side_fit::SideFit;
pub use solution::{Solution, StopReason};
pub(crate) use solve::solve_both_ways;
pub use solve::{solve, solve_with};
