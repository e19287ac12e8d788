//! Solves a problem whose two sides are windows of dated series.
//!
//! With a season, each side's cycle is taken out first, and the solver couples what is left.
//! Afterwards the coupling learns how windows continue each other.

use std::sync::Arc;

use super::solution::Solution;
use crate::base::error::{Result, require};
use crate::base::paths::{Paths, Series};
use crate::base::rng::Rng;
use crate::base::warning::Warning;
use crate::models::climate::{Climate, strongest_cycle};
use crate::models::coupling::{Dating, Timetable};
use crate::statement::problem::Problem;
use crate::statement::settings::{Bounds, Settings};

/// A model keeps the starts of this many windows, to date its samples by. They cover the seasons
/// evenly to about 2%.
const KEPT_STARTS: usize = 2048;

/// One side of the problem.
struct DatedSide<'a> {
    paths: &'a Paths,
    climate: Climate,
    anomalies: Series,
}

/// Has `solve` couple the paths without their dates, and without their cycles if there is a season.
pub(super) fn solve_dated(
    problem: &Problem,
    settings: &Settings,
    solve: impl FnOnce(&Problem, &Settings) -> Result<Solution>,
) -> Result<Solution> {
    let Some([source, target]) = dated_sides(problem, settings)? else {
        return solve(problem, settings);
    };
    let mut undated = problem.clone();
    undated.sides = [
        Arc::new(source.anomalies.paths()?),
        Arc::new(target.anomalies.paths()?),
    ];
    let mut solution = solve(&undated, &for_kernels(settings, &source.climate))?;

    let coupling = &solution.coupling;
    let seams = [
        coupling.fit_seam(0, &source.anomalies)?,
        coupling.fit_seam(1, &target.anomalies)?,
    ];
    let suggestion = suggestion([source.paths, target.paths], problem, settings);
    let dating = Dating {
        seams: match seams {
            [Some(source), Some(target)] => Some([source, target]),
            _ => None,
        },
        origins: [&source, &target].map(|side| Some(side.paths.axis()?.time(0, 0))),
        timetable: settings.season.and_then(|_| target.timetable(settings)),
        climates: [source.climate, target.climate],
    };
    solution.coupling = coupling.clone().with_dating(dating, settings);
    solution.add_warnings(suggestion);
    Ok(solution)
}

/// There are none unless both sides are paths whose kernels are to be fitted, and are dated or to
/// be coupled as anomalies.
fn dated_sides<'a>(
    problem: &'a Problem,
    settings: &Settings,
) -> Result<Option<[DatedSide<'a>; 2]>> {
    let has_cycle = settings.season.is_some() || problem.in_anomalies;
    let dated = |side: usize| {
        let paths = problem.sides[side].data()?;
        let is_usable = paths.axis().is_some() || problem.in_anomalies;
        (is_usable && problem.kernels[side].is_none()).then_some(paths)
    };
    let (Some(source), Some(target)) = (dated(0), dated(1)) else {
        require!(
            settings.season.is_none(),
            "--season needs the date of every step, and the {} has none; give a dated series, \
             without --rebase",
            problem.names[usize::from(dated(0).is_some())]
        );
        return Ok(None);
    };
    settings.check()?;
    Bounds::check_all(&settings.bounds, &[source.names(), target.names()].concat())?;
    let side = |paths: &'a Paths, name: &str| -> Result<DatedSide<'a>> {
        let series = Series::of(paths)?;
        let climate = Climate::fit(&series, settings, has_cycle, name)?;
        Ok(DatedSide {
            paths,
            anomalies: climate.anomalies(&series, settings.seed)?,
            climate,
        })
    };
    let [source_name, target_name] = problem.names;
    Ok(Some([
        side(source, source_name)?,
        side(target, target_name)?,
    ]))
}

/// Anomalies can be any number, since their cycle keeps the bounds.
fn for_kernels(settings: &Settings, climate: &Climate) -> Settings {
    let mut own = settings.clone();
    own.season = None;
    if climate.has_cycle() {
        own.bounds = vec![Bounds::none()];
    }
    own
}

impl DatedSide<'_> {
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

/// Names `--season`, if none was given and a side has a strong cycle.
fn suggestion(sides: [&Paths; 2], problem: &Problem, settings: &Settings) -> Option<Warning> {
    let warning = |(paths, name): (&Paths, &str)| {
        let cycle = strongest_cycle(paths)?;
        let column = &paths.names()[cycle.coordinate];
        Some(Warning::strong_cycle(
            name,
            column,
            cycle.season,
            cycle.strength,
        ))
    };
    if settings.season.is_some() {
        return None;
    }
    sides.into_iter().zip(problem.names).find_map(warning)
}
