//! Writes the page, the tables and the figures from whatever records there are.

mod caption;
mod latex;
mod page;
mod provenance;
mod symbols;
mod verdicts;

pub use page::{PAGE, write_all};
