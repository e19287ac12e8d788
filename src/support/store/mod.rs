//! What every file that the library writes has in common.

mod archive;
mod atomic;
mod checkpoint;
#[cfg(any(feature = "io", feature = "plot"))]
mod form;
#[cfg(any(feature = "io", feature = "plot"))]
mod spreadsheet;
mod tree;

pub(crate) use archive::{load, save, to_json};
pub use atomic::write_whole;
#[cfg(feature = "io")]
pub(crate) use atomic::{Draft, write_error};
pub(crate) use checkpoint::CheckpointFile;
#[cfg(feature = "io")]
pub(crate) use spreadsheet::unguarded;
#[cfg(any(feature = "io", feature = "plot"))]
pub(crate) use {form::extension, spreadsheet::guarded_field};
