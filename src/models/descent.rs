//! Gradient descent on a flat list of weights. It is written here, in double precision, because
//! candle-nn's optimisers hide their moments, and a checkpoint must hold them.

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result};
use crate::statement::settings::Optimiser;

pub(crate) const CHECKPOINT_SECONDS: f64 = 5.0;
const HISTORY_POINTS: usize = 400;

/// The mean of a few iterations' batches.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HistoryPoint {
    /// The last of those iterations.
    pub iteration: usize,
    /// The transport cost.
    pub cost: f64,
    /// In Algorithm 1, J_KL plus a constant.
    pub negative_log_likelihood: Option<f64>,
}

/// Everything that changes during training.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Descent {
    pub iteration: usize,
    pub weights: Vec<f64>,
    pub average: Vec<f64>,
    moments: [Vec<f64>; 2],
    pub history: Vec<HistoryPoint>,
}

impl Descent {
    pub fn new(weights: Vec<f64>) -> Self {
        Self {
            iteration: 0,
            average: weights.clone(),
            moments: [0, 1].map(|_| vec![0.0; weights.len()]),
            weights,
            history: Vec::new(),
        }
    }

    pub fn step(
        &mut self,
        gradient: &[f64],
        optimiser: Optimiser,
        size: f64,
        clip: Option<f64>,
        averaging: Option<f64>,
    ) -> Result<()> {
        let norm = crate::base::stats::dot(gradient, gradient).sqrt();
        if !norm.is_finite() {
            return Err(Error::Diverged(format!(
                "the gradient is not finite at iteration {}; lower the step size, or clip",
                self.iteration + 1
            )));
        }
        self.iteration += 1;
        let (k, shrink) = (
            self.iteration as f64,
            clip.map_or(1.0, |clip| (clip / norm).min(1.0)),
        );
        if optimiser == Optimiser::Sgd {
            crate::base::stats::add_scaled(&mut self.weights, -size * shrink, gradient);
        } else {
            let (size, [means, squares]) = (
                size * (1.0 - 0.999_f64.powf(k)).sqrt() / (1.0 - 0.9_f64.powf(k)),
                &mut self.moments,
            );
            for (((weight, mean), square), slope) in self
                .weights
                .iter_mut()
                .zip(means)
                .zip(squares)
                .zip(gradient)
            {
                *mean = 0.9 * *mean + 0.1 * shrink * slope;
                *square = 0.999 * *square + 0.001 * (shrink * slope).powi(2);
                // The usual 1e-8 would make the result depend on the cost's units.
                *weight -= size * *mean / (square.sqrt() + 1e-150);
            }
        }
        // The average forgets its start as if it had been bias-corrected.
        let share = averaging.map_or(1.0, |decay| (1.0 - decay) / (1.0 - decay.powf(k)));
        self.average
            .iter_mut()
            .zip(&self.weights)
            .for_each(|(average, weight)| *average += share * (weight - *average));
        Ok(())
    }

    /// Averages iterations into a few hundred points.
    pub fn record(&mut self, total: usize, cost: f64, negative_log_likelihood: Option<f64>) {
        let within = (self.iteration - 1) % total.div_ceil(HISTORY_POINTS);
        let blend = |old: f64, new: f64| old + (new - old) / (within + 1) as f64;
        let mut point = HistoryPoint {
            iteration: self.iteration,
            cost,
            negative_log_likelihood,
        };
        if let Some(old) = self.history.pop_if(|_| within > 0) {
            point.cost = blend(old.cost, cost);
            point.negative_log_likelihood = old
                .negative_log_likelihood
                .zip(negative_log_likelihood)
                .map(|(old, new)| blend(old, new));
        }
        self.history.push(point);
    }
}
