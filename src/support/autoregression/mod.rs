//! Linear-Gaussian kernels. The default solver and the diffusion model both start from one.

mod lags;
mod linear;
mod moments;

pub(crate) use lags::Lags;
pub(crate) use linear::{LOOK_AHEAD, Linear, Regression, Sharing};
