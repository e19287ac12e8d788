//! The table stage: finds the rows and the header among a file's records, and keeps the columns.

mod body;
mod census;
mod column;
mod grid;
mod header;
mod record;
mod shape;
mod texts;

pub use body::build;
pub use column::{Cells, Column};
pub use grid::Table;
pub use record::{Record, Records};
pub use texts::Texts;
