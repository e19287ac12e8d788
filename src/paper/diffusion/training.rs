//! Trains the U-Net, and decides whether it has earned its place.

use candle_core::DType;
use serde::{Deserialize, Serialize};

use super::denoiser::Denoiser;
use super::settings::DiffusionSettings;
use super::unet::UNet;
use crate::paper::problem::settings::Schedule;
use crate::support::control::Control;
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::nn::descent::{Descent, UpdateRule};
use crate::support::nn::network::Weights;
use crate::support::nn::training_loop::{Checkpoint, TrainingLoop};
use crate::support::parallel;
use crate::support::rng::{Digest, Rng};
use crate::support::stats::{is_clear_gain, mean, scaled_sum};

/// Clipping keeps one wild batch from undoing many good ones. The average, over about 50 updates,
/// trades the batches' noise against lagging behind.
const RULE: UpdateRule = UpdateRule {
    clip: Some(1.0),
    averaging: Some(0.98),
    ..UpdateRule::ADAM
};
/// The step size rises over this many updates, while Adam's moments rest on few gradients.
const WARM_UP: f64 = 20.0;
/// Updates between looks at the held-out paths. Fewer find the best weights more exactly, and
/// spend more of the time on scoring.
const CHECK_EVERY: usize = 100;
/// Training ends after this many looks without a gain. More outlast longer plateaus, more slowly.
const PATIENCE: usize = 4;
/// A batch is cut into parts of about this many steps in all. Smaller parts keep their activations
/// in cache, and make smaller, less efficient matrix products.
const STEPS_PER_PART: usize = 1200;
/// The network must beat the Gaussian fit by this many standard errors. A lower bar keeps more
/// networks that only fit noise, and a higher one drops more that help.
const SIGNIFICANCE: f64 = 2.0;

/// What a network is trained from. Paths are normalised, one a row.
pub(super) struct Training<'a> {
    /// The denoiser that the network is to correct.
    pub denoiser: &'a Denoiser,
    pub paths: Matrix,
    /// With no such paths, training takes all its updates.
    pub held_out: Matrix,
    pub settings: &'a DiffusionSettings,
    pub seed: u64,
}

/// What changes during training.
#[derive(Serialize, Deserialize)]
struct State {
    descent: Descent,
    best: Best,
}

/// The weights that did best on the held-out paths so far.
#[derive(Serialize, Deserialize)]
struct Best {
    weights: Vec<f64>,
    /// Each held-out path's loss.
    losses: Vec<f64>,
    iteration: usize,
}

impl Checkpoint for State {
    fn iteration(&self) -> usize {
        self.descent.iteration
    }

    fn has_stalled(&self) -> bool {
        let is_scored = !self.best.losses.is_empty();
        is_scored && self.iteration() >= self.best.iteration + PATIENCE * CHECK_EVERY
    }
}

impl Training<'_> {
    /// The trained network. With a Gaussian start and held-out paths, there is none unless it
    /// clearly lowers their loss.
    pub fn run(&self, control: &Control) -> Result<Option<UNet>> {
        let mut network = self.untrained_network()?;
        let first_weights = Weights::flatten_all(network.weights())?;
        let first_losses = self.held_out_losses(&network)?;

        let training = TrainingLoop {
            control,
            fingerprint: self.fingerprint(),
            stage: "training the diffusion model",
            updates: self.settings.iterations,
        };
        let saved = control.checkpoint(training.fingerprint)?.resume()?;
        let mut state = saved.unwrap_or_else(|| State {
            descent: Descent::new(first_weights.clone()),
            best: Best {
                weights: first_weights,
                losses: first_losses.clone(),
                iteration: 0,
            },
        });
        let advance = |state: &mut State| self.advance(&network, state);
        training.run(&mut state, |state| state, advance)?;
        if !control.is_stopped() {
            control.finish(training.fingerprint);
        }

        if self.held_out.rows == 0 {
            return with_weights(&network, &state.descent.average).map(Some);
        }
        let has_helped = is_clear_gain(&first_losses, &state.best.losses, SIGNIFICANCE);
        if self.settings.gaussian_start && !has_helped {
            return Ok(None);
        }
        with_weights(&network, &state.best.weights).map(Some)
    }

    fn untrained_network(&self) -> Result<UNet> {
        let inputs = self.denoiser.input_channels();
        let mut rng = Rng::new(self.seed, "unet", 0);
        UNet::new(inputs, self.denoiser.dim, self.settings, &mut rng)
    }

    fn fingerprint(&self) -> u64 {
        let settings = format!("{:?}", self.settings);
        let digest = Digest(self.seed).bytes(settings.as_bytes());
        digest.numbers(&self.paths.values).0
    }

    /// One update, and now and then a look at the held-out paths. Only the layout of `network`
    /// counts: the weights are the state's.
    fn advance(&self, network: &UNet, state: &mut State) -> Result<()> {
        let iteration = state.descent.iteration + 1;
        let current = with_weights(network, &state.descent.weights)?;
        let gradient = self.batch_gradient(&current, iteration)?;
        let step_size = self.step_size(iteration);
        state.descent.step(&gradient, RULE, step_size)?;

        let is_last = iteration == self.settings.iterations;
        if self.held_out.rows > 0 && (iteration.is_multiple_of(CHECK_EVERY) || is_last) {
            self.keep_if_best(network, state)?;
        }
        Ok(())
    }

    fn step_size(&self, iteration: usize) -> f64 {
        let decline = Schedule::Cosine.factor(iteration, self.settings.iterations);
        let warmth = (iteration as f64 / WARM_UP).min(1.0);
        self.settings.step_size * decline * warmth
    }

    /// The gradient of a fresh batch's mean loss.
    fn batch_gradient(&self, network: &UNet, iteration: usize) -> Result<Vec<f64>> {
        let batch = self.settings.batch;
        let parts = self.parts_per_batch();
        let part_gradient = |part: usize| {
            let mut rng = Rng::new(self.seed, "diffusion batch", iteration * parts + part);
            let paths = self.draw_paths((batch + part) / parts, &mut rng);
            self.gradient(network, &paths, &mut rng)
        };
        let by_part = parallel::try_map(0..parts, part_gradient)?;

        Ok(scaled_sum(1.0 / batch as f64, by_part))
    }

    /// An even number if the batch allows it, so that two threads share the work equally.
    fn parts_per_batch(&self) -> usize {
        let batch = self.settings.batch;
        let parts = (batch * self.denoiser.steps()).div_ceil(STEPS_PER_PART);
        parts.next_multiple_of(2).min(batch)
    }

    /// Training paths, drawn with replacement.
    fn draw_paths(&self, count: usize, rng: &mut Rng) -> Matrix {
        let mut values = Vec::with_capacity(count * self.paths.columns);
        for _ in 0..count {
            let path = self.paths.row(rng.index(self.paths.rows));
            let shift = (self.settings.circular_shifts).then(|| rng.index(self.denoiser.steps()));
            let (earlier, later) = path.split_at(shift.unwrap_or(0) * self.denoiser.dim);
            values.extend_from_slice(later);
            values.extend_from_slice(earlier);
        }
        Matrix::new(count, self.paths.columns, values)
    }

    fn keep_if_best(&self, network: &UNet, state: &mut State) -> Result<()> {
        let average = &state.descent.average;
        let losses = self.held_out_losses(&with_weights(network, average)?)?;
        if mean(&losses) < mean(&state.best.losses) {
            state.best = Best {
                weights: average.clone(),
                losses,
                iteration: state.descent.iteration,
            };
        }
        Ok(())
    }
}

fn with_weights(network: &UNet, weights: &[f64]) -> Result<UNet> {
    let mut network = network.clone();
    Weights::assign_all(network.weights(), weights, DType::F32)?;
    Ok(network)
}
