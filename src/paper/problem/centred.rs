//! The squared cost, less what no coupling can change.

use crate::support::stats::{difference, mean};
use crate::support::units::Scaling;

/// A coordinate counts as at least this share of the largest, in variance. Below it, the noise in
/// the large one's kernel would decide how the small one is paired. The cost rises by about the
/// square of this share.
const LEAST_SHARE: f64 = 0.01;

/// Σᵢ wᵢ (xᵢ − yᵢ − E[xᵢ − yᵢ])². With all wᵢ = 1 it differs from the squared cost by a constant.
pub(crate) struct Centred {
    /// E[xᵢ − yᵢ], for each step and coordinate.
    gaps: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Centred {
    /// For two sides with these means and standard deviations.
    pub fn new([source, target]: &[Scaling; 2]) -> Self {
        let size_of = |i: usize| {
            let scales =
                (0..source.steps()).map(|step| source.scale(step, i) * target.scale(step, i));
            mean(&Vec::from_iter(scales))
        };
        let sizes = Vec::from_iter((0..source.dim()).map(size_of));
        let least = LEAST_SHARE * sizes.iter().copied().fold(0.0, f64::max);
        let ratio = |&size: &f64| if size > 0.0 { least / size } else { 1.0 };
        Self {
            gaps: difference(&source.means, &target.means),
            weights: sizes.iter().map(|size| ratio(size).max(1.0)).collect(),
        }
    }

    #[inline]
    fn gap(&self, step: usize, i: usize, source: &[f64], target: &[f64]) -> f64 {
        source[i] - target[i] - self.gaps[step * source.len() + i]
    }

    #[inline]
    pub fn value(&self, step: usize, source: &[f64], target: &[f64]) -> f64 {
        let term = |(i, weight): (usize, &f64)| weight * self.gap(step, i, source, target).powi(2);
        self.weights.iter().enumerate().map(term).sum()
    }

    pub fn gradient(
        &self,
        step: usize,
        [source, target]: [&[f64]; 2],
        gradient: &mut [f64],
    ) -> bool {
        for (i, weight) in self.weights.iter().enumerate() {
            gradient[i] = 2.0 * weight * self.gap(step, i, source, target);
            gradient[source.len() + i] = -gradient[i];
        }
        true
    }
}
