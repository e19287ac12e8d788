//! Files, figures and pages. Each is behind a Cargo feature.

#[cfg(feature = "io")]
pub mod io;
#[cfg(feature = "plot")]
pub mod plot;
#[cfg(feature = "plot")]
pub mod report;
