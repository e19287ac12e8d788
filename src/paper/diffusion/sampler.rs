//! The reverse-time process, with guidance toward a linear constraint Cx = y (appendix F).
//!
//! The guidance takes h(t, x; y) as the density of N(C x̂₀, C Σₜ Cᵀ) at y, with Σₜ = Cov[x₀ | xₜ]
//! from the Gaussian fit. That is exact for Gaussian data.

use super::denoiser::Denoiser;
use super::schedule::{noise_at, rate_at, shrinkage};
use super::settings::Sampler;
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::rng::Rng;

/// Integration ends here, where σ is about 0.01, and the rest is one last denoising. Nearer to
/// time 0 the score is too steep for the steps.
const LAST_TIME: f64 = 1e-3;
/// The σ at which the multistep sampler starts. A higher one forgets more of the Gaussian fit that
/// it starts from, and spreads the steps thinner.
const MULTISTEP_FIRST_NOISE: f64 = 20.0;

/// Everything that the batches of one call share.
pub(super) struct Reverse<'a> {
    denoiser: &'a Denoiser,
    sampler: Sampler,
    /// σ at each evaluation, falling: before each step, and after the last.
    levels: Vec<f64>,
    guide: Option<Guide>,
}

impl<'a> Reverse<'a> {
    /// `constraint` is C, for normalised paths.
    pub fn new(
        denoiser: &'a Denoiser,
        sampler: Sampler,
        constraint: Option<&Matrix>,
    ) -> Result<Self> {
        sampler.check()?;
        let levels = noise_levels(sampler);
        let guide = constraint.map(|constraint| Guide::new(denoiser, constraint, &levels));
        Ok(Self {
            denoiser,
            sampler,
            levels,
            guide,
        })
    }

    /// One normalised path for each row y of `wanted`. With no constraint, the rows are empty.
    pub fn run(&self, wanted: &Matrix, rng: &mut Rng) -> Result<Matrix> {
        let width = self.denoiser.width();
        let normals = Matrix::new(wanted.rows, width, rng.normals(wanted.rows * width));
        let nearly_clean = match self.sampler {
            Sampler::EulerMaruyama(_) => self.euler_maruyama(normals, wanted, rng)?,
            Sampler::Multistep(_) => {
                let start = self.noised_gaussian_draw(normals, wanted, rng);
                self.multistep(start, wanted)?
            }
        };
        let clean = self.estimate(self.sampler.steps(), &nearly_clean, wanted)?;
        Ok(clean.times_transposed(&self.denoiser.basis))
    }

    /// Takes xₜ from time 1 to the last time by dx = β(x / 2 + score) dt + √β dW, and returns
    /// xₜ / α, which is x₀ + σε.
    fn euler_maruyama(&self, mut paths: Matrix, wanted: &Matrix, rng: &mut Rng) -> Result<Matrix> {
        let steps = self.sampler.steps();
        let dt = (1.0 - LAST_TIME) / steps as f64;
        for (level, &noise) in self.levels[..steps].iter().enumerate() {
            let beta_dt = rate_at(1.0 - level as f64 * dt) * dt;
            let alpha = shrinkage(noise);
            let variance = (alpha * noise).powi(2);
            let clean = self.estimate(level, &paths.scaled(1.0 / alpha), wanted)?;
            for (x, clean) in paths.values.iter_mut().zip(&clean.values) {
                let score = (alpha * clean - *x) / variance;
                *x += beta_dt * (0.5 * *x + score) + beta_dt.sqrt() * rng.normal();
            }
        }
        Ok(paths.scaled(1.0 / shrinkage(self.levels[steps])))
    }

    /// x₀ + σε at the first level, with x₀ from the Gaussian fit given Cx₀ = y. An ODE remembers
    /// its start, so the start must already have the conditional law.
    fn noised_gaussian_draw(&self, normals: Matrix, wanted: &Matrix, rng: &mut Rng) -> Matrix {
        let variances = self.denoiser.variances.iter().cycle();
        let mut paths = normals;
        for (x, variance) in paths.values.iter_mut().zip(variances.clone()) {
            *x *= variance.sqrt();
        }
        if let Some(guide) = &self.guide {
            let pulls = guide.pull(&guide.prior_factor, &paths, wanted).values;
            for ((x, pull), variance) in paths.values.iter_mut().zip(pulls).zip(variances) {
                *x += variance * pull;
            }
        }
        for x in &mut paths.values {
            *x += self.levels[0] * rng.normal();
        }
        paths
    }

    /// Takes x₀ + σε from the first level to the last. Each step moves toward the estimate of x₀,
    /// extrapolated to the middle of the step from the one before.
    fn multistep(&self, mut paths: Matrix, wanted: &Matrix) -> Result<Matrix> {
        let ratio = self.levels[1] / self.levels[0];
        let mut previous: Option<Matrix> = None;
        for level in 0..self.sampler.steps() {
            let latest = self.estimate(level, &paths, wanted)?;
            let before = previous.as_ref().unwrap_or(&latest);
            let estimates = latest.values.iter().zip(&before.values);
            for (x, (latest, before)) in paths.values.iter_mut().zip(estimates) {
                let extrapolated = 1.5 * latest - 0.5 * before;
                *x = ratio * *x + (1.0 - ratio) * extrapolated;
            }
            previous = Some(latest);
        }
        Ok(paths)
    }

    /// E[x₀ | x, y] = x̂₀ + σ² ∇ log h.
    fn estimate(&self, level: usize, noisy: &Matrix, wanted: &Matrix) -> Result<Matrix> {
        let guide = self.guide.as_ref();
        let pull = guide.map(|own| |clean: &Matrix| own.pull(&own.factors[level], clean, wanted));
        self.denoiser.denoise(noisy, self.levels[level], pull)
    }
}

/// Euler–Maruyama's steps are equal in time, and the multistep sampler's are equal in log σ.
fn noise_levels(sampler: Sampler) -> Vec<f64> {
    let steps = sampler.steps();
    let whole_fall = noise_at(LAST_TIME) / MULTISTEP_FIRST_NOISE;
    let level = |done: f64| match sampler {
        Sampler::EulerMaruyama(_) => noise_at(1.0 - done * (1.0 - LAST_TIME)),
        Sampler::Multistep(_) => MULTISTEP_FIRST_NOISE * whole_fall.powf(done),
    };
    let shares = (0..=steps).map(|step| step as f64 / steps as f64);
    shares.map(level).collect()
}

/// A constraint Cx = y, ready to steer by.
struct Guide {
    /// C, in the denoiser's basis.
    constraint: Matrix,
    /// The Cholesky factor of C Σₜ Cᵀ at each noise level.
    factors: Vec<Matrix>,
    /// The same before anything is seen, when Σₜ is the Gaussian fit's covariance.
    prior_factor: Matrix,
}

impl Guide {
    fn new(denoiser: &Denoiser, constraint: &Matrix, levels: &[f64]) -> Self {
        let constraint = constraint.times(&denoiser.basis);
        // In the denoiser's basis Σₜ is diagonal, with the entries 1 / (1 / λ + 1 / σ²).
        let factor = |noise: f64| {
            let weighted = Matrix::from_fn(constraint.rows, constraint.columns, |i, j| {
                constraint[(i, j)] / (denoiser.variances[j].recip() + noise.powi(-2))
            });
            weighted.times_transposed(&constraint).cholesky()
        };
        Self {
            factors: levels.iter().copied().map(factor).collect(),
            prior_factor: factor(f64::INFINITY),
            constraint,
        }
    }

    /// Cᵀ (C Σₜ Cᵀ)⁻¹ (y − Cx) for each path x and its condition y, given the `factor` for Σₜ.
    fn pull(&self, factor: &Matrix, paths: &Matrix, wanted: &Matrix) -> Matrix {
        let mut gaps = wanted.clone();
        gaps.add_scaled(-1.0, &paths.times_transposed(&self.constraint));
        for gap in gaps.rows_mut() {
            factor.solve_factored(gap);
        }
        gaps.times(&self.constraint)
    }
}
