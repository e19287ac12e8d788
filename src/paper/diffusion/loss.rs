//! The loss of denoising score matching: the mean of ((x̂₀ − x₀) / unit)² over a path's values, at
//! a random noise level. The unit is the typical error of the denoiser's start at that level.

use candle_core::{DType, Tensor};

use super::schedule::noise_at;
use super::training::Training;
use super::unet::UNet;
use crate::support::budget::Budget;
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::nn::network::Weights;
use crate::support::ops::{entries, flat_gradient, pull_back, tensor};
use crate::support::parallel;
use crate::support::rng::Rng;
use crate::support::stats::{add_scaled, dot, scaled_sum};

/// The earliest time that is trained on. It lies a little before the sampler's last time, and
/// away from 0, where there is no noise to remove.
const EARLIEST_TIME: f64 = 5e-4;
/// The rounds in which the held-out paths are noised again. More give a steadier score, and take
/// time from training. With the fewest, no one noise level decides a path's loss; past the most,
/// the error comes from having few paths, which no round mends.
const ROUNDS: Budget = Budget::new(100_000, 4..=32);
/// Held-out paths go through the network this many at a time, to keep activations in cache.
const HELD_OUT_BATCH: usize = 16;

impl Training<'_> {
    /// The gradient, in the network's weights, of the sum of the losses of `paths`, one a row.
    pub fn gradient(&self, network: &UNet, paths: &Matrix, rng: &mut Rng) -> Result<Vec<f64>> {
        let mut network = network.clone();
        let leaves = Weights::track_all(network.weights())?;
        let (output, errors) = self.attempt(&network, paths, rng)?;

        let slope = |error: &f64| 2.0 * error / paths.columns as f64;
        let slopes = errors.iter().map(slope).collect();
        let slopes = tensor(slopes, self.denoiser.dim, output.dim(1)?, DType::F32)?;
        flat_gradient(&pull_back(&[(output, slopes)])?, &leaves)
    }

    /// Each held-out path's loss, averaged over several noise levels. The noise depends only on the
    /// seed, so two networks are compared on the same.
    pub fn held_out_losses(&self, network: &UNet) -> Result<Vec<f64>> {
        let rounds = ROUNDS.paths(self.held_out.values.len().max(1));
        let round = |index: usize| {
            let mut rng = Rng::new(self.seed, "held out", index);
            self.losses_in_random_order(network, &mut rng)
        };
        let by_round = parallel::try_map(0..rounds, round)?;

        Ok(scaled_sum(1.0 / rounds as f64, by_round))
    }

    /// A path's place in its batch decides its noise level, so the held-out paths are shuffled.
    fn losses_in_random_order(&self, network: &UNet, rng: &mut Rng) -> Result<Vec<f64>> {
        let paths = &self.held_out;
        let width = paths.columns;
        let steps = self.denoiser.steps();
        let mut losses = vec![0.0; paths.rows];
        for chosen in rng.permutation(paths.rows).chunks(HELD_OUT_BATCH) {
            let batch = Matrix::from_fn(chosen.len(), width, |k, j| paths[(chosen[k], j)]);
            let (_, errors) = self.attempt(network, &batch, rng)?;
            // The errors hold the first channel of every path, then the second, and so on.
            for (series, &path) in errors.chunks(steps).zip(chosen.iter().cycle()) {
                losses[path] += dot(series, series) / width as f64;
            }
        }
        Ok(losses)
    }

    /// One try at recovering a batch of paths from their noised copies. It gives the network's
    /// output, and (x̂₀ − x₀) / unit in the same layout, (channels × paths · steps).
    fn attempt(&self, network: &UNet, paths: &Matrix, rng: &mut Rng) -> Result<(Tensor, Vec<f64>)> {
        let denoiser = self.denoiser;
        let levels = noise_levels(paths.rows, rng);
        let clean = paths.times(&denoiser.basis);
        let noisy = Matrix::from_fn(clean.rows, clean.columns, |k, j| {
            clean[(k, j)] + levels[k] * rng.normal()
        });

        let start = denoiser.start(&noisy, &levels);
        let input = denoiser.network_input(&start)?;
        let output = network.apply(&input, &levels)?;

        let units: Vec<f64> = levels.iter().map(|&noise| denoiser.unit(noise)).collect();
        let start_errors = Matrix::from_fn(clean.rows, clean.columns, |k, j| {
            (start.clean[(k, j)] - clean[(k, j)]) / units[k]
        });
        let mut errors = denoiser.to_series(&start_errors);
        add_scaled(&mut errors, 1.0, &entries(&output)?);
        Ok((output, errors))
    }
}

/// A σ for each of `count` paths. The time is the square of a uniform, since most of [0, 1] is
/// nearly pure noise, and each path has its own slice of that uniform's range.
fn noise_levels(count: usize, rng: &mut Rng) -> Vec<f64> {
    let level = |slice: usize| {
        let uniform = (slice as f64 + rng.uniform()) / count as f64;
        noise_at(EARLIEST_TIME + uniform.powi(2))
    };
    (0..count).map(level).collect()
}
