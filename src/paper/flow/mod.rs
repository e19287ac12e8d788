//! Appendix E's flows: maps from standard normal latents to states, each seeing only its own past.

mod coupling_flow;
mod side;
mod standalone;
mod trainable;

pub(crate) use coupling_flow::{CouplingFlow, EMBEDDING};
pub(crate) use side::{Flow, Inverted, Side};
pub use standalone::{ConditionalFlow, Spline};
pub use trainable::TrainableSide;
pub(crate) use trainable::flipped;
