//! Reads the numbers of a table's columns.

use rayon::iter::Either;

use super::codes::Codes;
use super::decimal;
use crate::io::cell::number::{self, Mark};
use crate::io::job::Job;
use crate::io::names::quote;
use crate::io::options::Flag;
use crate::io::table::{Cells, Table};
use crate::support::error::{Error, Result, input};

/// The largest value that a set of paths may have.
const MAX_SIZE: f64 = 1e60;

/// Columns are read this many rows at a time, so that what they are written to stays in the cache.
const ROWS_AT_ONCE: usize = 256;

pub struct NumberReader {
    pub mark: Mark,
    pub codes: Codes,
    /// The columns that give a row's date, for messages.
    pub date_columns: Vec<usize>,
}

impl NumberReader {
    /// A reader for the `used` columns.
    pub fn new(table: &Table, used: &[usize], job: &mut Job) -> Result<Self> {
        let is_text = |&column: &usize| matches!(table.columns[column].cells, Cells::Text(_));
        if used.iter().any(is_text) {
            job.uses.push(Flag::Decimal);
        }
        let mark = match job.options.decimal_comma {
            Some(true) => Mark::Comma,
            Some(false) => Mark::Point,
            None => decimal::find(table, used)?,
        };
        job.note_if(mark == Mark::Comma, "decimal commas");
        let suffixes = |&column: &usize| &table.columns[column].census.suffixes;
        let suffixes: Vec<&str> = used.iter().flat_map(suffixes).copied().collect();
        job.note_if(suffixes.contains(&"%"), "1% is read as 0.01");
        job.note_if(
            suffixes.iter().any(|suffix| *suffix != "%"),
            "K, M and B are thousands, millions and billions",
        );
        Ok(Self {
            mark,
            codes: Codes::new(&job.options.missing),
            date_columns: Vec::new(),
        })
    }

    /// The values of some columns, state by state. `place_of` says which state a row is. A missing
    /// value is NaN if that is allowed.
    pub fn read(
        &self,
        table: &Table,
        columns: &[usize],
        allow_missing: bool,
        place_of: impl Fn(usize) -> usize,
    ) -> Result<Vec<f64>> {
        let mut values = vec![0.0; table.rows * columns.len()];
        for start in (0..table.rows).step_by(ROWS_AT_ONCE) {
            let rows = start..table.rows.min(start + ROWS_AT_ONCE);
            for (coordinate, &column) in columns.iter().enumerate() {
                table.check_readable(column)?;
                let cells = self.cells_from(&table.columns[column].cells, start);
                for (row, value) in rows.clone().zip(cells) {
                    values[place_of(row) * columns.len() + coordinate] = match value {
                        Some(value) if value.abs() <= MAX_SIZE => value,
                        Some(value) if value.is_nan() && allow_missing => value,
                        fault => return Err(self.refusal(table, row, column, fault)),
                    };
                }
            }
        }
        Ok(values)
    }

    /// All values of a column, in which none may be missing.
    pub fn read_whole(&self, table: &Table, column: usize) -> Result<Vec<f64>> {
        self.read(table, &[column], false, |row| row)
    }

    /// A column's cells from a row on: NaN where one is missing, and `None` where it is no number.
    fn cells_from(&self, cells: &Cells, row: usize) -> impl Iterator<Item = Option<f64>> {
        let numbers = match cells {
            Cells::Text(texts) => return Either::Left(texts.from(row).map(|own| self.value(own))),
            Cells::Numbers(numbers) => &numbers[row..],
            Cells::Unreadable(_) => &[],
        };
        Either::Right(numbers.iter().map(|&number| Some(self.codes.mask(number))))
    }

    #[inline]
    fn value(&self, text: &str) -> Option<f64> {
        let is_missing = || self.codes.has_word(text) || number::is_missing(text);
        let number = number::parse(text, self.mark).map(|number| self.codes.mask(number));
        number.or_else(|| is_missing().then_some(f64::NAN))
    }

    #[cold]
    fn refusal(&self, table: &Table, row: usize, column: usize, value: Option<f64>) -> Error {
        let mut place = table.cell_place(row, column);
        if !self.date_columns.is_empty() {
            place += &format!(", at {},", quote(&table.label(&self.date_columns, row)));
        }
        match value {
            Some(value) if value.is_nan() => input!(
                "{place} is missing; fill it in, or drop such paths with \
                 `ReadOptions::drop_missing`"
            ),
            Some(value) => input!(
                "{place} is {value:e}; values must be finite and at most {MAX_SIZE:e} in size, \
                 so mend it"
            ),
            None => input!(
                "{place} is {0}, which is not a number; mend it, say `ReadOptions::missing` = \
                 {0} if it stands for a missing value, or check `ReadOptions::decimal_comma` and \
                 `ReadOptions::columns`",
                quote(&table.columns[column].text(row))
            ),
        }
    }
}
