//! When each state of a series happened, as a curve needs to know it.

use super::curve::{Basis, Curve, Point, Response};
use crate::support::error::{Result, input, require};
use crate::support::paths::Paths;
use crate::support::stats::range;
use crate::support::time::{Season, TimeAxis};

/// The most harmonics in a cycle. Six follow a monsoon's onset, and more would follow the weather.
const MOST_HARMONICS: usize = 6;
/// A cycle is fitted only to a series that spans this share of its length.
const LEAST_SPAN: f64 = 0.9;
/// A trend may be a line from this many years on, and a cubic from this many. Over a shorter time,
/// a slope or a bend is weather.
const YEARS_FOR_LINE: f64 = 2.0;
const YEARS_FOR_CUBIC: f64 = 30.0;
const CUBIC: usize = 3;

/// One entry for each state, in the order of the paths' values.
pub(crate) struct Timing {
    /// How far through the cycle each state is. Without a season, all are 0.
    pub positions: Vec<f64>,
    /// How far each is from the earliest time to the latest. Without dates, all are 0.
    pub progress: Vec<f64>,
    /// Each one's time of day, in microseconds. Without a season, there are none.
    pub hours: Vec<i64>,
    /// The most harmonics that the spacing can show.
    pub(super) harmonics: usize,
    /// From the first step's start to the last step's end, in microseconds.
    span: f64,
}

impl Timing {
    pub fn of(paths: &Paths, season: Option<Season>) -> Result<Self> {
        Self::new(paths.axis(), paths.count() * paths.steps(), season)
    }

    /// For this many states. A season needs their `times`.
    pub fn new(times: Option<&TimeAxis>, states: usize, season: Option<Season>) -> Result<Self> {
        match (times, season) {
            (Some(times), _) => Ok(Self::of_axis(times, season)),
            (None, Some(season)) => Err(input!(
                "`Season::{season:?}` needs the date of every step, and these paths have none; \
                 give a dated series, without `ReadOptions::rebase`"
            )),
            (None, None) => Ok(Self {
                positions: vec![0.0; states],
                progress: vec![0.0; states],
                hours: Vec::new(),
                harmonics: 0,
                span: 0.0,
            }),
        }
    }

    /// For paths that a cycle is to be fitted to, which must show it. Messages call them `name`.
    pub fn for_fitting(paths: &Paths, season: Option<Season>, name: &str) -> Result<Self> {
        let timing = Self::of(paths, season)?;
        let Some(season) = season else {
            return Ok(timing);
        };
        require!(
            timing.harmonics > 0,
            "the steps of the {name} are too long to show a {} cycle; choose another \
             `Settings::season`, or none",
            season.adjective()
        );
        require!(
            timing.cycles(season) >= LEAST_SPAN,
            "the {name} spans {:.2} of a {season}, too little to show its {} cycle; give at least \
             one {season}, or drop `Settings::season`",
            timing.cycles(season),
            season.adjective()
        );
        Ok(timing)
    }

    pub(super) fn of_axis(times: &TimeAxis, season: Option<Season>) -> Self {
        let instants = Vec::from_iter(times.iter().map(|time| time.instant() as f64));
        let (first, last) = range(instants.iter().copied());
        let span = last - first + times.spacing().map_or(1.0, |spacing| spacing.length());
        let harmonics = season.zip(times.spacing());
        let harmonics = harmonics.map_or(0, |(season, spacing)| season.visible_harmonics(spacing));
        let hours = times.iter().filter(|_| season.is_some());
        Self {
            positions: match season {
                Some(season) => season.positions(times),
                None => vec![0.0; instants.len()],
            },
            progress: instants.iter().map(|at| (at - first) / span).collect(),
            hours: hours.map(|time| time.since_midnight()).collect(),
            harmonics: harmonics.min(MOST_HARMONICS),
            span,
        }
    }

    /// How many times the cycle fits into the series.
    pub fn cycles(&self, season: Season) -> f64 {
        self.span / season.length()
    }

    /// The smooth cycle of some states' values, each given with its place.
    pub fn cycle(&self, response: Response, values: impl Iterator<Item = (usize, f64)>) -> Curve {
        let weighted = values.map(|(place, value)| (place, value, 1.0));
        self.curve(Basis::Harmonics, response, weighted)
    }

    /// For values with places and weights. Harmonics give their cycle, and powers their slow drift
    /// as a curve of [`Timing::progress`].
    pub(super) fn curve(
        &self,
        basis: Basis,
        response: Response,
        values: impl Iterator<Item = (usize, f64, f64)>,
    ) -> Curve {
        let (positions, highest) = match (basis, self.cycles(Season::Year)) {
            (Basis::Harmonics, _) => (&self.positions, self.harmonics),
            (Basis::Powers, YEARS_FOR_CUBIC..) => (&self.progress, CUBIC),
            (Basis::Powers, YEARS_FOR_LINE..) => (&self.progress, 1),
            (Basis::Powers, _) => (&self.progress, 0),
        };
        let points = values.map(|(place, value, weight)| Point {
            position: positions[place],
            progress: self.progress[place],
            value,
            weight,
        });
        Curve::fit(basis, highest, response, points)
    }
}
