//! The paper's six tables, as grids of cells. A row is a setting and a metric, and a column is a
//! solver.

mod contents;
mod grid;
mod keys;
mod numbers;

pub use contents::{TableId, assets_setting, beta_setting, downscaling_setting};
pub use grid::{Cell, Grid};
pub use numbers::{count, digits, summary};
