//! The solvers' settings. `docs/settings.md` has their defaults and ranges in one table.

mod algorithm1;
mod bounds;
mod descent;
mod solver;

pub use crate::base::time::Season;
pub use algorithm1::{Algorithm1Settings, Backend, ControlVariates};
pub(crate) use bounds::Assumption;
pub use bounds::Bounds;
pub use descent::{Optimiser, Schedule};
pub use solver::{Estimator, Memory, Settings};
