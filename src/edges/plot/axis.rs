//! An axis's range, and its ticks at round numbers.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};

use crate::base::stats::range;

/// The share of the data's extent that is left free at each end, so that no marker touches the
/// frame.
const MARGIN: f64 = 0.04;
/// Values that differ by less than this share of their size are one value, to rounding error.
const LEAST_EXTENT: f64 = 1e-12;
/// A single value gets this share of its size on each side.
const MARGIN_OF_CONSTANT: f64 = 0.1;
/// A round number is one of these times a power of ten.
const ROUND_FACTORS: [f64; 3] = [1.0, 2.0, 5.0];
/// A logarithmic axis of fewer decades may hold under two round numbers, and gets linear ticks.
const FEWEST_DECADES: f64 = 0.7;
/// One of this many decades or more has ticks only at powers of ten, since more would crowd it.
const MANY_DECADES: f64 = 2.0;

/// A tick this large is written with an exponent, to keep it short.
const LARGE_TICK: f64 = 1e6;
/// So is one below 0.01 whose step is below 0.001. Both bounds leave room for rounding.
const SMALL_TICK: f64 = 0.9e-2;
const SMALL_STEP: f64 = 0.9e-3;
/// A tick that is smaller than this share of the step is zero, to rounding error.
const ZERO_TICK: f64 = 1e-6;

/// A linear axis with chosen ticks. A logarithmic one holds the exponents.
#[derive(Clone)]
pub(super) struct Axis {
    pub range: Range<f64>,
    ticks: Vec<Tick>,
}

#[derive(Clone)]
struct Tick {
    position: f64,
    label: String,
}

impl Axis {
    /// An axis that shows all `positions`, with about `most_ticks` ticks or fewer.
    pub fn covering(positions: &[f64], logarithmic: bool, most_ticks: f64) -> Self {
        let range = padded_range(positions);
        let span = range.end - range.start;
        let ticks = if !logarithmic {
            let least_step = if are_counts(positions) { 1.0 } else { 0.0 };
            linear_ticks(&range, round_step(span, most_ticks).max(least_step))
        } else if span >= FEWEST_DECADES {
            decade_ticks(&range, most_ticks)
        } else {
            ticks_within_a_decade(&range, most_ticks)
        };
        Self { range, ticks }
    }

    /// An axis with these names at 0, 1, 2, ….
    pub fn of_categories(names: impl Iterator<Item = String>) -> Self {
        let places = (0..).map(f64::from).zip(names);
        let tick = |(position, label)| Tick { position, label };
        let ticks: Vec<Tick> = places.map(tick).collect();
        Self {
            range: -0.5..ticks.len() as f64 - 0.5,
            ticks,
        }
    }

    /// The label of the tick at this position.
    pub fn label(&self, position: f64) -> String {
        let tick = self.ticks.iter().find(|tick| tick.position == position);
        tick.map(|tick| tick.label.clone()).unwrap_or_default()
    }

    pub fn longest_label(&self) -> usize {
        let lengths = self.ticks.iter().map(|tick| tick.label.len());
        lengths.max().unwrap_or(0)
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    /// The pixel of a position.
    fn map(&self, position: &f64, (first, last): (i32, i32)) -> i32 {
        let Range { start, end } = self.range;
        let offset = f64::from(last - first) * (position - start) / (end - start);
        first + offset.round() as i32
    }

    /// The ticks. Plotters also asks for the places of a finer grid, and gets none.
    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            return Vec::new();
        }
        self.ticks.iter().map(|tick| tick.position).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

fn padded_range(positions: &[f64]) -> Range<f64> {
    let (low, high) = match positions {
        [] => (0.0, 1.0),
        _ => range(positions.iter().copied()),
    };
    let margin = if high - low > LEAST_EXTENT * high.abs() {
        MARGIN * (high - low)
    } else if high == 0.0 {
        1.0
    } else {
        MARGIN_OF_CONSTANT * high.abs()
    };
    low - margin..high + margin
}

/// Whether the positions are whole numbers, such as steps, that need no ticks between them. A
/// single whole number does, or it would be the only tick.
fn are_counts(positions: &[f64]) -> bool {
    let is_single = !positions.is_empty() && positions.iter().all(|&other| other == positions[0]);
    !is_single && positions.iter().all(|position| position.fract() == 0.0)
}

/// The least round number that cuts `span` into at most `most_ticks` steps.
fn round_step(span: f64, most_ticks: f64) -> f64 {
    let unit = 10_f64.powf((span / most_ticks).log10().floor());
    let mut candidates = ROUND_FACTORS.into_iter().map(|factor| factor * unit);
    let step = candidates.find(|step| span / step <= most_ticks);
    step.unwrap_or(10.0 * unit)
}

/// The multiples of `step` from `low` to `high`.
fn multiples(low: f64, high: f64, step: f64) -> impl Iterator<Item = f64> {
    let first = (low / step).ceil();
    let steps = ((high - low) / step) as i32;
    (0..=steps)
        .map(move |k| (first + f64::from(k)) * step)
        .filter(move |&multiple| multiple <= high)
}

fn linear_ticks(range: &Range<f64>, step: f64) -> Vec<Tick> {
    let tick = |position| Tick {
        position,
        label: tick_label(position, step),
    };
    multiples(range.start, range.end, step).map(tick).collect()
}

/// Ticks at powers of ten, and between them if there is room. `range` holds exponents.
fn decade_ticks(range: &Range<f64>, most_ticks: f64) -> Vec<Tick> {
    let decades = range.end - range.start;
    let factors: &[f64] = if decades < MANY_DECADES {
        &ROUND_FACTORS
    } else {
        &[1.0]
    };
    let mut ticks = Vec::new();
    for exponent in multiples(range.start - 1.0, range.end, (decades / most_ticks).ceil()) {
        let unit = 10_f64.powf(exponent);
        ticks.extend(factors.iter().map(|factor| Tick {
            position: (factor * unit).log10(),
            label: tick_label(factor * unit, unit),
        }));
    }
    ticks.retain(|tick| range.contains(&tick.position));
    ticks
}

/// Evenly spaced values, placed on a short logarithmic axis. `range` holds exponents.
fn ticks_within_a_decade(range: &Range<f64>, most_ticks: f64) -> Vec<Tick> {
    let values = 10_f64.powf(range.start)..10_f64.powf(range.end);
    let mut ticks = linear_ticks(&values, round_step(values.end - values.start, most_ticks));
    for tick in &mut ticks {
        tick.position = tick.position.log10();
    }
    ticks
}

/// A round number, with as many digits as a tick spacing of `step` needs.
fn tick_label(value: f64, step: f64) -> String {
    let size = value.abs();
    if size < ZERO_TICK * step {
        return "0".to_owned();
    }
    // The small additions keep a power of ten that was rounded down in its own decade.
    let step_exponent = (step.log10() + 1e-9).floor();
    let own_exponent = (size * 1.000_001).log10().floor();
    if size >= LARGE_TICK || (step < SMALL_STEP && size < SMALL_TICK) {
        let decimals = (own_exponent - step_exponent).max(0.0) as usize;
        format!("{value:.decimals$e}")
    } else {
        let decimals = (-step_exponent).max(0.0) as usize;
        format!("{value:.decimals$}")
    }
}
