//! Finds the columns that together give each row its time.

use itertools::Itertools;

use super::parts::Part;
use super::resolve::Stamps;
use super::spelling::{Spelling, whole_number};
use crate::io::cell::Kind;
use crate::io::job::Job;
use crate::io::names::{YEAR_STEMS, is_key, quote, stem, suggests_time};
use crate::io::options::Flag;
use crate::io::table::{Column, Table};
use crate::support::error::Result;
use crate::support::time::Times;

/// Dates are looked for in this many columns at each end of a table. pandas puts its index last.
const SEARCHED_COLUMNS: usize = 64;

/// Whether dates repeat is judged by this many rows, which is enough even if they are shuffled.
const COMPARED_ROWS: usize = 1000;

/// A column of dates or years, and the columns that make it finer.
pub struct DateColumns {
    pub first: usize,
    spelling: Spelling,
    parts: Vec<(Part, usize)>,
}

/// What the search for them may look at.
struct Search<'a> {
    table: &'a Table,
    /// The columns that have no other job.
    free: Vec<usize>,
    /// Whether the table is to be cut into windows, so that it probably has dates.
    is_series: bool,
}

impl DateColumns {
    /// The likeliest dates outside the `taken` columns; or those that start in the `named` one.
    pub fn find(
        table: &Table,
        taken: &[usize],
        named: Option<usize>,
        is_series: bool,
    ) -> Option<Self> {
        let count = table.columns.len();
        let is_near_end = |column: &usize| *column.min(&(count - 1 - column)) < SEARCHED_COLUMNS;
        let free = table.columns_where(|column| is_near_end(column) && !taken.contains(column));
        let search = Search {
            table,
            free,
            is_series,
        };
        if let Some(column) = named {
            return search.starting_in(column, true);
        }
        let all = search.free.iter();
        let found = all.filter_map(|&column| search.starting_in(column, search.expects(column)));
        found.min_by_key(|dates| dates.rank(table))
    }

    /// Lower is likelier: dates that vary, then those finer than a year, then the usual names.
    fn rank(&self, table: &Table) -> [bool; 3] {
        let varies = self.columns().any(|column| table.columns[column].varies());
        let is_year = self.spelling == Spelling::Year && self.parts.is_empty();
        let is_in_parts = matches!(self.spelling, Spelling::AnyYear | Spelling::ShortYear);
        let has_usual_name = is_key(table.name(self.first)) && !is_in_parts;
        [!varies, is_year, !has_usual_name]
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> {
        let parts = self.parts.iter().map(|(_, column)| *column);
        std::iter::once(self.first).chain(parts)
    }

    /// Whether the name of the first column says that it holds times, or it has none.
    pub fn are_named_so(&self, table: &Table) -> bool {
        let name = table.name(self.first);
        suggests_time(name) || stem(name).is_empty() || !self.parts.is_empty()
    }

    /// Whether another column only repeats the dates, or a part of them.
    pub fn are_repeated_by(column: &Column) -> bool {
        const PARTS: &str = "year month day hour minute second doy dayofyear week weekday quarter \
                             decimaldate decimalyear";
        let stem = stem(&column.name);
        PARTS.split(' ').any(|part| part == stem)
            || (["time", "hr", "hh"].contains(&stem.as_str()) && !column.varies())
            || Spelling::of(column, false).is_some()
            || Spelling::of_steady_clock(column).is_some()
    }

    /// Each row's time.
    pub fn read(&self, table: &Table, job: &mut Job) -> Result<Times> {
        job.uses.push(Flag::DateOrder);
        let columns: Vec<usize> = self.columns().collect();
        let describe = |row: usize| {
            let written = quote(&table.label(&columns, row));
            format!("{written} in {}", table.place(row))
        };
        let mut stamps = Stamps::new(table.rows, &describe);
        let cells_of = |&(_, column): &(Part, usize)| table.columns[column].texts();
        let mut part_cells: Vec<_> = self.parts.iter().map(cells_of).collect();
        for (row, text) in table.columns[self.first].texts().enumerate() {
            let refuse = |column: usize| table.no_time(row, column, "date", "date or time");
            let stamp = self.spelling.stamp(&text);
            let mut stamp = stamp.ok_or_else(|| refuse(self.first))?;
            for (&(part, column), cells) in self.parts.iter().zip(&mut part_cells) {
                let text = cells.next().unwrap_or_default();
                part.apply(&text, &mut stamp)
                    .ok_or_else(|| refuse(column))?;
            }
            stamps.push(stamp);
        }
        let ends_hours = self.parts.iter().any(|(part, _)| *part == Part::HourEnding);
        job.note_if(ends_hours, "hour 1 is the one that starts at midnight");
        stamps.resolve(table.calendar, job)
    }
}

impl Search<'_> {
    /// Whether numbers such as `20240131` in this column are dates, whatever its name.
    fn expects(&self, column: usize) -> bool {
        const LEADING_COLUMNS: usize = 2;
        let is_unnamed = self.table.has_header && self.table.name(column).is_empty();
        (self.is_series && column < LEADING_COLUMNS && self.table.columns.len() > 1)
            || (is_unnamed && column == 0)
            || self.table.columns[column].is_index
    }

    fn starting_in(&self, first: usize, is_expected: bool) -> Option<DateColumns> {
        if let Some(dates) = self.starting_with_year(first) {
            return Some(dates);
        }
        let column = &self.table.columns[first];
        let spelling = Spelling::of(column, is_expected)
            .or_else(|| Spelling::of_steady_clock(column).filter(|_| self.is_series))
            .or_else(|| self.has_unnamed_years(first).then_some(Spelling::Year))?;
        let has_own_clock = |text: &str| {
            let clock = spelling.stamp(text).and_then(|stamp| stamp.clock);
            clock.is_some_and(|clock| clock.since_midnight > 0 || clock.offset.is_some())
        };
        let is_coarse = matches!(spelling, Spelling::Year | Spelling::YearMonth);
        let is_complete = is_coarse || column.sample().iter().any(|text| has_own_clock(text));
        let candidates = if is_complete { &[] } else { Part::AFTER_DAY };
        Some(self.with_parts(first, spelling, candidates))
    }

    /// Years under no name must be recent ones, since an index may count from any number.
    fn has_unnamed_years(&self, first: usize) -> bool {
        const RECENT: std::ops::Range<i64> = 1750..2150;
        let column = &self.table.columns[first];
        let is_recent = |text: &str| whole_number(text).is_some_and(|year| RECENT.contains(&year));
        self.is_series
            && first == 0
            && column.name.is_empty()
            && column.texts().all(|text| is_recent(&text))
    }

    /// A year with at least one finer part.
    fn starting_with_year(&self, first: usize) -> Option<DateColumns> {
        let column = &self.table.columns[first];
        let stem = stem(&column.name);
        let spelling = if !self.table.has_header && self.expects(first) {
            Spelling::Year
        } else if stem == "yy" && Spelling::ShortYear.fits(column) {
            Spelling::ShortYear
        } else if YEAR_STEMS.contains(&stem.as_str()) {
            Spelling::AnyYear
        } else {
            return None;
        };
        let dates = self.with_parts(first, spelling, Part::AFTER_YEAR);
        (spelling.fits(column) && !dates.parts.is_empty()).then_some(dates)
    }

    /// The dates that start in a column, made as fine as other columns allow.
    fn with_parts(&self, first: usize, spelling: Spelling, mut candidates: &[Part]) -> DateColumns {
        let mut dates = DateColumns {
            first,
            spelling,
            parts: Vec::new(),
        };
        loop {
            let with_column = |&part: &Part| Some((part, self.column_of(part, &dates)?));
            let Some((part, column)) = candidates.iter().find_map(with_column) else {
                return dates;
            };
            dates.parts.push((part, column));
            candidates = part.followers();
        }
    }

    /// Most parts are known by their names. One that has no name, or one that a measurement might
    /// have, is taken only if the times so far repeat.
    fn column_of(&self, part: Part, dates: &DateColumns) -> Option<usize> {
        let used: Vec<usize> = dates.columns().collect();
        let next = used.last()? + 1;
        let is_candidate = |&column: &usize| {
            let own = &self.table.columns[column];
            let has_name = part.has_name(&own.name);
            match part {
                _ if used.contains(&column) => false,
                Part::Clock => own.census.holds(Kind::Clock) && (has_name || self.repeat(&used)),
                // Without a name, these could be many things.
                Part::Week | Part::Slot(_) => has_name && self.repeat(&used),
                _ if !self.table.has_header => column == next && self.repeat(&used),
                Part::Hour | Part::HourEnding | Part::CompactClock(_) => {
                    has_name && self.repeat(&used)
                }
                Part::Minute | Part::Second => has_name && column == next,
                _ => has_name,
            }
        };
        let mut candidates = self.free.iter().copied().filter(is_candidate);
        candidates.find(|&column| part.fits(&self.table.columns[column]))
    }

    /// Whether two rows are alike in these columns.
    fn repeat(&self, columns: &[usize]) -> bool {
        let rows = 0..self.table.rows.min(COMPARED_ROWS);
        !rows.map(|row| self.table.label(columns, row)).all_unique()
    }
}
