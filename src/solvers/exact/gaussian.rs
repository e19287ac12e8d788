//! The closed form between two Gaussian processes, for the squared cost.

use crate::base::error::{Error, Result, input, require};
use crate::base::linalg::Matrix;
use crate::base::ops::view;
use crate::base::paths::{Pairs, Paths, same_shape};
use crate::base::rng::Rng;
use crate::base::stats::{add_scaled, dot};
use crate::models::diffusion::Diffusion;
use crate::statement::cost::Cost;
use crate::statement::process::Process;

const MAX_WIDTH: usize = 4096;

/// a + LZ, with Z standard normal and L lower triangular. It need not be Markov. Values are ordered
/// step by step, then coordinate by coordinate.
#[derive(Clone, Debug)]
pub struct GaussianProcess {
    mean: Vec<f64>,
    /// It has a zero column for each value that the earlier ones determine, so a step's noise
    /// is exactly what that step reveals.
    factor: Matrix,
    dim: usize,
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

/// Short rows are filled with zeros.
fn square(rows: &[Vec<f64>], mean: &[f64], dim: usize) -> Result<Matrix> {
    let size = mean.len();
    check_width(size, dim)?;
    require!(
        rows.len() == size && rows.iter().all(|row| row.len() <= size),
        "the matrix is not {size} × {size}; give one row and column for each value of the mean"
    );
    require!(
        rows.iter()
            .flatten()
            .chain(mean)
            .all(|value| value.abs() < 1e60),
        "the mean or the matrix has a value that is not finite; mend it"
    );
    Ok(Matrix::from_fn(size, size, |i, j| {
        rows[i].get(j).copied().unwrap_or(0.0)
    }))
}

impl GaussianProcess {
    /// mean + factor · Z. Rows may stop at the diagonal. Only the law counts: noise that no step has
    /// yet revealed is not known to a coupling.
    pub fn from_factor(mean: &[f64], factor: &[Vec<f64>], dim: usize) -> Result<Self> {
        let given = square(factor, mean, dim)?;
        let invertible = (0..given.rows).all(|i| {
            given[(i, i)] != 0.0 && given.row(i)[i + 1..].iter().all(|&value| value == 0.0)
        });
        let factor = if invertible {
            given
        } else {
            Matrix::product(given.view(), given.view().transpose()).cholesky()
        };
        Ok(Self {
            mean: mean.to_vec(),
            factor,
            dim,
        })
    }

    /// The covariance may be singular.
    pub fn from_covariance(mean: &[f64], covariance: &[Vec<f64>], dim: usize) -> Result<Self> {
        let given = square(covariance, mean, dim)?;
        let factor = given.cholesky();
        let back = Matrix::product(factor.view(), factor.view().transpose());
        let cells = (0..given.rows).flat_map(|i| (0..given.rows).map(move |j| (i, j)));
        match cells.into_iter().find(|&(i, j)| {
            (back[(i, j)] - given[(i, j)]).abs()
                > 1e-5 * (given[(i, i)] * given[(j, j)]).abs().sqrt()
        }) {
            Some((i, j)) => Err(input!(
                "the covariance is not symmetric and positive semi-definite, as entry ({i}, {j}) shows; mend it"
            )),
            None => Ok(Self {
                mean: mean.to_vec(),
                factor,
                dim,
            }),
        }
    }

    /// The sample's own mean and covariance.
    pub fn fit(paths: &Paths) -> Result<Self> {
        check_width(paths.width(), paths.dim())?;
        let (scaling, dim) = (crate::models::flow::Scaling::fit(paths), paths.dim());
        let mean: Vec<f64> = (0..paths.width())
            .map(|k| scaling.mean(k / dim, k % dim))
            .collect();
        let centred = Matrix::from_fn(paths.count(), paths.width(), |i, k| {
            paths.path(i)[k] - mean[k]
        });
        let factor = Matrix::product(centred.view().transpose(), centred.view())
            .scaled(1.0 / paths.count() as f64)
            .cholesky();
        Ok(Self { mean, factor, dim })
    }

    /// Independent random walks from a fixed start, over steps 0 to `horizon`.
    pub fn random_walk(dim: usize, horizon: usize, start: f64, volatility: f64) -> Result<Self> {
        let width = dim.saturating_mul(horizon.saturating_add(1));
        check_width(width, dim)?;
        let row = |i: usize| {
            (0..=i)
                .map(|j| {
                    if j >= dim && j % dim == i % dim {
                        volatility
                    } else {
                        0.0
                    }
                })
                .collect()
        };
        Self::from_factor(
            &vec![start; width],
            &Vec::from_iter((0..width).map(row)),
            dim,
        )
    }

    /// The stationary scalar Yₙ = φYₙ₋₁ + σZₙ.
    pub fn autoregression(steps: usize, phi: f64, sigma: f64) -> Result<Self> {
        require!(
            phi.abs() < 1.0,
            "φ is {phi}; a stationary process needs one between -1 and 1"
        );
        check_width(steps, 1)?;
        let entry = |i: usize, j: usize| {
            sigma * phi.powi((i - j) as i32)
                / if j == 0 {
                    (1.0 - phi * phi).sqrt()
                } else {
                    1.0
                }
        };
        Self::from_factor(
            &vec![0.0; steps],
            &Vec::from_iter((0..steps).map(|i| (0..=i).map(|j| entry(i, j)).collect())),
            1,
        )
    }

    /// The diffusion model whose denoiser is exact for this process. It shows what the sampler alone does.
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
        let (width, mut values) = (self.mean.len(), Vec::new());
        let mut rng = Rng::new(seed, "gaussian", 0);
        for start in (0..count).step_by(4096) {
            let rows = 4096.min(count - start);
            values.extend(
                Matrix::product(
                    view(&rng.normals(rows * width), rows, width),
                    self.factor.view().transpose(),
                )
                .values,
            );
        }
        values
            .chunks_mut(width)
            .for_each(|path| add_scaled(path, 1.0, &self.mean));
        Paths::new(values, self.steps(), self.dim)
    }
}

/// The optimum between two Gaussian processes.
#[derive(Clone, Debug)]
pub struct GaussianSolution {
    cost: f64,
    source: GaussianProcess,
    /// The target, driven by the source's noise.
    target: GaussianProcess,
    rotations: Vec<Matrix>,
}

impl GaussianSolution {
    /// The least expected cost.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// For each step, the rows of the orthogonal Oₙ with which the target's noise is Oₙ times the source's.
    pub fn rotations(&self) -> Vec<Vec<Vec<f64>>> {
        self.rotations
            .iter()
            .map(|matrix| {
                matrix
                    .values
                    .chunks(matrix.columns)
                    .map(<[f64]>::to_vec)
                    .collect()
            })
            .collect()
    }

    /// Independent pairs from the optimal coupling.
    pub fn sample(&self, count: usize, seed: u64) -> Result<Pairs> {
        Pairs::new(
            self.source.sample(count, seed)?,
            self.target.sample(count, seed)?,
        )
    }
}

/// Between a + LZ and b + MZ′ the least cost is |a − b|² + ‖L‖² + ‖M‖² − 2 Σₙ ‖(LᵀM)ₙₙ‖\*, with the
/// nuclear norm of each diagonal d × d block. `cost` is [`Cost::squared`], and may start late or be negated.
///
/// ```
/// use bicausal::{Cost, exact::{GaussianProcess, gaussian}};
/// let (a, b) = (GaussianProcess::random_walk(1, 5, 1.0, 1.0)?, GaussianProcess::random_walk(1, 5, 2.0, 0.5)?);
/// assert!((gaussian(&a, &b, &Cost::squared().starting_at(1))?.cost() - 8.75).abs() < 1e-12);
/// # Ok::<(), bicausal::Error>(())
/// ```
pub fn gaussian(
    source: &GaussianProcess,
    target: &GaussianProcess,
    cost: &Cost,
) -> Result<GaussianSolution> {
    same_shape(
        "the source",
        (source.steps(), source.dim),
        "the target",
        (target.steps(), target.dim),
    )?;
    let sign = cost.quadratic_sign().ok_or_else(|| {
        input!("there is no closed form for the {cost} cost; use the squared cost, or `solve`")
    })?;
    let (dim, width) = (source.dim, source.mean.len());
    let first = cost.first_step().saturating_mul(dim).min(width);
    let (mut driven, mut rotations) = (target.clone(), Vec::new());
    for start in (0..width).step_by(dim) {
        let [l, m] =
            [source, target].map(|side| side.factor.block(first, start, width - first, dim));
        let rotation = Matrix::product(m.view().transpose(), l.view())
            .polar()?
            .0
            .scaled(sign);
        let columns = Matrix::product(target.factor.view().subcols(start, dim), rotation.view());
        (0..width * dim)
            .for_each(|k| driven.factor[(k / dim, start + k % dim)] = columns.values[k]);
        rotations.push(rotation);
    }
    // Summing squared differences equals the formula, and does not cancel when the two are close.
    let distance = |a: &[f64], b: &[f64]| {
        let gap: Vec<f64> = a.iter().zip(b).map(|(a, b)| a - b).collect();
        dot(&gap, &gap)
    };
    let total = distance(&source.mean[first..], &target.mean[first..])
        + distance(
            &source.factor.values[first * width..],
            &driven.factor.values[first * width..],
        );
    Ok(GaussianSolution {
        cost: sign * total,
        source: source.clone(),
        target: driven,
        rotations,
    })
}
