//! Gradient descent on a flat list of weights. It is written here, in double precision, because
//! candle-nn's optimisers hide their moments, and a checkpoint must hold them.

use serde::{Deserialize, Serialize};

use super::optimiser::Optimiser;
use crate::support::error::{Error, Result};
use crate::support::ops::vectorised;
use crate::support::stats::{add_scaled, dot};

/// The most points in a training curve. More show finer detail, and more of the batches' noise.
const HISTORY_POINTS: usize = 400;
/// Adam's usual β₁ = 0.9.
const FIRST_DECAY: Decay = Decay::over(10);
/// Adam's ε, which only keeps 0 / 0 away. The usual 1e-8 would make the result depend on the
/// cost's units.
const EPSILON: f64 = 1e-150;

/// How fast a moving average forgets.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decay {
    /// β, the share of the average that outlasts an update.
    kept: f64,
    /// 1 − β, the share of the newest value.
    renewed: f64,
}

impl Decay {
    /// The decay of an average over about this many updates: β = 1 − 1 / `updates`.
    pub const fn over(updates: u32) -> Self {
        let renewed = 1.0 / updates as f64;
        Self {
            kept: 1.0 - renewed,
            renewed,
        }
    }

    /// 1 − βᵏ: the total weight of the first k values in an average that starts at zero.
    fn filled_after(self, updates: usize) -> f64 {
        1.0 - self.kept.powf(updates as f64)
    }
}

/// How a gradient moves the weights. It stays the same through a run, unlike the step size.
#[derive(Clone, Copy, Debug)]
pub(crate) struct UpdateRule {
    pub optimiser: Optimiser,
    /// Adam's β₂. A shorter memory follows a changing scale sooner, and is noisier.
    pub second_decay: Decay,
    /// A gradient that is longer than this is shortened to it.
    pub clip: Option<f64>,
    /// The β of [`Descent::average`]. Without one, the average is the latest weights.
    pub averaging: Option<f64>,
}

impl UpdateRule {
    /// Adam with its usual β₂ = 0.999, no clipping and no averaging.
    pub const ADAM: Self = Self {
        optimiser: Optimiser::Adam,
        second_decay: Decay::over(1000),
        clip: None,
        averaging: None,
    };
}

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
    /// The number of updates so far.
    pub iteration: usize,
    pub weights: Vec<f64>,
    /// A moving average of the weights, which has less of the batches' noise.
    pub average: Vec<f64>,
    moments: Moments,
    pub history: Vec<HistoryPoint>,
}

/// Adam's moving averages of each weight's gradient, and of its square.
#[derive(Clone, Serialize, Deserialize)]
struct Moments {
    first: Vec<f64>,
    second: Vec<f64>,
}

impl Descent {
    pub fn new(weights: Vec<f64>) -> Self {
        Self {
            iteration: 0,
            average: weights.clone(),
            moments: Moments {
                first: vec![0.0; weights.len()],
                second: vec![0.0; weights.len()],
            },
            weights,
            history: Vec::new(),
        }
    }

    /// One update. A gradient that is not finite is refused, and changes nothing.
    pub fn step(&mut self, gradient: &[f64], rule: UpdateRule, step_size: f64) -> Result<()> {
        let norm = dot(gradient, gradient).sqrt();
        if !norm.is_finite() {
            return Err(Error::Diverged(format!(
                "the gradient is not finite at iteration {}; lower the step size, or clip",
                self.iteration + 1
            )));
        }
        let shrink = rule.clip.map_or(1.0, |clip| (clip / norm).min(1.0));
        self.iteration += 1;
        match rule.optimiser {
            Optimiser::Sgd => add_scaled(&mut self.weights, -step_size * shrink, gradient),
            Optimiser::Adam => self.adam_step(gradient, shrink, rule.second_decay, step_size),
        }
        self.update_average(rule.averaging);
        Ok(())
    }

    /// Adam's update (Kingma and Ba, 2015) for `shrink` times the gradient.
    fn adam_step(&mut self, gradient: &[f64], shrink: f64, second_decay: Decay, step_size: f64) {
        let first_filled = FIRST_DECAY.filled_after(self.iteration);
        let second_filled = second_decay.filled_after(self.iteration);
        let corrected_size = step_size * second_filled.sqrt() / first_filled;

        let moments = self.moments.first.iter_mut().zip(&mut self.moments.second);
        let partials = self.weights.iter_mut().zip(gradient);
        vectorised(
            #[inline(always)]
            || {
                for ((weight, partial), (first, second)) in partials.zip(moments) {
                    let square = (shrink * partial).powi(2);
                    *first = FIRST_DECAY.kept * *first + FIRST_DECAY.renewed * shrink * partial;
                    *second = second_decay.kept * *second + second_decay.renewed * square;
                    *weight -= corrected_size * *first / (second.sqrt() + EPSILON);
                }
            },
        );
    }

    /// The average forgets its start as if it had been bias-corrected.
    fn update_average(&mut self, averaging: Option<f64>) {
        let updates = self.iteration as f64;
        let share = averaging.map_or(1.0, |decay| (1.0 - decay) / (1.0 - decay.powf(updates)));
        for (average, weight) in self.average.iter_mut().zip(&self.weights) {
            *average += share * (weight - *average);
        }
    }

    /// Adds the latest update's figures to the curve of a run of `total` updates. In a long run,
    /// neighbouring updates share a point.
    pub fn record(&mut self, total: usize, cost: f64, negative_log_likelihood: Option<f64>) {
        let updates_per_point = total.div_ceil(HISTORY_POINTS);
        let already_in_point = (self.iteration - 1) % updates_per_point;
        let latest = HistoryPoint {
            iteration: self.iteration,
            cost,
            negative_log_likelihood,
        };
        match self.history.last_mut() {
            Some(point) if already_in_point > 0 => point.absorb(latest, already_in_point),
            _ => self.history.push(latest),
        }
    }
}

impl HistoryPoint {
    /// Makes this mean of `count` iterations the mean of those and `next`.
    fn absorb(&mut self, next: Self, count: usize) {
        let blend = |mean: f64, new: f64| mean + (new - mean) / (count + 1) as f64;
        self.iteration = next.iteration;
        self.cost = blend(self.cost, next.cost);
        let both = (self.negative_log_likelihood).zip(next.negative_log_likelihood);
        self.negative_log_likelihood = both.map(|(mean, new)| blend(mean, new));
    }
}
