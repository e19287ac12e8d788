//! The lowest layer: the data type, errors and warnings, numerics, seeded streams and model files.

pub(crate) mod budget;
pub(crate) mod columns;
pub(crate) mod error;
pub(crate) mod linalg;
pub(crate) mod normal;
pub(crate) mod ops;
pub(crate) mod parallel;
pub(crate) mod paths;
pub(crate) mod rng;
mod sort;
pub(crate) mod stats;
pub(crate) mod store;
// Only files bring dates, so without them most of this is idle.
#[cfg_attr(not(feature = "io"), allow(dead_code, unused_imports))]
pub(crate) mod time;
#[cfg(feature = "_trace")]
pub mod trace;
pub(crate) mod warning;
