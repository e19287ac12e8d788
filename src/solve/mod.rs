//! The entry: choose a solver, evaluate its coupling, and say how far to trust it.

mod bounds;
mod diagnose;
mod entry;
mod evaluate;
mod misfit;
mod outer;
mod sampling_error;
mod solution;
mod transport;

pub(crate) use entry::solve_both_ways;
pub use entry::{solve, solve_with};
pub use outer::BoundMethod;
pub(crate) use outer::{Cells, least_costs};
pub use solution::Solution;
