//! Sets what a bounded channel needs beside the diffusion model, by downscaling the training data's
//! own blocks and comparing the result with the data.

use std::ops::Range;

use super::disaggregation::{Disaggregation, Trial};
use super::form::Form;
use crate::climate::Kind;
use crate::paper::diffusion::{Blocks, Diffusion, Sampler};
use crate::support::error::Result;
use crate::support::paths::Paths;
use crate::support::rng::Rng;
use crate::support::stats::mean;
use crate::support::units::QuantileMap;

/// About this many steps are drawn, from as many different windows as there are. More would steady
/// the figures, and each takes as long as a step of output.
const DRAWN_STEPS: usize = 1 << 15;
/// Past this many draws of a window, the error comes from having few windows.
const MOST_DRAWS: usize = 3;

/// The windows that the diffusion model learns from, in three forms.
pub(super) struct Lessons {
    pub values: Paths,
    pub latents: Paths,
    /// Each step's position in the season.
    pub positions: Paths,
    pub blocks: Blocks,
    /// The steps at each end that belong to the neighbours.
    pub margin: usize,
}

fn channel_of(paths: &Paths, path: usize, channel: usize) -> Vec<f64> {
    let values = paths.path(path).iter().skip(channel);
    values.step_by(paths.dim()).copied().collect()
}

impl Lessons {
    pub fn calibrate(&self, forms: &mut [Form], diffusion: &Diffusion, seed: u64) -> Result<()> {
        let is_bounded = |form: &Form| form.quantity.kind != Kind::Level;
        if !forms.iter().any(is_bounded) {
            return Ok(());
        }
        for (channel, form) in forms.iter_mut().enumerate() {
            if is_bounded(form) && self.blocks.is_mean {
                form.block_map = Some(self.block_map(form, channel));
            }
        }
        let chosen = self.chosen(seed);
        let drawn = self.draw(forms, diffusion, &chosen, seed)?;
        for (channel, form) in forms.iter_mut().enumerate() {
            if is_bounded(form) {
                self.compare(form, channel, &chosen, &drawn);
            }
        }
        Ok(())
    }

    /// The blocks of a window's own that are not wholly on a bound, each with its score.
    fn scored_blocks(&self, form: &Form, channel: usize, path: usize) -> Vec<(Range<usize>, f64)> {
        let values = channel_of(&self.values, path, channel);
        let own = self.margin..self.values.steps() - self.margin;
        let mut scored = Vec::new();
        for start in own.step_by(self.blocks.length) {
            let steps = start..start + self.blocks.length;
            let coarse = mean(&values[steps.clone()]);
            if !form.quantity.is_on_common_end(coarse) {
                let positions = &self.positions.path(path)[steps.clone()];
                scored.push((steps, form.block_score(coarse, positions)));
            }
        }
        scored
    }

    fn block_map(&self, form: &Form, channel: usize) -> QuantileMap {
        let mut scores = Vec::new();
        let mut means = Vec::new();
        for path in 0..self.values.count() {
            let latents = channel_of(&self.latents, path, channel);
            for (steps, score) in self.scored_blocks(form, channel, path) {
                scores.push(score);
                means.push(mean(&latents[steps]));
            }
        }
        QuantileMap::between(scores, means)
    }

    /// The windows to draw for. With few, each is taken several times.
    fn chosen(&self, seed: u64) -> Vec<usize> {
        let order = Rng::new(seed, "calibration", 0).permutation(self.values.count());
        let mut chosen = order.repeat(MOST_DRAWS);
        chosen.truncate(DRAWN_STEPS.div_ceil(self.values.steps()));
        chosen
    }

    fn draw(
        &self,
        forms: &[Form],
        diffusion: &Diffusion,
        chosen: &[usize],
        seed: u64,
    ) -> Result<Paths> {
        let coarsening = self.blocks.coarsening(self.values.steps());
        let values = self.values.select(chosen.iter().copied())?;
        let positions = self.positions.select(chosen.iter().copied())?;
        let by_block = Vec::from_iter(positions.values().chunks(self.blocks.length));
        let condition = |place: usize, channel: usize, coarse: f64| {
            forms[channel].condition(coarse, by_block[place], self.blocks)
        };
        let conditions = self.blocks.coarsen(&values)?.mapped(condition)?;
        diffusion.sample_given(&coarsening, &conditions, Sampler::default(), seed)
    }

    fn compare(&self, form: &mut Form, channel: usize, chosen: &[usize], drawn: &Paths) {
        let trial = |(number, &path): (usize, &usize)| Trial {
            truth: channel_of(&self.latents, path, channel),
            drawn: channel_of(drawn, number, channel),
            blocks: self.scored_blocks(form, channel, path),
        };
        let trials = Vec::from_iter(chosen.iter().enumerate().map(trial));
        let truth = Vec::from_iter(trials.iter().flat_map(|trial| trial.truth.clone()));
        let drawn = Vec::from_iter(drawn.coordinate(channel));
        form.correction = Some(QuantileMap::between(drawn, truth));
        if form.quantity.kind == Kind::Amount && self.blocks.is_mean {
            form.disaggregation = Some(Disaggregation::fit(&trials, form.quantity.has_dry_steps()));
        }
    }
}
