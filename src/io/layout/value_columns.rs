//! Chooses the columns that hold the values, and says which are left out.

use std::collections::{HashMap, HashSet};

use super::roles::Roles;
use super::weights;
use crate::io::cell::number;
use crate::io::dates::DateColumns;
use crate::io::job::Job;
use crate::io::names::{self, numbered, quote, stem};
use crate::io::options::Layout;
use crate::io::table::Table;
use crate::support::error::{Result, require};
use crate::support::warning::Warning;

/// Fewer rows could count from 0 or 1 by chance.
const MIN_COUNTED_ROWS: usize = 5;

/// The column of values in the exchange format of central banks and statistical offices, SDMX.
const SDMX_VALUE: &str = "obsvalue";

pub fn choose(roles: &mut Roles, table: &Table, job: &mut Job) -> Result<()> {
    let free = roles.free(table);
    if job.options.columns.is_empty() {
        roles.values = by_default(&free, roles, table, job);
        weights::refuse_unnamed(roles, table)?;
    } else {
        let named = job.options.columns.iter().map(|name| table.named(name));
        roles.values = named.collect::<Result<_>>()?;
    }
    require!(
        !roles.values.is_empty(),
        "it has no column of numbers among {}; check `ReadOptions::separator` and \
         `ReadOptions::decimal_comma`",
        table.all_names()
    );
    let values: HashSet<&usize> = roles.values.iter().collect();
    let left_out = Vec::from_iter(free.into_iter().filter(|column| !values.contains(column)));
    if roles.layout == Layout::Wide && roles.group.is_empty() {
        let is_first = |column: usize| column == 0 && job.options.columns.is_empty();
        let labels_rows = |&column: &usize| is_first(column) || table.columns[column].is_index;
        roles.group = left_out.into_iter().filter(labels_rows).collect();
    }
    Ok(())
}

/// The `free` columns that hold numbers and measure something.
fn by_default(free: &[usize], roles: &Roles, table: &Table, job: &mut Job) -> Vec<usize> {
    let is_wide = roles.layout == Layout::Wide;
    let keeps_empty = is_wide || roles.layout == Layout::Columns;
    if let Some(months) = Roles::month_columns(table).filter(|_| is_wide) {
        return months;
    }
    if let Some(value) = table.find(&[SDMX_VALUE], &[]) {
        return vec![value];
    }
    let mut values = Vec::new();
    for &column in free {
        let census = &table.columns[column].census;
        let name = table.name(column);
        let is_stray = name.is_empty() && !values.is_empty();
        if !is_stray && is_bookkeeping(column, roles, table) {
            continue;
        }
        // An empty column may be a missing step or path, which must not vanish.
        if !is_stray && (table.holds_numbers(column) || (keeps_empty && census.is_empty())) {
            values.push(column);
        } else if let Some(example) = census.hint_of_numbers() {
            job.warn(|file| Warning::column_left_out(file, &quote(name), &quote(example)));
        }
    }
    values
}

/// Whether a column numbers the rows, repeats their dates, grades them, or names their place.
fn is_bookkeeping(column: usize, roles: &Roles, table: &Table) -> bool {
    let own = &table.columns[column];
    let name = &own.name;
    // A column "Index" with fractions is a price index.
    let has_fractions = || own.sample().iter().any(|text| is_fraction(text));
    let is_named_index = names::is_index(name) && !(stem(name) == "index" && has_fractions());
    if own.is_index || (table.has_header && is_named_index) {
        return true;
    }
    if column == 0 && is_row_counter(table) {
        return true;
    }
    let dates = roles.dates.as_ref();
    let Some(dates) = dates.filter(|_| roles.layout != Layout::Wide) else {
        return false;
    };
    let is_label =
        || !table.holds_numbers(column) || is_constant_in_groups(table, column, &roles.group);
    // A station's number stands before the dates, whatever it is called.
    let is_station =
        column < dates.first && !has_fractions() && !table.columns[dates.first].is_index;
    DateColumns::are_repeated_by(own)
        || names::is_quality_flag(name)
        || ((is_station || names::describes_series(name) || stem(name) == "name") && is_label())
}

fn is_fraction(text: &str) -> bool {
    number::parse_either(text).is_some_and(|number| number.fract() != 0.0)
}

/// Whether the first column only numbers the rows, from 0 or from 1, in any order.
fn is_row_counter(table: &Table) -> bool {
    if table.columns.len() < 2 || table.rows < MIN_COUNTED_ROWS {
        return false;
    }
    // A header that numbers the first column as it does the second makes it a step.
    let [first, second] =
        [0, 1].map(|column| numbered(table.name(column)).map(|(prefix, _)| prefix));
    if table.has_header && first.is_some() && first == second {
        return false;
    }
    let mut seen = vec![false; table.rows + 1];
    for text in table.columns[0].texts() {
        match text.parse::<usize>() {
            Ok(number) if seen.get(number) == Some(&false) => seen[number] = true,
            _ => return false,
        }
    }
    !(seen[0] && seen[table.rows])
}

/// Whether a column never changes within a series.
fn is_constant_in_groups(table: &Table, column: usize, group: &[usize]) -> bool {
    let cells = table.columns[column].texts();
    let Some(&group) = group.first() else {
        return !table.columns[column].varies();
    };
    let mut first_of_group = HashMap::new();
    let mut rows = table.columns[group].texts().zip(cells);
    rows.all(|(label, cell)| *first_of_group.entry(label).or_insert_with(|| cell.clone()) == cell)
}
