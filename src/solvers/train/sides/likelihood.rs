//! Maximum likelihood for one head's network.
//!
//! A *design* is a matrix with one column a sample: the network's inputs, then the innovation.

use candle_core::{DType, Device, Tensor};

use crate::base::error::Result;
use crate::base::ops::{entries, pull_back, tensor};
use crate::base::rng::Rng;
use crate::base::stats::mean;
use crate::models::descent::{Decay, Descent, UpdateRule};
use crate::models::flow::SPLINE;
use crate::models::network::{Mlp, Weights};
use crate::statement::control::Control;
use crate::statement::settings::Schedule;

/// Past this size a latent's loss grows linearly, so that an outlier cannot steer the fit.
const ROBUST: f64 = 4.0;
/// Units in each hidden layer. More would fit finer patterns, and need more data and time.
const WIDTH: usize = 32;
const STEP_SIZE: f64 = 1e-2;
/// Training is short, so Adam must follow the gradient's scale within a hundred updates.
const RULE: UpdateRule = UpdateRule {
    second_decay: Decay::over(100),
    ..UpdateRule::ADAM
};

/// A trial's batch. Smaller ones would be noisier, and no faster for each sample.
const TRIAL_BATCH: usize = 256;
/// A trial scores the held-out samples after this many updates, which cost about as much.
const CHECK_EVERY: usize = 40;
/// It ends after this many checks without a gain of [`WORTHWHILE_GAIN`] a sample.
const PATIENCE: usize = 4;
const WORTHWHILE_GAIN: f64 = 5e-4;
const LONGEST_TRIAL: usize = 1200;
/// What is scored is a mean of the last quarter of the updates, and of at most this many.
const LONGEST_AVERAGE: f64 = 50.0;

/// The final batch is one part in this many of the samples, within these limits.
const FINAL_BATCHES: usize = 200;
const LARGEST_BATCH: usize = 1024;
/// Many samples get this many passes, which cannot overfit them, up to a limit on the time.
const FINAL_PASSES: usize = 12;
const MOST_UPDATES_FOR_PASSES: usize = 3000;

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
}

/// Trains with early stopping. What is scored is a moving average of the weights, so that the
/// optimiser's noise does not hide a small gain.
pub(super) fn try_out(
    training: &Tensor,
    held_out: &Tensor,
    seed: u64,
    control: &Control,
) -> Result<Trial> {
    let mut learner = Learner::new(training, TRIAL_BATCH, seed)?;
    let mut average = learner.descent.weights.clone();
    let mut best = Trial {
        losses: losses(&learner.network, held_out)?,
        updates: 0,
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
        let losses = losses(&learner.network_with(&average)?, held_out)?;
        let gain = mean(&best.losses) - mean(&losses);
        if gain > 0.0 {
            best = Trial {
                losses,
                updates: update,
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

/// Trains afresh on all samples, with a step size that falls to zero. Few samples get about as
/// much training as the trial found best; many get some passes more.
pub(super) fn fit(design: &Tensor, trial: &Trial, seed: u64, control: &Control) -> Result<Mlp> {
    let samples = design.dim(1)?;
    let batch = (samples / FINAL_BATCHES).clamp(TRIAL_BATCH, LARGEST_BATCH);
    let for_passes = (FINAL_PASSES * samples / batch).min(MOST_UPDATES_FOR_PASSES);
    // The step size averages half the trial's.
    let total = for_passes.max(2 * trial.updates);
    let mut learner = Learner::new(design, batch, seed)?;
    for update in (1..=total).take_while(|_| !control.is_stopped()) {
        learner.step(STEP_SIZE * Schedule::Cosine.factor(update, total))?;
    }
    learner.network_with(&learner.descent.weights)
}

/// The latents, then their log-slopes.
fn transform(network: &Mlp, design: &Tensor) -> Result<Tensor> {
    let inputs = design.dim(0)? - 1;
    let parameters = network.apply(&[design.narrow(0, 0, inputs)?])?;
    SPLINE.forward(&design.narrow(0, inputs, 1)?, &parameters)
}

fn losses(network: &Mlp, design: &Tensor) -> Result<Vec<f64>> {
    let both = entries(&transform(network, design)?)?;
    let (latents, log_slopes) = both.split_at(both.len() / 2);
    let each = latents.iter().zip(log_slopes);
    Ok(each
        .map(|(&u, log_slope)| latent_loss(u) - log_slope)
        .collect())
}

/// A network in training.
struct Learner {
    /// With its first weights; the present ones are the descent's.
    network: Mlp,
    descent: Descent,
    /// The design in random order, cut into batches.
    batches: Vec<Tensor>,
    /// The batches that this pass has yet to use.
    unused: Vec<usize>,
    rng: Rng,
}

impl Learner {
    fn new(design: &Tensor, batch: usize, seed: u64) -> Result<Self> {
        let (rows, samples) = design.dims2()?;
        let mut rng = Rng::new(seed, "likelihood", 0);
        let network = Mlp::new(rows - 1, WIDTH, vec![0.0; SPLINE.parameters()], &mut rng)?;
        let shuffled: Vec<u32> = rng
            .permutation(samples)
            .into_iter()
            .map(|k| k as u32)
            .collect();
        let even_batch = samples.div_ceil(samples.div_ceil(batch));
        let select = |chosen: &[u32]| design.index_select(&Tensor::new(chosen, &Device::Cpu)?, 1);
        Ok(Self {
            descent: Descent::new(entries(&network.weights.0)?),
            batches: shuffled
                .chunks(even_batch)
                .map(select)
                .collect::<Result<_, _>>()?,
            unused: Vec::new(),
            network,
            rng,
        })
    }

    fn network_with(&self, weights: &[f64]) -> Result<Mlp> {
        Ok(Mlp {
            weights: Weights::new(weights.to_vec(), DType::F32)?,
            ..self.network.clone()
        })
    }

    fn next_batch(&mut self) -> &Tensor {
        if self.unused.is_empty() {
            self.unused = self.rng.permutation(self.batches.len());
        }
        &self.batches[self.unused.pop().unwrap_or(0)]
    }

    fn step(&mut self, step_size: f64) -> Result<()> {
        let mut network = self.network_with(&self.descent.weights)?;
        let weights = network.weights.track()?;
        let outputs = transform(&network, self.next_batch())?;
        let slopes = loss_slopes(&outputs)?;
        let gradients = pull_back(&[(outputs, slopes)])?;
        let gradient = gradients
            .get(&weights)
            .map(entries)
            .transpose()?
            .unwrap_or_default();
        self.descent.step(&gradient, RULE, step_size)
    }
}

/// The mean loss's slope in each latent and each log-slope.
fn loss_slopes(outputs: &Tensor) -> Result<Tensor> {
    let count = outputs.dim(1)?;
    let mut slopes = entries(outputs)?;
    let (of_latents, of_log_slopes) = slopes.split_at_mut(count);
    for latent in of_latents {
        *latent = latent.clamp(-ROBUST, ROBUST) / count as f64;
    }
    of_log_slopes.fill(-1.0 / count as f64);
    tensor(slopes, 2, count, DType::F32)
}
