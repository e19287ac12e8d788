//! The stage of typed columns: the numbers that a table's columns hold.

pub mod codes;
mod decimal;
mod numbers;

pub use numbers::NumberReader;
