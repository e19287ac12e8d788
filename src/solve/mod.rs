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
pub(crate) use outer::{Cells, least_costs};
pub(crate) use solution::write_summary;
pub use solution::{BoundMethod, Solution};
