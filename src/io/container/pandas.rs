//! What pandas notes in a Parquet file: which columns are its index, and which hold periods.

use serde_json::Value;

use crate::io::cell::date::{month_number, standard_time};
use crate::io::table::{Cells, Column};
use crate::support::time::{Calendar, DAY, HOUR, MINUTE, SECOND};

/// No period lies further from 1970, in any unit down to seconds.
const MAX_ORDINAL: f64 = 5e9;

pub fn apply(note: &str, columns: &mut Vec<Column>, rows: usize) {
    let note: Value = serde_json::from_str(note).unwrap_or_default();
    let list = |key: &str| note[key].as_array().map_or(&[][..], Vec::as_slice);
    let has_levels = list("column_indexes").len() > 1;
    for column in columns.iter_mut() {
        let is_own = |name: &Value| name.as_str() == Some(&column.name);
        column.is_index = list("index_columns").iter().any(is_own);
        let entry = list("columns")
            .iter()
            .find(|entry| is_own(&entry["field_name"]));
        if let Some(kind) = entry.and_then(|entry| entry["numpy_type"].as_str()) {
            date_periods(column, kind);
        }
        if column.name.starts_with("__index_level_") {
            column.name.clear();
        } else if has_levels {
            split_levels(column);
        }
    }
    if let Some(index) = range_index(&note["index_columns"][0], rows)
        && columns.iter().all(|column| column.name != index.name)
    {
        columns.insert(0, index);
    }
}

/// An index in even steps is not stored as a column. Without a name, it may only count the rows.
fn range_index(entry: &Value, rows: usize) -> Option<Column> {
    let name = entry["name"].as_str().unwrap_or_default();
    let start = entry["start"].as_f64()?;
    let step = entry["step"].as_f64()?;
    let is_default = name.is_empty() && start == 0.0 && step == 1.0;
    let has_all_rows = ((entry["stop"].as_f64()? - start) / step).ceil() == rows as f64;
    let numbers = (0..rows).map(|row| start + step * row as f64);
    (has_all_rows && !is_default).then(|| Column {
        is_index: !name.is_empty(),
        ..Column::new(name, Cells::Numbers(numbers.collect()))
    })
}

/// A name of several levels is stored as `('Close', 'AAA')`.
fn split_levels(column: &mut Column) {
    let after_bracket = column.name.strip_prefix('(');
    let Some(levels) = after_bracket.and_then(|rest| rest.strip_suffix(')')) else {
        return;
    };
    let unquoted = |level: &str| level.trim_matches('\'').to_owned();
    let levels: Vec<String> = levels.split(", ").map(unquoted).collect();
    let stored = std::mem::replace(&mut column.name, levels.join(" ").trim().to_owned());
    column.aliases = levels;
    column.aliases.push(stored);
}

/// A period is stored as its number since 1970. It becomes the date on which it starts.
fn date_periods(column: &mut Column, kind: &str) {
    let (Some(frequency), Cells::Numbers(ordinals)) = (kind.strip_prefix("period["), &column.cells)
    else {
        return;
    };
    // Periods such as `15min` are numbered by the minute.
    let frequency = frequency.trim_matches(|c: char| c.is_ascii_digit() || c == ']');
    if start_of_period(frequency, 0).is_none() {
        return;
    }
    let text = |&ordinal: &f64| {
        let local = start_of_period(frequency, ordinal as i64);
        let local = local.filter(|_| ordinal.abs() < MAX_ORDINAL);
        local.map_or(String::new(), |local| standard_time(local, None).brief())
    };
    column.cells = Cells::Text(ordinals.iter().map(text).collect());
}

/// `Q-MAR` has years that end with March, and `W-FRI` weeks that end with Friday.
fn start_of_period(frequency: &str, ordinal: i64) -> Option<i64> {
    const WEEKDAYS: [&str; 7] = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"];
    let (unit, end) = frequency.split_once('-').unwrap_or((frequency, ""));
    let ordinal = ordinal.clamp(-MAX_ORDINAL as i64, MAX_ORDINAL as i64);
    let first_month = 12 * 1969 + month_number(end).unwrap_or(12);
    let in_months = |months: i64| Calendar::Standard.month_start(first_month + months * ordinal);
    let days_later = WEEKDAYS.iter().position(|day| *day == end).unwrap_or(0) as i64;
    match unit {
        "Y" | "A" => in_months(12).checked_mul(DAY),
        "Q" => in_months(3).checked_mul(DAY),
        "M" => in_months(1).checked_mul(DAY),
        // Week 1 of `W-SUN` starts on Monday 29 December 1969.
        "W" => (7 * ordinal - 10 + days_later).checked_mul(DAY),
        "D" => ordinal.checked_mul(DAY),
        "h" | "H" => ordinal.checked_mul(HOUR),
        "min" | "T" => ordinal.checked_mul(MINUTE),
        "s" | "S" => ordinal.checked_mul(SECOND),
        _ => None,
    }
}
