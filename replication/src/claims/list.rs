//! The claims, in the paper's order.

use super::claim::Claim;
use super::{downscaling, martingale, metrics, prices, synthetic, theory};

pub fn all() -> impl Iterator<Item = &'static Claim> {
    let sections = [
        theory::CLAIMS,
        synthetic::CLAIMS,
        metrics::CLAIMS,
        martingale::CLAIMS,
        prices::CLAIMS,
        downscaling::CLAIMS,
    ];
    sections.into_iter().flatten()
}
