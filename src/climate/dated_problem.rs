//! A problem whose two sides are windows of dated series.
//!
//! With a season, each side's cycle is taken out first, and the solver couples what is left.
//! Afterwards the coupling learns how windows continue each other, and its output is mapped to
//! the target's quantiles.

use std::sync::Arc;

use super::dating::{Dating, Timetable};
use super::evidence::strongest_cycle;
use super::side::Climate;
use crate::paper::coupling::Coupling;
use crate::paper::problem::Problem;
use crate::paper::problem::settings::{Bounds, Settings};
use crate::support::error::{Result, require};
use crate::support::paths::{Paths, Series};
use crate::support::rng::Rng;
use crate::support::warning::Warning;

/// A model keeps the starts of this many windows, to date its samples by. They cover the seasons
/// evenly to about 2%.
const KEPT_STARTS: usize = 2048;
/// The quantiles of the output are taken from about this many states, in at most this many runs.
/// More would show rarer extremes, and windows that are joined are carried one at a time.
const CARRIED_STATES: usize = 1 << 15;
const CARRIED_RUNS: usize = 37;

/// One side of the problem.
struct DatedSide {
    paths: Paths,
    climate: Climate,
    anomalies: Series,
}

/// The work before and after a solver, which itself knows nothing of dates.
pub(crate) struct DatedProblem<'a> {
    problem: &'a Problem,
    settings: &'a Settings,
    sides: [DatedSide; 2],
}

impl<'a> DatedProblem<'a> {
    /// There is none unless both sides are paths whose kernels are to be fitted, and are dated or
    /// to be coupled as anomalies.
    pub fn of(problem: &'a Problem, settings: &'a Settings) -> Result<Option<Self>> {
        let has_cycle = settings.season.is_some() || problem.in_anomalies;
        let dated = |side: usize| {
            let paths = problem.sides[side].data()?;
            let is_usable = paths.axis().is_some() || problem.in_anomalies;
            (is_usable && problem.kernels[side].is_none()).then_some(paths)
        };
        let (Some(source), Some(target)) = (dated(0), dated(1)) else {
            require!(
                settings.season.is_none(),
                "`Settings::season` needs the date of every step, and the {} has none; give a \
                 dated series, without `ReadOptions::rebase`",
                problem.names[usize::from(dated(0).is_some())]
            );
            return Ok(None);
        };
        settings.check()?;
        Bounds::check_all(&settings.bounds, &[source.names(), target.names()].concat())?;
        let source = DatedSide::fit(source, settings, has_cycle, problem.names[0])?;
        let target = DatedSide::fit(target, settings, has_cycle, problem.names[1])?;
        Ok(Some(Self {
            problem,
            settings,
            sides: [source, target],
        }))
    }

    /// The paths without their dates, and without their cycles if there is a season.
    pub fn undated(&self) -> Result<Problem> {
        let mut undated = self.problem.clone();
        for (process, side) in undated.sides.iter_mut().zip(&self.sides) {
            *process = Arc::new(side.anomalies.paths()?);
        }
        undated.in_anomalies = self.sides[0].climate.has_cycle();
        Ok(undated)
    }

    /// The settings for [`Self::undated`]. Anomalies can be any number, since their cycle keeps the
    /// bounds.
    pub fn undated_settings(&self) -> Settings {
        let mut own = self.settings.clone();
        own.season = None;
        if self.sides[0].climate.has_cycle() {
            own.bounds = vec![Bounds::none()];
        }
        own
    }

    /// Names the months that only one side has, and suggests a season if one is wanting.
    pub fn warnings(&self) -> Vec<Warning> {
        let unseen = |side: usize| {
            let unseen = self.sides[side].climate.unseen.as_ref()?;
            unseen.warning(self.paths(1 - side))
        };
        let mut warnings = Vec::from_iter((0..2).filter_map(unseen));
        if self.settings.season.is_none() {
            let cycle = |side: usize| strongest_cycle(self.paths(side), self.problem.names[side]);
            warnings.extend((0..2).find_map(cycle));
        }
        warnings
    }

    /// One side's paths, with their cycle.
    pub fn paths(&self, side: usize) -> &Paths {
        &self.sides[side].paths
    }

    /// Makes a coupling of the undated problem one of the dated series.
    pub fn date(&self, mut coupling: Coupling) -> Result<Coupling> {
        let settings = self.settings;
        let [source, target] = &self.sides;
        let source_stitch = coupling.fit_stitch(0, &source.anomalies)?;
        let target_stitch = coupling.fit_stitch(1, &target.anomalies)?;
        let mut dating = Dating {
            stitches: source_stitch.zip(target_stitch).map(Into::into),
            origins: [source, target].map(|side| Some(side.paths.axis()?.time(0, 0))),
            timetable: settings.season.and_then(|_| target.timetable(settings)),
            climates: [source, target].map(|side| side.climate.clone()),
        };
        coupling.settings = settings.clone();
        coupling.dating = Some(Arc::new(dating.clone()));
        let uncorrected = coupling.without_keeping_trend();
        let input = some_windows(&self.in_shared_season(0))?;
        let output = uncorrected.carry_series(&input, settings.seed, 0)?;
        let scaling = &coupling.sides[1].scaling;
        dating.climates[1].correct(&output, &self.in_shared_season(1), scaling);
        coupling.dating = Some(Arc::new(dating));
        Ok(coupling)
    }

    /// One side's windows, without those of a season that the other side never saw.
    fn in_shared_season(&self, side: usize) -> Paths {
        let unseen = self.sides[1 - side].climate.unseen.as_ref();
        let unseen = unseen.filter(|_| self.settings.season.is_some());
        let shared = unseen.and_then(|unseen| unseen.left_out_of(self.paths(side)));
        shared.unwrap_or_else(|| self.paths(side).clone())
    }
}

/// All the windows or, of a long series, evenly spaced runs of them.
fn some_windows(paths: &Paths) -> Result<Paths> {
    let stride = (paths.count() * paths.steps()).div_ceil(CARRIED_STATES);
    let run = paths.count().div_ceil(stride * CARRIED_RUNS);
    paths.select((0..paths.count()).filter(|window| (window / run).is_multiple_of(stride)))
}

impl DatedSide {
    fn fit(paths: &Paths, settings: &Settings, has_cycle: bool, name: &str) -> Result<Self> {
        let paths = paths.without_rounding_below_zero()?;
        let series = Series::of(&paths)?;
        let climate = Climate::fit(&series, settings, has_cycle, name)?;
        Ok(Self {
            paths,
            anomalies: climate.anomalies(&series, settings.seed)?,
            climate,
        })
    }

    fn timetable(&self, settings: &Settings) -> Option<Timetable> {
        let times = self.paths.axis()?;
        let mut chosen = Rng::new(settings.seed, "timetable", 0).permutation(self.paths.count());
        chosen.truncate(KEPT_STARTS);
        let start = |path: usize| times.time(path, 0).local;
        Some(Timetable {
            starts: chosen.into_iter().map(start).collect(),
            spacing: times.spacing()?,
        })
    }
}
