//! The parts of a series that its panel's axes can show.
//!
//! A *position* is a point's place on the two axes, which for a logarithmic axis is its exponent.

use std::ops::RangeInclusive;

use super::panel::Panel;
use super::scale::Scale;
use super::series::{Mark, Series};

pub(super) type Position = (f64, f64);

pub(super) struct Placed {
    /// A line that leaves the panel's limits and comes back has several.
    pub stretches: Vec<Vec<Position>>,
    pub error_bars: Vec<[Position; 2]>,
}

impl Placed {
    pub fn all(panel: &Panel) -> Vec<Self> {
        let place = |series| Self::new(series, panel);
        panel.series.iter().map(place).collect()
    }

    fn new(series: &Series, panel: &Panel) -> Self {
        let window = Window {
            x: shown(&panel.x),
            y: shown(&panel.y),
        };
        let position = |x: f64, y: f64| panel.x.position(x).zip(panel.y.position(y));
        let error_bar = |(&(x, y), error): (&(f64, f64), &f64)| {
            // On a logarithmic axis, a bar that would reach below zero starts at its point.
            let bottom = position(x, y - error).or(position(x, y))?;
            let ends = [bottom, position(x, y + error)?];
            let inside = window.cut_line(&ends).pop()?;
            inside.try_into().ok()
        };
        let points = series.points.iter().filter_map(|&(x, y)| position(x, y));
        let with_errors = series.points.iter().zip(&series.errors);
        Self {
            stretches: window.cut(series.mark, points.collect()),
            error_bars: with_errors.filter_map(error_bar).collect(),
        }
    }

    pub fn positions(&self) -> impl Iterator<Item = Position> {
        let bar_ends = self.error_bars.iter().flatten();
        self.stretches.iter().flatten().chain(bar_ends).copied()
    }
}

/// The positions within a panel's limits.
struct Window {
    x: RangeInclusive<f64>,
    y: RangeInclusive<f64>,
}

fn shown(scale: &Scale) -> RangeInclusive<f64> {
    let ends = scale.ends().unwrap_or(f64::NEG_INFINITY..f64::INFINITY);
    ends.start..=ends.end
}

impl Window {
    fn contains(&self, (x, y): &Position) -> bool {
        self.x.contains(x) && self.y.contains(y)
    }

    fn cut(&self, mark: Mark, mut points: Vec<Position>) -> Vec<Vec<Position>> {
        if mark == Mark::Points || points.len() == 1 {
            points.retain(|point| self.contains(point));
            return vec![points];
        }
        if mark != Mark::Area {
            return self.cut_line(&points);
        }
        // An area that passes the top still fills the panel.
        let mut outline = self.with_crossings(&points);
        outline.retain(|(x, _)| self.x.contains(x));
        for (_, y) in &mut outline {
            *y = y.clamp(*self.y.start(), *self.y.end());
        }
        vec![outline]
    }

    fn cut_line(&self, line: &[Position]) -> Vec<Vec<Position>> {
        let line = self.with_crossings(line);
        let inside = line.split(|point| !self.contains(point));
        let stretches = inside.filter(|stretch| stretch.len() > 1);
        stretches.map(<[Position]>::to_vec).collect()
    }

    /// The same line, with a point wherever it crosses one of the four limits.
    fn with_crossings(&self, line: &[Position]) -> Vec<Position> {
        let mirrored = |line: Vec<Position>| Vec::from_iter(line.into_iter().map(|(x, y)| (y, x)));
        let mut line = line.to_vec();
        for limits in [&self.x, &self.y] {
            line = crossing(&line, *limits.start());
            line = crossing(&line, *limits.end());
            line = mirrored(line);
        }
        line
    }
}

/// The same line, with a point wherever its first coordinate passes `limit`.
fn crossing(line: &[Position], limit: f64) -> Vec<Position> {
    let mut points = Vec::from_iter(line.first().copied());
    for &[(x, y), (next_x, next_y)] in line.array_windows() {
        if x.min(next_x) < limit && limit < x.max(next_x) {
            let share = (limit - x) / (next_x - x);
            points.push((limit, y + share * (next_y - y)));
        }
        points.push((next_x, next_y));
    }
    points
}
