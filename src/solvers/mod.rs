//! From a problem to a coupling: by learning, or exactly.

pub mod exact;
pub mod train;
