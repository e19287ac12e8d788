//! The KL relaxation within the linear-Gaussian kernels, where J_β has a closed form.

use std::iter::zip;

use itertools::Itertools;
use num_complex::Complex64;

use super::convergence::Convergence;
use super::kernel::{Affine, KERNEL_PARAMETERS, Moments, Sampler, Truth};
use super::objective::Objective;
use crate::paper::problem::process::{Process, Synthetic, check_same_shape};
use crate::support::error::{Error, Result, check_parameters, positive, require, within};
use crate::support::linalg::Matrix;
use crate::support::rng::{Rng, derive};
use crate::support::stats::{add_scaled, dot, range, squared_distance};

/// The parameters of one step: the source's kernel, then the target's.
const STEP_PARAMETERS: usize = 2 * KERNEL_PARAMETERS;
/// The most steps, step 0 included. A Hessian takes time that grows with their cube.
const MAX_STEPS: usize = 101;
/// The largest batch, which already takes minutes.
const MAX_BATCH: usize = 1 << 30;

/// h in Im f(θ + ih)/h, and 1/h. Nothing is subtracted, so h can be far below rounding error.
const IMAGINARY_STEP: f64 = 1e-30;
const PER_IMAGINARY_STEP: f64 = 1e30;
/// The step of the Hessian's central differences, which balances truncation against rounding.
const HESSIAN_STEP: f64 = 1e-5;
/// An eigenvalue of the Hessian below this multiple of β belongs to a parameter with no effect.
const FLAT_CURVATURE: f64 = 1e-7;

/// The Newton steps after which minimising gives up.
const MAX_NEWTON_STEPS: usize = 500;
/// Halvings of a Newton step. After so many it no longer changes the parameters.
const MAX_HALVINGS: i32 = 60;
/// Newton's method divides by at least this multiple of β, to stay put where J_β is flat.
const LEAST_NEWTON_CURVATURE: f64 = 1e-6;
/// Minimising ends when a step promises less than this share of J_β + β, which is its rounding.
const LEAST_GAIN: f64 = 1e-14;

/// The estimates from which σ² is measured, and the batch of each. More are steadier and slower.
const VARIANCE_DRAWS: usize = 4000;
const VARIANCE_BATCH: usize = 4;

/// J_β over the kernels Yₙ = aₙ + bₙYₙ₋₁ + sₙU on each side, with the two noises correlated by a
/// fixed ρ, and the squared cost over steps 1 to N. Flows can only go lower.
///
/// θ holds, step by step and source first, the shift and the slope of the kernel's mean in units of
/// σ, on the standardised last state, and log(s/σ). The true kernels are θ = 0.
#[derive(Clone)]
pub struct RelaxedGaussian {
    /// In the order of θ.
    truths: Vec<Truth>,
    beta: f64,
    rho: f64,
}

impl RelaxedGaussian {
    /// Both processes must be scalar and Gaussian with a fixed start, as
    /// [`Synthetic::martingale`]'s are.
    pub fn new(source: &Synthetic, target: &Synthetic, beta: f64, rho: f64) -> Result<Self> {
        positive("beta", beta)?;
        require!(rho.abs() <= 1.0, "ρ is {rho}; choose a value from -1 to 1");
        check_same_shape(source, target)?;
        within("the number of steps", source.steps(), 2, MAX_STEPS)?;
        let source = Truth::of_each_step(source)?;
        let target = Truth::of_each_step(target)?;
        let truths = source.into_iter().interleave(target).collect();
        Ok(Self { truths, beta, rho })
    }

    /// The length of θ.
    pub fn parameter_count(&self) -> usize {
        KERNEL_PARAMETERS * self.truths.len()
    }

    /// θ = 0.
    fn true_parameters(&self) -> Vec<f64> {
        vec![0.0; self.parameter_count()]
    }

    /// Each kernel's truth, with its part of θ.
    fn kernels<Number: Copy>(
        &self,
        parameters: &[Number],
    ) -> impl Iterator<Item = (Truth, [Number; KERNEL_PARAMETERS])> {
        let (own_parameters, _) = parameters.as_chunks();
        zip(self.truths.iter().copied(), own_parameters.iter().copied())
    }

    /// J_val and J_KL, by carrying both sides' moments and their covariance forward.
    fn cost_and_penalty(&self, parameters: &[Complex64]) -> (Complex64, Complex64) {
        let mut source = Moments::default();
        let mut target = Moments::default();
        let mut covariance = Complex64::ZERO;
        let mut cost = Complex64::ZERO;
        let mut penalty = Complex64::ZERO;
        for ((source_truth, of_source), (target_truth, of_target)) in
            self.kernels(parameters).tuples()
        {
            let source_kernel = Affine::new(source_truth, of_source);
            let target_kernel = Affine::new(target_truth, of_target);
            penalty += source_kernel.divergence;
            penalty += target_kernel.divergence;

            source = source_kernel.advance(source);
            target = target_kernel.advance(target);
            covariance = source_kernel.persistence * target_kernel.persistence * covariance
                + source_kernel.spread * target_kernel.spread * self.rho;
            let gap = source.mean - target.mean + source_truth.mean - target_truth.mean;
            cost += gap * gap + source.variance + target.variance - covariance * 2.0;
        }
        (cost, penalty)
    }

    /// J_β(θ).
    pub fn objective(&self, parameters: &[f64]) -> Result<Objective> {
        check_parameters(parameters, self.parameter_count())?;
        let (cost, penalty) = self.cost_and_penalty(&complex(parameters));
        let objective = Objective::new(cost.re, penalty.re, self.beta);
        if !objective.total.is_finite() {
            let reason = "J_β overflows; lower the step size";
            return Err(Error::Diverged(reason.to_owned()));
        }
        Ok(objective)
    }

    /// ∇J_β(θ), exactly.
    pub fn gradient(&self, parameters: &[f64]) -> Result<Vec<f64>> {
        self.objective(parameters)?;
        let mut point = complex(parameters);
        let mut gradient = Vec::with_capacity(point.len());
        for k in 0..point.len() {
            point[k].im = IMAGINARY_STEP;
            let (cost, penalty) = self.cost_and_penalty(&point);
            gradient.push(PER_IMAGINARY_STEP * (cost.im + self.beta * penalty.im));
            point[k].im = 0.0;
        }
        Ok(gradient)
    }

    /// The Hessian of J_β. The two slopes on the fixed start have no effect, and give two zero
    /// eigenvalues.
    fn hessian(&self, parameters: &[f64]) -> Result<Matrix> {
        let size = parameters.len();
        let mut point = parameters.to_vec();
        let mut entries = Vec::with_capacity(size * size);
        for (k, &centre) in parameters.iter().enumerate() {
            point[k] = centre + HESSIAN_STEP;
            let above = self.gradient(&point)?;
            point[k] = centre - HESSIAN_STEP;
            let below = self.gradient(&point)?;
            point[k] = centre;
            let changes = above.iter().zip(below).map(|(above, below)| above - below);
            entries.extend(changes.map(|change| change / (2.0 * HESSIAN_STEP)));
        }
        Ok(Matrix::new(size, size, entries))
    }

    /// The minimiser of J_β, by damped Newton steps from the true kernels.
    pub fn minimise(&self) -> Result<Vec<f64>> {
        let mut parameters = self.true_parameters();
        for _ in 0..MAX_NEWTON_STEPS {
            let value = self.objective(&parameters)?.total;
            let gradient = self.gradient(&parameters)?;
            let direction = self.newton_direction(&parameters, &gradient)?;
            let promised_gain = -dot(&direction, &gradient);
            if promised_gain <= LEAST_GAIN * (value.abs() + self.beta) {
                return Ok(parameters);
            }
            match self.first_below(value, &parameters, &direction) {
                Some(lower) => parameters = lower,
                None => break,
            }
        }
        Err(Error::Numerical(format!(
            "the relaxation at beta {} did not converge; try a larger beta",
            self.beta
        )))
    }

    /// Newton's step with every curvature taken as positive, so that it leads downhill.
    fn newton_direction(&self, parameters: &[f64], gradient: &[f64]) -> Result<Vec<f64>> {
        let (curvatures, eigenvectors) = self.hessian(parameters)?.eigen()?;
        let axes = eigenvectors.transposed();
        let mut direction = vec![0.0; parameters.len()];
        for (k, curvature) in curvatures.iter().enumerate() {
            let axis = axes.row(k);
            let curvature = curvature.abs().max(LEAST_NEWTON_CURVATURE * self.beta);
            add_scaled(&mut direction, -dot(axis, gradient) / curvature, axis);
        }
        Ok(direction)
    }

    /// Halves a step until it takes J_β below `value`.
    fn first_below(&self, value: f64, start: &[f64], step: &[f64]) -> Option<Vec<f64>> {
        let trial = |halvings: i32| {
            let mut point = start.to_vec();
            add_scaled(&mut point, 0.5_f64.powi(halvings), step);
            point
        };
        let is_lower = |point: &Vec<f64>| self.objective(point).is_ok_and(|own| own.total < value);
        (0..MAX_HALVINGS).map(trial).find(is_lower)
    }

    /// Algorithm 1's estimate of ∇J_β from `batch` generated and `batch` reference paths, with no
    /// control variates. The joint score needs |ρ| < 1.
    pub fn estimate(&self, parameters: &[f64], batch: usize, seed: u64) -> Result<Vec<f64>> {
        self.objective(parameters)?;
        within("batch", batch, 1, MAX_BATCH)?;
        require!(
            self.rho.abs() < 1.0,
            "at ρ = {} the pair has no density, so no score; choose a smaller |ρ|",
            self.rho
        );
        let kernels = self.kernels(parameters);
        let samplers = Vec::from_iter(kernels.map(|(truth, own)| Sampler::new(truth, own)));
        let mut rng = Rng::new(seed, "estimate", 0);
        let mut scores = Vec::with_capacity(parameters.len());
        let mut total = vec![0.0; parameters.len()];
        for _ in 0..batch {
            self.add_one_estimate(&samplers, &mut rng, &mut scores, &mut total);
        }
        Ok(total.iter().map(|sum| sum / batch as f64).collect())
    }

    /// Adds to `total` the estimate from one generated and one reference pair of paths. `scores` is
    /// room for the generated pair's joint scores.
    fn add_one_estimate(
        &self,
        samplers: &[Sampler],
        rng: &mut Rng,
        scores: &mut Vec<f64>,
        total: &mut [f64],
    ) {
        let unshared_variance = 1.0 - self.rho * self.rho;
        let mut generated = [0.0; 2];
        let mut reference = [0.0; 2];
        scores.clear();
        for (step, sides) in samplers.as_chunks::<2>().0.iter().enumerate() {
            let shared = rng.normal();
            let latents = [
                shared,
                self.rho * shared + unshared_variance.sqrt() * rng.normal(),
            ];
            for (side, sampler) in sides.iter().enumerate() {
                let pull = (latents[side] - self.rho * latents[1 - side]) / unshared_variance;
                scores.extend(sampler.generate(&mut generated[side], latents[side], pull));

                let marginal_score = sampler.follow(&mut reference[side], rng.normal());
                let own = STEP_PARAMETERS * step + KERNEL_PARAMETERS * side;
                add_scaled(&mut total[own..], -self.beta, &marginal_score);
            }
            // Each stage cost weighs the scores of its own step and of all earlier ones.
            let gap = generated[0] - generated[1] + sides[0].truth.mean - sides[1].truth.mean;
            add_scaled(total, gap * gap, scores);
        }
    }

    /// Runs Algorithm 1 with plain SGD from θ₁ = 0, one update for each step size, and returns
    /// J_β(θₖ) − J_β* for k = 1, …, K.
    pub fn descend(&self, step_sizes: &[f64], batch: usize, seed: u64) -> Result<Vec<f64>> {
        let least = self.objective(&self.minimise()?)?.total;
        let mut parameters = self.true_parameters();
        let mut errors = Vec::with_capacity(step_sizes.len());
        for (update, &size) in step_sizes.iter().enumerate() {
            positive("a step size", size)?;
            errors.push(self.objective(&parameters)?.total - least);
            let gradient = self.estimate(&parameters, batch, derive(seed, "descend", update))?;
            add_scaled(&mut parameters, -size, &gradient);
        }
        Ok(errors)
    }

    /// Theorem 3's constants for [`Self::descend`]. They are local: the extremes of the curvature
    /// and the larger estimated variance, over the start and the minimiser.
    pub fn convergence(&self, seed: u64) -> Result<Convergence> {
        let start = self.true_parameters();
        let minimiser = self.minimise()?;
        let mut curvatures = Vec::new();
        let mut variance = 0.0_f64;
        for point in [&start, &minimiser] {
            let (eigenvalues, _) = self.hessian(point)?.eigen()?;
            curvatures.extend(eigenvalues);
            variance = variance.max(self.variance_of_estimate(point, seed)?);
        }
        curvatures.retain(|curvature| curvature.abs() > FLAT_CURVATURE * self.beta);
        let (least, most) = range(curvatures);
        require!(
            least > 0.0,
            "J_β is not convex at the start for beta {}; choose a larger beta",
            self.beta
        );
        let initial_error = self.objective(&start)?.total - self.objective(&minimiser)?.total;
        Convergence::new(most, least, variance, initial_error)
    }

    /// σ²: the total variance of [`Self::estimate`] from a batch of one.
    fn variance_of_estimate(&self, parameters: &[f64], seed: u64) -> Result<f64> {
        let exact = self.gradient(parameters)?;
        let mut squared_errors = 0.0;
        for draw in 0..VARIANCE_DRAWS {
            let seed = derive(seed, "variance", draw);
            let estimate = self.estimate(parameters, VARIANCE_BATCH, seed)?;
            squared_errors += squared_distance(&estimate, &exact);
        }
        Ok(squared_errors / (VARIANCE_DRAWS as f64 / VARIANCE_BATCH as f64))
    }
}

fn complex(values: &[f64]) -> Vec<Complex64> {
    values.iter().map(Complex64::from).collect()
}
