//! The range that each number of a table must lie in. They are stored in `snapshots/ranges.tsv`.
//!
//! [`failures`] holds a table against them, [`suggest`] proposes new ones, and a [`Review`] says
//! how large a fault they would catch, and how often they fail by chance.

mod check;
mod review;
mod sample;
mod stored;
mod suggest;
mod yardstick;

pub use check::{failures, runs_to_check};
pub use review::Review;
pub use stored::STORED;
pub use suggest::suggest;
