//! Fused tensor operations with hand-derived backward passes.
//!
//! Every tensor here is a matrix with one *column* a sample, so that a SIMD register holds the
//! same feature of neighbouring samples. Each operation runs on one thread; callers split work.
//! To write another, see [`fused`].

mod attention;
mod conditioned;
mod convolution;
mod dense;
pub(crate) mod fused;
mod layer;
mod linear;
mod modulate;
mod norms;
pub(crate) mod plain;
mod product;
mod rotate;
pub(crate) mod simd;
mod spare;
mod spline;
mod table;
mod tensors;
#[cfg(test)]
mod tests;

pub(crate) use attention::attention;
pub(crate) use conditioned::{conditioned, likelihood_gradient};
pub(crate) use convolution::{Convolution, convolve};
pub(crate) use dense::{Dense, Recording, Run, dense};
pub(crate) use linear::{linear, row_products, sum_rows};
pub(crate) use modulate::modulate;
pub(crate) use norms::ScoreNorms;
pub(crate) use product::{add_product, set_product, view, view_mut};
pub(crate) use rotate::rotate;
pub(crate) use simd::vectorised;
pub(crate) use spline::{Spline, SplineMap};
pub(crate) use table::Table;
pub(crate) use tensors::{
    add_gradient, entries, flat_gradient, normals, pull_back, row, singles, stack, tensor,
};
