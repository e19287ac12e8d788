//! A coupling: two sides' kernels and a copula. Each kernel sees only its own past, so every
//! coupling, trained or not, is exactly bi-causal between its own two marginals.

pub(crate) mod cells;
mod custom;
mod dated;
mod density;
mod dependence;
mod diagonal;
mod model;
mod rollout;
mod rotation;
mod seams;
mod tape;
mod transport;

pub use custom::{Copula, CopulaContext};
pub(crate) use dated::{Dating, Timetable};
pub use density::LogDensities;
pub(crate) use dependence::Dependence;
pub(crate) use diagonal::Diagonal;
pub use model::Coupling;
pub(crate) use rollout::Noise;
pub(crate) use rotation::Rotation;
pub(crate) use tape::Tracks;
