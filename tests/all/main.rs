//! The tests of the public API and the command line. They are one program, so that it is linked
//! once.
#![cfg(feature = "cli")]

mod algorithm1;
mod awkward_data;
mod blocks;
mod climate;
mod command_line;
mod common;
mod default_solver;
mod downscaling;
mod exact;
mod exact_formulas;
mod exact_hedge;
mod exact_scales;
mod faults;
mod figures;
mod files;
mod formulas;
mod invariance;
mod kernels;
mod layout;
mod linear_program;
mod long_runs;
mod manual;
mod metrics;
mod outer_bounds;
mod overwriting;
mod pricing;
#[rustfmt::skip]
mod promised;
mod random_prices;
mod random_processes;
mod relaxation;
mod saved_models;
mod scores;
mod support;
mod test_of_fit;
