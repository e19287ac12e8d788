//! An increasing piecewise-linear map that carries a standard normal to a sample's own law.

use std::sync::Arc;

use candle_core::Tensor;
use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, Normal};

use super::fused::{Fused, Pass, apply};
use super::simd::Real;
use super::tensors::{entries, tensor};
use crate::base::error::Result;
use crate::base::stats::quantile;

/// Values at evenly spaced points of [−reach, reach]. Outside, the slope is 1.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Table {
    reach: f64,
    values: Vec<f64>,
}

impl Table {
    /// The sample's quantiles, out to its extremes, so that its tails are reproduced too.
    pub fn of_quantiles(sorted: &[f64]) -> Self {
        let (normal, count) = (Normal::standard(), sorted.len() as f64);
        let (reach, cells) = (
            normal.inverse_cdf(1.0 - 0.5 / count.max(2.0)),
            (4.0 * count.sqrt()).clamp(8.0, 4096.0) as usize,
        );
        let points = (0..=cells).map(|k| reach * (2.0 * k as f64 / cells as f64 - 1.0));
        // The small slope keeps the map invertible through ties.
        Self {
            reach,
            values: points
                .map(|u| quantile(sorted, normal.cdf(u)) + 1e-5 * u)
                .collect(),
        }
    }

    fn spacing(&self) -> f64 {
        2.0 * self.reach / (self.values.len() - 1) as f64
    }

    /// The value and the slope at `u`.
    fn at(&self, u: f64) -> (f64, f64) {
        let (inner, spacing) = (u.clamp(-self.reach, self.reach), self.spacing());
        let position = (inner + self.reach) / spacing;
        let cell = (position as usize).min(self.values.len() - 2);
        let rise = self.values[cell + 1] - self.values[cell];
        (
            self.values[cell] + rise * (position - cell as f64) + (u - inner),
            if u == inner { rise / spacing } else { 1.0 },
        )
    }

    pub fn forward(self: &Arc<Self>, u: &Tensor) -> Result<Tensor> {
        apply(Arc::clone(self), &[u], u.dims2()?)
    }

    /// The inverse and the logarithm of its slope, outside the graph.
    pub fn inverse(&self, x: &Tensor) -> Result<(Tensor, Tensor)> {
        let ((rows, samples), last, spacing) = (x.dims2()?, self.values.len() - 1, self.spacing());
        let invert = |x: f64| {
            let inner = x.clamp(self.values[0], self.values[last]);
            let cell = self.values[1..last].partition_point(|&v| v <= inner);
            let slope = spacing / (self.values[cell + 1] - self.values[cell]);
            let u = cell as f64 * spacing - self.reach + slope * (inner - self.values[cell]);
            (u + (x - inner), if x == inner { slope.ln() } else { 0.0 })
        };
        let (u, log_slope) = entries(x)?.into_iter().map(invert).unzip();
        Ok((
            tensor(u, rows, samples, x.dtype())?,
            tensor(log_slope, rows, samples, x.dtype())?,
        ))
    }
}

impl Fused for Arc<Table> {
    fn forward<T: Real>(&self, [u, ..]: [&[T]; 3], _: bool) -> (Vec<T>, Vec<T>) {
        u.iter()
            .map(|u| self.at(u.to_f64()))
            .map(|(value, slope)| (T::from_f64(value), T::from_f64(slope)))
            .unzip()
    }

    fn backward<T: Real>(&self, pass: Pass<'_, T>) -> [Vec<T>; 3] {
        [
            pass.gradient
                .iter()
                .zip(pass.kept)
                .map(|(&gradient, &slope)| gradient * slope)
                .collect(),
            Vec::new(),
            Vec::new(),
        ]
    }
}
