//! The entry: choose a solver, evaluate its coupling, and say how far to trust it.

mod bounds;
mod diagnose;
mod entry;
mod evaluate;
mod misfit;
mod outer;
mod outer_bound;
mod sampling_error;
mod solution;
mod transport;

pub(crate) use entry::solve_both_ways;
pub use entry::{solve, solve_with};
pub(crate) use outer::{Cells, least_costs};
pub use outer_bound::BoundMethod;
pub use solution::Solution;
pub(crate) use solution::write_summary;
