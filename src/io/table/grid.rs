//! A table of any format, before it is known what its columns are for.

use std::borrow::Cow;

use super::column::{Cells, Column};
use crate::io::names::{key, list, quote, without_unit};
use crate::support::error::{Result, input};
use crate::support::time::Calendar;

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
    /// In a text file or a sheet, the rows that do not directly follow the row before.
    pub(super) jumps: Vec<Jump>,
    /// For each row of empty fields that was left out, the row that follows it.
    pub(super) empty_rows: Vec<u32>,
    /// After a selection, the number that each row had in the file.
    kept_rows: Option<Vec<u32>>,
}

/// A row, and the line that it is on.
#[derive(Clone, Copy)]
pub struct Jump {
    pub row: u32,
    pub line: u32,
}

impl Table {
    pub fn new(columns: Vec<Column>, rows: usize) -> Self {
        Self {
            columns,
            rows,
            has_header: true,
            points_are_decimal: true,
            calendar: None,
            time_column: None,
            jumps: Vec::new(),
            empty_rows: Vec::new(),
            kept_rows: None,
        }
    }

    pub fn name(&self, column: usize) -> &str {
        &self.columns[column].name
    }

    pub fn names(&self, columns: &[usize]) -> Vec<String> {
        let name = |&column: &usize| self.name(column).to_owned();
        columns.iter().map(name).collect()
    }

    pub fn all_names(&self) -> String {
        list(&Vec::from_iter(
            self.columns.iter().map(|column| &column.name),
        ))
    }

    /// What these columns say in a row, with spaces between.
    pub fn label(&self, columns: &[usize], row: usize) -> Cow<'_, str> {
        let cell = |&column: &usize| self.columns[column].text(row);
        match columns {
            [column] => cell(column),
            _ => Vec::from_iter(columns.iter().map(cell)).join(" ").into(),
        }
    }

    /// How messages name a row.
    pub fn place(&self, row: usize) -> String {
        let row = self.kept_rows.as_ref().map_or(row as u32, |kept| kept[row]);
        let jumps_so_far = self.jumps.partition_point(|jump| jump.row <= row);
        match self.jumps[..jumps_so_far].last() {
            Some(jump) => format!("row {} (line {})", row + 1, jump.line + row - jump.row),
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

    /// The first column with one of these keys, in the keys' order, that is not `taken`.
    pub fn find(&self, keys: &[&str], taken: &[usize]) -> Option<usize> {
        let own: Vec<String> = self
            .columns
            .iter()
            .map(|column| key(&column.name))
            .collect();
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
        let passing = |test: &dyn Fn(&Column) -> bool| {
            Vec::from_iter((0..self.columns.len()).filter(|&index| test(&self.columns[index])))
        };
        let mut found = tests.into_iter().map(passing);
        found.find(|found| !found.is_empty()).unwrap_or_default()
    }

    /// The column that the user named.
    pub fn named(&self, name: &str) -> Result<usize> {
        let column = match self.answering_to(name)[..] {
            [column] => column,
            [] => {
                let choices = self.all_names();
                return Err(input!(
                    "there is no column {}; choose from {choices}",
                    quote(name)
                ));
            }
            ref several => {
                return Err(input!(
                    "{} columns are named {}: {}; choose one by its full name, or rename it",
                    several.len(),
                    quote(name),
                    list(&self.names(several))
                ));
            }
        };
        self.check_readable(column)?;
        Ok(column)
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
        let kept: Vec<u32> = (0..self.rows)
            .filter(|&row| flags[row])
            .map(in_file)
            .collect();
        self.rows = kept.len();
        self.kept_rows = Some(kept);
        Ok(())
    }
}
