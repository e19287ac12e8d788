//! From the coarse values of one request to its fine paths.

use super::detail::Detail;
use super::form::Block;
use super::request::{Method, Request};
use crate::climate::{Change, Timing};
use crate::paper::diffusion::{Blocks, Diffusion};
use crate::support::error::Result;
use crate::support::paths::{Paths, Series};

/// Joined windows are handed over in batches of about this many values.
const BATCH_VALUES: usize = 1 << 16;

/// All that one request's windows share. A *place* is the number of a coarse state in the input.
pub(super) struct Output<'a> {
    pub diffusion: &'a Diffusion,
    pub detail: &'a Detail,
    pub blocks: Blocks,
    pub request: &'a Request,
    /// The input's windows.
    pub series: Series,
    /// Of each fine step.
    pub timing: Timing,
    /// The coarse paths to meet.
    pub conditions: &'a Paths,
    pub change: Option<Change>,
}

impl Output<'_> {
    pub fn stream(&self, take: impl FnMut(Paths) -> Result<()>) -> Result<()> {
        if self.detail.margin == 0 && self.conditions.steps() == self.series.steps {
            self.stream_apart(take)
        } else {
            self.stream_joined(take)
        }
    }

    pub fn is_conditional(&self) -> bool {
        self.request.method != Method::Unconditional
    }

    pub fn dim(&self) -> usize {
        self.conditions.dim()
    }

    /// The diffusion model knows only the climate that it was trained in.
    fn without_trend(&self, place: usize, channel: usize, value: f64) -> f64 {
        let change = self.change_of(channel, value);
        change.map_or(value, |change| change.without(place, channel, value))
    }

    fn with_trend(&self, place: usize, channel: usize, value: f64) -> f64 {
        let change = self.change_of(channel, value);
        change.map_or(value, |change| change.with(place, channel, value))
    }

    /// A value on a common bound has none.
    fn change_of(&self, channel: usize, value: f64) -> Option<&Change> {
        let quantity = &self.detail.form(channel).quantity;
        (self.change.as_ref()).filter(|_| !quantity.is_on_common_end(value))
    }

    fn positions_at(&self, place: usize) -> &[f64] {
        &self.timing.positions[place * self.blocks.length..][..self.blocks.length]
    }

    /// What one channel's latents meet at a place.
    pub fn condition(&self, place: usize, channel: usize) -> f64 {
        let wanted = self.conditions.values()[place * self.dim() + channel];
        let coarse = self.without_trend(place, channel, wanted);
        let form = self.detail.form(channel);
        form.condition(coarse, self.positions_at(place), self.blocks)
    }

    /// Each input path is a window, and is drawn on its own.
    fn stream_apart(&self, mut take: impl FnMut(Paths) -> Result<()>) -> Result<()> {
        let members = self.request.members;
        let Request { sampler, seed, .. } = *self.request;
        let coarsening = self.blocks.coarsening(self.diffusion.steps());
        let condition = |place: usize, channel: usize, _| self.condition(place, channel);
        let conditions = self.conditions.mapped(condition)?;
        let given = self.is_conditional().then_some((&coarsening, &conditions));
        let count = self.conditions.count() * members;
        let mut done = 0;
        self.diffusion.stream(count, given, sampler, seed, |batch| {
            if self.detail.is_plain() && self.change.is_none() {
                return take(batch);
            }
            let mut values = Vec::new();
            for latents in batch.iter() {
                values.extend(self.window_values(done / members, latents));
                done += 1;
            }
            take(batch.with_values(values)?)
        })
    }

    fn stream_joined(&self, mut take: impl FnMut(Paths) -> Result<()>) -> Result<()> {
        let steps = self.conditions.steps() * self.blocks.length;
        let width = steps * self.dim();
        let mut batch = Vec::new();
        self.draw_all(|number, members| {
            let values = members.iter().map(|own| self.window_values(number, own));
            let values = Vec::from_iter(values);
            // A window holds one input path, or several of one step.
            for start in (0..values[0].len()).step_by(width) {
                batch.extend(values.iter().flat_map(|own| &own[start..start + width]));
            }
            if batch.len() < BATCH_VALUES && number + 1 < self.series.windows.len() {
                return Ok(());
            }
            let paths = Paths::new(std::mem::take(&mut batch), steps, self.dim())?;
            take(paths.with_names(self.diffusion.names())?)
        })
    }

    /// The fine values of those blocks of a window that the input has.
    fn window_values(&self, number: usize, latents: &[f64]) -> Vec<f64> {
        let mut channels = Vec::new();
        for channel in 0..self.dim() {
            let own = latents.iter().skip(channel).step_by(self.dim());
            channels.push(self.next_channel(number, &channels, &Vec::from_iter(own.copied())));
        }
        let state = |step: usize| channels.iter().map(move |values| values[step]);
        (0..channels[0].len()).flat_map(state).collect()
    }

    /// The values of the channel that follows the `earlier` ones.
    fn next_channel(&self, number: usize, earlier: &[Vec<f64>], latents: &[f64]) -> Vec<f64> {
        let channel = earlier.len();
        let disaggregation = self.detail.form(channel).disaggregation.as_ref();
        let smoothed = disaggregation.map_or_else(|| latents.to_vec(), |own| own.smooth(latents));
        let mut values = Vec::new();
        for block in 0..self.series.steps {
            let Some(place) = self.series.windows[number].place(block as isize) else {
                continue;
            };
            let start = (self.detail.margin + block) * self.blocks.length;
            let steps = start..start + self.blocks.length;
            let room = |step: usize| {
                let fine_place = place * self.blocks.length + step;
                let night = self.detail.nights.get(channel);
                if night.is_some_and(|night| night.holds(&self.timing, fine_place)) {
                    return [0.0; 2];
                }
                let value_of = |other: usize| earlier[other][values.len() + step];
                self.detail.order.room(channel, value_of)
            };
            let wanted = self.conditions.values()[place * self.dim() + channel];
            let block = Block {
                positions: self.positions_at(place),
                latents: &latents[steps.clone()],
                smoothed: &smoothed[steps],
                wanted,
                drawn_for: self.without_trend(place, channel, wanted),
                rooms: (0..self.blocks.length).map(room).collect(),
            };
            values.extend(self.block_values(place, channel, &block));
        }
        values
    }

    /// Each step keeps within its room, unless the coarse value rules that out.
    fn block_values(&self, place: usize, channel: usize, block: &Block<'_>) -> Vec<f64> {
        let rooms = &block.rooms;
        let form = self.detail.form(channel);
        let with_trend = |value: f64| self.with_trend(place, channel, value);
        if self.is_conditional() && self.blocks.is_mean {
            return form.kept_within(rooms, form.meet_mean(block, with_trend), block.wanted);
        }
        let value = |step: usize| {
            let [least, greatest] = rooms[step];
            let drawn = with_trend(form.value(block.latents[step], block.positions[step]));
            form.quantity.admitted(drawn.max(least).min(greatest))
        };
        let mut values = Vec::from_iter((0..rooms.len()).map(value));
        if self.is_conditional() {
            values[0] = block.wanted;
        }
        values
    }
}
