//! The linear control variates of section 4.2.

use std::collections::BTreeMap;

use super::{Batch, RemainingCosts};
use crate::base::error::Result;
use crate::base::linalg::Matrix;
use crate::base::ops::entries;
use crate::base::stats::{add_scaled, dot};

/// Keeps the fit defined when the two sides' states nearly coincide.
const RIDGE: f64 = 1e-3;

/// l̂ₙ for each step: a prediction of the remaining cost from the states before step n. It does
/// not see step n's noise, so subtracting it leaves the gradient's mean as it was (Lemma 4).
#[derive(Clone, Debug)]
pub struct Baseline(BTreeMap<usize, Vec<f64>>);

/// (1, y, y′) at the step before, one column for each path.
fn features(batch: &Batch, step: usize) -> Result<Matrix> {
    let (count, mut values) = (batch.pairs.count(), vec![1.0; batch.pairs.count()]);
    for track in batch.tracks.iter().filter(|_| step > 0) {
        values.extend(entries(&track[step - 1])?);
    }
    Ok(Matrix::new(values.len() / count, count, values))
}

impl Baseline {
    /// No control variates.
    pub fn zero() -> Self {
        Self(BTreeMap::new())
    }

    /// Weighted least squares at each of `steps`; `weights` holds those steps one after another.
    pub(super) fn fit(
        batch: &Batch,
        costs: &RemainingCosts,
        steps: &[usize],
        weights: &[f64],
    ) -> Result<Self> {
        let fit = |(&step, weights): (&usize, &[f64])| {
            let features = features(batch, step)?;
            let weighted = Matrix::from_fn(features.rows, features.columns, |i, k| {
                features[(i, k)] * weights[k]
            });
            let mut gram = Matrix::product(weighted.view(), features.view().transpose());
            (1..gram.rows).for_each(|i| gram[(i, i)] += RIDGE * gram[(0, 0)]);
            let mut solution: Vec<f64> = (0..gram.rows)
                .map(|i| dot(weighted.row(i), &costs.0[step]))
                .collect();
            gram.cholesky().solve_factored(&mut solution);
            Ok((step, solution))
        };
        steps
            .iter()
            .zip(weights.chunks(batch.pairs.count()))
            .map(fit)
            .collect::<Result<_>>()
            .map(Self)
    }

    /// l̂ₙ on each path of a batch.
    pub fn values(&self, batch: &Batch, step: usize) -> Result<Vec<f64>> {
        crate::base::error::within("the step", step, 0, batch.tracks[0].len() - 1)?;
        let (features, mut values) = (features(batch, step)?, vec![0.0; batch.pairs.count()]);
        for (weight, row) in self
            .0
            .get(&step)
            .into_iter()
            .flatten()
            .zip(features.values.chunks(features.columns))
        {
            add_scaled(&mut values, *weight, row);
        }
        Ok(values)
    }
}
