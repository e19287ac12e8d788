//! The downscaler: a coupling for the coarse paths, and a diffusion model for the detail.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::detail::Detail;
use super::output::Output;
use super::request::{DownscaleSettings, Method, Request};
use crate::climate::{Change, Quantity, Timing};
use crate::paper::coupling::Coupling;
use crate::paper::diffusion::{Coarsening, Diffusion};
use crate::paper::problem::settings::{Bounds, Settings};
use crate::paper::problem::{Cost, Problem};
use crate::solve::solve_with;
use crate::support::columns::is_reordered;
use crate::support::control::Control;
use crate::support::error::{Result, require, within};
use crate::support::paths::{Paths, same_shape};
use crate::support::rng::{Digest, derive};
use crate::support::stats::{largest_size, range};
use crate::support::store;
use crate::support::time::{DAY, Spacing, Time, TimeAxis};
use crate::support::warning::Warning;

/// More members than this are taken for a mistake.
const MOST_MEMBERS: usize = 1 << 20;
/// Windows may drift apart by this share of a coarse step. Months start up to a tenth of one away
/// from where equal ones would.
const NOTABLE_DRIFT: f64 = 0.25;

/// A debiasing coupling and a diffusion model. It applies to any number of new coarse paths.
#[derive(Clone, Serialize, Deserialize)]
pub struct Downscaler {
    coupling: Coupling,
    diffusion: Diffusion,
    coarsening: Coarsening,
    settings: DownscaleSettings,
    /// The least and the greatest coarse training value of each channel.
    ranges: Vec<(f64, f64)>,
    /// In format 1, the warnings of training as words alone.
    warnings: Vec<String>,
    /// The warnings of training.
    #[serde(default)]
    warning_details: Vec<Warning>,
    /// Of the data and the settings, unless training was interrupted.
    fingerprint: Option<u64>,
    /// What lies between the diffusion model and the fine paths. Before format 3, nothing did.
    #[serde(default)]
    detail: Detail,
    /// `diffusion` and `detail` as one model, made when it is first asked for.
    #[serde(skip)]
    fine_law: OnceLock<Diffusion>,
}

fn fingerprint(
    fine: &Paths,
    coarse: &Paths,
    coarsening: &Coarsening,
    settings: &DownscaleSettings,
) -> u64 {
    let described = format!("{settings:?} {coarsening:?} {:?}", fine.names());
    let digest = Digest(0).bytes(described.as_bytes());
    let times = [fine, coarse].into_iter().filter_map(Paths::axis);
    let times = times.flat_map(TimeAxis::iter).map(|time| time.local as u64);
    let digest = times.fold(digest, Digest::word);
    digest.numbers(fine.values()).numbers(coarse.values()).0
}

fn check_channels(fine: &Paths, coarse: &Paths) -> Result<()> {
    require!(
        fine.dim() == coarse.dim(),
        "the channels do not match: the fine paths have {} and the coarse {}; select the same \
         columns in both",
        fine.dim(),
        coarse.dim()
    );
    require!(
        !is_reordered(coarse.names(), fine.names()),
        "the fine channels are {:?} and the coarse {:?}; select them in one order",
        fine.names(),
        coarse.names()
    );
    Ok(())
}

/// A daily cycle does not show in daily means, so the coupling then has no season. And the bounds
/// are those of the fine values: if biased coarse ones pass them, the coupling finds its own.
fn coupling_settings(settings: &Settings, coarse: &Paths) -> Settings {
    let mut own = settings.clone();
    if let Some(spacing) = coarse.axis().and_then(TimeAxis::spacing) {
        own.season = own
            .season
            .filter(|cycle| cycle.visible_harmonics(spacing) > 0);
    }
    if Quantity::of_each(coarse, &own.bounds).is_err() {
        own.bounds.clear();
    }
    own
}

/// A coarse value may be stamped anywhere in its block. Its cycle is read at the block's start, as
/// that of the coarsened fine paths is.
fn at_block_starts(coarse: &Paths, coarsening: &Coarsening) -> Paths {
    let times = coarse.axis().zip(coarsening.blocks());
    let times = times.and_then(|(times, blocks)| times.at_first_parts(blocks.length));
    coarse.clone().with_times(times)
}

fn coarsened_with_times(fine: &Paths, coarsening: &Coarsening) -> Result<Paths> {
    let is_of_its_length = fine.steps() == coarsening.horizons().0;
    match coarsening.blocks().filter(|_| is_of_its_length) {
        Some(blocks) => blocks.coarsen(fine),
        None => coarsening.apply(fine),
    }
}

/// Months have no fixed number of days, so the two sides' windows may be only about equally long.
/// Unless they are aligned, the fine ones then start ever further from where a coarse one would.
fn drift(fine: &Paths, coarse: &Paths) -> Option<Warning> {
    let times = fine.axis()?;
    let coarse_step = coarse.axis()?.spacing()?;
    let own = times.spacing()?.times(fine.steps());
    let other = coarse_step.times(coarse.steps());
    let period = match other {
        Spacing::Months(count) => {
            f64::from(count) * times.calendar().days_in_mean_month() * DAY as f64
        }
        _ => other.length(),
    };
    let offset = |start: Time| {
        let since_first = (start.instant() - times.time(0, 0).instant()) as f64;
        since_first - (since_first / period).round() * period
    };
    let drift = largest_size(&Vec::from_iter(times.starts().map(offset)));
    let is_unequal = own.length() != period && own.matches(other);
    let matters = drift > NOTABLE_DRIFT * coarse_step.length();
    (is_unequal && matters).then(|| Warning::drifting_windows([own, other], drift))
}

fn check_trend(coarsening: &Coarsening, settings: &Settings) -> Result<()> {
    require!(
        !settings.keep_trend || coarsening.blocks().is_some(),
        "a trend cannot be kept under a coarsening of your own; use block means or a subsample"
    );
    Ok(())
}

impl Downscaler {
    /// Learns from fine paths and from coarse ones. The two sets need not be paired, or equally
    /// many. If both are dated windows, it also learns to join windows without seams.
    pub fn fit(
        fine: &Paths,
        coarse: &Paths,
        coarsening: Coarsening,
        settings: &DownscaleSettings,
    ) -> Result<Self> {
        Self::fit_with(fine, coarse, coarsening, settings, &Control::default())
    }

    /// As [`Downscaler::fit`], with progress reports, a stop signal or checkpoints.
    pub fn fit_with(
        fine: &Paths,
        coarse: &Paths,
        coarsening: Coarsening,
        settings: &DownscaleSettings,
        control: &Control,
    ) -> Result<Self> {
        control.begin("preparing the paths");
        check_channels(fine, coarse)?;
        let fingerprint = fingerprint(fine, coarse, &coarsening, settings);
        let fine = &fine.without_rounding_below_zero()?;
        let coarsened = coarsened_with_times(fine, &coarsening)?;
        coarse.check_like("the coarse sample", &coarsened, "the coarsened fine sample")?;
        settings.coupling.check()?;
        let names = [fine.names(), coarse.names()].concat();
        Bounds::check_all(&settings.coupling.bounds, &names)?;
        check_trend(&coarsening, &settings.coupling)?;
        let source = at_block_starts(coarse, &coarsening);
        require!(
            settings.coupling.season.is_none() || source.axis().is_some(),
            "a season needs block means or a subsample with the date of every step, and the coarse \
             sample is not that; give a dated series, without `ReadOptions::rebase`"
        );
        let of_coupling = coupling_settings(&settings.coupling, &source);
        // This refuses a series that is too short for its season before any training.
        Timing::for_fitting(&source, of_coupling.season, "coarse sample")?;

        let is_dated = source.axis().is_some();
        let (detail, diffusion) = Detail::fit(fine, &coarsening, is_dated, settings, control)?;
        let of_blocks = Quantity::of_each(&coarsened, &of_coupling.bounds)?;
        let has_dry_blocks = of_blocks.iter().any(Quantity::has_dry_steps);
        let mut problem = Problem::new(source, coarsened, Cost::squared())?;
        problem.in_anomalies = has_dry_blocks && coarsening.blocks().is_some();
        problem.names = ["coarse sample", "fine sample"];
        let solution = solve_with(&problem, &of_coupling, control)?;
        // The coupling's cost is of no interest here, only its fit. And rain is tied at zero and
        // has heavy tails by nature.
        let is_expected = |warning: &Warning| detail.has_dry_steps() && warning.is_about_shape();
        let about_fit = solution.warning_details.iter();
        let about_fit = about_fit.filter(|own| !own.is_about_cost() && !is_expected(own));
        let drift = drift(fine, coarse).filter(|_| settings.coupling.season.is_none());
        Ok(Self {
            warnings: Vec::new(),
            warning_details: drift.into_iter().chain(about_fit.cloned()).collect(),
            ranges: Vec::from_iter((0..coarse.dim()).map(|own| range(coarse.coordinate(own)))),
            fingerprint: (!control.is_stopped()).then_some(fingerprint),
            coupling: solution.coupling().clone(),
            settings: settings.clone(),
            diffusion,
            coarsening,
            detail,
            fine_law: OnceLock::new(),
        })
    }

    /// Whether [`Downscaler::fit`] on these arguments would only make this model again.
    pub fn was_fitted_to(
        &self,
        fine: &Paths,
        coarse: &Paths,
        coarsening: &Coarsening,
        settings: &DownscaleSettings,
    ) -> bool {
        self.fingerprint == Some(fingerprint(fine, coarse, coarsening, settings))
    }

    /// The coupling from the coarse law to that of the coarsened fine paths.
    pub fn coupling(&self) -> &Coupling {
        &self.coupling
    }

    /// The model of the fine paths. With a season it needs dates, so it draws only given dated
    /// coarse paths.
    pub fn diffusion(&self) -> &Diffusion {
        if !self.detail.transforms() {
            return &self.diffusion;
        }
        self.fine_law
            .get_or_init(|| self.diffusion.wrapped_in(self.without_keeping_trend()))
    }

    /// Whether the denoiser kept its U-Net. If not, a Gaussian fit stands in.
    pub fn uses_network(&self) -> bool {
        self.diffusion.uses_network()
    }

    /// The map C.
    pub fn coarsening(&self) -> &Coarsening {
        &self.coarsening
    }

    /// The settings that made this model.
    pub fn settings(&self) -> &DownscaleSettings {
        &self.settings
    }

    /// The same model, which keeps the change between its coarse training data and its input; see
    /// [`Settings::keep_trend`].
    pub fn keeping_trend(mut self) -> Self {
        self.settings.coupling.keep_trend = true;
        self.coupling = self.coupling.keeping_trend();
        self
    }

    /// The same model, which keeps no trend.
    pub(crate) fn without_keeping_trend(&self) -> Self {
        let mut plain = self.clone();
        plain.settings.coupling.keep_trend = false;
        plain.coupling = self.coupling.without_keeping_trend();
        plain
    }

    /// What was assumed and learned, as (label, text).
    pub fn summary(&self) -> Vec<(&'static str, String)> {
        let mut lines = Vec::new();
        let values = self.detail.describe(self.diffusion.names());
        lines.extend(values.map(|text| ("values", text)));
        if let Some(season) = self.settings.coupling.season {
            let text = format!(
                "the output has the fine data's {} cycle",
                season.adjective()
            );
            lines.push(("season", text));
        }
        if self.settings.coupling.keep_trend {
            let text = "the output keeps the input's change since training";
            lines.push(("trend", text.to_owned()));
        }
        let windows = if self.detail.margin > 0 && self.coupling.joins_windows() {
            "those that follow one another in time are joined, with no seams"
        } else {
            "each is drawn on its own"
        };
        lines.push(("windows", windows.to_owned()));
        let denoiser = if self.diffusion.uses_network() {
            "with the U-Net"
        } else {
            "a Gaussian fit; the U-Net did no better on held-out paths"
        };
        lines.push(("denoiser", denoiser.to_owned()));
        lines
    }

    /// Free text that is saved with the model.
    pub fn notes(&self) -> &BTreeMap<String, String> {
        self.coupling.notes()
    }

    /// Adds to [`Downscaler::notes`].
    pub fn with_note(mut self, key: &str, text: &str) -> Self {
        self.coupling = self.coupling.with_note(key, text);
        self
    }

    /// Reasons to trust the output for these coarse paths less, in plain words.
    pub fn warnings(&self, coarse: &Paths) -> Vec<String> {
        let details = self.warning_details(coarse);
        details.iter().map(Warning::to_string).collect()
    }

    /// The same warnings, each with its kind and its figures.
    pub fn warning_details(&self, coarse: &Paths) -> Vec<Warning> {
        let saved = self.warnings.iter().map(|message| Warning::saved(message));
        let mut warnings: Vec<Warning> = saved.chain(self.warning_details.clone()).collect();
        let settings = &self.settings.coupling;
        let seen = self.without_trend(coarse).unwrap_or(coarse.clone());
        let beyond = seen.iter().filter(|path| !self.is_in_range(path)).count();
        let of_range = Warning::beyond_training_range(beyond, coarse.count(), settings.keep_trend);
        warnings.extend((beyond > 0).then_some(of_range));
        warnings.extend(self.detail.impossible_values(coarse, settings));
        warnings
    }

    fn without_trend(&self, coarse: &Paths) -> Result<Paths> {
        let coarse = self.checked(coarse)?;
        match self.change_in(&coarse)? {
            Some(change) => change.take_from(&coarse),
            None => Ok(coarse),
        }
    }

    fn is_in_range(&self, path: &[f64]) -> bool {
        let mut each = path.iter().zip(self.ranges.iter().cycle());
        each.all(|(value, &(low, high))| (low..=high).contains(value))
    }

    /// The coarse paths as the coupling takes them, if they have its shape or are a series.
    fn checked(&self, coarse: &Paths) -> Result<Paths> {
        let coarse = at_block_starts(coarse, &self.coarsening);
        let wanted = (self.coupling.steps(), self.coupling.dim());
        let mut shape = (coarse.steps(), coarse.dim());
        if coarse.is_series() {
            shape.0 = wanted.0;
        }
        same_shape(
            "the coarse sample",
            shape,
            "the model's coarse grid",
            wanted,
        )?;
        Ok(coarse)
    }

    fn change_in(&self, coarse: &Paths) -> Result<Option<Change>> {
        check_trend(&self.coarsening, &self.settings.coupling)?;
        self.coupling.change_in(coarse, 0)
    }

    /// The coarse paths that the output of `request` meets exactly; for the unconditional method,
    /// which meets none, the input.
    pub fn conditions(&self, coarse: &Paths, request: &Request) -> Result<Paths> {
        let input = self.checked(coarse)?;
        let conditions = match request.method {
            Method::Unconditional => input,
            Method::Conditional => self.detail.admitted(&input, &self.settings.coupling)?,
            Method::Transport => {
                let seed = derive(request.seed, "debias", 0);
                let debiased = self.coupling.transport(&input, seed)?;
                // Algorithm 1 knows of no bounds.
                debiased.mapped(|_, channel, value| self.detail.within_bounds(channel, value))?
            }
        };
        Ok(conditions.with_times(coarse.axis().cloned()))
    }

    /// Fine paths for each coarse one, in order. Dated coarse paths give dated fine ones.
    ///
    /// Where windows are joined, each member of a window continues that member of the one before.
    /// Dated paths of one step are a series of any length, and each gives one block.
    pub fn apply(&self, coarse: &Paths, request: &Request) -> Result<Paths> {
        let (fine_steps, coarse_steps) = self.coarsening.horizons();
        let steps = self.checked(coarse)?.steps() * fine_steps / coarse_steps;
        let count = coarse.count().saturating_mul(request.members.max(1));
        Paths::check_shape(count, steps, coarse.dim())?;
        let mut values = Vec::new();
        self.apply_in_batches(coarse, request, |batch| {
            values.extend(batch.values());
            Ok(())
        })?;
        let owners = Vec::from_iter((0..count).map(|path| path / request.members));
        let times = coarse.axis().zip(self.coarsening.blocks());
        let times = times.and_then(|(times, blocks)| times.refined(blocks.length));
        let times = times.map(|times| times.select(&owners, &Vec::from_iter(0..steps), steps));
        let fine = Paths::new(values, steps, coarse.dim())?.with_times(times);
        fine.with_names(self.diffusion.names())
    }

    /// The values of [`Downscaler::apply`], handed over a batch at a time, in constant memory.
    pub fn apply_in_batches(
        &self,
        coarse: &Paths,
        request: &Request,
        take: impl FnMut(Paths) -> Result<()>,
    ) -> Result<()> {
        within("the number of members", request.members, 1, MOST_MEMBERS)?;
        let input = self.checked(coarse)?;
        let change = self.change_in(&input)?;
        let conditions = self.conditions(coarse, request)?;
        let Some(blocks) = self.coarsening.blocks() else {
            let is_given = request.method != Method::Unconditional;
            let given = is_given.then_some((&self.coarsening, &conditions));
            let count = coarse.count() * request.members;
            let Request { sampler, seed, .. } = *request;
            return self.diffusion.stream(count, given, sampler, seed, take);
        };
        let output = Output {
            diffusion: &self.diffusion,
            detail: &self.detail,
            blocks,
            request,
            series: self.coupling.windows_of(&input, 0)?,
            timing: self.detail.timing(coarse, blocks)?,
            conditions: &conditions,
            change,
        };
        output.stream(take)
    }

    /// Writes one safetensors file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let extra = [
            ("settings", store::to_json(&self.settings)?.to_string()),
            ("seed", self.settings.coupling.seed.to_string()),
        ];
        store::save(path.as_ref(), "downscaler", self, &extra)
    }

    /// Opens a file that [`Downscaler::save`] wrote, in this or an earlier release.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        store::load(path.as_ref(), "downscaler")
    }
}
