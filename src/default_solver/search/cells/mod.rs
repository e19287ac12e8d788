//! Fits the cell copula, by backward induction over sampled pasts.
//!
//! A quick, coarse trial of each layout shows which suits the cost. The best one then guides a new
//! set of particles to where a good coupling goes, and is fitted again to those, finely.

mod block;
mod effort;
mod induction;
mod matching;
mod particles;
mod search;
mod stage;
mod value;

pub(super) use search::CellSearch;
