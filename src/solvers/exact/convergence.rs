//! The bounds of Theorem 3 and Corollary 1.

use crate::base::error::{Result, input, positive, require, within};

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
            "the variance is {variance} and the initial error {initial_error}; neither may be negative"
        );
        Ok(Self {
            smoothness,
            curvature,
            variance,
            initial_error,
        })
    }

    /// The bound on Errₖ for k = 1, …, K, from Errₖ₊₁ ≤ (1 − μηₖ) Errₖ + Lσ²ηₖ²/2B. Its running mean
    /// is the theorem's bound on the average regret.
    pub fn error_bounds(&self, step_sizes: &[f64], batch: usize) -> Result<Vec<f64>> {
        within("batch", batch, 1, usize::MAX)?;
        let (largest, mut error) = (
            self.smoothness.max(self.curvature).recip(),
            self.initial_error,
        );
        let next = |&size: &f64| {
            require!(
                size > 0.0 && size <= largest * (1.0 + 1e-12),
                "the theorem does not cover the step size {size}; choose one above 0 and at most {largest}"
            );
            let later = (1.0 - self.curvature * size) * error
                + self.smoothness * self.variance * size * size / (2 * batch) as f64;
            Ok(std::mem::replace(&mut error, later))
        };
        step_sizes.iter().map(next).collect()
    }

    /// Corollary 1's iterations K₀ and batch size B₀, with which the last iterate's J_β is within
    /// `tolerance` of the bi-causal optimum or below it.
    pub fn sufficient(&self, step_sizes: &[f64], tolerance: f64) -> Result<(usize, usize)> {
        positive("the tolerance", tolerance)?;
        let (needed, mut sum) = (
            (2.0 * self.initial_error / tolerance).ln() / self.curvature,
            0.0,
        );
        let reached = step_sizes.iter().position(|size| {
            let before = sum;
            sum += size;
            before >= needed
        });
        let iterations = 1 + reached.ok_or_else(|| {
            input!("the step sizes sum to {sum}, short of {needed}; give more of them")
        })?;
        let squares = crate::base::stats::dot(&step_sizes[..iterations], step_sizes);
        Ok((
            iterations,
            (squares * self.smoothness * self.variance / tolerance)
                .ceil()
                .max(1.0) as usize,
        ))
    }
}
