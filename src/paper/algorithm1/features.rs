//! The features φₙ(y, y′) that a baseline is linear in (section 4.2).

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use crate::support::error::{Result, require};
use crate::support::linalg::Matrix;
use crate::support::paths::{Pairs, Paths};
use crate::support::stats::{mean, variance};

/// The features' means and spreads are measured on at most this many pairs. They only set the units
/// of a faint ridge penalty.
const MEASURED_PAIRS: usize = 1 << 14;

/// From a step n and both states of step n − 1.
pub(super) type Function = dyn Fn(usize, &[f64], &[f64]) -> Vec<f64> + Send + Sync;

/// The paper's features, (y, y′).
pub(super) fn both_states(_: usize, source: &[f64], target: &[f64]) -> Vec<f64> {
    [source, target].concat()
}

pub(super) struct Features {
    /// Nothing is written through it, so a panic leaves nothing half done.
    function: AssertUnwindSafe<Arc<Function>>,
    /// For each step, each feature's mean and spread between independent true paths.
    units: Vec<Vec<(f64, f64)>>,
}

impl Features {
    pub fn new(function: Arc<Function>, [source, target]: &[Paths; 2]) -> Result<Self> {
        let count = source.count().max(target.count()).min(MEASURED_PAIRS);
        let cycled = |paths: &Paths| paths.select((0..paths.count()).cycle().take(count));
        let pairs = Pairs::new(cycled(source)?, cycled(target)?)?;
        let mut units = vec![Vec::new()];
        for step in 1..source.steps() {
            let rows = evaluate(&*function, &pairs, step, None)?;
            units.push(rows.iter().map(|row| unit_of(row)).collect());
        }
        Ok(Self {
            function: AssertUnwindSafe(function),
            units,
        })
    }

    /// A row of ones, then each standardised feature, with a column for each pair. Step 0 has no
    /// states before it, and so only the ones.
    pub fn design(&self, pairs: &Pairs, step: usize) -> Result<Matrix> {
        let units = &self.units[step];
        let mut values = vec![1.0; pairs.count()];
        if step > 0 {
            let rows = evaluate(&**self.function, pairs, step, Some(units.len()))?;
            for (row, (mean, spread)) in rows.iter().zip(units) {
                values.extend(row.iter().map(|value| (value - mean) / spread));
            }
        }
        Ok(Matrix::new(1 + units.len(), pairs.count(), values))
    }
}

impl fmt::Debug for Features {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Features").finish_non_exhaustive()
    }
}

/// A feature that is constant here keeps its own unit, since it may vary on coupled paths.
fn unit_of(values: &[f64]) -> (f64, f64) {
    if values.iter().all(|&value| value == values[0]) {
        return (values[0], 1.0);
    }
    (mean(values), variance(values).sqrt().max(f64::MIN_POSITIVE))
}

/// A row for each feature. There must be `expected` of them, or as many as the first pair has.
fn evaluate(
    function: &Function,
    pairs: &Pairs,
    step: usize,
    expected: Option<usize>,
) -> Result<Vec<Vec<f64>>> {
    let of_pair = |k: usize| {
        let [source, target] = pairs.sides().map(|paths| paths.state(k, step - 1));
        function(step, source, target)
    };
    let count = expected.unwrap_or_else(|| of_pair(0).len());
    let mut rows = vec![vec![0.0; pairs.count()]; count];
    for k in 0..pairs.count() {
        let features = of_pair(k);
        require!(
            features.len() == count && features.iter().all(|value| value.is_finite()),
            "the baseline's features are {features:?} at step {step}; give {count} finite numbers \
             for every pair of states"
        );
        for (row, value) in rows.iter_mut().zip(features) {
            row[k] = value;
        }
    }
    Ok(rows)
}
