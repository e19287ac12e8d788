//! Section 2.1: two processes and a cost, and the settings that they are solved with.

mod centred;
mod cost;
mod definition;
pub mod process;
pub mod settings;

pub(crate) use cost::power_of;
pub use cost::{Cost, StageCost};
pub use definition::Problem;
pub(crate) use definition::SIDES;

pub(crate) use centred::Centred;
