//! Chooses each head's flexibility on held-out paths.

use std::ops::Range;
use std::sync::Arc;

use candle_core::Tensor;
use statrs::distribution::{ContinuousCDF, Normal};

use super::likelihood::{self, Trial, latent_loss};
use crate::base::error::Result;
use crate::base::ops::{Table, entries, stack};
use crate::base::stats::{mean, sorted, standard_error, variance};
use crate::models::flow::{Head, HeadNetwork, Inputs, SPLINE, Triangular};
use crate::statement::control::Control;

/// Caps on the samples (paths times steps) for each use.
const TRIAL_SAMPLES: usize = 80_000;
const HELD_OUT_SAMPLES: usize = 12_000;
const FINAL_SAMPLES: usize = 600_000;
const TABLE_SAMPLES: usize = 2_000_000;

/// One side's normalised paths in random order, with each step's linear prediction and innovations.
pub(super) struct Samples {
    track: Vec<Tensor>,
    linear: Vec<(Tensor, Vec<Tensor>)>,
}

/// Whether `trial` beats `other` by three standard errors, and by enough to matter.
fn beats(trial: &Trial, other: &Trial) -> bool {
    let gains: Vec<f64> = other
        .losses
        .iter()
        .zip(&trial.losses)
        .map(|(other, own)| other - own)
        .collect();
    mean(&gains) > (3.0 * standard_error(&gains)).max(1e-3)
}

/// Tests standardised values by skewness, kurtosis and the Lilliefors distance. A normal sample
/// fails about once in a thousand or less.
fn looks_normal(values: &[f64]) -> bool {
    let (n, normal) = (values.len() as f64, Normal::standard());
    let moment = |power: i32| values.iter().map(|v| v.powi(power)).sum::<f64>() / n;
    let head = sorted(
        values
            .iter()
            .step_by(values.len().div_ceil(50_000))
            .copied()
            .collect(),
    );
    let gaps = head
        .iter()
        .enumerate()
        .map(|(k, &v)| (normal.cdf(v) - (k as f64 + 0.5) / head.len() as f64).abs());
    let distance = gaps.fold(0.0, f64::max) * (head.len() as f64).sqrt();
    moment(3).abs() < 4.2 * (6.0 / n).sqrt()
        && (moment(4) - 3.0).abs() < 5.0 * (24.0 / n).sqrt()
        && distance < if values.len() > 50_000 { 2.2 } else { 1.4 }
}

impl Samples {
    pub fn new(flow: &Triangular, track: Vec<Tensor>) -> Result<Self> {
        let linear = (0..track.len())
            .map(|step| flow.innovations(&track[..step], &track[step]))
            .collect::<Result<_>>()?;
        Ok(Self { track, linear })
    }

    /// The network's inputs and then the innovation, for some paths at one step.
    fn rows(
        &self,
        coordinate: usize,
        step: usize,
        inputs: Inputs,
        paths: &Range<usize>,
    ) -> Result<Vec<Tensor>> {
        let (prediction, innovations) = &self.linear[step];
        let mut rows = inputs.gather(
            self.track.len(),
            &self.track[..step],
            prediction,
            &innovations[..coordinate],
            paths.clone(),
        )?;
        rows.push(innovations[coordinate].narrow(1, paths.start, paths.len())?);
        Ok(rows)
    }

    /// Fits one coordinate's head over `steps`, looking at most `longest` steps back.
    pub fn fit(
        &self,
        coordinate: usize,
        steps: &[usize],
        longest: usize,
        seed: u64,
        control: &Control,
    ) -> Result<Head> {
        let count = self.track[0].dim(1)?;
        let paths_for = |samples: usize| (samples / steps.len().max(1)).clamp(1, count);
        let innovations = |paths: usize| {
            let each = steps
                .iter()
                .map(|&step| entries(&self.linear[step].1[coordinate].narrow(1, 0, paths)?));
            Ok::<Vec<f64>, crate::Error>(each.collect::<Result<Vec<_>>>()?.concat())
        };
        if count * steps.len() < 20 || control.is_stopped() {
            return Ok(Head::default());
        }
        let all = innovations(paths_for(TABLE_SAMPLES))?;
        let normal = looks_normal(&all);
        let table = |values: Vec<f64>| Some(Arc::new(Table::of_quantiles(&sorted(values))));
        let design = |inputs: Inputs, paths: Range<usize>| {
            let each = steps
                .iter()
                .map(|&step| stack(&self.rows(coordinate, step, inputs, &paths)?));
            Ok::<Tensor, crate::Error>(
                Tensor::cat(&each.collect::<Result<Vec<_>>>()?, 1)?.contiguous()?,
            )
        };

        let held = paths_for(HELD_OUT_SAMPLES).min(count / 4);
        let try_out = |inputs: Inputs| {
            let training = design(inputs, held..count.min(held + paths_for(TRIAL_SAMPLES)))?;
            likelihood::try_out(&training, &design(inputs, 0..held)?, seed, control)
                .map(|trial| (Some(inputs), trial))
        };
        let mut ladder = if longest > 0 {
            vec![Inputs::Own]
        } else {
            Vec::new()
        };
        if coordinate > 0 || longest * self.track[0].dim(0)? > 1 {
            ladder.push(Inputs::All(longest));
        }
        if count < 20 || count * steps.len() < 200 || (ladder.is_empty() && steps.len() == 1) {
            return Ok(Head {
                network: None,
                table: if normal { None } else { table(all) },
            });
        }
        // A table alone has no useful held-out density, so a network on the time stands in for it.
        let gaussian = Trial {
            losses: innovations(held)?.into_iter().map(latent_loss).collect(),
            updates: 0,
        };
        let mut best = if normal {
            (None, gaussian)
        } else {
            try_out(Inputs::Time)?
        };
        for inputs in ladder {
            let next = try_out(inputs)?;
            if beats(&next.1, &best.1) {
                best = next;
            }
        }
        if best.0 == Some(Inputs::All(longest)) {
            for lags in [1, 2, 4].into_iter().filter(|&lags| lags < longest) {
                let shorter = try_out(Inputs::All(lags))?;
                if !beats(&best.1, &shorter.1) {
                    best = shorter;
                    break;
                }
            }
        }
        let Some(inputs) = best
            .0
            .filter(|&inputs| (inputs != Inputs::Time || steps.len() > 1) && best.1.updates > 0)
        else {
            return Ok(Head {
                network: None,
                table: if normal { None } else { table(all) },
            });
        };

        let network = likelihood::fit(
            &design(inputs, 0..paths_for(FINAL_SAMPLES))?,
            &best.1,
            seed,
            control,
        )?;
        let (mut means, mut spreads, mut latents) = (
            vec![0.0; self.track.len()],
            vec![1.0; self.track.len()],
            Vec::new(),
        );
        for &step in steps {
            let rows = self.rows(coordinate, step, inputs, &(0..paths_for(TABLE_SAMPLES)))?;
            let (seen, own) = rows.split_at(rows.len() - 1);
            let values = entries(
                &SPLINE
                    .forward(&own[0], &network.apply(seen)?)?
                    .narrow(0, 0, 1)?,
            )?;
            let inner: Vec<f64> = values.iter().map(|value| value.clamp(-4.0, 4.0)).collect();
            (means[step], spreads[step]) = (mean(&inner), variance(&inner).sqrt().max(1e-3));
            latents.extend(
                values
                    .iter()
                    .map(|value| (value - means[step]) / spreads[step]),
            );
        }
        Ok(Head {
            network: Some(HeadNetwork {
                inputs,
                network,
                means,
                spreads,
            }),
            table: table(latents),
        })
    }
}
