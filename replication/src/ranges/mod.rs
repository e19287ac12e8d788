//! The range that each number of a table must lie in. They are stored in `snapshots/ranges.tsv`.
//!
//! [`failures`] holds a table against them, and [`suggest`] proposes new ones for review.

mod check;
mod stored;
mod suggest;

pub use check::failures;
pub use suggest::suggest;
