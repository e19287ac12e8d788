//! Names a table's columns, from the records above its first row.

use itertools::Itertools;

use super::column::{Cells, Column};
use super::record::Record;
use super::shape::Shape;
use super::texts::Texts;
use crate::io::cell::{Kind, number};
use crate::io::names::{is_key, numbered};
use crate::support::error::{Result, require};
use crate::support::stats::sorted;
use crate::support::store::unguarded;

/// A header has at most this many rows, and a first row is compared with as many below it.
const NEARBY_RECORDS: usize = 20;

/// The years that a header may name its steps by.
const YEARS: std::ops::Range<f64> = 1000.0..3000.0;

/// Steps' numbers are evenly spaced within this share of their gap, which allows for rounding.
const EVEN_WITHIN: f64 = 1e-6;

/// The records that name the columns, from the top.
pub struct Header {
    pub rows: Vec<Record>,
    /// The place of the first row of data among the records.
    pub first_row: usize,
}

/// `given` is the user's word on whether there is a header.
pub fn find(
    records: &[Record],
    first: usize,
    shape: &Shape,
    given: Option<bool>,
) -> Result<Header> {
    if given == Some(false) {
        return Ok(Header {
            rows: Vec::new(),
            first_row: first,
        });
    }
    let mut rows = rows_above(&records[..first], shape);
    let later: Vec<&Record> = records[first + 1..].iter().take(NEARBY_RECORDS).collect();
    let first_names_steps = || names_steps(&records[first], &later, shape);
    let first_names_columns = match &rows[..] {
        [] => given == Some(true) || first_names_steps()?,
        // pandas writes a row of one repeated name above the steps' numbers.
        [only] => !tells_apart(only, shape) && first_names_steps().unwrap_or(false),
        _ => false,
    };
    rows.extend(first_names_columns.then(|| records[first].clone()));
    let first_row = first + usize::from(first_names_columns);
    Ok(Header { rows, first_row })
}

/// The records above the rows that name their columns. Comments count only if they name a key
/// column, or if there is nothing else.
fn rows_above(above: &[Record], shape: &Shape) -> Vec<Record> {
    let comments = above.iter().rev().take_while(|record| record.is_comment);
    let (plain, comments) = above.split_at(above.len() - comments.count());
    let is_full = |record: &&Record| (shape.width..=shape.fields).contains(&record.filled());
    let comments: Vec<Record> = comments.iter().filter(is_full).cloned().collect();
    let run = last_wide_run(plain, shape);
    if let Some(keyed) = comments.iter().position(has_key)
        && !run.iter().any(has_key)
    {
        return comments[keyed..].to_vec();
    }
    if run.iter().any(|record| has_names(record, shape)) {
        return run;
    }
    comments.last().cloned().into_iter().collect()
}

/// The last records that are as wide as the rows, up to an empty line.
fn last_wide_run(records: &[Record], shape: &Shape) -> Vec<Record> {
    let is_wide = |record: &Record| record.len() >= shape.width || has_names(record, shape);
    let records = match records {
        // Between blanks, a row of units has no fields for the columns that have none.
        [.., names, units] if !is_wide(units) && has_key(names) => &records[..records.len() - 1],
        _ => records,
    };
    let mut run: Vec<Record> = Vec::new();
    for record in records.iter().rev().take(NEARBY_RECORDS) {
        let is_adjacent = run.last().is_none_or(|below| below.line == record.line + 1);
        let is_named = run.iter().any(|below| has_names(below, shape));
        if record.is_comment || !is_wide(record) || (is_named && !is_adjacent) {
            break;
        }
        run.push(record.clone());
    }
    run.reverse();
    run
}

fn has_names(record: &Record, shape: &Shape) -> bool {
    2 * record.filled() > shape.width
}

fn has_key(record: &Record) -> bool {
    record.fields().any(is_key)
}

/// Whether a record gives each column of numbers a name of its own. An index may have none.
fn tells_apart(record: &Record, shape: &Shape) -> bool {
    let is_named = |column: usize| column == 0 || !record.field(column).is_empty();
    let mut names = shape.number_columns().map(|column| record.field(column));
    shape.number_columns().all(is_named) && names.all_unique()
}

/// Whether a first row that looks like data names the steps, by numbers such as `0,1,2`.
fn names_steps(first: &Record, later: &[&Record], shape: &Shape) -> Result<bool> {
    if later.is_empty() {
        return Ok(false);
    }
    let is_scaled = |field: &str| number::scale_suffix(field).is_some();
    let are_tenors = first.len() > 1 && first.fields().skip(1).all(is_scaled);
    if are_tenors && !later.iter().any(|row| row.fields().skip(1).any(is_scaled)) {
        return Ok(true);
    }
    if shape.clashes(first) && has_key(first) {
        return Ok(true);
    }
    numbers_steps(first, later, shape)
}

/// Whether a first row's numbers rise as those of steps do, and so are no path.
fn numbers_steps(first: &Record, later: &[&Record], shape: &Shape) -> Result<bool> {
    let is_corner = |field: &&str| field.is_empty() || Kind::of(field) == Kind::Word;
    let corner = first.fields().take_while(is_corner).count();
    let cells = (corner..first.filled()).map(|column| first.field(column));
    let are_whole = cells.clone().all(is_whole);
    let numbers: Option<Vec<f64>> = cells.map(number::parse_either).collect();
    let Some(numbers) = numbers.filter(|numbers| !numbers.is_empty()) else {
        return Ok(false);
    };
    let rise = numbers.is_sorted_by(|a, b| a < b) && (numbers.len() > 1 || are_whole);
    let numbers = sorted(numbers);
    let least = numbers[0];
    let gap = numbers.get(1).map_or(1.0, |second| second - least);
    let has_gap = |pair: &[f64]| (pair[1] - pair[0] - gap).abs() < EVEN_WITHIN * gap;
    let has_equal_gaps = numbers.windows(2).all(has_gap);
    let are_consecutive = are_whole && has_equal_gaps && gap == 1.0;
    let are_even = rise && has_equal_gaps && numbers.len() >= 3;
    // 0, 1, 2, … or 1, 2, 3, …, in any order.
    let count_up = are_consecutive && (least == 0.0 || least == 1.0);
    let are_years = are_even && are_consecutive && YEARS.contains(&least);
    let are_whole_from_zero = are_whole && least == 0.0;

    let has_corner = corner > 0;
    let has_decimals = |row: &&Record| {
        let mut cells = row.fields().skip(corner);
        cells.any(|cell| !is_whole(cell) && Kind::of(cell) == Kind::Number)
    };
    let decimals_follow = later.iter().any(has_decimals);
    let names_first_column = Kind::of(first.field(0)) == Kind::Word && shape.kind(0).is_value();
    let is_certain = (count_up && (has_corner || decimals_follow))
        || (are_even && first.field(0).is_empty())
        || (are_years && has_corner)
        || (rise && names_first_column);
    if is_certain {
        return Ok(true);
    }
    // A row that starts as the others do, such as at a common start, is as likely a path.
    let starting_alike = later.iter().filter(|row| row.field(0) == first.field(0));
    let is_odd_one_out = are_even && decimals_follow && 2 * starting_alike.count() <= later.len();
    require!(
        !count_up && (!is_odd_one_out || are_whole_from_zero),
        "its first row could be step numbers or a path; say which with `ReadOptions::header` = \
         true or `ReadOptions::header` = false"
    );
    Ok(is_odd_one_out)
}

fn is_whole(text: &str) -> bool {
    text.parse::<i64>().is_ok()
}

impl Header {
    /// The columns, with their names and no cells yet. Without a header, they are numbered from 1.
    pub fn columns(&self, first_row: &Record, shape: &Shape) -> Vec<Column> {
        let Some(fullest) = self.rows.iter().max_by_key(|row| row.filled()) else {
            let by_number = |column: usize| empty_column(&(column + 1).to_string());
            return (0..shape.width).map(by_number).collect();
        };
        // R leaves out the name of the row names' column.
        let has_row_names = first_row.field(0) == "1" || shape.kind(0) != Kind::Number;
        let is_from_r = shape.width > 2 && fullest.len() + 1 == shape.width && has_row_names;
        let main = self.main_row(shape).or(is_from_r.then_some(fullest));
        let width = match main.unwrap_or(fullest) {
            row if row.len() >= shape.width => row.filled().max(shape.width),
            row => row.filled(),
        };
        let unnamed = is_from_r.then(|| empty_column(""));
        let named = (0..width).map(|column| self.column(column, main, shape));
        unnamed.into_iter().chain(named).collect()
    }

    /// The row that tells the columns apart. Of several, it is one that names a key column or
    /// numbers the steps, or else the top one.
    fn main_row(&self, shape: &Shape) -> Option<&Record> {
        if let [only] = &self.rows[..] {
            return Some(only);
        }
        let is_numbered = |row: &&Record| {
            let mut later = shape.number_columns().skip(1);
            shape.date_column().is_none() && later.all(|own| numbered(row.field(own)).is_some())
        };
        let has_no_values = |row: &&Record| !row.kinds().any(Kind::is_value);
        let is_complete = |row: &&Record| has_names(row, shape) && tells_apart(row, shape);
        let complete = self.rows.iter().filter(is_complete);
        let numbers = shape.number_columns().count();
        let has_steps = |row: &&Record| {
            is_numbered(row) && (numbers > 2 || (numbers == 2 && has_no_values(row)))
        };
        (complete.clone().find(|row| has_key(row)))
            .or_else(|| complete.clone().rfind(has_steps))
            .or_else(|| complete.clone().find(has_no_values))
            .or_else(|| complete.clone().next())
    }

    fn column(&self, column: usize, main: Option<&Record>, shape: &Shape) -> Column {
        let own = self.rows.iter().map(|row| row.field(column));
        let mut aliases: Vec<String> = own.filter(|name| !name.is_empty()).map(unguarded).collect();
        let key_name = aliases.iter().find(|name| is_key(name));
        let is_label = column == 0 || shape.kind(column) != Kind::Number;
        let name = match (main.map(|row| row.field(column)), key_name) {
            (Some(name), _) if is_key(name) => unguarded(name),
            (_, Some(key_name)) if is_label => key_name.clone(),
            (Some(name), _) => unguarded(name),
            (None, _) => self.full_name(column),
        };
        aliases.push(self.full_name(column));
        Column {
            aliases,
            ..empty_column(&name)
        }
    }

    /// What all rows call a column. Above the last row, an empty cell continues the one to its
    /// left, as merged cells do.
    fn full_name(&self, column: usize) -> String {
        let mut parts = Vec::new();
        for (index, row) in self.rows.iter().enumerate() {
            let is_last = index + 1 == self.rows.len();
            let leftmost = if is_last { column } else { column.min(1) };
            let mut cells = (leftmost..=column).rev().map(|left| row.field(left));
            parts.extend(cells.find(|cell| !cell.is_empty()).map(unguarded));
        }
        parts.join(" ")
    }
}

fn empty_column(name: &str) -> Column {
    Column::new(name, Cells::Text(Texts::default()))
}
