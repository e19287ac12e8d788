//! Refuses a column of probabilities that would otherwise be read as values.

use std::collections::HashMap;

use super::roles::Roles;
use crate::io::cell::number;
use crate::io::names::{numbered, quote, stem};
use crate::io::options::Layout;
use crate::io::table::Table;
use crate::support::error::{Result, input};

/// Probabilities that were rounded add up to 1 within this.
const SUM_WITHIN: f64 = 2e-3;

/// Without a name to go by, fewer paths could add up to 1 by chance.
const MIN_PATHS_WITHOUT_HEADER: usize = 3;

pub fn refuse_unnamed(roles: &Roles, table: &Table) -> Result<()> {
    if matches!(roles.layout, Layout::Series | Layout::Columns) || roles.values.len() < 2 {
        return Ok(());
    }
    let is_weights = |&&column: &&usize| looks_like_weights(column, roles, table);
    match roles.values.iter().find(is_weights) {
        None => Ok(()),
        Some(&column) => Err(input!(
            "column {0} looks like weights or probabilities, not values; an exact solver takes \
             it as `ReadOptions::weight_column` = {0}, or choose the values with \
             `ReadOptions::columns`",
            quote(table.name(column))
        )),
    }
}

fn looks_like_weights(column: usize, roles: &Roles, table: &Table) -> bool {
    let name = table.name(column);
    let stem = stem(name);
    let says_probability =
        stem.contains("probabilit") || ["prob", "probs", "proba"].contains(&&*stem);
    let says_weight = ["weight", "weights", "mass", "likelihood"].contains(&&*stem);
    let is_wide = roles.layout == Layout::Wide;
    if is_wide && (says_probability || says_weight) {
        return true;
    }
    if is_wide && !could_hold_weights(column, roles, table) {
        return false;
    }
    let sample = table.columns[column].sample();
    let is_probability = |value: f64| (0.0..=1.0).contains(&value);
    let is_in_range = |text: &str| number::parse_either(text).is_some_and(is_probability);
    let has_range = sample.iter().all(|text| is_in_range(text));
    if !has_range && !says_weight && !says_probability {
        return false;
    }
    let Some(each) = one_for_each_path(table, column, roles) else {
        return says_probability && has_range;
    };
    let adds_to_one = (each.iter().sum::<f64>() - 1.0).abs() <= SUM_WITHIN;
    let is_spread = each.len() > 1 && each.iter().all(|&weight| weight > 0.0);
    says_probability || says_weight || (adds_to_one && is_spread)
}

/// In a wide table, a column that is numbered like the steps, or lies among them, is a step.
fn could_hold_weights(column: usize, roles: &Roles, table: &Table) -> bool {
    let is_at_an_end = [roles.values.first(), roles.values.last()].contains(&Some(&column));
    if table.has_header {
        return is_at_an_end && numbered(table.name(column)).is_none();
    }
    is_at_an_end && table.rows >= MIN_PATHS_WITHOUT_HEADER && table.columns[column].varies()
}

/// Each path's value in a column, if it has only one.
fn one_for_each_path(table: &Table, column: usize, roles: &Roles) -> Option<Vec<f64>> {
    let texts = table.columns[column].texts();
    let values = texts.map(|text| number::parse_either(&text));
    if roles.layout == Layout::Wide {
        return values.collect();
    }
    let mut of_path = HashMap::new();
    for (label, value) in table.columns[*roles.group.first()?].texts().zip(values) {
        if *of_path.entry(label).or_insert(value?) != value? {
            return None;
        }
    }
    Some(of_path.into_values().collect())
}
