//! Chooses what an innovation law's network sees, if it is to have one.
//!
//! The [`Screen`] says which inputs are worth a trial, and held-out paths say whether the trial
//! won. What the winner leaves unexplained is then screened against the richer inputs.

use std::ops::Range;

use candle_core::Tensor;

use super::calibration::Standardised;
use super::innovations::Group;
use super::likelihood::{self, Trial, latent_loss};
use super::screen::{Pattern, Screen};
use crate::default_solver::kernel::{InnovationLaw, Inputs};
use crate::support::control::Control;
use crate::support::error::Result;
use crate::support::ops::stack;
use crate::support::parallel;
use crate::support::stats::{difference, dot, largest_size, mean, standard_error};

/// Caps on the samples (paths times steps) for each use. More would find fainter patterns, and
/// take longer.
const SCREENED_SAMPLES: usize = 30_000;
const TRIAL_SAMPLES: usize = 80_000;
const HELD_OUT_SAMPLES: usize = 12_000;
const FINAL_SAMPLES: usize = 600_000;
/// At most one path in this many is held out.
const HELD_OUT_PART: usize = 4;
/// With fewer paths or samples than these, no network is tried.
const LEAST_PATHS: usize = 20;
const LEAST_SAMPLES: usize = 200;
/// Nor is one tried where a single innovation holds this share of the variance. A network works in
/// standard deviations, in which all the others then vanish; a table keeps them, and the outlier.
const RULING_SHARE: f64 = 0.9;
/// A richer law must win by this many standard errors, so that it rarely wins by chance.
const WINNING_MARGIN: f64 = 3.0;
/// And by this much log-likelihood a sample, so that it matters.
const LEAST_GAIN: f64 = 1e-3;
/// The screen sees only a part of what a network gains, so this much is worth a trial.
const LEAST_SCREENED_GAIN: f64 = 0.4 * LEAST_GAIN;
/// Fewer inputs are tried first if they show this share of the strongest pattern.
const NEARLY_AS_STRONG: f64 = 0.8;
/// A pattern is beyond doubt with this gain for each sample, and this gain for all together.
const PLAIN_GAIN: f64 = 0.01;
const PLAIN_TOTAL_GAIN: f64 = 200.0;
/// The memories that are tried before the longest.
const SHORTER_MEMORIES: [usize; 3] = [1, 2, 4];

/// A law that was scored on the held-out paths.
pub(super) struct Contender<'a> {
    data: &'a Standardised<'a>,
    /// Without any, the law is the same in every state.
    pub inputs: Option<Inputs>,
    trial: Trial,
}

/// The search for one innovation law.
pub(super) struct Search<'a> {
    pub group: &'a Group<'a>,
    /// What [`choices`] gives.
    pub choices: Vec<Inputs>,
    /// How many times each innovation stands in the sample.
    pub repeats: f64,
    pub seed: u64,
    pub control: &'a Control,
}

impl Search<'_> {
    /// The best network for `data`, if one beats a law that is the same in every state. It tries
    /// ever richer inputs, for as long as they show a stronger pattern than the last ones.
    pub fn best<'a>(
        &self,
        data: &'a Standardised<'a>,
        mut patterns: Vec<Pattern>,
    ) -> Result<Option<Contender<'a>>> {
        let mut best: Option<Contender<'a>> = None;
        let mut untried = 0;
        while let Some(choice) = most_promising(&patterns, untried) {
            if best.is_none() && !self.is_plain(patterns[choice].gain) {
                best = Some(self.try_out(data, None)?);
            }
            untried = choice + 1;
            let next = self.try_out(data, Some(self.choices[choice]))?;
            let wins = best.as_ref().is_none_or(|best| self.beats(&next, best));
            if wins && next.trial.network.is_some() {
                if untried < self.choices.len() {
                    let latents = self.latents(&next, self.screened_paths())?;
                    patterns = self.patterns(data, &latents, choice)?;
                }
                best = Some(next);
            }
            // Whatever is left of a pattern in time must not hide one in the states.
            if matches!(self.choices[choice], Inputs::Time) {
                patterns[choice] = Pattern::default();
            }
        }
        Ok(best.filter(|best| best.inputs.is_some()))
    }

    /// The law of the `best` contender, with its network trained on all the paths.
    pub fn trained(&self, best: Option<Contender<'_>>) -> Result<Option<InnovationLaw>> {
        let Some(best) = best else {
            return Ok(None);
        };
        let Some((inputs, network)) = best.inputs.zip(best.trial.network) else {
            return Ok(None);
        };
        let paths = 0..self.group.paths_for(FINAL_SAMPLES);
        let mut design = design(best.data, Some(inputs), paths)?;
        if inputs == Inputs::Spread {
            design = with_antithetic(&design)?;
        }
        let updates = best.trial.updates;
        let network = likelihood::fit(&design, network, updates, self.seed, self.control)?;
        best.data.law_with(inputs, network).map(Some)
    }

    fn screened_paths(&self) -> usize {
        self.group.paths_for(SCREENED_SAMPLES)
    }

    pub fn is_plain(&self, gain: f64) -> bool {
        let samples = self.screened_paths() * self.group.steps.len();
        gain > PLAIN_GAIN && gain * samples as f64 > PLAIN_TOTAL_GAIN * self.repeats
    }

    pub fn patterns_in(&self, data: &Standardised<'_>) -> Result<Vec<Pattern>> {
        if self.choices.is_empty() {
            return Ok(Vec::new());
        }
        self.patterns(data, &data.first_paths(self.screened_paths()), 0)
    }

    /// What each choice of inputs, from `first` on, explains of the screened paths' `residuals`.
    fn patterns(
        &self,
        data: &Standardised<'_>,
        residuals: &[f64],
        first: usize,
    ) -> Result<Vec<Pattern>> {
        let screen = Screen::new(residuals, self.repeats, self.seed)?;
        let pattern = |(choice, &inputs): (usize, &Inputs)| {
            if choice < first || (inputs == Inputs::Spread && data.spreads.is_none()) {
                return Ok(Pattern::default());
            }
            let design = design(data, Some(inputs), 0..self.screened_paths())?;
            screen.pattern(&design.narrow(0, 0, design.dim(0)? - 1)?)
        };
        parallel::try_map(self.choices.iter().enumerate(), pattern)
    }

    /// What a contender's network leaves of the first `paths`, one step after another.
    pub fn latents(&self, contender: &Contender<'_>, paths: usize) -> Result<Vec<f64>> {
        let Some(network) = &contender.trial.network else {
            return Ok(contender.data.first_paths(paths));
        };
        let design = design(contender.data, contender.inputs, 0..paths)?;
        Ok(likelihood::images(network, &design)?.0)
    }

    pub fn beats(&self, one: &Contender<'_>, other: &Contender<'_>) -> bool {
        let gains = difference(&other.trial.losses, &one.trial.losses);
        let noise = standard_error(&gains) * self.repeats.sqrt();
        mean(&gains) > (WINNING_MARGIN * noise).max(LEAST_GAIN)
    }

    /// Without `inputs`, this is the law that a network must beat. A table has no useful held-out
    /// density, so a network that sees nothing stands in for it.
    pub fn try_out<'a>(
        &self,
        data: &'a Standardised<'a>,
        inputs: Option<Inputs>,
    ) -> Result<Contender<'a>> {
        let count = self.group.all.count;
        let held_out = (count / HELD_OUT_PART).min(self.group.paths_for(HELD_OUT_SAMPLES));
        let mut trial = if inputs.is_none() && data.is_normal(self.repeats) {
            let latents = data.first_paths(held_out);
            Trial {
                losses: latents.into_iter().map(latent_loss).collect(),
                updates: 0,
                network: None,
            }
        } else {
            let end = count.min(held_out + self.group.paths_for(TRIAL_SAMPLES));
            let training = design(data, inputs, held_out..end)?;
            let testing = design(data, inputs, 0..held_out)?;
            likelihood::try_out(&training, &testing, self.seed, self.control)?
        };
        // The losses of z / σ become those of z, so that laws with and without σ compare.
        if let Some(spreads) = &data.spreads {
            let of_held_out = spreads.rows().flat_map(|step| &step[..held_out]);
            for (loss, spread) in trial.losses.iter_mut().zip(of_held_out) {
                *loss += spread.ln();
            }
        }
        Ok(Contender {
            data,
            inputs,
            trial,
        })
    }
}

/// A network's inputs and then z / σ, with one column for each step of each of these paths.
fn design(data: &Standardised<'_>, inputs: Option<Inputs>, paths: Range<usize>) -> Result<Tensor> {
    let runs = data.map_runs(paths, |context, value| {
        let mut rows = match inputs {
            Some(inputs) => context.gather(inputs)?,
            None => vec![value.ones_like()?],
        };
        rows.push(value);
        stack(&rows)
    })?;
    Ok(Tensor::cat(&runs, 1)?.contiguous()?)
}

/// The design, and again with the innovations' signs turned. A network that only shapes the law of
/// each volatility then learns no drift from the noise, which would add up over the steps.
fn with_antithetic(design: &Tensor) -> Result<Tensor> {
    let last = design.dim(0)? - 1;
    let inputs = design.narrow(0, 0, last)?;
    let turned = stack(&[inputs, design.narrow(0, last, 1)?.neg()?])?;
    Ok(Tensor::cat(&[design, &turned], 1)?.contiguous()?)
}

/// The inputs that a network might see, from few to many, looking at most `longest` steps back.
/// There are none if the data cannot train a network.
pub(super) fn choices(group: &Group<'_>, longest: usize) -> Vec<Inputs> {
    let has_enough = group.all.count >= LEAST_PATHS && group.samples() >= LEAST_SAMPLES;
    if !has_enough || is_ruled_by_one(&group.pooled(group.all.count)) {
        return Vec::new();
    }
    let mut choices = Vec::new();
    if group.steps.len() > 1 {
        choices.push(Inputs::Time);
    }
    if longest > 0 {
        choices.extend([Inputs::Spread, Inputs::Own]);
    }
    let shorter = SHORTER_MEMORIES.into_iter().filter(|&lags| lags < longest);
    let sees_more_than_own = |&lags: &usize| group.coordinate > 0 || lags * group.dim() > 1;
    let memories = shorter.chain([longest]).filter(sees_more_than_own);
    choices.extend(memories.map(Inputs::All));
    choices
}

/// The fewest inputs that show nearly the strongest pattern, unless they have had their trial.
fn most_promising(patterns: &[Pattern], untried: usize) -> Option<usize> {
    let strongest = patterns.iter().map(|own| own.gain).fold(0.0, f64::max);
    let is_strong = |pattern: &Pattern| pattern.gain >= NEARLY_AS_STRONG * strongest;
    let choice = patterns.iter().position(is_strong)?;
    (strongest > LEAST_SCREENED_GAIN && choice >= untried).then_some(choice)
}

fn is_ruled_by_one(innovations: &[f64]) -> bool {
    largest_size(innovations).powi(2) > RULING_SHARE * dot(innovations, innovations)
}
