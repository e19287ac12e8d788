//! Numbers, as the tables show them.

use crate::measure::{deviation, mean};

/// Anything smaller is rounding error.
pub(crate) const NEGLIGIBLE: f64 = 1e-12;

/// Below this, a number is easier to read with an exponent than with its zeros.
const TINY: f64 = 1e-4;

const MOST_DECIMALS: i32 = 6;

// The significant digits of a cell. The paper prints four of a mean; ten seeds support few of a
// standard deviation.
const MEAN_DIGITS: i32 = 4;
const DEVIATION_DIGITS: i32 = 2;

/// A number to this many significant digits, or to two if it is tiny.
pub fn digits(value: f64, significant: i32) -> String {
    let size = value.abs();
    if size < NEGLIGIBLE {
        return "0".to_owned();
    }
    if size < TINY {
        return format!("{value:.1e}");
    }
    let exponent = size.log10().floor() as i32;
    let decimals = (significant - 1 - exponent).clamp(0, MOST_DECIMALS) as usize;
    format!("{value:.decimals$}")
}

/// The mean, and the standard deviation if the values differ.
pub(super) fn summary(values: &[f64]) -> String {
    let centre = digits(mean(values), MEAN_DIGITS);
    let spread = deviation(values);
    if spread > NEGLIGIBLE {
        format!("{centre} ({})", digits(spread, DEVIATION_DIGITS))
    } else {
        centre
    }
}
