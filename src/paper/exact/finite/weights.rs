//! The weights that users give to paths and states.

use crate::paper::exact::transport::{MAX_EXACT_TOTAL, Precision};
use crate::support::error::{Result, require};

/// Below this, any number of weights has a finite sum.
const MAX_WEIGHT: f64 = 1e200;

/// A weight is a whole number of units if it is this close to one, as a share: a few roundings.
const WHOLE_TOLERANCE: f64 = 8.0 * f64::EPSILON;
/// The decimals of the finest decimal unit that is tried. No finer one has an exact total.
const MAX_DECIMALS: i32 = 9;
/// The least weight is tried as up to so many units. More would find the counts behind more
/// frequencies, and take longer over weights that have none.
const MAX_UNITS_IN_LEAST: u32 = 100;

/// Checked weights, in a unit of their own.
pub struct Weights {
    pub values: Vec<f64>,
    pub precision: Precision,
}

impl Weights {
    /// Counts, short decimals and simple fractions become whole numbers, so that 0.1 + 0.2 ties
    /// with 0.3 as it was meant to. Any other weights become probabilities.
    pub fn new(weights: &[f64], count: usize) -> Result<Self> {
        let probabilities = probabilities(weights, count)?;
        let positive = weights.iter().copied().filter(|&weight| weight > 0.0);
        let least = positive.fold(f64::INFINITY, f64::min);
        let decimals = (0..=MAX_DECIMALS).map(|decimals| 10.0_f64.powi(decimals).recip());
        let fractions = (1..=MAX_UNITS_IN_LEAST).map(|units| least / f64::from(units));
        let whole = decimals
            .chain(fractions)
            .find_map(|unit| in_units(weights, unit));
        Ok(match whole {
            Some(values) => Self {
                values,
                precision: Precision::Exact,
            },
            None => Self {
                values: probabilities,
                precision: Precision::Rounded,
            },
        })
    }
}

/// The weights as whole numbers of `unit`, if they are, and their sum is small enough to be exact.
fn in_units(weights: &[f64], unit: f64) -> Option<Vec<f64>> {
    let as_whole = |weight: &f64| {
        let units = weight / unit;
        let is_whole = (units - units.round()).abs() <= WHOLE_TOLERANCE * units;
        is_whole.then_some(units.round())
    };
    let whole: Vec<f64> = weights.iter().map(as_whole).collect::<Option<_>>()?;
    (whole.iter().sum::<f64>() <= MAX_EXACT_TOTAL).then_some(whole)
}

/// The `count` weights, checked, and scaled to sum to 1.
pub fn probabilities(weights: &[f64], count: usize) -> Result<Vec<f64>> {
    require!(
        weights.len() == count,
        "there are {} weights for {count} paths or states; give one for each",
        weights.len()
    );
    for (at, weight) in weights.iter().enumerate() {
        require!(
            (0.0..MAX_WEIGHT).contains(weight),
            "weight {at} (counted from 0) is {weight}; weights must be finite and not negative"
        );
    }
    require!(
        weights.iter().any(|&weight| weight > 0.0),
        "all weights are zero; give at least one a positive weight"
    );
    let total: f64 = weights.iter().sum();
    Ok(weights.iter().map(|weight| weight / total).collect())
}
