//! The paper's two applications: robust prices and downscaling.

pub mod downscale;
pub mod hedging;
