//! Laws that can be sampled, and the networks and the optimiser that they are made with.

pub(crate) mod climate;
pub(crate) mod coupling;
pub(crate) mod descent;
pub mod diffusion;
pub(crate) mod flow;
pub(crate) mod network;
pub(crate) mod partition;
pub(crate) mod training_loop;
