//! What a long series has beside its weather: the values that it can take, its cycle and its trend.
//!
//! A model is fitted to what is left when these are taken out, and they are put back afterwards.

mod censor;
mod column;
mod curve;
mod cycle;
mod dated_problem;
mod dating;
mod evidence;
mod night;
mod quantity;
mod series;
mod side;
mod stitching;
mod timing;
mod trend;
mod unseen;

pub(crate) use curve::Response;
pub(crate) use cycle::Swing;
pub(crate) use dated_problem::DatedProblem;
pub(crate) use dating::Dating;
pub(crate) use night::Night;
pub(crate) use quantity::{Kind, Quantity};
pub(crate) use timing::Timing;
pub(crate) use trend::Change;
