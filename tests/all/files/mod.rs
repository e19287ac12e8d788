//! Reading and writing files.

mod basics;
mod containers;
mod damage;
mod doubts;
pub mod helpers;
mod publishers;
mod spellings;
mod time_axis;
