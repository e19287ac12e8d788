//! The reverse-time process, with guidance toward a linear constraint Cx = y (appendix F).
//!
//! The forward process is variance-preserving: xₜ = α(x₀ + σε) with α² = 1 / (1 + σ²). The guidance
//! takes h(t, x; y) as the density of N(C x̂₀, C Σₜ Cᵀ) at y, with Σₜ = Cov[x₀ | xₜ] from the Gaussian
//! fit. That is exact for Gaussian data.

use super::Sampler;
use super::denoiser::Denoiser;
use crate::base::error::{Result, within};
use crate::base::linalg::Matrix;
use crate::base::rng::Rng;
use crate::base::stats::add_scaled;

const RATES: (f64, f64) = (0.1, 20.0);
const LAST_TIME: f64 = 1e-3;

/// σ at time t, when the noise rate β rises linearly over [0, 1].
pub(super) fn noise_at(time: f64) -> f64 {
    (RATES.0 * time + 0.5 * (RATES.1 - RATES.0) * time * time)
        .exp_m1()
        .sqrt()
}

/// Everything that the batches of one call share.
pub(super) struct Reverse<'a> {
    denoiser: &'a Denoiser,
    sampler: Sampler,
    /// σ at each evaluation.
    levels: Vec<f64>,
    /// C in the denoiser's basis, and the factor of C Σₜ Cᵀ at each level and lastly with no noise seen.
    guide: Option<(Matrix, Vec<Matrix>)>,
}

impl<'a> Reverse<'a> {
    pub fn new(
        denoiser: &'a Denoiser,
        sampler: Sampler,
        constraint: Option<&Matrix>,
    ) -> Result<Self> {
        let (Sampler::EulerMaruyama(steps) | Sampler::Multistep(steps)) = sampler;
        within(
            "the sampler's steps",
            steps,
            if matches!(sampler, Sampler::Multistep(_)) {
                2
            } else {
                32
            },
            100_000,
        )?;
        let level = |k: usize| match (sampler, k as f64 / steps as f64) {
            (Sampler::EulerMaruyama(_), share) => noise_at(1.0 - share * (1.0 - LAST_TIME)),
            (Sampler::Multistep(_), share) => 20.0 * (noise_at(LAST_TIME) / 20.0).powf(share),
        };
        let levels: Vec<f64> = (0..=steps).map(level).collect();
        let guide = constraint.map(|constraint| {
            let rotated = constraint.times(&denoiser.basis);
            let factor = |noise: &f64| {
                let weighted = Matrix::from_fn(rotated.rows, rotated.columns, |i, j| {
                    rotated[(i, j)] / (denoiser.variances[j].recip() + noise.powi(-2))
                });
                Matrix::product(weighted.view(), rotated.view().transpose()).cholesky()
            };
            let factors = levels.iter().chain([&f64::INFINITY]).map(factor).collect();
            (rotated, factors)
        });
        Ok(Self {
            denoiser,
            sampler,
            levels,
            guide,
        })
    }

    /// Cᵀ (C Σₜ Cᵀ)⁻¹ (y − Cx) for each path x and its condition y.
    fn pull(&self, level: usize, paths: &Matrix, wanted: &Matrix) -> Option<Matrix> {
        let (constraint, factors) = self.guide.as_ref()?;
        let mut gaps = wanted.clone();
        add_scaled(
            &mut gaps.values,
            -1.0,
            &Matrix::product(paths.view(), constraint.view().transpose()).values,
        );
        gaps.values
            .chunks_mut(wanted.columns)
            .for_each(|gap| factors[level].solve_factored(gap));
        Some(gaps.times(constraint))
    }

    /// E[x₀ | x, y] = x̂₀ + σ² ∇ log h.
    fn estimate(&self, level: usize, noisy: &Matrix, wanted: &Matrix) -> Result<Matrix> {
        let noise = self.levels[level];
        let (mut clean, correction) = self.denoiser.denoise(noisy, noise, self.guide.is_some())?;
        if let Some(direction) = self.pull(level, &clean, wanted) {
            add_scaled(
                &mut clean.values,
                noise * noise,
                &self
                    .denoiser
                    .pull_back(direction, noise, correction)?
                    .values,
            );
        }
        Ok(clean)
    }

    /// One normalised path for each row of `wanted`.
    pub fn run(&self, wanted: &Matrix, rng: &mut Rng) -> Result<Matrix> {
        let (variances, steps) = (&self.denoiser.variances, self.levels.len() - 1);
        let mut x = Matrix::from_fn(wanted.rows, variances.len(), |_, _| rng.normal());
        if matches!(self.sampler, Sampler::EulerMaruyama(_)) {
            let (dt, shrink) = ((1.0 - LAST_TIME) / steps as f64, |level: usize| {
                self.levels[level].hypot(1.0).recip()
            });
            for level in 0..steps {
                let (rate, alpha) = (
                    (RATES.0 + (RATES.1 - RATES.0) * (1.0 - level as f64 * dt)) * dt,
                    shrink(level),
                );
                let (clean, spread) = (
                    self.estimate(level, &x.scaled(1.0 / alpha), wanted)?,
                    (alpha * self.levels[level]).powi(2),
                );
                for (x, clean) in x.values.iter_mut().zip(&clean.values) {
                    *x += rate * (0.5 * *x + (alpha * clean - *x) / spread)
                        + rate.sqrt() * rng.normal();
                }
            }
            x = x.scaled(1.0 / shrink(steps));
        } else {
            // An ODE remembers its start, so the start must already have the conditional law.
            x.values
                .iter_mut()
                .zip(variances.iter().cycle())
                .for_each(|(x, variance)| *x *= variance.sqrt());
            if let Some(direction) = self.pull(steps + 1, &x, wanted) {
                x.values
                    .iter_mut()
                    .zip(&direction.values)
                    .zip(variances.iter().cycle())
                    .for_each(|((x, pull), variance)| *x += variance * pull);
            }
            x.values
                .iter_mut()
                .for_each(|x| *x += self.levels[0] * rng.normal());
            let (ratio, mut before) = (self.levels[1] / self.levels[0], None::<Matrix>);
            for level in 0..steps {
                let clean = self.estimate(level, &x, wanted)?;
                for ((x, now), then) in x
                    .values
                    .iter_mut()
                    .zip(&clean.values)
                    .zip(&before.as_ref().unwrap_or(&clean).values)
                {
                    *x = ratio * *x + (1.0 - ratio) * (1.5 * now - 0.5 * then);
                }
                before = Some(clean);
            }
        }
        Ok(Matrix::product(
            self.estimate(steps, &x, wanted)?.view(),
            self.denoiser.basis.view().transpose(),
        ))
    }
}
