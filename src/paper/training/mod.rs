//! What Algorithm 1 and the default solver share: their task, the pathwise gradient, and the way of
//! weights between a coupling and its optimiser.

mod fingerprint;
mod gradient;
mod task;
mod weights;

pub(crate) use gradient::{
    has_gradient, pathwise_gradient, remaining_costs, simulate, simulated_chunk,
};
pub use task::StopReason;
pub(crate) use task::{Task, Trained, pools};
pub(crate) use weights::{assign, descent_from, tracked};
