//! Between the user's units and a model's: scales, bounds, ticks and atoms.

mod atom;
mod grid;
mod link;
mod mapping;
mod order;
mod scaling;
mod support;

pub(crate) use atom::Atom;
pub(crate) use grid::Grid;
pub(crate) use link::Link;
pub(crate) use mapping::QuantileMap;
pub(crate) use order::Order;
pub(crate) use scaling::Scaling;
pub(crate) use support::{Limit, Support};
