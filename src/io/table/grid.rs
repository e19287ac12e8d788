//! A table of any format, before it is known what its columns are for.

use std::borrow::Cow;

use itertools::Itertools;

use super::column::{Cells, Column};
use crate::io::cell::{Kind, number};
use crate::io::names::{key, list, quote, without_unit};
use crate::support::error::{Error, Result, input};
use crate::support::time::Calendar;

#[derive(Default)]
pub struct Table {
    pub columns: Vec<Column>,
    pub rows: usize,
    pub has_header: bool,
    /// Whether `1.234` has a decimal point when nothing else decides. Beside semicolons it may not.
    pub points_are_decimal: bool,
    /// The calendar of its dates, if the file names one.
    pub calendar: Option<Calendar>,
    /// The column of its times or steps, if the file names one.
    pub time_column: Option<usize>,
    /// In a text file or a sheet, each row that does not follow on the row before, and its line.
    pub(super) jumps: Vec<(u32, u32)>,
    /// For each row of empty fields that was left out, the row that follows it.
    pub(super) empty_rows: Vec<u32>,
    /// After a selection, the number that each row had in the file.
    kept_rows: Option<Vec<u32>>,
}

impl Table {
    pub fn new(columns: Vec<Column>, rows: usize) -> Self {
        Self {
            columns,
            rows,
            has_header: true,
            points_are_decimal: true,
            ..Self::default()
        }
    }

    pub fn name(&self, column: usize) -> &str {
        &self.columns[column].name
    }

    pub fn names(&self, columns: &[usize]) -> Vec<String> {
        let name = |&column: &usize| self.name(column).to_owned();
        columns.iter().map(name).collect()
    }

    pub fn holds_numbers(&self, column: usize) -> bool {
        self.columns[column].census.holds(Kind::Number)
    }

    pub fn columns_where(&self, test: impl Fn(&usize) -> bool) -> Vec<usize> {
        (0..self.columns.len()).filter(test).collect()
    }

    pub fn all_names(&self) -> String {
        list(self.columns.iter().map(|column| &column.name))
    }

    /// What these columns say in a row, with spaces between.
    pub fn label(&self, columns: &[usize], row: usize) -> Cow<'_, str> {
        let cell = |&column: &usize| self.columns[column].text(row);
        match columns {
            [column] => cell(column),
            _ => columns.iter().map(cell).join(" ").into(),
        }
    }

    /// How messages name a row.
    pub fn place(&self, row: usize) -> String {
        let row = self.kept_rows.as_ref().map_or(row as u32, |kept| kept[row]);
        let jumps_so_far = self.jumps.partition_point(|&(first, _)| first <= row);
        match self.jumps[..jumps_so_far].last() {
            Some((first, line)) => format!("row {} (line {})", row + 1, line + row - first),
            None => format!("row {}", row + 1),
        }
    }

    /// Where each row stands if the empty rows between them count too, if there are any.
    pub fn places_among_empty_rows(&self) -> Option<Vec<f64>> {
        let empty_before = |row: u32| self.empty_rows.partition_point(|&next| next <= row);
        let place = |row: u32| f64::from(row) + empty_before(row) as f64;
        let has_gaps = !self.empty_rows.is_empty() && self.kept_rows.is_none();
        has_gaps.then(|| (0..self.rows as u32).map(place).collect())
    }

    /// How messages name a cell.
    pub fn cell_place(&self, row: usize, column: usize) -> String {
        format!("{}, column {}", self.place(row), quote(self.name(column)))
    }

    /// The error for a cell that does not give its row the `needed` time, as it is not `usual`.
    pub fn no_time(&self, row: usize, column: usize, needed: &str, usual: &str) -> Error {
        let place = self.cell_place(row, column);
        let text = self.columns[column].text(row);
        if number::is_missing(&text) {
            return input!("{place} is missing; give every row its {needed}");
        }
        input!(
            "{place} is {}, which is no {usual} like the others; \
             mend it, or name the right `ReadOptions::time_column`",
            quote(&text)
        )
    }

    /// The first column with one of these keys, in the keys' order, that is not `taken`.
    pub fn find(&self, keys: &[&str], taken: &[usize]) -> Option<usize> {
        let own = Vec::from_iter(self.columns.iter().map(|column| key(&column.name)));
        let with_key = |wanted: &&str| {
            (0..own.len()).find(|column| own[*column] == *wanted && !taken.contains(column))
        };
        keys.iter().find_map(with_key)
    }

    /// The columns that answer best to a name: exactly, in any letter case, without their unit, or
    /// by another row of the header.
    fn answering_to(&self, name: &str) -> Vec<usize> {
        let wanted = key(name);
        let tests: [&dyn Fn(&Column) -> bool; 4] = [
            &|column| column.name == name.trim(),
            &|column| key(&column.name) == wanted,
            &|column| key(without_unit(&column.name)) == wanted,
            &|column| column.aliases.iter().any(|alias| key(alias) == wanted),
        ];
        let passing = |test| self.columns.iter().positions(test).collect_vec();
        let mut found = tests.into_iter().map(passing);
        found.find(|found| !found.is_empty()).unwrap_or_default()
    }

    /// The column that the user named.
    pub fn named(&self, name: &str) -> Result<usize> {
        match self.answering_to(name)[..] {
            [column] => self.check_readable(column).map(|()| column),
            [] => Err(input!(
                "there is no column {}; choose from {}",
                quote(name),
                self.all_names()
            )),
            ref several => Err(input!(
                "{} columns are named {}: {}; choose one by its full name, or rename it",
                several.len(),
                quote(name),
                list(self.names(several))
            )),
        }
    }

    /// The columns of a name, or of several with commas between them.
    pub fn all_named(&self, names: &str) -> Result<Vec<usize>> {
        if !self.answering_to(names).is_empty() {
            return Ok(vec![self.named(names)?]);
        }
        names.split(',').map(|name| self.named(name)).collect()
    }

    pub fn check_readable(&self, column: usize) -> Result<()> {
        match &self.columns[column].cells {
            Cells::Unreadable(what) => Err(input!(
                "column {} holds {what}; export it as plain numbers or text",
                quote(self.name(column))
            )),
            _ => Ok(()),
        }
    }

    /// Keeps the rows in which a column has this text or this number.
    pub fn select(&mut self, column: usize, wanted: &str) -> Result<()> {
        let flags = self.columns[column].rows_with(wanted)?;
        for column in &mut self.columns {
            column.keep(&flags);
        }
        let in_file = |row: usize| self.kept_rows.as_ref().map_or(row as u32, |kept| kept[row]);
        let kept = Vec::from_iter(flags.iter().positions(|&is_kept| is_kept).map(in_file));
        self.rows = kept.len();
        self.kept_rows = Some(kept);
        Ok(())
    }
}
