//! Sorts a table's rows into paths or series, each in order of time.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::hash::Hash;

use super::ticks::{SATURDAY, SUNDAY};
use super::timeline::Timeline;
use crate::io::cell::Kind;
use crate::io::names::{describes_series, numbered, quote};
use crate::io::table::{Cells, Table, Texts};
use crate::support::error::{Error, Result, input, require};
use crate::support::time::{HOUR, Time, weekday};

/// The rows of each path or series.
pub struct Groups {
    pub labels: Texts,
    /// Group by group.
    pub rows: Vec<u32>,
    ends: Vec<u32>,
}

/// Which group each row is in. Groups are numbered as they first appear.
struct Membership {
    of_row: Vec<u32>,
    first_rows: Vec<u32>,
}

impl Membership {
    fn of<Key: Hash + Eq + Clone>(keys: impl Iterator<Item = Key>, rows: usize) -> Self {
        let mut of_row = Vec::with_capacity(rows);
        let mut first_rows = Vec::new();
        let mut numbers = HashMap::new();
        let mut last: Option<(Key, u32)> = None;
        for (row, key) in keys.enumerate() {
            let number = match &last {
                Some((last_key, number)) if *last_key == key => *number,
                _ => {
                    let next = first_rows.len() as u32;
                    let number = *numbers.entry(key.clone()).or_insert(next);
                    last = Some((key, number));
                    number
                }
            };
            if number as usize == first_rows.len() {
                first_rows.push(row as u32);
            }
            of_row.push(number);
        }
        Self { of_row, first_rows }
    }

    fn by_column(table: &Table, column: usize) -> Self {
        match &table.columns[column].cells {
            Cells::Numbers(numbers) => Self::of(numbers.iter().map(|n| n.to_bits()), table.rows),
            Cells::Text(texts) => Self::of(texts.iter(), table.rows),
            Cells::Unreadable(_) => Self::of(std::iter::repeat_n((), table.rows), table.rows),
        }
    }

    /// There is none without columns.
    fn by_columns(table: &Table, columns: &[usize]) -> Option<Self> {
        let each = columns.iter().map(|&column| Self::by_column(table, column));
        let combine = |a: Self, b: Self| Self::of(a.of_row.iter().zip(&b.of_row), table.rows);
        each.reduce(combine)
    }
}

/// Orders names by their prefix and then by their number, so that `p2` comes before `p10`.
fn natural_order(first: &str, second: &str) -> Ordering {
    if let (Ok(first), Ok(second)) = (first.parse::<i128>(), second.parse::<i128>())
        && first != second
    {
        return first.cmp(&second);
    }
    let [a, b] = [first, second].map(|label| numbered(label).unwrap_or((label, 0.0)));
    let by_number = a.0.cmp(b.0).then(a.1.total_cmp(&b.1));
    by_number
        .then(first.len().cmp(&second.len()))
        .then(first.cmp(second))
}

impl Groups {
    /// Groups come sorted by name. With `keep_order` they come as in the file, if each one's rows
    /// are together there.
    pub fn by_name(table: &Table, columns: &[usize], keep_order: bool) -> Result<Self> {
        let Some(Membership { of_row, first_rows }) = Membership::by_columns(table, columns) else {
            return Ok(Self::single(table.rows));
        };
        let mut labels = Texts::default();
        for &row in &first_rows {
            let label = table.label(columns, row as usize);
            require!(
                !["", "NaN", "nan", "null"].contains(&label.trim()),
                "{} does not say which path it belongs to; fill that in",
                table.place(row as usize)
            );
            labels.push(&label);
        }
        let mut order: Vec<u32> = (0..labels.len() as u32).collect();
        let is_before = |a: &&str, b: &&str| natural_order(a, b).is_le();
        let are_in_order = labels.iter().is_sorted_by(is_before);
        if !(are_in_order || (keep_order && of_row.is_sorted())) {
            let all: Vec<&str> = labels.iter().collect();
            order.sort_by(|&a, &b| natural_order(all[a as usize], all[b as usize]));
            labels = order.iter().map(|&group| all[group as usize]).collect();
        }
        Ok(Self::gather(&of_row, &order, labels))
    }

    /// One group of so many rows.
    pub fn single(rows: usize) -> Self {
        Self {
            labels: Texts::from_iter([""]),
            rows: (0..rows as u32).collect(),
            ends: vec![rows as u32],
        }
    }

    /// A counting sort of the rows, by their groups' places in `order`.
    fn gather(of_row: &[u32], order: &[u32], labels: Texts) -> Self {
        let mut next_place = vec![0; order.len()];
        for &group in of_row {
            next_place[group as usize] += 1;
        }
        let mut ends = Vec::with_capacity(order.len());
        let mut start = 0;
        for &group in order {
            start += std::mem::replace(&mut next_place[group as usize], start);
            ends.push(start);
        }
        let mut rows = vec![0; of_row.len()];
        for (row, &group) in of_row.iter().enumerate() {
            rows[next_place[group as usize] as usize] = row as u32;
            next_place[group as usize] += 1;
        }
        Self { labels, rows, ends }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    fn range(&self, group: usize) -> std::ops::Range<usize> {
        let start = if group == 0 { 0 } else { self.ends[group - 1] };
        start as usize..self.ends[group] as usize
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.len()).map(|group| &self.rows[self.range(group)])
    }

    /// Where each of the table's rows stands in [`Groups::rows`].
    pub fn place_of_each_row(&self) -> Vec<u32> {
        let mut places = vec![0; self.rows.len()];
        for (place, &row) in self.rows.iter().enumerate() {
            places[row as usize] = place as u32;
        }
        places
    }

    /// Puts each group's rows in order of time. A time may repeat only when the clocks go back.
    pub fn sort_by_time(&mut self, timeline: &Timeline, table: &Table) -> Result<()> {
        for group in 0..self.len() {
            let range = self.range(group);
            let rows = &mut self.rows[range];
            if rows.is_sorted_by(|&a, &b| timeline.position(a) < timeline.position(b)) {
                continue;
            }
            // The file's direction tells which of two equal times came first.
            if timeline.position(rows[0]) > timeline.position(rows[rows.len() - 1]) {
                rows.reverse();
            }
            rows.sort_by(|&a, &b| timeline.position(a).total_cmp(&timeline.position(b)));
            let refuse = |pair| repeated(pair, self.labels.get(group), timeline, table);
            unfold_repeats(rows, timeline).map_err(refuse)?;
        }
        Ok(())
    }
}

/// Puts the second pass through an hour that the clocks repeat after the first. Any other two
/// rows of one time are the error.
fn unfold_repeats(rows: &mut [u32], timeline: &Timeline) -> Result<(), [u32; 2]> {
    let is_same = |a: u32, b: u32| timeline.position(a) == timeline.position(b);
    let mut start = 0;
    while let Some(second) = (start + 1..rows.len()).find(|&at| is_same(rows[at - 1], rows[at])) {
        start = second - 1;
        let pair = [rows[start], rows[start + 1]];
        let dates = timeline.ordering_dates().ok_or(pair)?;
        let first = dates.get(pair[0] as usize);
        let local = |row: &u32| dates.local[*row as usize];
        let is_in_hour = |row: &&u32| local(row) < first.local + HOUR;
        let count = rows[start..].iter().take_while(is_in_hour).count();
        let neighbours = [rows[..start].last(), rows.get(start + count)];
        let is_within_hour = |row: &u32| (local(row) - first.local).abs() <= HOUR;
        let has_hourly_steps = neighbours.into_iter().flatten().any(is_within_hour);
        let hour = &mut rows[start..start + count];
        let mut times = hour.chunk_by(|&a, &b| is_same(a, b));
        let is_doubled = times.all(|same| same.len() == 2);
        if !(is_doubled && has_hourly_steps && could_be_repeated_by_clocks(first)) {
            return Err(pair);
        }
        let passes = [0, 1].map(|pass| Vec::from_iter(hour.iter().skip(pass).step_by(2).copied()));
        hour.copy_from_slice(&passes.concat());
        start += count;
    }
    Ok(())
}

/// Clocks go back in the night to a Sunday, in the autumn of either hemisphere.
fn could_be_repeated_by_clocks(time: Time) -> bool {
    let is_night = match weekday(time.day_number()) {
        SATURDAY => time.since_midnight() >= 23 * HOUR,
        SUNDAY => time.since_midnight() <= 4 * HOUR,
        _ => false,
    };
    time.offset.is_none() && is_night && matches!(time.month(), 2..=4 | 9..=11)
}

fn repeated(pair: [u32; 2], label: &str, timeline: &Timeline, table: &Table) -> Error {
    let [first, second] = [pair[0].min(pair[1]), pair[0].max(pair[1])].map(|row| row as usize);
    let tells_apart = |&index: &usize| {
        let column = &table.columns[index];
        let is_label = Kind::of(&column.text(first)) == Kind::Word
            || describes_series(&column.name)
            || column.is_index;
        is_label && column.text(first) != column.text(second)
    };
    let remedy = match (0..table.columns.len()).find(tells_apart) {
        Some(column) => format!(
            "tell them apart with `ReadOptions::group` = {0}, or keep one with \
             `ReadOptions::select` = {0}={1}",
            quote(table.name(column)),
            quote(&table.columns[column].text(first))
        ),
        None => "remove one, or tell them apart with `ReadOptions::group` or \
            `ReadOptions::select`"
            .to_owned(),
    };
    let owner = match label {
        "" => String::new(),
        _ => format!(" of path {}", quote(label)),
    };
    input!(
        "the step {}{owner} is repeated, in {} and {}; {remedy}",
        quote(&timeline.describe(pair[0])),
        table.place(first),
        table.place(second)
    )
}
