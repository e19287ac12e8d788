//! What a long series has beside its weather: the values that it can take, its cycle and its trend.
//!
//! A model is fitted to what is left when these are taken out, and they are put back afterwards.

mod censor;
mod curve;
mod cycle;
mod evidence;
mod mapping;
mod quantity;
mod side;
mod timing;
mod trend;

pub(crate) use curve::Response;
pub(crate) use cycle::Swing;
pub(crate) use evidence::strongest_cycle;
pub(crate) use mapping::QuantileMap;
pub(crate) use quantity::{Kind, Quantity};
pub(crate) use side::Climate;
pub(crate) use timing::Timing;
pub(crate) use trend::Change;
