//! Maximum likelihood for one head's network.
//!
//! A design is a matrix with one column a sample: the network's inputs, then the innovation z.

use candle_core::{DType, Device, Tensor};
use candle_nn::{AdamW, Optimizer, ParamsAdamW};

use crate::base::error::Result;
use crate::base::ops::{entries, pull_back, tensor};
use crate::base::rng::Rng;
use crate::base::stats::mean;
use crate::models::flow::SPLINE;
use crate::models::network::{Mlp, Weights};
use crate::statement::control::Control;
use crate::statement::settings::Schedule;

/// Past this size a latent's loss grows linearly, so that an outlier cannot steer the fit.
const ROBUST: f64 = 4.0;
const STEP_SIZE: f64 = 1e-2;
const CHECK_EVERY: usize = 40;
const PATIENCE: usize = 4;
const LONGEST_SEARCH: usize = 1200;

/// The negative log-density of a standard normal, up to a constant, with linear tails.
pub(super) fn latent_loss(u: f64) -> f64 {
    let inner = u.clamp(-ROBUST, ROBUST);
    inner * (u - 0.5 * inner)
}

/// The latents, then their log-slopes.
fn transform(network: &Mlp, design: &Tensor) -> Result<Tensor> {
    let inputs = design.dim(0)? - 1;
    SPLINE.forward(
        &design.narrow(0, inputs, 1)?,
        &network.apply(&[design.narrow(0, 0, inputs)?])?,
    )
}

fn losses(network: &Mlp, design: &Tensor) -> Result<Vec<f64>> {
    let both = entries(&transform(network, design)?)?;
    let (latents, log_slopes) = both.split_at(both.len() / 2);
    Ok(latents
        .iter()
        .zip(log_slopes)
        .map(|(&u, log_slope)| latent_loss(u) - log_slope)
        .collect())
}

struct Learner {
    network: Mlp,
    optimiser: AdamW,
    /// The design in random order, cut into batches.
    batches: Vec<Tensor>,
    order: Vec<usize>,
    rng: Rng,
}

impl Learner {
    fn new(design: &Tensor, batch: usize, seed: u64) -> Result<Self> {
        let ((rows, samples), mut rng) = (design.dims2()?, Rng::new(seed, "likelihood", 0));
        let mut network = Mlp::new(rows - 1, 32, vec![0.0; SPLINE.parameters()], &mut rng)?;
        let settings = ParamsAdamW {
            lr: STEP_SIZE,
            beta2: 0.99,
            weight_decay: 0.0,
            ..ParamsAdamW::default()
        };
        let optimiser = AdamW::new(vec![network.weights.track()?], settings)?;
        let shuffled: Vec<u32> = rng
            .permutation(samples)
            .into_iter()
            .map(|k| k as u32)
            .collect();
        let size = samples.div_ceil(samples.div_ceil(batch));
        let batches = shuffled
            .chunks(size)
            .map(|chosen| design.index_select(&Tensor::new(chosen, &Device::Cpu)?, 1));
        Ok(Self {
            network,
            optimiser,
            batches: batches.collect::<Result<_, _>>()?,
            order: Vec::new(),
            rng,
        })
    }

    fn step(&mut self, size: f64) -> Result<()> {
        if self.order.is_empty() {
            self.order = self.rng.permutation(self.batches.len());
        }
        let both = transform(&self.network, &self.batches[self.order.pop().unwrap_or(0)])?;
        let (mut slopes, count) = (entries(&both)?, both.dim(1)?);
        slopes[..count]
            .iter_mut()
            .for_each(|u| *u = u.clamp(-ROBUST, ROBUST) / count as f64);
        slopes[count..].fill(-1.0 / count as f64);
        self.optimiser.set_learning_rate(size);
        Ok(self.optimiser.step(&pull_back(&[(
            both,
            tensor(slopes, 2, count, DType::F32)?,
        )])?)?)
    }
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
    let mut learner = Learner::new(training, 256, seed)?;
    let mut average = Mlp {
        weights: Weights(learner.network.weights.0.detach().copy()?),
        ..learner.network.clone()
    };
    let (mut best, mut last_gain) = (
        Trial {
            losses: losses(&average, held_out)?,
            updates: 0,
        },
        0,
    );
    for update in (1..=LONGEST_SEARCH).take_while(|_| !control.is_stopped()) {
        learner.step(STEP_SIZE)?;
        let share = (4.0 / (update as f64 + 3.0)).max(0.02);
        average.weights.0 = ((&average.weights.0 * (1.0 - share))?
            + (learner.network.weights.0.detach() * share)?)?;
        if update % CHECK_EVERY == 0 {
            let losses = losses(&average, held_out)?;
            let gain = mean(&best.losses) - mean(&losses);
            if gain > 0.0 {
                best = Trial {
                    losses,
                    updates: update,
                };
            }
            if gain > 5e-4 {
                last_gain = update;
            } else if update >= last_gain + PATIENCE * CHECK_EVERY {
                break;
            }
        }
    }
    Ok(best)
}

/// Trains afresh on all samples, with a step size that falls to zero. Few samples get about as
/// much training as the trial found best; many get some passes more, which cannot overfit.
pub(super) fn fit(design: &Tensor, trial: &Trial, seed: u64, control: &Control) -> Result<Mlp> {
    let samples = design.dim(1)?;
    let batch = (samples / 200).clamp(256, 1024);
    let (mut learner, total) = (
        Learner::new(design, batch, seed)?,
        (2 * trial.updates).max((12 * samples / batch).min(3000)),
    );
    for update in (1..=total).take_while(|_| !control.is_stopped()) {
        learner.step(STEP_SIZE * Schedule::Cosine.factor(update, total))?;
    }
    learner.network.weights.freeze();
    Ok(learner.network)
}
