//! A coupling of dated series: what goes on around its kernels.
//!
//! On the way in, the input loses its trend and its cycle, and is cut into windows. On the way out,
//! the windows are joined, and get the other side's cycle and the input's trend.

use std::borrow::Cow;

use super::dating::Stitch;
use super::side::Climate;
use super::trend::Change;
use crate::paper::coupling::Coupling;
use crate::paper::problem::SIDES;
use crate::support::error::Result;
use crate::support::paths::{Paths, Series};
use crate::support::rng::derive;

/// A model that has no record of its data stands in for them with a sample of this many values.
/// Its mean is then known to about a hundredth of a standard deviation.
const STAND_IN_VALUES: usize = 1 << 19;
const FEWEST_STAND_IN_PATHS: usize = 64;

impl Coupling {
    /// The same coupling, which keeps the change between its training data and an input that it
    /// transports; see [`Settings::keep_trend`](crate::Settings::keep_trend).
    pub fn keeping_trend(mut self) -> Self {
        self.settings.keep_trend = true;
        self
    }

    /// The same coupling, which keeps no trend.
    pub(crate) fn without_keeping_trend(&self) -> Self {
        let mut plain = self.clone();
        plain.settings.keep_trend = false;
        plain
    }

    /// The kernels and the copula alone, which with a season couple anomalies.
    #[cfg(feature = "io")]
    pub(crate) fn without_dating(&self) -> Self {
        let mut bare = self.without_keeping_trend();
        bare.dating = None;
        bare.settings.season = None;
        bare
    }

    /// One side's `anomalies`, with the cycle that it has at the times of the paths of `like`.
    pub(crate) fn with_cycle(&self, side: usize, anomalies: &Paths, like: &Paths) -> Result<Paths> {
        let count = anomalies.count();
        let evenly = Vec::from_iter((0..count).map(|path| path * like.count() / count));
        let steps = Vec::from_iter(0..self.steps());
        let times = like
            .axis()
            .map(|all| all.select(&evenly, &steps, steps.len()));
        self.climates()?[side].restore(&anomalies.clone().with_times(times))
    }

    /// Names the months or hours of `paths` that either side's training data lacked.
    #[cfg(feature = "io")]
    pub(crate) fn unseen_in(
        &self,
        paths: &Paths,
    ) -> impl Iterator<Item = crate::support::warning::Warning> {
        let climates = self.dating.iter().flat_map(|dating| &dating.climates);
        climates.filter_map(|climate| climate.unseen.as_ref()?.warning(paths))
    }

    /// Whether windows that follow one another get partners that do.
    pub(crate) fn joins_windows(&self) -> bool {
        self.stitches().is_some()
    }

    fn stitches(&self) -> Option<&[Stitch; 2]> {
        self.dating.as_ref()?.stitches.as_ref()
    }

    /// One side's input in windows. Dated paths of one step are a series, to be cut here.
    pub(crate) fn windows_of(&self, paths: &Paths, side: usize) -> Result<Series> {
        if !paths.is_series() || paths.dim() != self.dim() {
            self.check(paths, side)?;
        }
        let origin = self.dating.as_ref().and_then(|dating| dating.origins[side]);
        Ok(Series::tiled(paths, self.steps(), origin))
    }

    /// What the kernels of one side see of an input: its windows, less any trend and cycle.
    pub(crate) fn kernel_input(&self, paths: &Paths, side: usize) -> Result<Paths> {
        if !self.has_work_around(paths) {
            self.check(paths, side)?;
            return Ok(paths.clone());
        }
        let (series, _) = self.prepare(paths, side, 0)?;
        series.paths()
    }

    /// How far `paths` of the side `from` are from the training data, if that is to be kept.
    pub(crate) fn change_in(&self, paths: &Paths, from: usize) -> Result<Option<Change>> {
        if !self.settings.keep_trend {
            return Ok(None);
        }
        let climates = self.climates()?;
        Change::of(paths, &climates[from], &climates[1 - from]).map(Some)
    }

    /// Whether there is more to do for these paths than to give them to the kernels.
    pub(crate) fn has_work_around(&self, paths: &Paths) -> bool {
        let is_corrected = (self.dating.as_ref()).is_some_and(|own| own.climates[1].is_corrected());
        let needs_dates = self.joins_windows() || is_corrected;
        (needs_dates && paths.axis().is_some())
            || self.couples_anomalies()
            || self.settings.keep_trend
            || paths.is_series()
    }

    /// The partners of paths of the side `from`, with the same times.
    pub(crate) fn carry_series(&self, paths: &Paths, seed: u64, from: usize) -> Result<Paths> {
        let (series, change) = self.prepare(paths, from, seed)?;
        let by_window = match self.stitches().filter(|_| paths.axis().is_some()) {
            Some(stitches) => self.carry_joined(&series, stitches, from, seed)?,
            None => self.carry(&series.paths()?, seed, from)?.values().to_vec(),
        };
        let names = &self.sides[1 - from].scaling.names;
        let values = within_runs(&series, &by_window);
        let mut partners = paths.with_values_and_times(values)?.with_names(names)?;
        let climate = self.dating.as_ref().map(|own| &own.climates[1 - from]);
        if let Some(climate) = climate {
            partners = climate.restore(&partners)?;
        }
        if let Some(change) = change {
            partners = change.put_on(&partners, seed)?;
        }
        climate.map_or(Ok(partners.clone()), |own| own.ordered(&partners))
    }

    /// An input that is ready for the kernels, and the change that was taken out of it.
    fn prepare(&self, paths: &Paths, from: usize, seed: u64) -> Result<(Series, Option<Change>)> {
        let mut series = self.windows_of(paths, from)?;
        let change = self.change_in(paths, from)?;
        if let Some(change) = &change {
            series.states = change.take_from(&series.states)?;
        }
        if let Some(dating) = &self.dating {
            series = dating.climates[from].anomalies(&series, seed)?;
        }
        Ok((series, change))
    }

    fn climates(&self) -> Result<Cow<'_, [Climate; 2]>> {
        if let Some(dating) = &self.dating {
            return Ok(Cow::Borrowed(&dating.climates));
        }
        let count = FEWEST_STAND_IN_PATHS.max(STAND_IN_VALUES / (self.steps() * self.dim()));
        let pairs = self.sample(count, derive(self.settings.seed, "stand-in", 0))?;
        let climate = |paths: &Paths, side: usize| {
            Climate::fit(&Series::of(paths)?, &self.settings, false, SIDES[side])
        };
        let climates = [climate(pairs.source(), 0)?, climate(pairs.target(), 1)?];
        Ok(Cow::Owned(climates))
    }

    /// What was done about the season and the trend, as (label, text).
    pub(crate) fn describe_dating(&self) -> Vec<(&'static str, String)> {
        let mut lines = Vec::new();
        if let Some(season) = self.settings.season {
            let cycle = season.adjective();
            let text = format!("each side's {cycle} cycle is taken out; the cost is of the rest");
            lines.push(("season", text));
        }
        if self.settings.keep_trend {
            let text = "transport keeps the change between its input and the training data";
            lines.push(("trend", text.to_owned()));
        }
        if let Some(dating) = self.dating.as_ref().filter(|_| !lines.is_empty()) {
            let [_, target] = &dating.climates;
            let each = self.target_names().iter().zip(&target.coordinates);
            let kinds = each.map(|(name, own)| format!("{name:?} is {}", own.quantity));
            lines.push(("target kinds", Vec::from_iter(kinds).join("; ")));
        }
        lines
    }
}

/// The values of whole windows, without the steps that stick out of their runs.
fn within_runs(series: &Series, by_window: &[f64]) -> Vec<f64> {
    let dim = series.states.dim();
    let mut values = Vec::with_capacity(series.states.values().len());
    let paths = by_window.chunks(series.steps * dim);
    for (window, path) in series.windows.iter().zip(paths) {
        for (step, state) in (0..).zip(path.chunks(dim)) {
            if window.place(step).is_some() {
                values.extend_from_slice(state);
            }
        }
    }
    values
}
