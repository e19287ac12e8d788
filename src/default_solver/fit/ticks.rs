//! Finds the grid that one coordinate's values or moves lie on.

use itertools::iproduct;

use crate::support::paths::Paths;
use crate::support::stats::{greatest_common_divisor, largest_size, sorted};
use crate::support::units::Grid;

/// Fewer values than this could lie on a grid by chance.
const LEAST_VALUES: usize = 20;
/// Decimals are looked for up to here.
const MOST_DECIMALS: i32 = 9;
/// Beyond this size, double precision no longer tells a whole number from its rounding error.
const LARGEST_WHOLE: f64 = 1e13;
/// How far from whole a number may be, after subtractions in double precision.
const WHOLE_TOLERANCE: f64 = 1e-6;
/// A value's relative error, if it has been through single precision and a subtraction.
const SINGLE_PRECISION: f64 = 4e-7;
/// A tick that is measured must be this many times the values' error.
const LEAST_TICK: f64 = 25.0;
/// A tick is guessed from this many values, and then checked against all.
const GUESSED_FROM: usize = 4096;
/// The two closest values may be up to this many ticks apart.
const MOST_TICKS_APART: u32 = 4;
/// Moves have a grid of their own if their tick is at least this multiple of the values'.
const DISTINCT_TICK: f64 = 1.5;

/// The grid of `coordinate` over its `varying` steps, if it has one. It is not marked as coarse.
pub(super) fn find_grid(paths: &Paths, coordinate: usize, varying: &[usize]) -> Option<Grid> {
    let value = |path: usize, step: usize| paths.state(path, step)[coordinate];
    let origins = Vec::from_iter((0..paths.steps()).map(|step| value(0, step)));
    let offset = |path: usize, step: usize| value(path, step) - origins[step];
    let cells = || iproduct!(1..paths.count(), varying.iter().copied());
    if (paths.count() - 1) * varying.len() < LEAST_VALUES {
        return None;
    }
    let later_values = || cells().map(|(path, step)| value(path, step));
    let values = || later_values().chain(origins.iter().copied());
    let error = SINGLE_PRECISION * largest_size(&Vec::from_iter(values().take(GUESSED_FROM)));

    let of_values = find_tick(|| cells().map(|(path, step)| offset(path, step)), error);
    let since_start = |(path, step): (usize, usize)| offset(path, step) - offset(path, 0);
    let of_moves = find_tick(|| cells().map(since_start), error);
    let floating_tick = of_moves.filter(|&tick| tick >= DISTINCT_TICK * of_values.unwrap_or(0.0));
    let tick = floating_tick.or(of_values)?;
    let decimals = decimals_of(values).filter(|&decimals| tick * 10_f64.powi(decimals) > 0.5);
    Some(Grid {
        tick,
        floating: floating_tick.is_some(),
        decimals,
        coarse: false,
        origins,
    })
}

/// The largest number that all `offsets` are multiples of, up to `error`.
fn find_tick<I: Iterator<Item = f64>>(offsets: impl Fn() -> I, error: f64) -> Option<f64> {
    decimal_tick(&offsets).or_else(|| measured_tick(&offsets, error))
}

/// The fewest decimals that write all `values`.
fn decimals_of<I: Iterator<Item = f64>>(values: impl Fn() -> I) -> Option<i32> {
    (0..=MOST_DECIMALS).find(|&decimals| {
        let unit = 10_f64.powi(decimals);
        values().all(|value| is_whole(value * unit))
    })
}

fn is_whole(value: f64) -> bool {
    let tolerance = WHOLE_TOLERANCE + 4.0 * f64::EPSILON * value.abs();
    value.abs() < LARGEST_WHOLE && (value - value.round()).abs() <= tolerance
}

fn decimal_tick<I: Iterator<Item = f64>>(offsets: impl Fn() -> I) -> Option<f64> {
    let unit = 10_f64.powi(decimals_of(&offsets)?);
    let wholes = offsets().map(|offset| (offset * unit).round() as i64);
    let divisor = wholes.fold(0, greatest_common_divisor);
    (divisor > 0).then(|| divisor as f64 / unit)
}

/// For ticks such as a third, and for decimals that were stored in single precision.
fn measured_tick<I: Iterator<Item = f64>>(offsets: impl Fn() -> I, error: f64) -> Option<f64> {
    let sizes = offsets().take(GUESSED_FROM).map(f64::abs);
    let sizes = sorted(sizes.chain([0.0]).collect());
    let gaps = sizes.windows(2).map(|pair| pair[1] - pair[0]);
    let least_gap = gaps.filter(|&gap| gap > error).min_by(f64::total_cmp)?;
    let guess = |ticks: u32| refined(least_gap / f64::from(ticks), &sizes);
    let fits = |&tick: &f64| {
        let is_on_grid =
            |offset: f64| (offset - tick * (offset / tick).round()).abs() <= 2.0 * error;
        tick > LEAST_TICK * error && offsets().all(is_on_grid)
    };
    (1..=MOST_TICKS_APART).map(guess).find(fits)
}

/// Measures a tick against ever larger multiples of it, so that its error never adds up to one.
fn refined(guess: f64, rising_sizes: &[f64]) -> f64 {
    rising_sizes.iter().fold(guess, |tick, size| {
        let ticks = (size / tick).round();
        if ticks > 0.0 { size / ticks } else { tick }
    })
}
