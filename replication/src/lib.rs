//! Regenerates the paper's tables and figures, and checks them. `docs/replication.md` is the manual.
//!
//! A [`measure::Run`] is data, and yields one record. Tables, figures, verdicts and checks are
//! functions of records, so a report is redrawn without training.

pub mod accuracy;
pub mod claims;
pub mod exhibits;
pub mod figures;
pub mod measure;
pub mod profile;
pub mod ranges;
pub mod records;
pub mod report;
pub mod schedule;
pub mod tables;

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;
