//! Denoising score matching.

use std::time::Instant;

use candle_core::DType;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::DiffusionSettings;
use super::denoiser::{Denoiser, POSITIONS};
use super::sampler::noise_at;
use super::unet::UNet;
use crate::base::error::Result;
use crate::base::linalg::Matrix;
use crate::base::ops::{entries, pull_back, tensor};
use crate::base::rng::{Digest, Rng};
use crate::base::stats::{add_scaled, mean, standard_error};
use crate::models::descent::{CHECKPOINT_SECONDS, Descent};
use crate::models::network::Weights;
use crate::statement::control::Control;
use crate::statement::settings::{Optimiser, Schedule};

const CHECK_EVERY: usize = 100;
const PATIENCE: usize = 4;

#[derive(Serialize, Deserialize)]
struct State {
    descent: Descent,
    /// The best weights so far, each held-out path's loss with them, and their iteration.
    best: (Vec<f64>, Vec<f64>, usize),
}

fn with_weights(network: &UNet, mut weights: &[f64]) -> Result<UNet> {
    let mut network = network.clone();
    for own in network.weights() {
        *own = Weights::new(
            weights
                .split_off(..own.0.elem_count())
                .unwrap_or_default()
                .to_vec(),
            DType::F32,
        )?;
    }
    Ok(network)
}

/// Each clean path's mean of ((x̂₀ − x₀) / unit)² at a random noise level, and the gradient of their
/// sum if `learn` is set. The time is the square of a uniform, since most of [0, 1] is nearly pure noise.
fn loss(
    denoiser: &Denoiser,
    network: &UNet,
    clean: &Matrix,
    rng: &mut Rng,
    learn: bool,
) -> Result<(Vec<f64>, Vec<f64>)> {
    let mut network = network.clone();
    let leaves = network
        .weights()
        .filter(|_| learn)
        .map(Weights::track)
        .collect::<Result<Vec<_>>>()?;
    let noise: Vec<f64> = (0..clean.rows)
        .map(|k| noise_at(5e-4 + ((k as f64 + rng.uniform()) / clean.rows as f64).powi(2)))
        .collect();
    let (clean, units) = (
        clean.times(&denoiser.basis),
        Vec::from_iter(noise.iter().map(|&noise| denoiser.unit(noise))),
    );
    let estimates = denoiser.split(
        &Matrix::from_fn(clean.rows, clean.columns, |k, j| {
            clean[(k, j)] + noise[k] * rng.normal()
        }),
        &noise,
    );
    let output = denoiser
        .correct(&network, &estimates, &noise, false)?
        .output;
    let mut errors = denoiser.to_series(&Matrix::from_fn(clean.rows, clean.columns, |k, j| {
        (estimates[0][(k, j)] - clean[(k, j)]) / units[k]
    }));
    add_scaled(&mut errors, 1.0, &entries(&output)?);
    let mut losses = vec![0.0; clean.rows];
    for (k, series) in errors.chunks(clean.columns / denoiser.dim).enumerate() {
        losses[k % clean.rows] += crate::base::stats::dot(series, series) / clean.columns as f64;
    }
    let seed = tensor(
        errors
            .iter()
            .map(|error| 2.0 * error / clean.columns as f64)
            .collect(),
        denoiser.dim,
        output.dim(1)?,
        DType::F32,
    )?;
    let gradients = pull_back(&[(output, seed)])?;
    Ok((
        losses,
        leaves
            .iter()
            .filter_map(|leaf| gradients.get(leaf))
            .map(entries)
            .collect::<Result<Vec<_>>>()?
            .concat(),
    ))
}

/// Trains a network on normalised paths, one a row. With a Gaussian start and held-out paths, there
/// is none unless it lowers their loss by two standard errors.
pub(super) fn train(
    denoiser: &Denoiser,
    paths: &Matrix,
    held_out: &Matrix,
    settings: &DiffusionSettings,
    seed: u64,
    control: &Control,
) -> Result<Option<UNet>> {
    let (dim, width, total) = (denoiser.dim, paths.columns, settings.iterations);
    let mut network = UNet::new(
        2 * dim + POSITIONS,
        dim,
        settings,
        &mut Rng::new(seed, "unet", 0),
    )?;
    let validate = |network: &UNet| {
        let rounds = (100_000 / (held_out.rows * width).max(1)).clamp(4, 32);
        let round = |index: usize| {
            let mut rng = Rng::new(seed, "held out", index);
            let (order, mut losses) = (rng.permutation(held_out.rows), vec![0.0; held_out.rows]);
            for chosen in order.chunks(16) {
                let own = loss(
                    denoiser,
                    network,
                    &Matrix::from_fn(chosen.len(), width, |k, j| held_out[(chosen[k], j)]),
                    &mut rng,
                    false,
                )?
                .0;
                chosen
                    .iter()
                    .zip(own)
                    .for_each(|(&k, loss)| losses[k] = loss / rounds as f64);
            }
            Ok(losses)
        };
        let all: Vec<Vec<f64>> = (0..rounds)
            .into_par_iter()
            .map(round)
            .collect::<Result<_>>()?;
        Ok::<Vec<f64>, crate::Error>(
            (0..held_out.rows)
                .map(|k| all.iter().map(|losses| losses[k]).sum())
                .collect(),
        )
    };
    let (start, weights) = (
        validate(&network)?,
        network
            .weights()
            .map(|own| entries(&own.0))
            .collect::<Result<Vec<_>>>()?
            .concat(),
    );
    let fingerprint = Digest(seed)
        .bytes(format!("{settings:?}").as_bytes())
        .numbers(&paths.values)
        .0;
    let fresh = || State {
        best: (weights.clone(), start.clone(), 0),
        descent: Descent::new(weights.clone()),
    };
    let (mut state, mut saved) = (
        control.resume(fingerprint)?.unwrap_or_else(fresh),
        Instant::now(),
    );
    while state.descent.iteration < total
        && (held_out.rows == 0 || state.descent.iteration < state.best.2 + PATIENCE * CHECK_EVERY)
    {
        if control.is_stopped() || saved.elapsed().as_secs_f64() > CHECKPOINT_SECONDS {
            control.save(fingerprint, &state)?;
            saved = Instant::now();
        }
        if control.is_stopped() {
            break;
        }
        let (current, iteration) = (
            with_weights(&network, &state.descent.weights)?,
            state.descent.iteration + 1,
        );
        // Small parts keep their activations in cache.
        let parts = (settings.batch * width / dim)
            .div_ceil(1200)
            .next_multiple_of(2)
            .min(settings.batch);
        let part = |index: usize| {
            let (mut rng, count) = (
                Rng::new(seed, "diffusion batch", iteration * parts + index),
                (settings.batch + index) / parts,
            );
            let mut draw = |_| {
                (
                    rng.index(paths.rows),
                    if settings.circular_shifts {
                        dim * rng.index(width / dim)
                    } else {
                        0
                    },
                )
            };
            let chosen: Vec<(usize, usize)> = (0..count).map(&mut draw).collect();
            let clean = chosen
                .iter()
                .flat_map(|&(k, shift)| paths.row(k)[shift..].iter().chain(&paths.row(k)[..shift]))
                .copied()
                .collect();
            loss(
                denoiser,
                &current,
                &Matrix::new(count, width, clean),
                &mut rng,
                true,
            )
        };
        let mut gradient = vec![0.0; weights.len()];
        for (_, own) in (0..parts)
            .into_par_iter()
            .map(part)
            .collect::<Result<Vec<_>>>()?
        {
            add_scaled(&mut gradient, 1.0 / settings.batch as f64, &own);
        }
        let size = settings.step_size
            * Schedule::Cosine.factor(iteration, total)
            * (iteration as f64 / 20.0).min(1.0);
        state
            .descent
            .step(&gradient, Optimiser::Adam, size, Some(1.0), Some(0.98))?;
        if held_out.rows > 0 && (iteration % CHECK_EVERY == 0 || iteration == total) {
            let losses = validate(&with_weights(&network, &state.descent.average)?)?;
            if mean(&losses) < mean(&state.best.1) {
                state.best = (state.descent.average.clone(), losses, iteration);
            }
        }
        control.report("training the diffusion model", iteration, total);
    }
    if !control.is_stopped() {
        control.finish();
    }
    if held_out.rows == 0 {
        return with_weights(&network, &state.descent.average).map(Some);
    }
    let gains: Vec<f64> = start
        .iter()
        .zip(&state.best.1)
        .map(|(start, best)| start - best)
        .collect();
    (!settings.gaussian_start || mean(&gains) > 2.0 * standard_error(&gains))
        .then(|| with_weights(&network, &state.best.0))
        .transpose()
}
