//! The bounds of Theorem 3 and Corollary 1.

use crate::support::error::{Result, input, positive, require, within};
use crate::support::stats::dot;

/// A step size may pass the theorem's limit by this share, so that 1 / L counts however it was
/// rounded.
const STEP_SIZE_SLACK: f64 = 1e-12;

/// The constants of section 4.4, for one β.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Convergence {
    /// L: the gradient's Lipschitz constant.
    pub smoothness: f64,
    /// μ: the Polyak–Łojasiewicz constant.
    pub curvature: f64,
    /// σ²: the total variance of the gradient's estimate from a batch of one.
    pub variance: f64,
    /// Err₁ = J_β(θ₁) − J_β*.
    pub initial_error: f64,
}

impl Convergence {
    /// From L, μ, σ² and Err₁.
    pub fn new(smoothness: f64, curvature: f64, variance: f64, initial_error: f64) -> Result<Self> {
        positive("the curvature", curvature)?;
        positive("the smoothness", smoothness)?;
        require!(
            variance >= 0.0 && initial_error >= 0.0,
            "the variance is {variance} and the initial error {initial_error}; \
             neither may be negative"
        );
        Ok(Self {
            smoothness,
            curvature,
            variance,
            initial_error,
        })
    }

    /// The bound on Errₖ for k = 1, …, K, from Errₖ₊₁ ≤ (1 − μηₖ) Errₖ + Lσ²ηₖ²/2B. Its running
    /// mean is the theorem's bound on the average regret.
    pub fn error_bounds(&self, step_sizes: &[f64], batch: usize) -> Result<Vec<f64>> {
        within("batch", batch, 1, usize::MAX)?;
        let largest = self.smoothness.max(self.curvature).recip();
        let mut bounds = Vec::with_capacity(step_sizes.len());
        let mut error = self.initial_error;
        for &size in step_sizes {
            require!(
                size > 0.0 && size <= largest * (1.0 + STEP_SIZE_SLACK),
                "the theorem does not cover the step size {size}; \
                 choose one above 0 and at most {largest}"
            );
            bounds.push(error);
            let contracted = (1.0 - self.curvature * size) * error;
            let noise = self.smoothness * self.variance * size * size / (2.0 * batch as f64);
            error = contracted + noise;
        }
        Ok(bounds)
    }

    /// Corollary 1's iterations K₀ and batch size B₀, with which the last iterate's J_β is within
    /// `tolerance` of the bi-causal optimum or below it.
    pub fn sufficient(&self, step_sizes: &[f64], tolerance: f64) -> Result<(usize, usize)> {
        positive("the tolerance", tolerance)?;
        let iterations = self.sufficient_iterations(step_sizes, tolerance)?;
        let taken = &step_sizes[..iterations];
        let batch = dot(taken, taken) * self.smoothness * self.variance / tolerance;
        Ok((iterations, batch.ceil().max(1.0) as usize))
    }

    /// The first iterate at which the steps so far have shrunk Err₁ to half the tolerance.
    fn sufficient_iterations(&self, step_sizes: &[f64], tolerance: f64) -> Result<usize> {
        let needed = (2.0 * self.initial_error / tolerance).ln() / self.curvature;
        let mut sum = 0.0;
        for (taken, size) in step_sizes.iter().enumerate() {
            if sum >= needed {
                return Ok(taken + 1);
            }
            sum += size;
        }
        Err(input!(
            "the step sizes sum to {sum}, short of {needed}; give more of them"
        ))
    }
}
