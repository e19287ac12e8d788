//! An increasing piecewise-linear map that carries a standard normal to a sample's own law.

use std::sync::Arc;

use candle_core::Tensor;
use serde::{Deserialize, Serialize};

use super::fused::{Fused, Pass, apply};
use super::simd::Real;
use super::tensors::{entries, tensor};
use crate::support::error::Result;
use crate::support::normal;
use crate::support::stats::{quantile, spread_over};

/// A table has this many cells for each unit of √(sample size). More follow the sample more
/// closely, and also its noise.
const CELLS_PER_ROOT: f64 = 4.0;
/// Even a tiny sample gets enough cells to show its skew.
const FEWEST_CELLS: f64 = 8.0;
/// More cells would only enlarge a saved model.
const MOST_CELLS: f64 = 4096.0;
/// This slope is added everywhere. It keeps the map invertible through ties, and blurs them a
/// little.
const LEAST_SLOPE: f64 = 1e-5;

/// Values at evenly spaced points of [−reach, reach]. Outside, the slope is 1.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Table {
    reach: f64,
    values: Vec<f64>,
}

impl Table {
    /// The sample's quantiles, out to its extremes, so that its tails are reproduced too.
    pub fn of_quantiles(sorted: &[f64]) -> Self {
        let count = sorted.len() as f64;
        let reach = normal::quantile(1.0 - 0.5 / count.max(2.0));
        let cells = (CELLS_PER_ROOT * count.sqrt()).clamp(FEWEST_CELLS, MOST_CELLS) as usize;

        let points = spread_over(-reach..=reach, cells + 1).into_iter();
        let values = points.map(|u| quantile(sorted, normal::cdf(u)) + LEAST_SLOPE * u);
        Self {
            reach,
            values: values.collect(),
        }
    }

    /// The value at each entry of `u`.
    pub fn forward(self: &Arc<Self>, u: &Tensor) -> Result<Tensor> {
        apply(Arc::clone(self), &[u], u.dims2()?)
    }

    /// The inverse and the logarithm of its slope, outside the graph.
    pub fn inverse(&self, x: &Tensor) -> Result<(Tensor, Tensor)> {
        let (rows, samples) = x.dims2()?;
        let inverses = entries(x)?.into_iter().map(|x| self.inverse_at(x));
        let (u, log_slopes) = inverses.unzip();
        Ok((
            tensor(u, rows, samples, x.dtype())?,
            tensor(log_slopes, rows, samples, x.dtype())?,
        ))
    }

    fn cells(&self) -> usize {
        self.values.len() - 1
    }

    fn spacing(&self) -> f64 {
        2.0 * self.reach / self.cells() as f64
    }

    fn rise(&self, cell: usize) -> f64 {
        self.values[cell + 1] - self.values[cell]
    }

    /// The value and the slope at `u`. `density` is the number of cells in a unit.
    #[inline]
    fn at(&self, u: f64, density: f64) -> (f64, f64) {
        let inner = u.min(self.reach).max(-self.reach);
        let position = (inner + self.reach) * density;
        let cell = (position as u32).min(self.cells() as u32 - 1);
        let rise = self.rise(cell as usize);

        let inner_value = self.values[cell as usize] + rise * (position - f64::from(cell));
        let slope = if u == inner { rise * density } else { 1.0 };
        (inner_value + (u - inner), slope)
    }

    /// The u whose value is `x`, and the logarithm of the inverse's slope there.
    fn inverse_at(&self, x: f64) -> (f64, f64) {
        let last = self.cells();
        let inner = x.clamp(self.values[0], self.values[last]);
        let cell = self.values[1..last].partition_point(|&value| value <= inner);
        let slope = self.spacing() / self.rise(cell);

        let cell_start = cell as f64 * self.spacing() - self.reach;
        let inner_u = cell_start + slope * (inner - self.values[cell]);
        let log_slope = if x == inner { slope.ln() } else { 0.0 };
        (inner_u + (x - inner), log_slope)
    }
}

impl Fused for Arc<Table> {
    /// Keeps the slopes.
    fn forward<T: Real>(&self, [u, ..]: [&[T]; 3], keep: bool) -> (Vec<T>, Vec<T>) {
        let density = self.spacing().recip();
        let tangents = || u.iter().map(|u| self.at(u.to_f64(), density));
        let values = tangents().map(|(value, _)| T::from_f64(value)).collect();
        let slopes = tangents().map(|(_, slope)| T::from_f64(slope));
        (values, if keep { slopes.collect() } else { Vec::new() })
    }

    fn backward<T: Real>(&self, pass: Pass<'_, T>) -> [Vec<T>; 3] {
        let factors = pass.gradient.iter().zip(pass.kept);
        let gradient = factors.map(|(&gradient, &slope)| gradient * slope);
        [gradient.collect(), Vec::new(), Vec::new()]
    }
}
