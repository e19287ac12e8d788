//! Reading and writing files.

mod basics;
mod cells;
mod classic;
mod containers;
mod conventions;
mod damage;
mod doubts;
mod exports;
pub mod helpers;
mod layouts;
mod publishers;
mod round_trips;
mod spellings;
mod time_axis;
