//! All the metrics of two samples at once.

use std::fmt;

use serde::Serialize;

use super::correlation::{CorrelationTest, watched_correlation_test};
use super::joint::{mmd2, watched_sliced_w2};
use super::marginal::{DISTANCES, Pooling, averaged};
use crate::support::control::Control;
use crate::support::error::Result;
use crate::support::ops::fused::keep_freed_memory;
use crate::support::paths::Paths;
use crate::support::stats::show;

/// The authors' count. More steady the sliced distance, and each takes a sort of both samples.
const PROJECTIONS: usize = 256;
/// The authors' count. The least p-value that can be reached is about one over it.
const PERMUTATIONS: usize = 1024;

/// Every metric that compares two samples.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// [`w2`](super::w2), coordinate by coordinate.
    pub w2: f64,
    /// [`w2`](super::w2), pooled.
    pub w2_pooled: f64,
    /// [`ks`](super::ks), coordinate by coordinate.
    pub ks: f64,
    /// [`ks`](super::ks), pooled.
    pub ks_pooled: f64,
    /// [`w1`](super::w1), pooled as printed.
    pub w1: f64,
    /// [`kld`](super::kld), pooled as printed.
    pub kld: f64,
    /// [`sliced_w2`](super::sliced_w2) over 256 projections.
    pub swd: f64,
    /// [`mmd2`].
    pub mmd2: f64,
    /// [`correlation_test`](super::correlation_test) with 1,024 permutations.
    #[serde(flatten)]
    pub correlations: CorrelationTest,
}

/// Computes every metric, with the authors' counts of projections and permutations.
pub fn compare(reference: &Paths, generated: &Paths, seed: u64) -> Result<Comparison> {
    compare_with(reference, generated, seed, &Control::default())
}

/// As [`compare`], with progress reports.
pub fn compare_with(
    reference: &Paths,
    generated: &Paths,
    seed: u64,
    control: &Control,
) -> Result<Comparison> {
    keep_freed_memory();
    control.begin("comparing the marginals");
    let separate = averaged(reference, generated, Pooling::Separate, DISTANCES)?;
    let [w2, ks, ..] = separate;
    let [w2_pooled, ks_pooled, w1, kld] = match reference.dim() {
        1 => separate,
        _ => averaged(reference, generated, Pooling::Pooled, DISTANCES)?,
    };
    Ok(Comparison {
        w2,
        w2_pooled,
        ks,
        ks_pooled,
        w1,
        kld,
        swd: watched_sliced_w2(reference, generated, PROJECTIONS, seed, control)?,
        mmd2: mmd2(reference, generated, seed)?,
        correlations: watched_correlation_test(reference, generated, PERMUTATIONS, seed, control)?,
    })
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let with_pooled = |value, pooled| format!("{}  (pooled {})", show(value), show(pooled));
        let with_p = |value, p: f64| format!("{}  (p = {p:.3})", show(value));
        let test = &self.correlations;
        let rows = [
            ("W2 (squared)", with_pooled(self.w2, self.w2_pooled)),
            ("KS", with_pooled(self.ks, self.ks_pooled)),
            ("W1", show(self.w1)),
            ("KLD", show(self.kld)),
            ("SWD", show(self.swd)),
            ("MMD²", show(self.mmd2)),
            ("T_max", with_p(test.t_max, test.p_max)),
            ("T_2", with_p(test.t2, test.p2)),
        ];
        let lines = rows.map(|(name, text)| format!("{name:<14}{text}"));
        f.write_str(&lines.join("\n"))
    }
}
