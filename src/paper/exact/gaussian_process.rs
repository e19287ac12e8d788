//! Gaussian processes, held as a mean and a triangular factor of the covariance.

use crate::paper::diffusion::Diffusion;
use crate::paper::problem::process::Process;
use crate::support::error::{Error, Result, require};
use crate::support::linalg::Matrix;
use crate::support::paths::Paths;
use crate::support::rng::Rng;
use crate::support::stats::add_scaled;
use crate::support::units::Scaling;

/// The most values in a path. The factor then takes 130 MB, and its decomposition some seconds.
const MAX_WIDTH: usize = 4096;
/// Below this, the squares of entries and their sums are finite.
const MAX_ENTRY: f64 = 1e60;
/// How far a correlation may be from its factor's: enough for a covariance in single precision.
const CORRELATION_TOLERANCE: f64 = 1e-5;
/// Paths drawn in one matrix product. More would only hold more noise in memory.
const PATHS_PER_PRODUCT: usize = 4096;

/// a + LZ, with Z standard normal and L lower triangular. It need not be Markov. Values are ordered
/// step by step, then coordinate by coordinate.
#[derive(Clone, Debug)]
pub struct GaussianProcess {
    pub(super) mean: Vec<f64>,
    /// It has a zero column for each value that the earlier ones determine, so a step's noise
    /// is exactly what that step reveals.
    pub(super) factor: Matrix,
    dim: usize,
}

impl GaussianProcess {
    /// mean + factor · Z. Rows may stop at the diagonal. Only the law counts: noise that no step
    /// has yet revealed is not known to a coupling.
    pub fn from_factor(mean: &[f64], factor: &[Vec<f64>], dim: usize) -> Result<Self> {
        let mut factor = square_matrix(factor, mean, dim)?;
        if !is_triangular_and_invertible(&factor) {
            factor = factor.times_transposed(&factor).cholesky();
        }
        let mean = mean.to_vec();
        Ok(Self { mean, factor, dim })
    }

    /// The covariance may be singular.
    pub fn from_covariance(mean: &[f64], covariance: &[Vec<f64>], dim: usize) -> Result<Self> {
        let covariance = square_matrix(covariance, mean, dim)?;
        let factor = covariance.cholesky();
        check_factor(&factor, &covariance)?;
        let mean = mean.to_vec();
        Ok(Self { mean, factor, dim })
    }

    /// The sample's own mean and covariance.
    pub fn fit(paths: &Paths) -> Result<Self> {
        let width = paths.width();
        let dim = paths.dim();
        check_width(width, dim)?;
        let mean = Scaling::fit(paths).means;
        let centred = Matrix::from_fn(paths.count(), width, |path, k| {
            paths.path(path)[k] - mean[k]
        });
        let products = centred.transposed_times(&centred);
        let factor = products.scaled(1.0 / paths.count() as f64).cholesky();
        Ok(Self { mean, factor, dim })
    }

    /// Independent random walks from a fixed start, over steps 0 to `horizon`.
    pub fn random_walk(dim: usize, horizon: usize, start: f64, volatility: f64) -> Result<Self> {
        let width = dim.saturating_mul(horizon.saturating_add(1));
        check_width(width, dim)?;
        let factor = lower_triangle(width, |value, noise| {
            let is_own_move = noise >= dim && noise % dim == value % dim;
            if is_own_move { volatility } else { 0.0 }
        });
        Self::from_factor(&vec![start; width], &factor, dim)
    }

    /// The stationary scalar Yₙ = φYₙ₋₁ + σZₙ.
    pub fn autoregression(steps: usize, phi: f64, sigma: f64) -> Result<Self> {
        require!(
            phi.abs() < 1.0,
            "φ is {phi}; a stationary process needs one between -1 and 1"
        );
        check_width(steps, 1)?;
        // The first noise stands for all the earlier ones too, so it is larger.
        let first_divisor = (1.0 - phi * phi).sqrt();
        let factor = lower_triangle(steps, |step, noise| {
            let divisor = if noise == 0 { first_divisor } else { 1.0 };
            sigma * phi.powi((step - noise) as i32) / divisor
        });
        Self::from_factor(&vec![0.0; steps], &factor, 1)
    }

    /// The diffusion model whose denoiser is exact for this process. It shows what the sampler
    /// alone does.
    pub fn diffusion(&self) -> Result<Diffusion> {
        Diffusion::exact(&self.mean, &self.factor, self.dim)
    }
}

impl Process for GaussianProcess {
    fn steps(&self) -> usize {
        self.mean.len() / self.dim
    }

    fn dim(&self) -> usize {
        self.dim
    }

    fn sample(&self, count: usize, seed: u64) -> Result<Paths> {
        Paths::check_shape(count, self.steps(), self.dim)?;
        let width = self.mean.len();
        let mut rng = Rng::new(seed, "gaussian", 0);
        let mut values = Vec::new();
        for start in (0..count).step_by(PATHS_PER_PRODUCT) {
            let paths = PATHS_PER_PRODUCT.min(count - start);
            let noise = Matrix::new(paths, width, rng.normals(paths * width));
            values.extend(noise.times_transposed(&self.factor).values);
        }
        for path in values.chunks_mut(width) {
            add_scaled(path, 1.0, &self.mean);
        }
        Paths::new(values, self.steps(), self.dim)
    }
}

fn check_width(width: usize, dim: usize) -> Result<()> {
    require!(
        dim > 0 && width > 0 && width.is_multiple_of(dim),
        "a mean of {width} values is not whole steps of {dim} coordinates; give steps × dim values"
    );
    if width > MAX_WIDTH {
        return Err(Error::TooLarge(format!(
            "{width} values in a path is past the closed form's limit of {MAX_WIDTH}; use `solve`"
        )));
    }
    Paths::check_shape(1, width / dim, dim)
}

/// Checks a matrix against the mean that it goes with. Short rows are filled with zeros.
fn square_matrix(rows: &[Vec<f64>], mean: &[f64], dim: usize) -> Result<Matrix> {
    let size = mean.len();
    check_width(size, dim)?;
    require!(
        rows.len() == size && rows.iter().all(|row| row.len() <= size),
        "the matrix is not {size} × {size}; give one row and column for each value of the mean"
    );
    let mut values = rows.iter().flatten().chain(mean);
    require!(
        values.all(|value| value.abs() < MAX_ENTRY),
        "the mean or the matrix has a value that is not finite; mend it"
    );
    let entry = |i: usize, j: usize| rows[i].get(j).copied().unwrap_or(0.0);
    Ok(Matrix::from_fn(size, size, entry))
}

/// Rows that stop at the diagonal.
fn lower_triangle(size: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<Vec<f64>> {
    let row = |i: usize| (0..=i).map(|j| entry(i, j)).collect();
    (0..size).map(row).collect()
}

fn is_triangular_and_invertible(matrix: &Matrix) -> bool {
    (0..matrix.rows).all(|i| {
        let past_diagonal = &matrix.row(i)[i + 1..];
        matrix[(i, i)] != 0.0 && past_diagonal.iter().all(|&value| value == 0.0)
    })
}

/// Only a true covariance is given back by its Cholesky factor.
fn check_factor(factor: &Matrix, covariance: &Matrix) -> Result<()> {
    let rebuilt = factor.times_transposed(factor);
    for i in 0..covariance.rows {
        for j in 0..covariance.rows {
            let scale = (covariance[(i, i)] * covariance[(j, j)]).abs().sqrt();
            require!(
                (rebuilt[(i, j)] - covariance[(i, j)]).abs() <= CORRELATION_TOLERANCE * scale,
                "the covariance is not symmetric and positive semi-definite, \
                 as entry ({i}, {j}) shows; mend it"
            );
        }
    }
    Ok(())
}
