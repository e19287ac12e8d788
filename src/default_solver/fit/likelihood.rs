//! Maximum likelihood for one innovation law's network.
//!
//! A *design* is a matrix with one column a sample: the network's inputs, then the innovation.

use candle_core::Tensor;

use super::learner::{Learner, PART, ROBUST, first_network, with_scaled_weights};
use crate::default_solver::kernel::SPLINE;
use crate::paper::problem::settings::Schedule;
use crate::support::control::Control;
use crate::support::error::Result;
use crate::support::nn::network::Mlp;
use crate::support::ops::entries;
use crate::support::parallel;
use crate::support::rng::Rng;
use crate::support::stats::mean;

/// Adam's, in each weight's own scale. A larger one learns sooner, and settles less well.
const STEP_SIZE: f64 = 1e-2;

/// The parts in a trial's batch. Fewer would be noisier, and no faster for each sample.
const TRIAL_PARTS: usize = 2;
/// A trial scores the held-out samples after this many updates, which cost about as much.
const CHECK_EVERY: usize = 40;
/// They are scored in runs of this many, which threads share.
const SCORED_TOGETHER: usize = 864;
/// It ends after this many checks without a gain of [`WORTHWHILE_GAIN`] a sample.
const PATIENCE: usize = 3;
const WORTHWHILE_GAIN: f64 = 1e-3;
const LONGEST_TRIAL: usize = 1200;
/// What is scored is a mean of the last quarter of the updates, and of at most this many.
const LONGEST_AVERAGE: f64 = 50.0;

/// The final batch is about one in this many of the samples.
const FINAL_BATCHES: usize = 200;
/// Its parts are a power of two, which threads share evenly, and at most this many.
const MOST_PARTS: usize = 16;
/// The final training makes about this many updates, which a sharp bend needs. It stays within
/// these numbers of passes: fewer would waste data, and more could overfit.
const FINAL_UPDATES: usize = 800;
const FINAL_PASSES: [usize; 2] = [4, 12];

/// The negative log-density of a standard normal, up to a constant, with linear tails.
pub(super) fn latent_loss(u: f64) -> f64 {
    let inner = u.clamp(-ROBUST, ROBUST);
    inner * (u - 0.5 * inner)
}

/// How well a network can do on held-out samples.
pub(super) struct Trial {
    /// Each held-out sample's loss.
    pub losses: Vec<f64>,
    /// The updates after which that was reached.
    pub updates: usize,
    /// The network at that point. There is none if no update helped.
    pub network: Option<Mlp>,
}

/// Trains with early stopping. What is scored is a moving average of the weights, so that the
/// optimiser's noise does not hide a small gain.
pub(super) fn try_out(
    training: &Tensor,
    held_out: &Tensor,
    seed: u64,
    control: &Control,
) -> Result<Trial> {
    let mut rng = Rng::new(seed, "likelihood", 0);
    let start = first_network(training.dim(0)? - 1, &mut rng)?;
    let mut learner = Learner::new(start, training, TRIAL_PARTS, rng)?;
    let mut average = learner.descent.weights.clone();
    let mut best = Trial {
        losses: losses(&learner.network, held_out)?,
        updates: 0,
        network: None,
    };
    let mut last_gain = 0;
    for update in (1..=LONGEST_TRIAL).take_while(|_| !control.is_stopped()) {
        learner.step(STEP_SIZE)?;
        let share = 1.0 / (0.25 * (update as f64 + 3.0)).min(LONGEST_AVERAGE);
        for (average, weight) in average.iter_mut().zip(&learner.descent.weights) {
            *average += share * (weight - *average);
        }
        if update % CHECK_EVERY != 0 {
            continue;
        }
        let network = with_scaled_weights(&learner.network, &average)?;
        let losses = losses(&network, held_out)?;
        let gain = mean(&best.losses) - mean(&losses);
        if gain > 0.0 {
            best = Trial {
                losses,
                updates: update,
                network: Some(network),
            };
        }
        if gain > WORTHWHILE_GAIN {
            last_gain = update;
        } else if update >= last_gain + PATIENCE * CHECK_EVERY {
            break;
        }
    }
    Ok(best)
}

/// Trains a trial's network further on all samples, with a step size that falls to zero. However
/// few they are, it makes half as many updates again as the `trial_updates` that were best.
pub(super) fn fit(
    design: &Tensor,
    network: Mlp,
    trial_updates: usize,
    seed: u64,
    control: &Control,
) -> Result<Mlp> {
    let samples = design.dim(1)?;
    let wanted_parts = (samples / FINAL_BATCHES / PART).next_power_of_two();
    let parts = wanted_parts.clamp(TRIAL_PARTS, MOST_PARTS);
    let [fewest, most] = FINAL_PASSES.map(|passes| passes * samples / (parts * PART));
    let total = FINAL_UPDATES.clamp(fewest, most).max(trial_updates / 2);
    let mut learner = Learner::new(network, design, parts, Rng::new(seed, "likelihood", 1))?;
    for update in (1..=total).take_while(|_| !control.is_stopped()) {
        learner.step(STEP_SIZE * Schedule::Cosine.factor(update, total))?;
    }
    with_scaled_weights(&learner.network, &learner.descent.weights)
}

/// Each sample's image under the spline, and the logarithm of the slope there.
pub(super) fn images(network: &Mlp, design: &Tensor) -> Result<(Vec<f64>, Vec<f64>)> {
    let (rows, samples) = design.dims2()?;
    let of_run = |start: usize| {
        let run = design.narrow(1, start, SCORED_TOGETHER.min(samples - start))?;
        let inputs = [run.narrow(0, 0, rows - 1)?];
        let innovations = run.narrow(0, rows - 1, 1)?;
        network.steer(SPLINE.forward(), &innovations, &inputs, None)
    };
    let runs = parallel::try_map((0..samples).step_by(SCORED_TOGETHER), of_run)?;
    let both = Tensor::cat(&runs, 1)?;
    Ok((entries(&both.get(0)?)?, entries(&both.get(1)?)?))
}

fn losses(network: &Mlp, design: &Tensor) -> Result<Vec<f64>> {
    let (latents, log_slopes) = images(network, design)?;
    let loss = |(latent, log_slope)| latent_loss(latent) - log_slope;
    Ok(latents.into_iter().zip(log_slopes).map(loss).collect())
}
