//! Chooses each head's flexibility on held-out paths.

use std::ops::Range;

use candle_core::Tensor;

use super::calibration::{LEAST_SAMPLES, Standardised, looks_normal};
use super::innovations::Group;
use super::likelihood::{self, Trial, latent_loss};
use super::volatility;
use crate::base::error::Result;
use crate::base::ops::stack;
use crate::base::stats::{add_scaled, dot, largest_size, mean, standard_error};
use crate::models::flow::{Head, Inputs};
use crate::statement::control::Control;

/// Caps on the samples (paths times steps) for each use. More would find fainter patterns, and
/// take longer.
const TRIAL_SAMPLES: usize = 80_000;
const HELD_OUT_SAMPLES: usize = 12_000;
const FINAL_SAMPLES: usize = 600_000;
/// At most one path in this many is held out.
const HELD_OUT_PART: usize = 4;
/// With fewer paths or samples than these, no network is tried.
const LEAST_PATHS_FOR_NETWORK: usize = 20;
const LEAST_SAMPLES_FOR_NETWORK: usize = 200;
/// Nor is one tried where a single innovation holds this share of the variance. A network works in
/// standard deviations, in which all the others then vanish; a table keeps them, and the outlier.
const RULING_SHARE: f64 = 0.9;
/// A richer law must win by this many standard errors, so that it rarely wins by chance.
const WINNING_MARGIN: f64 = 3.0;
/// And by this much log-likelihood a sample, so that it matters.
const LEAST_GAIN: f64 = 1e-3;
/// The memories that are tried once the longest has won.
const SHORTER_MEMORIES: [usize; 3] = [1, 2, 4];

/// One head's laws, from the one that predicts best to the plainest.
#[derive(Clone, Default)]
pub(super) struct Ladder {
    pub with_network: Option<Head>,
    pub with_volatility: Option<Head>,
    pub plain: Head,
}

/// The search for one head.
pub(super) struct Search<'a> {
    pub group: &'a Group<'a>,
    /// A network looks at most this many steps back.
    pub longest: usize,
    /// How many times each innovation stands in the sample.
    pub repeats: f64,
    pub seed: u64,
    pub control: &'a Control,
}

/// A law that was scored on the held-out paths.
struct Contender<'a> {
    data: &'a Standardised<'a>,
    /// Without any, the law is the same in every state.
    inputs: Option<Inputs>,
    trial: Trial,
}

impl Search<'_> {
    pub fn ladder(&self) -> Result<Ladder> {
        if self.group.samples() < LEAST_SAMPLES || self.control.is_stopped() {
            return Ok(Ladder::default());
        }
        let steady = Standardised::new(self.group, None)?;
        let volatile = volatility::choose(self.group, self.repeats)
            .map(|volatility| Standardised::new(self.group, Some(volatility)))
            .transpose()?;
        let simple_head = |data: &Standardised<'_>| data.head(self.is_normal(data));
        Ok(Ladder {
            with_network: self.head_with_network(&steady, volatile.as_ref())?,
            with_volatility: volatile.as_ref().map(simple_head),
            plain: simple_head(&steady),
        })
    }

    /// The cells of a grid need a table, even where they fill a bell.
    fn is_normal(&self, data: &Standardised<'_>) -> bool {
        !self.group.is_discrete() && looks_normal(&data.values, self.repeats)
    }

    /// The inputs to try, from few to many.
    fn candidate_inputs(&self) -> Vec<Inputs> {
        let mut inputs = Vec::new();
        if self.longest > 0 {
            inputs.push(Inputs::Own);
        }
        if self.group.coordinate > 0 || self.longest * self.group.dim() > 1 {
            inputs.push(Inputs::All(self.longest));
        }
        inputs
    }

    fn head_with_network(
        &self,
        steady: &Standardised<'_>,
        volatile: Option<&Standardised<'_>>,
    ) -> Result<Option<Head>> {
        let candidates = self.candidate_inputs();
        let has_enough = self.group.all.count >= LEAST_PATHS_FOR_NETWORK
            && self.group.samples() >= LEAST_SAMPLES_FOR_NETWORK;
        if candidates.is_empty() || !has_enough || is_ruled_by_one(&steady.values) {
            return Ok(None);
        }
        let data = volatile.unwrap_or(steady);
        let mut best = self.without_inputs(data)?;
        for inputs in candidates {
            let next = self.try_out(data, Some(inputs))?;
            if self.beats(&next, &best) {
                best = next;
            }
        }
        if volatile.is_some() && best.inputs.is_some() {
            // A curved mean can pass for volatility until a network takes it out.
            best = self.simpler_unless_beaten(self.try_out(steady, best.inputs)?, best);
        }
        let best = self.with_fewest_inputs(best)?;
        let Some(inputs) = best.inputs.filter(|_| best.trial.updates > 0) else {
            return Ok(None);
        };
        let design = self.design(
            best.data,
            best.inputs,
            0..self.group.paths_for(FINAL_SAMPLES),
        )?;
        let network = likelihood::fit(&design, &best.trial, self.seed, self.control)?;
        best.data.head_with(inputs, network).map(Some)
    }

    /// The first smaller set of inputs that does about as well as `best`.
    fn with_fewest_inputs<'a>(&self, best: Contender<'a>) -> Result<Contender<'a>> {
        let fewer: Vec<Inputs> = match best.inputs {
            Some(Inputs::Own) if self.group.steps.len() > 1 => vec![Inputs::Time],
            Some(Inputs::All(longest)) => {
                let shorter = SHORTER_MEMORIES.into_iter().filter(|&lags| lags < longest);
                shorter.map(Inputs::All).collect()
            }
            _ => Vec::new(),
        };
        for inputs in fewer {
            let simpler = self.try_out(best.data, Some(inputs))?;
            if !self.beats(&best, &simpler) {
                return Ok(simpler);
            }
        }
        Ok(best)
    }

    fn simpler_unless_beaten<'a>(
        &self,
        simpler: Contender<'a>,
        richer: Contender<'a>,
    ) -> Contender<'a> {
        if self.beats(&richer, &simpler) {
            richer
        } else {
            simpler
        }
    }

    fn beats(&self, one: &Contender<'_>, other: &Contender<'_>) -> bool {
        let mut gains = other.trial.losses.clone();
        add_scaled(&mut gains, -1.0, &one.trial.losses);
        let noise = standard_error(&gains) * self.repeats.sqrt();
        mean(&gains) > (WINNING_MARGIN * noise).max(LEAST_GAIN)
    }

    fn held_out(&self) -> usize {
        self.group
            .paths_for(HELD_OUT_SAMPLES)
            .min(self.group.all.count / HELD_OUT_PART)
    }

    /// The law that a network must beat. A table has no useful held-out density, so a network
    /// that sees nothing stands in for it.
    fn without_inputs<'a>(&self, data: &'a Standardised<'a>) -> Result<Contender<'a>> {
        if !self.is_normal(data) {
            return self.try_out(data, None);
        }
        let held_out = data
            .values
            .chunks(self.group.all.count)
            .flat_map(|step| &step[..self.held_out()]);
        let trial = Trial {
            losses: held_out.map(|&value| latent_loss(value)).collect(),
            updates: 0,
        };
        Ok(self.contender(data, None, trial))
    }

    fn try_out<'a>(
        &self,
        data: &'a Standardised<'a>,
        inputs: Option<Inputs>,
    ) -> Result<Contender<'a>> {
        let held_out = self.held_out();
        let end = self
            .group
            .all
            .count
            .min(held_out + self.group.paths_for(TRIAL_SAMPLES));
        let training = self.design(data, inputs, held_out..end)?;
        let held_out = self.design(data, inputs, 0..held_out)?;
        let trial = likelihood::try_out(&training, &held_out, self.seed, self.control)?;
        Ok(self.contender(data, inputs, trial))
    }

    /// Turns the losses of z / σ into those of z, so that laws with and without σ compare.
    fn contender<'a>(
        &self,
        data: &'a Standardised<'a>,
        inputs: Option<Inputs>,
        mut trial: Trial,
    ) -> Contender<'a> {
        if let Some(spreads) = &data.spreads {
            let held_out = spreads.block(0, 0, spreads.rows, self.held_out());
            for (loss, spread) in trial.losses.iter_mut().zip(held_out.values) {
                *loss += spread.ln();
            }
        }
        Contender {
            data,
            inputs,
            trial,
        }
    }

    /// A network's inputs and then z / σ, with one column for each step of each of these paths.
    fn design(
        &self,
        data: &Standardised<'_>,
        inputs: Option<Inputs>,
        paths: Range<usize>,
    ) -> Result<Tensor> {
        let steps = self
            .group
            .map_steps(data.spreads.as_ref(), paths, |context, value| {
                let mut rows = match inputs {
                    Some(inputs) => context.gather(inputs)?,
                    None => vec![value.ones_like()?],
                };
                rows.push(value);
                stack(&rows)
            })?;
        Ok(Tensor::cat(&steps, 1)?.contiguous()?)
    }
}

fn is_ruled_by_one(innovations: &[f64]) -> bool {
    largest_size(innovations).powi(2) > RULING_SHARE * dot(innovations, innovations)
}
