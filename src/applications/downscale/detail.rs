//! The fine side of a downscaler: what its diffusion model is given to learn.

use serde::{Deserialize, Serialize};

use super::calibration::Lessons;
use super::form::Form;
use super::request::DownscaleSettings;
use crate::climate::{Kind, Night, Quantity, Timing};
use crate::paper::diffusion::{Blocks, Coarsening, Diffusion, FEWEST_PATHS, MAX_WIDTH};
use crate::paper::problem::settings::{Assumption, Bounds, Settings};
use crate::support::control::Control;
use crate::support::error::{Result, input, require};
use crate::support::paths::{Paths, Series};
use crate::support::rng::{Rng, derive};
use crate::support::stats::largest_size;
use crate::support::time::Season;
use crate::support::units::Order;
use crate::support::warning::Warning;

/// A coarse value may pass a bound by this share of the largest value, as a model's output does by
/// rounding. It then counts as on the bound.
const ROUNDING: f64 = 1e-6;

/// By default the diffusion model draws the fine paths themselves.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Detail {
    /// The blocks of its neighbours that a window is drawn with at each end: 1 if they are joined.
    pub margin: usize,
    /// One for each channel, or none.
    forms: Vec<Form>,
    season: Option<Season>,
    #[serde(default)]
    pub order: Order,
    /// One for each channel, or none.
    #[serde(default)]
    pub nights: Vec<Night>,
}

impl Detail {
    /// Trains the diffusion model, and all that lies between it and the `fine` paths.
    pub fn fit(
        fine: &Paths,
        coarsening: &Coarsening,
        is_coarse_dated: bool,
        settings: &DownscaleSettings,
        control: &Control,
    ) -> Result<(Self, Diffusion)> {
        let Settings { seed, season, .. } = settings.coupling;
        let train = |paths: &Paths| {
            Diffusion::fit_with(paths, &settings.diffusion, seed, &control.part("diffusion"))
        };
        let bounds = &settings.coupling.bounds;
        let Some(blocks) = coarsening.blocks() else {
            require!(
                bounds.iter().all(|bounds| *bounds == Bounds::none()),
                "bounds cannot be kept under a coarsening of your own; leave them out, or use \
                 block means or a subsample"
            );
            return Ok((Self::default(), train(fine)?));
        };

        let series = Series::of(fine)?;
        let timing = Timing::for_fitting(&series.states, season, "fine sample")?;
        let mut forms = Vec::new();
        let mut nights = Vec::new();
        for (channel, quantity) in Quantity::of_each(fine, bounds)?.into_iter().enumerate() {
            let values = series.states.marginal(0, channel);
            forms.push(Form::fit(quantity, &values, &timing, season.is_some()));
            nights.push(Night::of(&values, &timing));
        }
        let mut detail = Self {
            margin: usize::from(is_coarse_dated && can_join(&series, blocks)),
            forms,
            season,
            order: Bounds::order_in(bounds, fine),
            nights,
        };
        let lessons = detail.lessons(&series, timing.positions, blocks, seed)?;
        let diffusion = train(&lessons.latents)?;
        control.begin("calibrating");
        let seed = derive(seed, "calibration", 0);
        lessons.calibrate(&mut detail.forms, &diffusion, seed)?;
        Ok((detail, diffusion))
    }

    fn lessons(
        &self,
        series: &Series,
        positions: Vec<f64>,
        blocks: Blocks,
        seed: u64,
    ) -> Result<Lessons> {
        let mut rng = Rng::new(seed, "depth", 0);
        let latents = series.states.mapped(|place, channel, value| {
            self.forms[channel].latent(value, positions[place], &mut rng)
        })?;
        let margin = self.margin * blocks.length;
        let steps = -(margin as isize)..(series.steps + margin) as isize;
        let windows = series.windows_with(&steps);
        let cut = |states: Paths| {
            let windows = windows.iter().copied();
            series.with_states(states).cut(windows, steps.clone())
        };
        Ok(Lessons {
            values: cut(series.states.clone())?,
            latents: cut(latents)?,
            positions: cut(Paths::new(positions, 1, 1)?)?,
            blocks,
            margin,
        })
    }

    pub fn form(&self, channel: usize) -> &Form {
        self.forms.get(channel).unwrap_or(&Form::PLAIN)
    }

    pub fn has_dry_steps(&self) -> bool {
        self.forms.iter().any(|form| form.quantity.has_dry_steps())
    }

    /// Whether the latents are the fine values.
    pub fn is_plain(&self) -> bool {
        let is_free = |form: &Form| form.quantity.ends().next().is_none();
        self.season.is_none() && self.order.is_empty() && self.forms.iter().all(is_free)
    }

    /// Whether the diffusion model learnt anything other than the fine paths as they are.
    pub fn transforms(&self) -> bool {
        self.margin > 0 || !self.order.is_empty() || self.forms.iter().any(Form::transforms)
    }

    /// When each fine step of these coarse paths is.
    pub fn timing(&self, coarse: &Paths, blocks: Blocks) -> Result<Timing> {
        let times = self.season.and(coarse.axis());
        let times = times.and_then(|times| times.refined(blocks.length));
        let steps = coarse.count() * coarse.steps() * blocks.length;
        Timing::new(times.as_ref(), steps, self.season)
    }

    /// Coarse values to be met without debiasing. One that passes a bound is put on it, or is
    /// refused if the user gave that bound. A guessed one gives way if the data kept away from it.
    pub fn admitted(&self, coarse: &Paths, settings: &Settings) -> Result<Paths> {
        for (channel, name) in coarse.names().iter().enumerate() {
            if !has_guessed_bounds(name, settings)
                && let Some((place, value)) = self.passing(coarse, channel).next()
            {
                let quantity = &self.form(channel).quantity;
                return Err(input!(
                    "{name:?} is {value} in coarse path {} (counted from 0), but in the fine \
                     data it is {quantity}; debias it with `Method::Transport`, or train with \
                     `Bounds::none()`",
                    place / coarse.steps()
                ));
            }
        }
        coarse.mapped(|_, channel, value| {
            let is_level = self.form(channel).quantity.kind == Kind::Level;
            if is_level && has_guessed_bounds(&coarse.names()[channel], settings) {
                return value;
            }
            self.within_bounds(channel, value)
        })
    }

    /// A warning for each channel that has values which [`Self::admitted`] would move.
    pub fn impossible_values(&self, coarse: &Paths, settings: &Settings) -> Vec<Warning> {
        let mut warnings = Vec::new();
        for (channel, name) in coarse.names().iter().enumerate() {
            let quantity = &self.form(channel).quantity;
            let count = self.passing(coarse, channel).count();
            if count > 0 && quantity.kind != Kind::Level && has_guessed_bounds(name, settings) {
                warnings.push(Warning::impossible_values(name, count, quantity));
            }
        }
        warnings
    }

    /// The place and value of each state whose `channel` passes a bound by more than rounding.
    fn passing(&self, coarse: &Paths, channel: usize) -> impl Iterator<Item = (usize, f64)> {
        let quantity = &self.form(channel).quantity;
        let values = Vec::from_iter(coarse.coordinate(channel));
        let slack = ROUNDING * largest_size(&values);
        let allowed = quantity.least() - slack..=quantity.greatest() + slack;
        let each = values.into_iter().enumerate();
        each.filter(move |(_, value)| !allowed.contains(value))
    }

    /// The value, or the bound of its channel that it passes.
    pub fn within_bounds(&self, channel: usize, value: f64) -> f64 {
        let quantity = &self.form(channel).quantity;
        value.clamp(quantity.least(), quantity.greatest())
    }

    /// What kind of quantity each channel was taken for, if that was looked at.
    pub fn describe(&self, names: &[String]) -> Option<String> {
        let each = names.iter().zip(&self.forms);
        let kinds = each.map(|(name, own)| format!("{name:?} is {}", own.quantity));
        let kinds = Vec::from_iter(kinds.chain(self.order.describe(names)));
        (!kinds.is_empty()).then(|| kinds.join("; "))
    }
}

/// Whether a channel's bounds come from the data, and not from the user.
fn has_guessed_bounds(name: &str, settings: &Settings) -> bool {
    Bounds::of_column(&settings.bounds, name) == Assumption::FromData
}

/// Windows can be joined if most have a block of the series on either side to learn that from.
fn can_join(series: &Series, blocks: Blocks) -> bool {
    let length = blocks.length as isize;
    let steps = -length..series.steps as isize + length;
    let flanked = series.windows_with(&steps).len();
    let is_enough = flanked >= FEWEST_PATHS && 2 * flanked >= series.windows.len();
    is_enough && steps.len() * series.states.dim() <= MAX_WIDTH
}
