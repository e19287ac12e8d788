//! Whether two files give their values in the same units, however they spell them.

use std::collections::BTreeMap;

use super::cell::Scanner;
use super::names::quote;
use super::reading::Reading;
use crate::support::warning::Warning;

/// Each unit's spellings, in lower case.
const SPELLINGS: [&str; 13] = [
    "k kelvin degk",
    "c celsius centigrade degc degreec degreesc",
    "f fahrenheit degf",
    "m meter metre",
    "mm millimeter millimetre",
    "kg kilogram",
    "s sec second",
    "h hr hour",
    "d day",
    "w watt",
    "pa pascal",
    "hpa hectopascal mb mbar millibar",
    "percent pct",
];

/// A unit's shortest spelling. A name may be in the plural, where `ms` is not that of `m`.
fn symbol(word: &str) -> &str {
    let singular = word.strip_suffix('s').filter(|rest| rest.len() > 1);
    let is_spelt = |spelling: &str| spelling == word || Some(spelling) == singular;
    let known = SPELLINGS.iter().find(|all| all.split(' ').any(is_spelt));
    known.and_then(|all| all.split(' ').next()).unwrap_or(word)
}

/// The power of each unit and number in a product such as `kg m-2 s-1` or `kg/(m^2 s)`.
fn powers(units: &str) -> BTreeMap<String, i64> {
    let text = units.to_lowercase().replace('%', "percent");
    let text = text.replace(" per ", "/").replace('²', "2");
    let mut powers = BTreeMap::new();
    for (index, factors) in text.split('/').enumerate() {
        let side = if index == 0 { 1 } else { -1 };
        let mut scanner = Scanner(factors);
        while let Some(next) = scanner.0.chars().next() {
            if let Some(word) = scanner.word() {
                let power = scanner.attempt(exponent).unwrap_or(1);
                *powers.entry(symbol(word).to_owned()).or_default() += side * power;
            } else if let Some(number) = scanner.digits() {
                powers.insert(format!("{:01$}", number.value, number.len), side);
            } else {
                scanner.one_of(&[next]);
            }
        }
    }
    powers.retain(|unit, _| !["1", "deg", "degree", "degrees"].contains(&unit.as_str()));
    powers
}

fn exponent(scanner: &mut Scanner<'_>) -> Option<i64> {
    scanner.skip(&['^', '*']);
    let sign = scanner.one_of(&['-']).map_or(1, |_| -1);
    Some(sign * scanner.small_number()?)
}

/// A warning for each coordinate that is in other units than `others`, where both are known.
pub fn compare(reading: &Reading, others: &[Option<String>], names: [&str; 2]) -> Vec<Warning> {
    let warning = |(coordinate, column): (usize, &String)| {
        let own = reading.units.get(coordinate)?.as_deref()?;
        let other = others.get(coordinate)?.as_deref()?;
        let units = [own, other].map(quote);
        let differ = powers(own) != powers(other);
        differ.then(|| Warning::different_units(&quote(column), names, units))
    };
    let columns = reading.paths.names().iter().enumerate();
    columns.filter_map(warning).collect()
}
