//! One side's kernels: maps from standard normal latents to states, each seeing only its own past.
//!
//! A *track* is a batch of paths, as one tensor for each step with one column a path. A tensor's
//! first `dim` rows are the state in the model's units. A kernel that follows volatility adds rows
//! that summarise the past so far; they are a function of the states alone.

mod atom;
mod coupling_flow;
mod grid;
mod head;
mod linear;
mod link;
mod moments;
mod scaling;
mod side;
mod support;
mod taper;
#[cfg(test)]
mod tests;
mod track;
mod triangular;
mod volatility;

pub(crate) use atom::Atom;
pub(crate) use coupling_flow::{CouplingFlow, EMBEDDING};
pub(crate) use grid::Grid;
pub(crate) use head::{Head, HeadContext, HeadNetwork, Inputs, SPLINE, TIME_ROWS};
pub(crate) use linear::{Linear, Regression, Sharing};
pub(crate) use link::Link;
pub(crate) use scaling::Scaling;
pub(crate) use side::{Flow, Side};
pub(crate) use support::{Limit, Support};
pub(crate) use taper::Taper;
pub(crate) use track::recent_states;
pub(crate) use triangular::Triangular;
pub(crate) use volatility::{Pace, Size, Term, Volatility};
