//! The linear control variates of section 4.2.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::batch::{Batch, RemainingCosts};
use super::features::Features;
use crate::support::error::{Result, within};
use crate::support::linalg::Matrix;
use crate::support::stats::{add_scaled, dot};

/// The penalty on the slopes, as a share of the total weight. It keeps the fit defined when the two
/// sides' states nearly coincide, and costs a little of the variance that could be removed.
const RIDGE: f64 = 1e-3;

/// l̂ₙ for each step: a prediction of the remaining cost from the states before step n. It does
/// not see step n's noise, so subtracting it leaves the gradient's mean as it was (Lemma 4).
#[derive(Clone, Debug)]
pub struct Baseline {
    /// ŵ for each step that was fitted.
    coefficients: BTreeMap<usize, Vec<f64>>,
    features: Option<Arc<Features>>,
}

impl Baseline {
    /// No control variates.
    pub fn zero() -> Self {
        Self {
            coefficients: BTreeMap::new(),
            features: None,
        }
    }

    /// Weighted least squares at each of `steps`. `weights` have the shape of the costs.
    pub(super) fn fit(
        features: &Arc<Features>,
        costs: &RemainingCosts,
        steps: &[usize],
        weights: &[Vec<f64>],
    ) -> Result<Self> {
        let mut coefficients = BTreeMap::new();
        for &step in steps {
            let design = features.design(&costs.pairs, step)?;
            let fitted = least_squares(&design, &costs.by_step[step], &weights[step]);
            coefficients.insert(step, fitted);
        }
        Ok(Self {
            coefficients,
            features: Some(features.clone()),
        })
    }

    /// l̂ₙ on each path of a batch.
    pub fn values(&self, batch: &Batch, step: usize) -> Result<Vec<f64>> {
        within("the step", step, 0, batch.pairs.source().steps() - 1)?;
        let mut values = vec![0.0; batch.count()];
        if let (Some(coefficients), Some(features)) = (self.coefficients.get(&step), &self.features)
        {
            let design = features.design(&batch.pairs, step)?;
            for (&coefficient, feature) in coefficients.iter().zip(design.rows()) {
                add_scaled(&mut values, coefficient, feature);
            }
        }
        Ok(values)
    }
}

/// The coefficients of `features` that best predict `targets`. The first feature is the constant,
/// which has no penalty.
fn least_squares(features: &Matrix, targets: &[f64], weights: &[f64]) -> Vec<f64> {
    let weighted = Matrix::from_fn(features.rows, features.columns, |feature, path| {
        features[(feature, path)] * weights[path]
    });
    let mut products = weighted.times_transposed(features).values;
    products.extend(weighted.rows().map(|row| dot(row, targets)));
    Matrix::new(features.rows + 1, features.rows, products).least_squares(features.rows, RIDGE)
}
