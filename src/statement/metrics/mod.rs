//! The metrics of appendix G. The two samples may have different numbers of paths.
//!
//! Each function scores one side. The paper's `W2_avg` and `KS_avg` are the sum over both sides;
//! its SWD, MMD² and correlation tests take both sides [stacked](crate::Paths::stack).

mod correlation;
mod histogram;
mod joint;
mod marginal;

use std::fmt;

use serde::Serialize;

pub use correlation::{CorrelationTest, adjacent_correlations, correlation_test};
pub use histogram::histogram;
pub use joint::{mmd2, sliced_w2};
pub use marginal::{Pooling, kld, ks, w1, w2};
pub(crate) use marginal::{ks_distance, transport_cost};

use crate::base::error::Result;
use crate::base::paths::{Pairs, Paths};
use crate::base::stats::{mean, show};

/// `Cost_avg`: the squared distance of a pair, averaged over pairs, steps and coordinates.
pub fn average_cost(pairs: &Pairs) -> f64 {
    mean(&Vec::from_iter(
        pairs
            .source()
            .values()
            .iter()
            .zip(pairs.target().values())
            .map(|(a, b)| (a - b).powi(2)),
    ))
}

/// `cRMSE`: the mean of ‖Cx − y‖ / ‖Cx‖, from the coarsened outputs Cx and the paths y that they
/// should meet. Where Cx is zero the error is absolute.
pub fn constraint_error(coarsened: &Paths, wanted: &Paths) -> Result<f64> {
    Pairs::new(coarsened.clone(), wanted.clone())?;
    let one = |(a, b): (&[f64], &[f64])| {
        let (gap, size) = a.iter().zip(b).fold((0.0, 0.0), |(gap, size), (a, b)| {
            (gap + (a - b).powi(2), size + a * a)
        });
        (gap / if size > 0.0 { size } else { 1.0 }).sqrt()
    };
    Ok(mean(&Vec::from_iter(
        coarsened.iter().zip(wanted.iter()).map(one),
    )))
}

/// Every metric that compares two samples.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// [`w2`], coordinate by coordinate.
    pub w2: f64,
    /// [`w2`], pooled.
    pub w2_pooled: f64,
    /// [`ks`], coordinate by coordinate.
    pub ks: f64,
    /// [`ks`], pooled.
    pub ks_pooled: f64,
    /// [`w1`], pooled as printed.
    pub w1: f64,
    /// [`kld`], pooled as printed.
    pub kld: f64,
    /// [`sliced_w2`] over 256 projections.
    pub swd: f64,
    /// [`mmd2`].
    pub mmd2: f64,
    /// [`correlation_test`] with 1,024 permutations.
    #[serde(flatten)]
    pub correlations: CorrelationTest,
}

/// Computes every metric, with the authors' counts of projections and permutations.
pub fn compare(reference: &Paths, generated: &Paths, seed: u64) -> Result<Comparison> {
    Ok(Comparison {
        w2: w2(reference, generated, Pooling::Separate)?,
        w2_pooled: w2(reference, generated, Pooling::Pooled)?,
        ks: ks(reference, generated, Pooling::Separate)?,
        ks_pooled: ks(reference, generated, Pooling::Pooled)?,
        w1: w1(reference, generated, Pooling::Pooled)?,
        kld: kld(reference, generated, Pooling::Pooled)?,
        swd: sliced_w2(reference, generated, 256, seed)?,
        mmd2: mmd2(reference, generated, seed)?,
        correlations: correlation_test(reference, generated, 1024, seed)?,
    })
}

fn comparable(reference: &Paths, generated: &Paths) -> Result<()> {
    reference.check_like("the reference", generated, "the generated sample")
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let test = &self.correlations;
        writeln!(
            f,
            "W2 (squared)  {}  (pooled {})",
            show(self.w2),
            show(self.w2_pooled)
        )?;
        writeln!(
            f,
            "KS            {}  (pooled {})",
            show(self.ks),
            show(self.ks_pooled)
        )?;
        for (name, value) in [
            ("W1", self.w1),
            ("KLD", self.kld),
            ("SWD", self.swd),
            ("MMD²", self.mmd2),
        ] {
            writeln!(f, "{name:<14}{}", show(value))?;
        }
        write!(
            f,
            "T_max         {}  (p = {:.3})\nT_2           {}  (p = {:.3})",
            show(test.t_max),
            test.p_max,
            show(test.t2),
            test.p2
        )
    }
}
