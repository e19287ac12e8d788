//! Works out what each column of a table is for.

use super::cells::{Grid, any_number, key, list, quote};
use super::dates::numbered;
use super::{Layout, Raw, ReadOptions, long, series, wide};
use crate::base::error::{Result, input, require};

const PATH_KEYS: [&str; 2] = ["path", "pathid"];
const TIME_KEYS: [&str; 7] = [
    "step",
    "datetime",
    "timestamp",
    "timehour",
    "date",
    "time",
    "t",
];
const INDEX_KEYS: [&str; 9] = [
    "",
    "index",
    "unnamed:0",
    "indexlevel0",
    "...1",
    "id",
    "row",
    "scenario",
    "#",
];

/// Whether a column of this name holds the paths' names or their steps.
pub(super) fn is_key(name: &str) -> bool {
    PATH_KEYS
        .iter()
        .chain(&TIME_KEYS)
        .any(|known| *known == key(name))
}

/// The columns that are not values, and those that are.
pub(super) struct Roles {
    pub group: Option<usize>,
    pub time: Option<usize>,
    /// A time of day that goes with a column of dates.
    pub clock: Option<usize>,
    pub weight: Option<usize>,
    pub values: Vec<usize>,
}

fn select_rows(grid: &mut Grid, options: &ReadOptions) -> Result<Vec<usize>> {
    let select = |(name, wanted): &(String, String)| {
        let (k, before) = (grid.named(name)?, grid.rows.len());
        let column = &grid.columns[k];
        let example = column.text(grid.rows[0]).into_owned();
        let equal = |text: &str| {
            text.eq_ignore_ascii_case(wanted.trim())
                || any_number(wanted).is_some_and(|number| any_number(text) == Some(number))
        };
        grid.rows.retain(|&row| equal(&column.text(row)));
        require!(
            !grid.rows.is_empty(),
            "no row has {} in column {}; --select a value that it has, such as {}",
            quote(wanted),
            quote(name),
            quote(&example)
        );
        grid.notes
            .push(format!("selected {} of {before} rows", grid.rows.len()));
        Ok(k)
    };
    options.select.iter().map(select).collect()
}

pub(super) fn interpret(mut grid: Grid, options: &ReadOptions) -> Result<Raw> {
    let selectors = select_rows(&mut grid, options)?;
    let named = |name: &Option<String>| name.as_deref().map(|name| grid.named(name)).transpose();
    let (count, weight) = (grid.columns.len(), named(&options.weight_column)?);
    let mut group = named(&options.group)?.or_else(|| grid.find(&PATH_KEYS));
    let dated = |k: &usize| Some(*k) != group && grid.holds_dates(*k);
    let mut time = named(&options.time_column)?
        .or_else(|| grid.find(&TIME_KEYS))
        .or_else(|| (0..count.min(64)).find(dated));
    let others: Vec<usize> = (0..count)
        .filter(|&k| ![group, time, weight].contains(&Some(k)))
        .collect();
    let stepped = grid.has_header
        && others.len() > 1
        && others
            .iter()
            .all(|&k| numbered(&grid.columns[k].name).is_some());
    let layout = match (options.layout, group, time, options.window) {
        (Some(layout), ..) => layout,
        (_, Some(_), Some(_), None) => Layout::Long,
        (_, _, Some(_), Some(_)) => Layout::Series,
        (_, None, None, Some(_))
            if count == 1 || (!stepped && grid.has_header && !options.columns.is_empty()) =>
        {
            Layout::Series
        }
        (_, None, Some(k), None)
            if !(stepped
                && grid.holds_dates(k)
                && others
                    .iter()
                    .all(|&k| any_number(&grid.columns[k].name).is_some())) =>
        {
            return Err(input!(
                "it has the time column {} and no column `path`; cut it into paths with --window STEPS, name the paths' column with --group, or say --layout wide",
                quote(&grid.columns[k].name)
            ));
        }
        _ => Layout::Wide,
    };
    if layout == Layout::Wide {
        (group, time) = (group.or(time), None);
    }
    let is_clock = |&k: &usize| {
        Some(k) != time
            && time.is_some_and(|time| grid.holds_dates(time))
            && grid.columns[k].text(grid.rows[0]).contains(':')
    };
    let clock = grid
        .find(&["time"])
        .filter(is_clock)
        .filter(|&k| !grid.holds_dates(k));

    let is_index = |k: usize| {
        let name = key(&grid.columns[k].name);
        // A header that numbers the first column as it does the second makes it a step.
        let like_next = grid.has_header
            && count > 1
            && numbered(&name)
                .zip(numbered(&grid.columns[1].name))
                .is_some_and(|(a, b)| a.0 == b.0);
        (grid.has_header && INDEX_KEYS.contains(&name.as_str()))
            || (k == 0 && count > 1 && !like_next && grid.rows.len() >= 5 && grid.counts_rows(0))
    };
    let free = (0..count)
        .filter(|k| ![group, time, clock, weight].contains(&Some(*k)) && !selectors.contains(k));
    let values: Vec<usize> = if options.columns.is_empty() {
        // In a wide table an empty column is a missing step, which must not vanish.
        let holds_values = |k: usize| grid.is_numeric(k).unwrap_or(layout == Layout::Wide);
        free.clone()
            .filter(|&k| !is_index(k) && holds_values(k))
            .collect()
    } else {
        options
            .columns
            .iter()
            .map(|name| grid.named(name))
            .collect::<Result<_>>()?
    };
    require!(
        !values.is_empty(),
        "it has no column of numbers among {}; check --separator and --decimal",
        list(&grid.names(0..count))
    );
    let left_out: Vec<usize> = free.filter(|k| !values.contains(k)).collect();
    if layout == Layout::Wide && group.is_none() {
        group = left_out
            .first()
            .copied()
            .filter(|&k| k == 0 && options.columns.is_empty());
    }
    if layout == Layout::Wide
        && options.columns.is_empty()
        && options.layout.is_none()
        && values
            .iter()
            .all(|&k| grid.columns[k].name.chars().all(char::is_alphabetic))
    {
        grid.notes.push(
            "each column is taken as a step; if they are coordinates of one series, say --layout series --window STEPS"
                .to_owned(),
        );
    }
    grid.notes.extend(
        (!left_out.is_empty())
            .then(|| format!("left out columns {}", list(&grid.names(left_out.clone())))),
    );
    grid.choose_decimal(
        &[&values[..], weight.as_slice()].concat(),
        options.decimal_comma,
    )?;
    let roles = Roles {
        group,
        time,
        clock,
        weight,
        values,
    };
    let mut raw = match layout {
        Layout::Wide => wide::read(&grid, &roles, options)?,
        Layout::Long => long::read(&grid, &roles, options)?,
        Layout::Series => series::read(&grid, &roles, options)?,
    };
    raw.notes.append(&mut grid.notes);
    Ok(raw)
}
