//! The labels of an axis's ticks. All on one axis have one form: plain decimals where those stay
//! short, and otherwise powers of ten.

/// Plain decimals are used from this power of ten, up to and without [`LARGE`].
const SMALL: i32 = -4;
const LARGE: i32 = 6;
/// A tick that is smaller than this share of the step is zero, to rounding error.
const ZERO_TICK: f64 = 1e-6;
/// Added to a logarithm, it keeps a power of ten that was rounded down in its own decade.
const ROUNDING: f64 = 1e-9;

/// For multiples of a round `step`. They have equally many decimals, and share any power of ten.
pub(super) fn evenly_spaced(values: &[f64], step: f64) -> Vec<String> {
    let largest = values.iter().map(|value| value.abs()).fold(step, f64::max);
    let leading = decade(largest.log10());
    let last = decade(step.log10());
    let is_plain = (SMALL..LARGE).contains(&leading);
    let label = |&value: &f64| {
        if value.abs() < ZERO_TICK * step {
            "0".to_owned()
        } else if is_plain {
            decimal(value, -last)
        } else {
            let factor = value / 10_f64.powf(leading.into());
            format!("{}×{}", decimal(factor, leading - last), power(leading))
        }
    };
    values.iter().map(label).collect()
}

/// For round numbers of one significant digit, given by their logarithms.
pub(super) fn logarithmic(logarithms: &[f64]) -> Vec<String> {
    let is_short = |&logarithm: &f64| (SMALL..LARGE).contains(&decade(logarithm));
    let is_plain = logarithms.iter().all(is_short);
    let are_powers = logarithms.iter().all(|logarithm| logarithm.fract() == 0.0);
    let label = |&logarithm: &f64| {
        let exponent = decade(logarithm);
        if is_plain {
            decimal(10_f64.powf(logarithm), -exponent)
        } else if are_powers {
            power(exponent)
        } else {
            let factor = 10_f64.powf(logarithm - f64::from(exponent));
            format!("{}×{}", decimal(factor, 0), power(exponent))
        }
    };
    logarithms.iter().map(label).collect()
}

/// The exponent of the first digit of the number with this logarithm.
fn decade(logarithm: f64) -> i32 {
    (logarithm + ROUNDING).floor() as i32
}

fn decimal(value: f64, decimals: i32) -> String {
    let decimals = decimals.max(0) as usize;
    format!("{value:.decimals$}").replace('-', "−")
}

fn power(exponent: i32) -> String {
    format!("10^{{{}}}", decimal(exponent.into(), 0))
}
