//! The KL relaxation within the linear-Gaussian kernels, where J_β has a closed form.

use num_complex::Complex64;

use super::{Convergence, Objective, check_parameters};
use crate::base::error::{Error, Result, input, positive, require, within};
use crate::base::linalg::Matrix;
use crate::base::rng::Rng;
use crate::base::stats::{add_scaled, dot};
use crate::statement::process::{Process, Synthetic};

/// One side's true kernel at one step: Yₙ = mean + φ (Yₙ₋₁ − its mean) + σU.
#[derive(Clone, Copy)]
struct Truth {
    mean: f64,
    phi: f64,
    sigma: f64,
    /// One over the standard deviation of Yₙ₋₁; 0 after the fixed start.
    precision: f64,
}

/// J_β over the kernels Yₙ = aₙ + bₙYₙ₋₁ + sₙU on each side, with the two noises correlated by a
/// fixed ρ, and the squared cost over steps 1 to N. Flows can only go lower.
///
/// θ holds, step by step and source first, the shift and the slope of the kernel's mean in units of
/// σ, on the standardised last state, and log(s/σ). The true kernels are θ = 0.
#[derive(Clone)]
pub struct RelaxedGaussian {
    truths: Vec<[Truth; 2]>,
    beta: f64,
    rho: f64,
}

impl RelaxedGaussian {
    /// Both processes must be scalar and Gaussian with a fixed start, as [`Synthetic::martingale`]'s are.
    pub fn new(source: &Synthetic, target: &Synthetic, beta: f64, rho: f64) -> Result<Self> {
        positive("beta", beta)?;
        require!(rho.abs() <= 1.0, "ρ is {rho}; choose a value from -1 to 1");
        crate::base::paths::same_shape(
            "the source",
            (source.steps(), source.dim()),
            "the target",
            (target.steps(), target.dim()),
        )?;
        within("the number of steps", source.steps(), 2, 101)?;
        let side = |process: &Synthetic| {
            let [mut mean, drift, phi, sigma] = process
                .linear_gaussian()
                .ok_or_else(|| input!("this family needs scalar Gaussian processes with a fixed start; use a random walk"))?;
            let mut variance: f64 = 0.0;
            let next = |_| {
                let precision = if variance > 0.0 {
                    variance.sqrt().recip()
                } else {
                    0.0
                };
                (mean, variance) = (drift + phi * mean, sigma * sigma + phi * phi * variance);
                Truth {
                    mean,
                    phi,
                    sigma,
                    precision,
                }
            };
            Ok::<Vec<Truth>, Error>((1..process.steps()).map(next).collect())
        };
        Ok(Self {
            truths: side(source)?
                .into_iter()
                .zip(side(target)?)
                .map(Into::into)
                .collect(),
            beta,
            rho,
        })
    }

    /// The length of θ.
    pub fn parameter_count(&self) -> usize {
        6 * self.truths.len()
    }

    /// (J_val, J_KL), by carrying the moments of the gaps from the true means. It takes complex
    /// parameters, because Im f(θ + ih)/h is then the derivative to rounding error.
    fn parts(&self, parameters: &[Complex64]) -> (Complex64, Complex64) {
        let zero = Complex64::default();
        let (mut means, mut variances, mut covariance, mut cost, mut penalty) =
            ([zero; 2], [zero; 2], zero, zero, zero);
        for (truths, own) in self.truths.iter().zip(parameters.chunks(6)) {
            let [(b, s), (b_target, s_target)] = [0, 1].map(|k| {
                let (truth, shift, slope, log_scale) =
                    (truths[k], own[3 * k], own[3 * k + 1], own[3 * k + 2]);
                let (b, s) = (
                    slope * truth.sigma * truth.precision + truth.phi,
                    log_scale.exp() * truth.sigma,
                );
                (means[k], variances[k]) = (
                    shift * truth.sigma + b * means[k],
                    b * b * variances[k] + s * s,
                );
                penalty += log_scale
                    + (shift * shift + slope * slope * f64::from(truth.precision > 0.0) + 1.0)
                        * (log_scale * -2.0).exp()
                        * 0.5
                    - 0.5;
                (b, s)
            });
            covariance = b * b_target * covariance + s * s_target * self.rho;
            let gap = means[0] - means[1] + truths[0].mean - truths[1].mean;
            cost += gap * gap + variances[0] + variances[1] - covariance * 2.0;
        }
        (cost, penalty)
    }

    /// J_β(θ).
    pub fn objective(&self, parameters: &[f64]) -> Result<Objective> {
        check_parameters(parameters, self.parameter_count())?;
        let (cost, penalty) = self.parts(&Vec::from_iter(parameters.iter().map(Complex64::from)));
        let total = cost.re + self.beta * penalty.re;
        if total.is_finite() {
            Ok(Objective {
                cost: cost.re,
                penalty: penalty.re,
                total,
            })
        } else {
            Err(Error::Diverged(
                "J_β overflows; lower the step size".to_owned(),
            ))
        }
    }

    /// ∇J_β(θ), exactly.
    pub fn gradient(&self, parameters: &[f64]) -> Result<Vec<f64>> {
        self.objective(parameters)?;
        let slope = |k: usize| {
            let (cost, penalty) =
                self.parts(&Vec::from_iter(parameters.iter().enumerate().map(
                    |(i, &value)| Complex64::new(value, 1e-30 * f64::from(i == k)),
                )));
            1e30 * (cost.im + self.beta * penalty.im)
        };
        Ok((0..parameters.len()).map(slope).collect())
    }

    /// The Hessian's eigenvalues and eigenvectors. The two slopes on the fixed start have no effect,
    /// and give two zero eigenvalues.
    fn curvature(&self, parameters: &[f64]) -> Result<(Vec<f64>, Matrix)> {
        let mut rows = Vec::new();
        for k in 0..parameters.len() {
            let moved = |by: f64| {
                self.gradient(&Vec::from_iter(
                    parameters
                        .iter()
                        .enumerate()
                        .map(|(i, value)| value + by * f64::from(i == k)),
                ))
            };
            rows.extend(
                moved(1e-5)?
                    .iter()
                    .zip(moved(-1e-5)?)
                    .map(|(up, down)| (up - down) / 2e-5),
            );
        }
        Matrix::new(parameters.len(), parameters.len(), rows).eigen()
    }

    /// The minimiser of J_β, by damped Newton steps from the true kernels.
    pub fn minimise(&self) -> Result<Vec<f64>> {
        let mut parameters = vec![0.0; self.parameter_count()];
        for _ in 0..500 {
            let (gradient, (values, vectors), value) = (
                self.gradient(&parameters)?,
                self.curvature(&parameters)?,
                self.objective(&parameters)?.total,
            );
            let mut direction = vec![0.0; parameters.len()];
            for (vector, value) in vectors
                .transposed()
                .values
                .chunks(parameters.len())
                .zip(values)
            {
                add_scaled(
                    &mut direction,
                    -dot(vector, &gradient) / value.abs().max(1e-6 * self.beta),
                    vector,
                );
            }
            if -dot(&direction, &gradient) <= 1e-14 * (value.abs() + self.beta) {
                return Ok(parameters);
            }
            let trials = (0..60).map(|halvings| {
                Vec::from_iter(
                    parameters
                        .iter()
                        .zip(&direction)
                        .map(|(at, by)| at + by * 0.5_f64.powi(halvings)),
                )
            });
            let Some(next) = trials.into_iter().find(|trial| {
                self.objective(trial)
                    .is_ok_and(|objective| objective.total < value)
            }) else {
                break;
            };
            parameters = next;
        }
        Err(Error::Numerical(format!(
            "the relaxation at beta {} did not converge; try a larger beta",
            self.beta
        )))
    }

    /// Algorithm 1's estimate of ∇J_β from `batch` generated and `batch` reference paths, with no
    /// control variates. The joint score needs |ρ| < 1.
    pub fn estimate(&self, parameters: &[f64], batch: usize, seed: u64) -> Result<Vec<f64>> {
        self.objective(parameters)?;
        within("batch", batch, 1, 1 << 30)?;
        require!(
            self.rho.abs() < 1.0,
            "at ρ = {} the pair has no density, so no score; choose a smaller |ρ|",
            self.rho
        );
        let (mut rng, rest, mut gradient) = (
            Rng::new(seed, "estimate", 0),
            1.0 - self.rho * self.rho,
            vec![0.0; parameters.len()],
        );
        let (scales, mut scores) = (
            Vec::from_iter(parameters.chunks(3).map(|own| own[2].exp())),
            vec![0.0; parameters.len()],
        );
        for _ in 0..batch {
            // Both kinds of path are held as gaps from the true means.
            let (mut generated, mut reference) = ([0.0; 2], [0.0; 2]);
            for (step, truths) in self.truths.iter().enumerate() {
                let first = rng.normal();
                let latents = [first, self.rho * first + rest.sqrt() * rng.normal()];
                for (k, truth) in truths.iter().enumerate() {
                    let (at, scale) = (6 * step + 3 * k, scales[2 * step + k]);
                    let (before, pull) = (
                        generated[k] * truth.precision,
                        (latents[k] - self.rho * latents[1 - k]) / rest,
                    );
                    scores[at..at + 3].copy_from_slice(&[
                        pull / scale,
                        pull * before / scale,
                        pull * latents[k] - 1.0,
                    ]);
                    generated[k] = truth.phi * generated[k]
                        + truth.sigma
                            * (parameters[at] + parameters[at + 1] * before + scale * latents[k]);

                    let (before, noise) = (reference[k] * truth.precision, rng.normal());
                    let u = (noise - parameters[at] - parameters[at + 1] * before) / scale;
                    add_scaled(
                        &mut gradient[at..],
                        -self.beta,
                        &[u / scale, u * before / scale, u * u - 1.0],
                    );
                    reference[k] = truth.phi * reference[k] + truth.sigma * noise;
                }
                // Each stage cost weighs the scores of its own step and of all earlier ones.
                add_scaled(
                    &mut gradient,
                    (generated[0] - generated[1] + truths[0].mean - truths[1].mean).powi(2),
                    &scores[..6 * step + 6],
                );
            }
        }
        Ok(gradient.iter().map(|sum| sum / batch as f64).collect())
    }

    /// Runs Algorithm 1 with plain SGD from θ₁ = 0, one update for each step size, and returns
    /// J_β(θₖ) − J_β* for k = 1, …, K.
    pub fn descend(&self, step_sizes: &[f64], batch: usize, seed: u64) -> Result<Vec<f64>> {
        let (least, mut parameters) = (
            self.objective(&self.minimise()?)?.total,
            vec![0.0; self.parameter_count()],
        );
        let step = |(k, &size): (usize, &f64)| {
            positive("a step size", size)?;
            let (error, gradient) = (
                self.objective(&parameters)?.total - least,
                self.estimate(
                    &parameters,
                    batch,
                    crate::base::rng::derive(seed, "descend", k),
                )?,
            );
            add_scaled(&mut parameters, -size, &gradient);
            Ok(error)
        };
        step_sizes.iter().enumerate().map(step).collect()
    }

    /// Theorem 3's constants for [`Self::descend`]. They are local: the extremes of the curvature and
    /// the larger estimated variance, over the start and the minimiser.
    pub fn convergence(&self, seed: u64) -> Result<Convergence> {
        let points = [vec![0.0; self.parameter_count()], self.minimise()?];
        let (mut curvatures, mut variance) = (Vec::new(), 0.0_f64);
        for point in &points {
            curvatures.extend(
                self.curvature(point)?
                    .0
                    .into_iter()
                    .filter(|value| value.abs() > 1e-7 * self.beta),
            );
            let (exact, mut sum) = (self.gradient(point)?, 0.0);
            for k in 0..4000 {
                sum += self
                    .estimate(point, 4, crate::base::rng::derive(seed, "variance", k))?
                    .iter()
                    .zip(&exact)
                    .map(|(a, b)| (a - b).powi(2))
                    .sum::<f64>();
            }
            variance = variance.max(sum / 1000.0);
        }
        let (least, most) = crate::base::stats::range(curvatures);
        require!(
            least > 0.0,
            "J_β is not convex at the start for beta {}; choose a larger beta",
            self.beta
        );
        Convergence::new(
            most,
            least,
            variance,
            self.objective(&points[0])?.total - self.objective(&points[1])?.total,
        )
    }
}
