//! Between the user's units and a model's, in double precision.

use candle_core::{DType, Tensor};
use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::base::linalg::Matrix;
use crate::base::ops::{entries, tensor};
use crate::base::paths::Paths;
use crate::base::rng::Rng;
use crate::base::stats::{sorted, variance};

/// A value that many states share exactly, such as zero rainfall. A flow has a density, so the
/// value is spread over an interval that holds no other data, and rounded back on the way out.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Atom {
    value: f64,
    spread: (f64, f64),
    /// The spread, but without end on a side where no data lies.
    catchment: (f64, f64),
}

/// Each step's and coordinate's mean and standard deviation. A constant has scale 0 and is 0
/// in the model's units.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Scaling {
    pub names: Vec<String>,
    means: Vec<f64>,
    scales: Vec<f64>,
    atoms: Vec<Vec<Atom>>,
}

impl Scaling {
    pub fn fit(paths: &Paths) -> Self {
        let (first, count) = (paths.path(0), paths.count() as f64);
        let (mut means, mut scales) = (vec![0.0; first.len()], vec![0.0; first.len()]);
        // Measuring from the first path makes a constant's mean exact.
        for path in paths.iter() {
            means
                .iter_mut()
                .zip(path)
                .zip(first)
                .for_each(|((mean, value), first)| *mean += value - first);
        }
        means
            .iter_mut()
            .zip(first)
            .for_each(|(mean, first)| *mean = first + *mean / count);
        for path in paths.iter() {
            scales
                .iter_mut()
                .zip(path)
                .zip(&means)
                .for_each(|((sum, value), mean)| *sum += (value - mean).powi(2));
        }
        for (scale, mean) in scales.iter_mut().zip(&means) {
            *scale = Some((*scale / count).sqrt())
                .filter(|&scale| scale > 1e-14 * mean.abs())
                .unwrap_or(0.0);
        }
        Self {
            names: paths.names().to_vec(),
            means,
            scales,
            atoms: vec![Vec::new(); paths.dim()],
        }
    }

    pub fn known(means: Vec<f64>, scales: Vec<f64>, dim: usize) -> Self {
        Self {
            names: (0..dim).map(|i| format!("x{i}")).collect(),
            means,
            scales,
            atoms: vec![Vec::new(); dim],
        }
    }

    /// As [`Self::fit`], with the values that at least 2% of a coordinate's states share as atoms.
    /// Returns the paths with their atoms spread.
    pub fn fit_with_atoms(paths: &Paths, rng: &mut Rng) -> Result<(Self, Paths)> {
        let mut plain = Self::fit(paths);
        for i in 0..paths.dim() {
            let steps: Vec<usize> = (0..paths.steps())
                .filter(|&step| plain.varies(step, i))
                .collect();
            let values = || {
                (0..paths.count())
                    .flat_map(|k| steps.iter().map(move |&step| paths.state(k, step)[i]))
            };
            let stride = (paths.count() * steps.len() / 200_000) | 1;
            let seen = sorted(values().step_by(stride).collect());
            for run in seen
                .chunk_by(|a, b| a == b)
                .filter(|run| run.len() >= (seen.len() / 50).max(8))
            {
                let value = run[0];
                let below = values().filter(|&v| v < value).fold(f64::MIN, f64::max);
                let above = values().filter(|&v| v > value).fold(f64::MAX, f64::min);
                let half = |neighbour: f64| {
                    if neighbour.abs() == f64::MAX {
                        neighbour
                    } else {
                        value.midpoint(neighbour)
                    }
                };
                let (catchment, reach) = ((half(below), half(above)), variance(&seen).sqrt());
                let spread = (
                    catchment.0.max(value - reach),
                    catchment.1.min(value + reach),
                );
                plain.atoms[i].push(Atom {
                    value,
                    spread,
                    catchment,
                });
            }
        }
        if !plain.has_atoms() {
            return Ok((plain, paths.clone()));
        }
        let spread = plain.spread(paths, rng)?;
        Ok((
            Self {
                atoms: plain.atoms,
                ..Self::fit(&spread)
            },
            spread,
        ))
    }

    pub fn has_atoms(&self) -> bool {
        self.atoms.iter().any(|atoms| !atoms.is_empty())
    }

    /// Moves each atom to a random point of its interval.
    pub fn spread(&self, paths: &Paths, rng: &mut Rng) -> Result<Paths> {
        if !self.has_atoms() {
            return Ok(paths.clone());
        }
        let values = paths.values().iter().enumerate().map(|(k, &value)| {
            match self.atoms[k % self.dim()]
                .iter()
                .find(|atom| atom.value == value && self.scales[k % self.scales.len()] > 0.0)
            {
                // A bell within the interval is easier for a flow than a box.
                Some(Atom {
                    spread: (low, high),
                    ..
                }) => low + (high - low) * (rng.uniform() + rng.uniform() + rng.uniform()) / 3.0,
                None => value,
            }
        });
        paths.with_values(values.collect())
    }

    pub fn dim(&self) -> usize {
        self.names.len()
    }

    pub fn steps(&self) -> usize {
        self.means.len() / self.dim()
    }

    pub fn mean(&self, step: usize, coordinate: usize) -> f64 {
        self.means[step * self.dim() + coordinate]
    }

    pub fn scale(&self, step: usize, coordinate: usize) -> f64 {
        self.scales[step * self.dim() + coordinate]
    }

    pub fn varies(&self, step: usize, coordinate: usize) -> bool {
        self.scale(step, coordinate) > 0.0
    }

    pub fn is_random(&self, step: usize) -> bool {
        (0..self.dim()).any(|i| self.varies(step, i))
    }

    /// Whether some value of `path` lies more than `deviations` standard deviations from its mean.
    pub fn is_outside(&self, path: &[f64], deviations: f64) -> bool {
        path.iter()
            .zip(&self.means)
            .zip(&self.scales)
            .any(|((value, mean), scale)| {
                (value - mean).abs() > deviations * scale + 1e-6 * mean.abs()
            })
    }

    /// One value in the model's units. The bound keeps squares finite in single precision.
    #[inline]
    pub fn reduce(&self, step: usize, coordinate: usize, value: f64) -> f64 {
        let k = step * self.dim() + coordinate;
        if self.scales[k] > 0.0 {
            ((value - self.means[k]) / self.scales[k]).clamp(-1e12, 1e12)
        } else {
            0.0
        }
    }

    /// The chosen paths in the model's units, one a column.
    pub fn columns(&self, paths: &Paths, chosen: &[usize]) -> Matrix {
        let mut matrix = Matrix::zeros(paths.width(), chosen.len());
        for (block, chosen) in chosen.chunks(64).enumerate() {
            for row in 0..paths.width() {
                let (step, i) = (row / self.dim(), row % self.dim());
                for (k, &path) in chosen.iter().enumerate() {
                    matrix[(row, 64 * block + k)] = self.reduce(step, i, paths.path(path)[row]);
                }
            }
        }
        matrix
    }

    pub fn normalise(&self, paths: &Paths, dtype: DType) -> Result<Vec<Tensor>> {
        let matrix = self.columns(paths, &Vec::from_iter(0..paths.count()));
        matrix
            .values
            .chunks(self.dim() * paths.count())
            .map(|step| tensor(step.to_vec(), self.dim(), paths.count(), dtype))
            .collect()
    }

    /// The first steps of a batch in the user's units, path by path.
    pub fn restore(&self, states: &[Tensor]) -> Result<Vec<f64>> {
        let (dim, width) = (self.dim(), states.len() * self.dim());
        let count = states.first().map_or(Ok(0), |state| state.dim(1))?;
        let mut values = vec![0.0; width * count];
        for (step, state) in states.iter().enumerate() {
            for (i, row) in entries(state)?.chunks(count).enumerate() {
                let k = step * dim + i;
                let atoms = if self.scales[k] > 0.0 {
                    &self.atoms[i][..]
                } else {
                    &[]
                };
                for (path, value) in values.chunks_exact_mut(width).zip(row) {
                    let value = self.means[k] + self.scales[k] * value;
                    path[k] = atoms
                        .iter()
                        .find(|atom| (atom.catchment.0..=atom.catchment.1).contains(&value))
                        .map_or(value, |atom| atom.value);
                }
            }
        }
        Ok(values)
    }

    pub fn paths(&self, states: &[Tensor]) -> Result<Paths> {
        let broken = |_| {
            crate::Error::Diverged(
                "the model gives values that are not finite; lower the step size".to_owned(),
            )
        };
        Paths::new(self.restore(states)?, self.steps(), self.dim())
            .map_err(broken)?
            .with_names(&self.names)
    }
}
