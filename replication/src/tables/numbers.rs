//! Numbers, as the tables show them: always as decimals, and never with an exponent.

use crate::measure::{deviation, mean};

/// Anything smaller is rounding error.
const NEGLIGIBLE: f64 = 1e-12;

/// The paper prints about this many digits of a number.
const DIGITS_WITHOUT_SPREAD: i32 = 4;

/// A standard deviation whose first digit is below this gets a second one. Ten seeds give it only
/// to a quarter of itself, so more digits would be noise.
const SECOND_DIGIT_BELOW: f64 = 3.0;

/// More decimals than this are hard to count. The CSV files have them all.
const MOST_DECIMALS: i32 = 7;

/// A number to this many significant digits.
pub fn digits(value: f64, significant: i32) -> String {
    if value.abs() < NEGLIGIBLE {
        return "0".to_owned();
    }
    decimal(value, significant - 1 - exponent(value))
}

/// A count, with commas between its thousands.
pub fn count(number: usize) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", count(thousands), number % 1000),
    }
}

/// The mean and, if the values differ, their standard deviation. Both end at the same decimal.
pub fn summary(values: &[f64]) -> String {
    let centre = mean(values);
    let spread = deviation(values);
    if spread < NEGLIGIBLE {
        return digits(centre, DIGITS_WITHOUT_SPREAD);
    }
    let first_digit = spread / 10_f64.powi(exponent(spread));
    let decimals = i32::from(first_digit < SECOND_DIGIT_BELOW) - exponent(spread);
    let decimals = decimals.min(MOST_DECIMALS);
    format!(
        "{} ({})",
        decimal(centre, decimals),
        decimal(spread, decimals)
    )
}

/// The power of ten of a number's first digit.
fn exponent(value: f64) -> i32 {
    value.abs().log10().floor() as i32
}

/// With a true minus sign, which a number that rounds to zero does not get.
fn decimal(value: f64, decimals: i32) -> String {
    let decimals = decimals.max(0) as usize;
    let size = format!("{:.decimals$}", value.abs());
    let is_zero = size.chars().all(|character| "0.".contains(character));
    if value < 0.0 && !is_zero {
        format!("−{size}")
    } else {
        size
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The summary of three values with this mean and standard deviation.
    fn around(centre: f64, spread: f64) -> String {
        summary(&[centre - spread, centre, centre + spread])
    }

    #[test]
    fn a_mean_ends_where_its_spread_does() {
        assert_eq!(around(7.83012, 0.104), "7.83 (0.10)");
        assert_eq!(around(0.003481, 5.3e-5), "0.00348 (0.00005)");
        assert_eq!(around(393.04, 16.2), "393 (16)");
        assert_eq!(around(-0.0014, 0.0049), "−0.001 (0.005)");
        assert_eq!(around(-7e-6, 0.0052), "0.000 (0.005)");
        assert_eq!(around(8.75, 0.0), "8.750");
        assert_eq!(around(1e-16, 1e-17), "0");
    }

    #[test]
    fn no_number_has_an_exponent() {
        assert_eq!(digits(7.9e-5, 2), "0.000079");
        assert_eq!(count(1_000_050), "1,000,050");
    }
}
