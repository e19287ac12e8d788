//! The default solver's two copulas: Gaussian, by rotations, and any other, by cells.

pub(crate) mod cells;
mod partition;
mod rotation;

pub(crate) use partition::{Grown, Partition, centred_rows, mean_row};
pub(crate) use rotation::Rotation;
