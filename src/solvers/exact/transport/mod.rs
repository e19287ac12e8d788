//! The transportation problem: move the rows' masses to the columns at least cost.
//!
//! Backward induction solves millions of tiny problems whose sorted, monotone plan is optimal or
//! nearly so. This solver starts from that plan and reuses its memory, which general ones do not.

mod monotone;
mod simplex;
mod tree;

pub(super) use monotone::{Flow, monotone};
pub(super) use simplex::Simplex;
