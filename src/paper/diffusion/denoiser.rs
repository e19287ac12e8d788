//! The estimate x̂₀ of a clean path from x₀ + σε: a Gaussian start, plus a network's correction.
//!
//! A batch is a matrix with one row for each path, in the eigenvectors of a Gaussian fit. Noise is
//! the same in every basis, and in this one the Gaussian denoiser only scales each entry.

use candle_core::{DType, Tensor, Var};
use serde::{Deserialize, Serialize};

use super::unet::UNet;
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::nn::network::sinusoid;
use crate::support::ops::{entries, flat_gradient, pull_back, tensor};
use crate::support::stats::{largest_size, mean};

/// Channels that tell the network where in the path it is: a fast and a slow pair of sinusoids.
const POSITION_CHANNELS: usize = 4;
/// Positions run from 0 to this along a path of any length. The fast sinusoids then turn about four
/// times, which tells parts of a path apart but gives no single step a code to memorise.
const LAST_POSITION: f64 = 16.0;
/// The slow sinusoids are this many times slower, and so turn about once along the path.
const FREQUENCY_RATIO: f64 = 4.0;
/// The least eigenvalue. It lies above rounding error, so that a direction in which the data are
/// constant can still be divided by, and far below any variance that shows in normalised paths.
const LEAST_VARIANCE: f64 = 1e-10;
/// Keeps the network's unit above zero when the data are constant in every direction.
const LEAST_GAIN: f64 = 1e-12;
/// The network's inputs are clamped to this size. It is far past any normalised data, and keeps a
/// condition far outside them from overflowing single precision.
const INPUT_BOUND: f64 = 1e3;
/// A direction of zeros is taken to have this size, so that it can be divided by.
const LEAST_DIRECTION: f64 = 1e-100;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Denoiser {
    /// The number of channels in a path.
    pub dim: usize,
    /// The Gaussian fit's eigenvalues λ.
    pub variances: Vec<f64>,
    /// Its eigenvectors, as columns.
    pub basis: Matrix,
    /// Whether the fit's denoiser is the start. If not, the start takes all λ as 1.
    gaussian_start: bool,
    pub network: Option<UNet>,
}

/// A noisy batch as the Gaussian start splits it.
pub(super) struct Split {
    /// The estimate of x₀.
    pub clean: Matrix,
    /// The estimate of ε.
    pub noise: Matrix,
}

impl Denoiser {
    /// A denoiser for the law `factor` · Z, with no network.
    pub fn gaussian(factor: &Matrix, dim: usize, gaussian_start: bool) -> Result<Self> {
        let (mut variances, basis) = factor.times_transposed(factor).eigen()?;
        for variance in &mut variances {
            *variance = variance.max(LEAST_VARIANCE);
        }
        Ok(Self {
            dim,
            variances,
            basis,
            gaussian_start,
            network: None,
        })
    }

    /// The number of values in a path.
    pub fn width(&self) -> usize {
        self.basis.rows
    }

    pub fn steps(&self) -> usize {
        self.width() / self.dim
    }

    /// The network sees both parts of a [`Split`], and the positions.
    pub fn input_channels(&self) -> usize {
        2 * self.dim + POSITION_CHANNELS
    }

    /// λ / (λ + σ²): the share of each entry that the Gaussian start keeps.
    fn gains(&self, noise: f64) -> Vec<f64> {
        let gain = |&fitted: &f64| {
            let variance = if self.gaussian_start { fitted } else { 1.0 };
            variance / (variance + noise * noise)
        };
        self.variances.iter().map(gain).collect()
    }

    /// The typical error of the start, which is the unit of the network's output.
    pub fn unit(&self, noise: f64) -> f64 {
        noise * mean(&self.gains(noise)).max(LEAST_GAIN).sqrt()
    }

    /// A batch as the network's (channels × paths · steps), row by row.
    pub fn to_series(&self, batch: &Matrix) -> Vec<f64> {
        let values = batch.times_transposed(&self.basis).values;
        let states = Matrix::new(values.len() / self.dim, self.dim, values);
        states.transposed().values
    }

    /// The inverse of [`Self::to_series`].
    fn to_batch(&self, series: &[f64]) -> Matrix {
        let channels = Matrix::new(self.dim, series.len() / self.dim, series.to_vec());
        let values = channels.transposed().values;
        Matrix::new(series.len() / self.width(), self.width(), values).times(&self.basis)
    }

    /// The Gaussian start's estimates, where `levels` has each path's σ.
    pub fn start(&self, noisy: &Matrix, levels: &[f64]) -> Split {
        let mut clean = noisy.clone();
        let mut noise = noisy.clone();
        for (path, &level) in levels.iter().enumerate() {
            let parts = clean.row_mut(path).iter_mut().zip(noise.row_mut(path));
            for ((clean, noise), gain) in parts.zip(self.gains(level)) {
                *clean *= gain;
                *noise = *noise * (1.0 - gain) / level;
            }
        }
        Split { clean, noise }
    }

    /// What the network sees, as (channels × paths · steps).
    pub fn network_input(&self, start: &Split) -> Result<Tensor> {
        let paths = start.clean.rows;
        let mut values = self.to_series(&start.clean);
        values.extend(self.to_series(&start.noise));
        for value in &mut values {
            *value = value.clamp(-INPUT_BOUND, INPUT_BOUND);
        }
        for channel in 0..POSITION_CHANNELS {
            values.extend(self.position_sinusoid(channel).repeat(paths));
        }
        let columns = paths * self.steps();
        tensor(values, self.input_channels(), columns, DType::F32)
    }

    fn position_sinusoid(&self, channel: usize) -> Vec<f64> {
        let steps = self.steps();
        let positions = (0..steps).map(|step| LAST_POSITION * step as f64 / steps as f64);
        let height = |position| sinusoid(channel, POSITION_CHANNELS, position, FREQUENCY_RATIO);
        positions.map(height).collect()
    }

    /// x̂₀ for paths x that all have the noise level σ. If a `pull` gives the gradient of log h in
    /// x̂₀, this adds the guidance σ² ∇ₓ log h.
    pub fn denoise(
        &self,
        noisy: &Matrix,
        noise: f64,
        pull: Option<impl Fn(&Matrix) -> Matrix>,
    ) -> Result<Matrix> {
        let levels = vec![noise; noisy.rows];
        let mut start = self.start(noisy, &levels);
        let mut correction = None;
        if let Some(network) = &self.network {
            let mut input = self.network_input(&start)?;
            if pull.is_some() {
                input = Var::from_tensor(&input)?.into_inner();
            }
            let output = network.apply(&input, &levels)?;
            let change = self.to_batch(&entries(&output)?);
            start.clean.add_scaled(self.unit(noise), &change);
            correction = Some([input, output]);
        }
        if let Some(pull) = pull {
            let guidance = self.pull_back(pull(&start.clean), noise, correction)?;
            start.clean.add_scaled(noise * noise, &guidance);
        }
        Ok(start.clean)
    }

    /// (∂x̂₀/∂x)ᵀ applied to each row of `direction`. `correction` is the network's input and its
    /// output.
    fn pull_back(
        &self,
        direction: Matrix,
        noise: f64,
        correction: Option<[Tensor; 2]>,
    ) -> Result<Matrix> {
        let Matrix { rows, columns, .. } = direction;
        let gains = self.gains(noise);
        let mut pulled = Matrix::from_fn(rows, columns, |k, j| direction[(k, j)] * gains[j]);
        let Some([input, output]) = correction else {
            return Ok(pulled);
        };
        // Each path's direction is brought near 1 for single precision.
        let size = |row| largest_size(row).max(LEAST_DIRECTION);
        let sizes: Vec<f64> = direction.rows().map(size).collect();
        let near_one = Matrix::from_fn(rows, columns, |k, j| direction[(k, j)] / sizes[k]);
        let series = self.to_series(&near_one);
        let cotangent = tensor(series, self.dim, output.dim(1)?, DType::F32)?;
        let gradients = flat_gradient(&pull_back(&[(output, cotangent)])?, &[input])?;
        let each = direction.values.len();
        let at_clean = self.to_batch(&gradients[..each]);
        let at_noise = self.to_batch(&gradients[each..2 * each]);

        let through_network = Matrix::from_fn(rows, columns, |k, j| {
            let through_clean = gains[j] * at_clean[(k, j)];
            let through_noise = (1.0 - gains[j]) / noise * at_noise[(k, j)];
            sizes[k] * (through_clean + through_noise)
        });
        pulled.add_scaled(self.unit(noise), &through_network);
        Ok(pulled)
    }
}
