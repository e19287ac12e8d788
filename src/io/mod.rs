//! Reading and writing paths. `docs/files.md` shows the formats and the layouts.
//!
//! ```no_run
//! use bicausal::{Rebase, io::{self, ReadOptions}};
//! let options = ReadOptions::default()
//!     .with_columns(&["USD"])
//!     .with_window(11)
//!     .with_rebase(Rebase::Log);
//! let reading = io::read("data/ecb-rates.csv", &options)?;
//! println!("{}", reading.summary);
//! io::write("usd.parquet", &reading.paths)?;
//! # Ok::<(), bicausal::Error>(())
//! ```

// What all stages share.
mod cell;
mod found;
mod job;
mod limits;
mod names;
mod options;
mod role;

// The stages of reading, in order, and what takes a file through them.
mod container;

mod text;

mod table;

mod columns;

mod dates;

mod layout;

mod reading;

mod read;

// Whether what was read suits another file, or a model.
mod pairing;
mod training;
mod units;

// Writing.
mod frames;
mod hedge;
mod long_table;
mod output;
mod plan;
mod write;
mod written;

pub use crate::support::columns::check_column_order;
pub use crate::support::time::{Calendar, Spacing, Time, TimeAxis};
pub use frames::{history_to_frame, to_frame};
pub use hedge::write_hedge;
pub use options::{Align, Layout, ReadOptions};
pub use pairing::pair_warnings;
pub use plan::write_plan;
/// The version of polars that [`from_frame`] and [`to_frame`] use.
pub use polars;
pub use read::{from_frame, read, read_together};
pub use reading::Reading;
pub use role::Role;
pub use training::{input_warnings, training_notes};
pub use write::{PathWriter, check_writable, write};
