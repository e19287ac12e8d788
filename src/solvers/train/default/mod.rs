//! The default solver: each side's kernels are fitted by maximum likelihood, and then the copula
//! alone is optimised.

mod copula;

pub(super) use copula::train;
