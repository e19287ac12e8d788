//! Rainfall disaggregation: shares a block's rain out among its steps.
//!
//! The diffusion model says when in the block it rains, and where most. A step is wet if its
//! smoothed latent passes a threshold, and gets a share that is a power of the excess. So no step
//! is negative, dry steps are exactly zero, and the shares make up the block's total.
//!
//! The three numbers are set by downscaling the training data's own blocks. The threshold gives the
//! data's count of wet steps, the smoothing their count of spells, and the power their mean square.

use std::iter::zip;
use std::ops::Range;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::support::stats::{dot, mean, smoothed, sorted};

/// The widths of Gaussian smoothing that are tried, in steps.
const SMOOTHINGS: [f64; 14] = [
    0.0, 0.35, 0.4, 0.45, 0.5, 0.6, 0.7, 0.85, 1.0, 1.25, 1.6, 2.0, 3.0, 4.0,
];
/// Smoothing reaches this many widths to each side.
const REACH: f64 = 3.0;
/// Light and heavy blocks differ, so each of this many classes has its own threshold and power.
const MOST_CLASSES: usize = 4;
/// With fewer blocks, a class's numbers would be mostly noise.
const FEWEST_BLOCKS: usize = 40;
/// The power lies in here. A latent is a square root, so a perfect model has 2.
const POWERS: Range<f64> = 0.05..8.0;
const POWER_SEARCH_STEPS: usize = 14;
/// An amount without dry steps has latents of at least about this, so that none of it is zero.
const LEAST_LATENT: f64 = 0.05;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Disaggregation {
    smoothing: f64,
    /// From the lightest blocks to the heaviest.
    classes: Vec<Class>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Class {
    /// The least score of a block in it.
    from: f64,
    /// There is none if no step is dry.
    threshold: Option<f64>,
    power: f64,
}

/// One channel of a training window, and what the model drew for its block means.
pub(super) struct Trial {
    pub truth: Vec<f64>,
    pub drawn: Vec<f64>,
    /// The steps and the score of each block that had some rain.
    pub blocks: Vec<(Range<usize>, f64)>,
}

/// One such block's true latents, and those that were drawn, before and after smoothing.
struct WetBlock<'a> {
    truth: &'a [f64],
    drawn: &'a [f64],
    smoothed: Vec<f64>,
}

impl Class {
    /// In proportion to each step's share. The greatest is 1.
    fn weights(&self, latents: &[f64], smoothed: &[f64]) -> Vec<f64> {
        let excess = |(&latent, &smoothed): (&f64, &f64)| match self.threshold {
            Some(threshold) if smoothed > threshold => latent.max(smoothed) - threshold,
            Some(_) => 0.0,
            None => latent.midpoint(latent.hypot(2.0 * LEAST_LATENT)),
        };
        let mut weights = Vec::from_iter(latents.iter().zip(smoothed).map(excess));
        let greatest = weights.iter().copied().fold(0.0, f64::max);
        if greatest == 0.0 {
            weights[highest(smoothed)] = 1.0;
            return weights;
        }
        let weight = |excess: f64| (excess / greatest).powf(self.power);
        weights.into_iter().map(weight).collect()
    }

    /// A higher power puts more of the rain on fewer steps, so the mean square rises with it.
    fn fit_power(&mut self, blocks: &[WetBlock<'_>]) {
        let mut powers = POWERS;
        for _ in 0..POWER_SEARCH_STEPS {
            self.power = (powers.start * powers.end).sqrt();
            let excesses = blocks.iter().map(|block| self.excess_of_squares(block));
            if excesses.sum::<f64>() > 0.0 {
                powers.end = self.power;
            } else {
                powers.start = self.power;
            }
        }
    }

    /// The sum of the squared amounts that a block is given, less that of its true ones. It is
    /// divided by the block's mean, so that a few storms do not decide.
    fn excess_of_squares(&self, block: &WetBlock<'_>) -> f64 {
        let truth = Vec::from_iter(block.truth.iter().map(|latent| latent.max(0.0).powi(2)));
        let weights = self.weights(block.drawn, &block.smoothed);
        let gain = mean(&truth) / mean(&weights);
        let excess = gain * gain * dot(&weights, &weights) - dot(&truth, &truth);
        excess / mean(&truth).max(f64::MIN_POSITIVE)
    }
}

impl Disaggregation {
    pub fn fit(trials: &[Trial], has_dry_steps: bool) -> Self {
        let blocks = trials.iter().flat_map(|trial| &trial.blocks);
        let scores = sorted(blocks.map(|&(_, score)| score).collect());
        let count = (scores.len() / FEWEST_BLOCKS).clamp(1, MOST_CLASSES);
        let class = |number: usize| Class {
            from: *scores.get(number * scores.len() / count).unwrap_or(&0.0),
            threshold: None,
            power: 2.0,
        };
        let mut best = Self {
            smoothing: 0.0,
            classes: (0..count).map(class).collect(),
        };
        if has_dry_steps {
            let attempts = SMOOTHINGS.map(|smoothing| best.with_thresholds(smoothing, trials));
            let error = |attempt: &Self| attempt.error_of_spells(trials);
            best = attempts.into_iter().min_by_key(error).unwrap_or(best);
        }
        for (number, blocks) in best.by_class(trials).iter().enumerate() {
            best.classes[number].fit_power(blocks);
        }
        best
    }

    /// Each latent as a weighted mean of its neighbours.
    pub fn smooth(&self, latents: &[f64]) -> Vec<f64> {
        let reach = (REACH * self.smoothing).ceil() as usize;
        if reach == 0 {
            return latents.to_vec();
        }
        let sums = smoothed(latents, self.smoothing, reach);
        let weights = smoothed(&vec![1.0; latents.len()], self.smoothing, reach);
        zip(sums, weights).map(|(sum, all)| sum / all).collect()
    }

    /// In proportion to each step's share of a block with this score. At least one is above zero.
    pub fn weights(&self, score: f64, latents: &[f64], smoothed: &[f64]) -> Vec<f64> {
        self.classes[self.class_of(score)].weights(latents, smoothed)
    }

    fn class_of(&self, score: f64) -> usize {
        self.classes[1..].partition_point(|class| class.from <= score)
    }

    /// The wet blocks of each class.
    fn by_class<'a>(&self, trials: &'a [Trial]) -> Vec<Vec<WetBlock<'a>>> {
        let mut by_class = Vec::from_iter(self.classes.iter().map(|_| Vec::new()));
        for trial in trials {
            let smoothed = self.smooth(&trial.drawn);
            for (steps, score) in &trial.blocks {
                by_class[self.class_of(*score)].push(WetBlock {
                    truth: &trial.truth[steps.clone()],
                    drawn: &trial.drawn[steps.clone()],
                    smoothed: smoothed[steps.clone()].to_vec(),
                });
            }
        }
        by_class
    }

    /// The same classes, with this smoothing and the thresholds that go with it.
    fn with_thresholds(&self, smoothing: f64, trials: &[Trial]) -> Self {
        let mut attempt = self.clone();
        attempt.smoothing = smoothing;
        for (number, blocks) in attempt.by_class(trials).into_iter().enumerate() {
            attempt.classes[number].threshold = Some(threshold(blocks));
        }
        attempt
    }

    /// How far the count of changes between wet and dry is from the data's.
    fn error_of_spells(&self, trials: &[Trial]) -> usize {
        let mut drawn = 0;
        let mut truth = 0;
        for trial in trials {
            let smoothed = self.smooth(&trial.drawn);
            let mut patterns = [vec![0.0; smoothed.len()], vec![0.0; smoothed.len()]];
            for (steps, score) in &trial.blocks {
                let latents = &trial.drawn[steps.clone()];
                let weights = self.weights(*score, latents, &smoothed[steps.clone()]);
                patterns[0][steps.clone()].copy_from_slice(&weights);
                patterns[1][steps.clone()].copy_from_slice(&trial.truth[steps.clone()]);
            }
            drawn += changes(&patterns[0]);
            truth += changes(&patterns[1]);
        }
        drawn.abs_diff(truth)
    }
}

/// Each block's highest step is wet anyway. Of the others, as many pass as the data had wet.
fn threshold(blocks: Vec<WetBlock<'_>>) -> f64 {
    let mut others = Vec::new();
    let mut dry = 0;
    for mut block in blocks {
        block.smoothed.swap_remove(highest(&block.smoothed));
        others.extend(block.smoothed);
        dry += block.truth.iter().filter(|&&own| own <= 0.0).count();
    }
    let others = sorted(others);
    match dry.min(others.len()).checked_sub(1) {
        Some(last_dry) => others[last_dry],
        None => others.first().map_or(0.0, |least| least - LEAST_LATENT),
    }
}

fn highest(values: &[f64]) -> usize {
    let highest = values.iter().copied().position_max_by(f64::total_cmp);
    highest.unwrap_or(0)
}

/// Between wet and dry.
fn changes(values: &[f64]) -> usize {
    let differ = |pair: &&[f64]| (pair[0] > 0.0) != (pair[1] > 0.0);
    values.windows(2).filter(differ).count()
}
