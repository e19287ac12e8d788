//! The estimate x̂₀ of a clean path from x₀ + σε.
//!
//! A batch is a matrix with one row for each path, in the eigenvectors of a Gaussian fit. Noise is
//! the same in every basis, and in this one the Gaussian denoiser only scales each entry.

use candle_core::{DType, Tensor, Var};
use serde::{Deserialize, Serialize};

use super::unet::UNet;
use crate::base::error::Result;
use crate::base::linalg::Matrix;
use crate::base::ops::{entries, tensor};
use crate::models::network::wave;

/// Channels that tell the network where in the path it is.
pub(super) const POSITIONS: usize = 4;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Denoiser {
    pub dim: usize,
    /// The Gaussian fit's eigenvalues λ, and its eigenvectors as columns.
    pub variances: Vec<f64>,
    pub basis: Matrix,
    /// Whether the fit's denoiser is the start. If not, the start takes all λ as 1.
    pub gaussian_start: bool,
    pub network: Option<UNet>,
}

/// The network's part of one evaluation, kept for a backward pass.
pub(super) struct Correction {
    pub input: Tensor,
    pub output: Tensor,
}

impl Denoiser {
    /// λ / (λ + σ²): the share of each entry that the Gaussian start keeps.
    pub fn gains(&self, noise: f64) -> Vec<f64> {
        self.variances
            .iter()
            .map(|&v| if self.gaussian_start { v } else { 1.0 })
            .map(|v| v / (v + noise * noise))
            .collect()
    }

    /// The typical error of the start, which is the unit of the network's output.
    pub fn unit(&self, noise: f64) -> f64 {
        noise
            * crate::base::stats::mean(&self.gains(noise))
                .max(1e-12)
                .sqrt()
    }

    /// A batch as the network's (channels × paths · steps), row by row.
    pub fn to_series(&self, batch: &Matrix) -> Vec<f64> {
        let paths = Matrix::product(batch.view(), self.basis.view().transpose());
        (0..self.dim)
            .flat_map(|i| paths.values.iter().skip(i).step_by(self.dim).copied())
            .collect()
    }

    fn series_in_basis(&self, series: &[f64]) -> Matrix {
        let (each, mut paths) = (
            series.len() / self.dim,
            Matrix::zeros(series.len() / self.basis.rows, self.basis.rows),
        );
        for (i, channel) in series.chunks(each).enumerate() {
            paths
                .values
                .iter_mut()
                .skip(i)
                .step_by(self.dim)
                .zip(channel)
                .for_each(|(to, from)| *to = *from);
        }
        paths.times(&self.basis)
    }

    /// Splits a noisy batch into the start's estimates of the clean path and of ε.
    pub fn split(&self, noisy: &Matrix, noise: &[f64]) -> [Matrix; 2] {
        let (mut clean, mut rest) = (noisy.clone(), noisy.clone());
        for ((clean, rest), &noise) in clean
            .values
            .chunks_mut(noisy.columns)
            .zip(rest.values.chunks_mut(noisy.columns))
            .zip(noise)
        {
            for ((clean, rest), gain) in clean.iter_mut().zip(rest).zip(self.gains(noise)) {
                (*clean, *rest) = (*clean * gain, *rest * (1.0 - gain) / noise);
            }
        }
        [clean, rest]
    }

    /// Runs the network on those two estimates. With `track`, its input is part of the graph.
    pub fn correct(
        &self,
        network: &UNet,
        estimates: &[Matrix; 2],
        noise: &[f64],
        track: bool,
    ) -> Result<Correction> {
        let (steps, mut values) = (
            self.basis.rows / self.dim,
            estimates
                .each_ref()
                .map(|batch| self.to_series(batch))
                .concat(),
        );
        // A condition far outside the data must not overflow single precision.
        values
            .iter_mut()
            .for_each(|value| *value = value.clamp(-1e3, 1e3));
        for k in 0..POSITIONS {
            values.extend(
                Vec::from_iter(
                    (0..steps)
                        .map(|step| wave(k, POSITIONS, 16.0 * step as f64 / steps as f64, 4.0)),
                )
                .repeat(noise.len()),
            );
        }
        let mut input = tensor(
            values,
            2 * self.dim + POSITIONS,
            steps * noise.len(),
            DType::F32,
        )?;
        if track {
            input = Var::from_tensor(&input)?.into_inner();
        }
        Ok(Correction {
            output: network.apply(&input, noise)?,
            input,
        })
    }

    /// x̂₀ at one noise level, and the network's part if there is one.
    pub fn denoise(
        &self,
        noisy: &Matrix,
        noise: f64,
        track: bool,
    ) -> Result<(Matrix, Option<Correction>)> {
        let levels = vec![noise; noisy.rows];
        let estimates = self.split(noisy, &levels);
        let correction = self
            .network
            .as_ref()
            .map(|network| self.correct(network, &estimates, &levels, track))
            .transpose()?;
        let [mut clean, _] = estimates;
        if let Some(correction) = &correction {
            crate::base::stats::add_scaled(
                &mut clean.values,
                self.unit(noise),
                &self.series_in_basis(&entries(&correction.output)?).values,
            );
        }
        Ok((clean, correction))
    }

    /// (∂x̂₀/∂x)ᵀ applied to each row of `direction`.
    pub fn pull_back(
        &self,
        mut direction: Matrix,
        noise: f64,
        correction: Option<Correction>,
    ) -> Result<Matrix> {
        let (gains, mut through) = (self.gains(noise), None);
        if let Some(Correction { input, output }) = correction {
            // Each path's direction is brought near 1 for single precision.
            let sizes: Vec<f64> = direction
                .values
                .chunks(direction.columns)
                .map(|row| row.iter().fold(1e-100, |most: f64, v| most.max(v.abs())))
                .collect();
            let unit = Matrix::from_fn(direction.rows, direction.columns, |k, j| {
                direction[(k, j)] / sizes[k]
            });
            let seed = tensor(self.to_series(&unit), self.dim, output.dim(1)?, DType::F32)?;
            let slopes = crate::base::ops::pull_back(&[(output, seed)])?
                .get(&input)
                .map(entries)
                .transpose()?;
            through = slopes.map(|slopes| {
                (
                    [0, 1].map(|k| {
                        self.series_in_basis(&slopes[k * unit.values.len()..][..unit.values.len()])
                    }),
                    sizes,
                )
            });
        }
        let unit = self.unit(noise);
        for (k, row) in direction.values.chunks_mut(gains.len()).enumerate() {
            for (j, (value, gain)) in row.iter_mut().zip(&gains).enumerate() {
                let extra = through.as_ref().map_or(0.0, |([clean, rest], sizes)| {
                    sizes[k] * (gain * clean[(k, j)] + (1.0 - gain) / noise * rest[(k, j)])
                });
                *value = gain * *value + unit * extra;
            }
        }
        Ok(direction)
    }
}
