//! Looks for a cycle that a model's windows do not already follow.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;

use super::timing::Timing;
use crate::support::paths::Paths;
use crate::support::stats::{difference, mean, variance};
use crate::support::time::Season;
use crate::support::warning::Warning;

/// Each half of a series must show the cycle about once.
const FEWEST_CYCLES: f64 = 1.9;
/// The harmonics that are looked at. The second finds a climate with two rainy seasons.
const HARMONICS: usize = 2;
/// A cycle is strong if it holds this share of the variance. Rain varies far more than its mean, so
/// for values that are never negative, that share of the squared mean is enough.
const STRONG: f64 = 0.1;
/// The two halves' cycles must be this alike, as a correlation. A wandering series seldom is.
const ALIKE: f64 = 0.9;

/// Warns of the strongest cycle that both halves of the paths' time show, apart from each step's
/// own mean. The message calls the paths `name`.
pub(super) fn strongest_cycle(paths: &Paths, name: &str) -> Option<Warning> {
    let times = paths.axis()?;
    let mut strongest = STRONG;
    let mut warning = None;
    for season in [Season::Year, Season::Day] {
        let timing = Timing::of_axis(times, Some(season));
        if timing.harmonics == 0 || timing.cycles(season) < FEWEST_CYCLES {
            continue;
        }
        for (coordinate, column) in paths.names().iter().enumerate() {
            let strength = strength(paths, coordinate, &timing, season).unwrap_or(0.0);
            if strength > strongest {
                strongest = strength;
                warning = Some(Warning::strong_cycle(name, column, season, strength));
            }
        }
    }
    warning
}

fn strength(paths: &Paths, coordinate: usize, timing: &Timing, season: Season) -> Option<f64> {
    let values = Vec::from_iter(paths.coordinate(coordinate));
    let step_means = (0..paths.steps()).map(|step| mean(&paths.marginal(step, coordinate)));
    let rest = difference(&values, &Vec::from_iter(step_means).repeat(paths.count()));

    // Whole cycles at either end, so that a trend gives both halves alike as little as it can.
    let cycles = timing.cycles(season);
    let share = ((cycles / 2.0).floor().max(1.0) / cycles).min(0.5);
    let early = harmonics(&rest, timing, 0.0..share);
    let late = harmonics(&rest, timing, 1.0 - share..1.0);
    let shared = covariance(&early, &late);
    let likeness = shared / (covariance(&early, &early) * covariance(&late, &late)).sqrt();

    let mut scale = variance(&values);
    if values.iter().all(|&value| value >= 0.0) {
        scale = scale.min(mean(&values).powi(2));
    }
    (likeness > ALIKE).then_some(shared / scale)
}

/// The complex amplitudes of the first harmonics, over one part of the series.
fn harmonics(values: &[f64], timing: &Timing, part: Range<f64>) -> Vec<Complex64> {
    let places = (0..values.len()).filter(|&place| part.contains(&timing.progress[place]));
    let places = Vec::from_iter(places);
    let centre = mean(&Vec::from_iter(places.iter().map(|&place| values[place])));
    let amplitude = |harmonic: usize| {
        let turned = |&place: &usize| {
            let angle = TAU * harmonic as f64 * timing.positions[place];
            Complex64::from_polar(values[place] - centre, angle)
        };
        places.iter().map(turned).sum::<Complex64>() * (2.0 / places.len() as f64)
    };
    (1..=HARMONICS.min(timing.harmonics))
        .map(amplitude)
        .collect()
}

/// Of two curves with these amplitudes.
fn covariance(one: &[Complex64], other: &[Complex64]) -> f64 {
    let products = one.iter().zip(other).map(|(a, b)| (a * b.conj()).re);
    products.sum::<f64>() / 2.0
}
