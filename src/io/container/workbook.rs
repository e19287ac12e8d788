//! Workbooks: `.xlsx`, `.xlsb`, `.xls` and `.ods`. A sheet's rows go the way of a text file's.

use std::collections::HashMap;
use std::fmt::Display;
use std::io::Cursor;

use calamine::{
    Data, ExcelDateTime, Ods, Reader, Sheet, SheetVisible, Sheets, Xls, XlsOptions, Xlsb, Xlsx,
};
use itertools::Itertools;

use super::packed::Archive;
use super::sheet::{self, Candidate};
use crate::io::cell::Kind;
use crate::io::job::Job;
use crate::io::limits::{MAX_COLUMNS, MAX_TEXT_BYTES, check_bytes};
use crate::io::table::{self, Record, Records, Table, Texts};
use crate::support::error::{Error, Result, input};

/// The most cells in a sheet's rectangle, empty ones included. Each takes up to 64 bytes.
const MAX_CELLS: usize = 1 << 24;

/// A longer text in a merged cell is a note, and is not repeated for each row.
const MAX_LABEL_BYTES: usize = 256;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

// The member that marks a zip archive as each kind of workbook.
const XLSX_MARK: &str = "xl/workbook.xml";
const XLSB_MARK: &str = "xl/workbook.bin";
const ODS_MARK: &str = "content.xml";

pub fn is_workbook(archive: &Archive<'_>) -> bool {
    archive.has(XLSX_MARK) || archive.has(XLSB_MARK) || archive.has(ODS_MARK)
}

fn damaged(error: impl Display) -> Error {
    input!("this workbook cannot be read ({error}); save it again, or export it as CSV")
}

fn check_extent(rows: usize, columns: usize) -> Result<()> {
    if columns <= MAX_COLUMNS && rows.saturating_mul(columns) <= MAX_CELLS {
        return Ok(());
    }
    Err(Error::TooLarge(format!(
        "a sheet of {rows} rows and {columns} columns is past the limit of {MAX_COLUMNS} columns \
         and {MAX_CELLS} cells; export it as CSV"
    )))
}

pub fn read_xls(bytes: &[u8], job: &mut Job) -> Result<Table> {
    let mut settings = XlsOptions::default();
    settings.max_cells = MAX_CELLS;
    let workbook = Xls::new_with_options(Cursor::new(bytes), settings).map_err(damaged)?;
    read(Sheets::Xls(workbook), job)
}

pub fn read_zipped(mut archive: Archive<'_>, bytes: &[u8], job: &mut Job) -> Result<Table> {
    let cursor = Cursor::new(bytes);
    let workbook = if archive.has(XLSX_MARK) {
        Sheets::Xlsx(Xlsx::new(cursor).map_err(damaged)?)
    } else if archive.has(XLSB_MARK) {
        Sheets::Xlsb(Xlsb::new(cursor).map_err(damaged)?)
    } else {
        let content = archive.read(ODS_MARK, MAX_TEXT_BYTES)?;
        check_ods_extent(&String::from_utf8_lossy(&content))?;
        Sheets::Ods(Ods::new(cursor).map_err(damaged)?)
    };
    read(workbook, job)
}

/// An `.ods` file can say in a few bytes that a row or a cell repeats a million times, and calamine
/// would fill the whole rectangle. So its size is worked out first.
fn check_ods_extent(content: &str) -> Result<()> {
    let mut rows = 0;
    let mut columns = 0;
    for sheet in content.split("<table:table ").skip(1) {
        let sheet_rows = sheet.split("<table:table-row").skip(1);
        let widths = sheet_rows.clone().map(|row| {
            let cells = row.split("table-cell").skip(1);
            filled_extent(cells, "number-columns-repeated=")
        });
        columns = widths.fold(columns, usize::max);
        rows = filled_extent(sheet_rows, "number-rows-repeated=").saturating_add(rows);
    }
    check_extent(rows, columns)
}

/// How many rows or cells there are up to the last with a value. Each piece starts inside a tag.
fn filled_extent<'a>(pieces: impl Iterator<Item = &'a str>, repeats: &str) -> usize {
    let mut position = 0_usize;
    let mut extent = 0;
    for piece in pieces {
        let tag = piece.split('>').next().unwrap_or_default();
        let after_name = tag.split_once(repeats).map_or("", |(_, rest)| rest);
        let written = after_name.split(['"', '\'']).nth(1);
        let count = written.map_or(1, |count| count.parse().unwrap_or(usize::MAX));
        position = position.saturating_add(count);
        if piece.contains("value") || piece.contains("formula") {
            extent = position;
        }
    }
    extent
}

fn read(mut workbook: Workbook<'_>, job: &mut Job) -> Result<Table> {
    let names = workbook.sheet_names();
    let chosen = match (job.sheet.take(), names.len()) {
        (Some(wanted), _) => sheet::named(&names, &wanted, job)?,
        (None, 1) => 0,
        (None, _) => {
            let sheets = workbook.sheets_metadata().to_vec();
            let candidate = |Sheet { name, visible, .. }| Candidate {
                size: Cells::read(&mut workbook, &name).map_or(0, |cells| cells.count_values()),
                is_aside: visible != SheetVisible::Visible,
                name,
            };
            sheet::likeliest(&Vec::from_iter(sheets.into_iter().map(candidate)), job)?
        }
    };
    let cells = Cells::read(&mut workbook, &names[chosen])?;
    let mut rows = cells.rows()?;
    // Finding the merged cells takes a second pass through the sheet.
    if cells.has_indented_row() {
        rows.merged = merged_cells(&mut workbook, &names[chosen])?;
    }
    table::build(&mut rows, job)
}

/// The last row of each merged cell, by its place.
fn merged_cells(workbook: &mut Workbook<'_>, name: &str) -> Result<HashMap<(u32, u32), u32>> {
    let areas = match workbook {
        Sheets::Xlsx(book) => book.merge_cells_by_sheet_name(name).map_err(damaged)?,
        Sheets::Xlsb(book) => book.merge_cells_by_sheet_name(name).map_err(damaged)?,
        Sheets::Xls(book) => book.merge_cells_by_sheet_name(name).map_err(damaged)?,
        Sheets::Ods(_) => Vec::new(),
    };
    Ok(areas.iter().map(|area| (area.start, area.end.0)).collect())
}

/// A sheet's cells that are not empty, row by row.
#[derive(Default)]
struct Cells {
    /// The row and the column of each.
    places: Vec<(u32, u32)>,
    texts: Texts,
}

impl Cells {
    fn read(workbook: &mut Workbook<'_>, name: &str) -> Result<Self> {
        let mut cells = Self::default();
        match workbook {
            Sheets::Xlsx(book) => {
                let mut reader = book.worksheet_cells_reader(name).map_err(damaged)?;
                while let Some(cell) = reader.next_cell().map_err(damaged)? {
                    cells.push(cell.get_position(), &cell.get_value().clone().into())?;
                }
            }
            Sheets::Xlsb(book) => {
                let mut reader = book.worksheet_cells_reader(name).map_err(damaged)?;
                while let Some(cell) = reader.next_cell().map_err(damaged)? {
                    cells.push(cell.get_position(), &cell.get_value().clone().into())?;
                }
            }
            _ => {
                let range = workbook.worksheet_range(name).map_err(damaged)?;
                let (top, left) = range.start().unwrap_or_default();
                for (row, column, value) in range.used_cells() {
                    cells.push((top + row as u32, left + column as u32), value)?;
                }
            }
        }
        Ok(cells)
    }

    fn push(&mut self, place: (u32, u32), value: &Data) -> Result<()> {
        let text = text_of(value);
        if text.trim().is_empty() {
            return Ok(());
        }
        if self.places.last().is_some_and(|last| *last >= place) {
            return Err(damaged("its cells are out of order"));
        }
        self.places.push(place);
        self.texts.push_cleaned(&text);
        check_bytes(self.texts.bytes() as u64, MAX_TEXT_BYTES)
    }

    fn count_values(&self) -> u64 {
        let values = self.texts.iter().filter(|text| Kind::of(text).is_value());
        values.count() as u64
    }

    /// Whether a row starts further right than the one above, as it does below a merged label.
    fn has_indented_row(&self) -> bool {
        let rows = self.places.chunk_by(|a, b| a.0 == b.0);
        !rows
            .filter(|row| row.len() > 1)
            .is_sorted_by(|above, below| above[0].1 >= below[0].1)
    }

    fn rows(&self) -> Result<Rows<'_>> {
        let columns = self.places.iter().map(|&(_, column)| column);
        let (left, right) = columns.minmax().into_option().unwrap_or_default();
        let rows = self.places.chunk_by(|a, b| a.0 == b.0).count();
        check_extent(rows, (right - left) as usize + 1)?;
        Ok(Rows {
            cells: self,
            next: 0,
            columns: left..=right,
            merged: HashMap::new(),
            labels: HashMap::new(),
        })
    }
}

/// The rows of a sheet that are not empty, all of one width.
struct Rows<'a> {
    cells: &'a Cells,
    next: usize,
    columns: std::ops::RangeInclusive<u32>,
    merged: HashMap<(u32, u32), u32>,
    /// By column, the text of a merged cell that stands for every row up to its last.
    labels: HashMap<u32, (&'a str, u32)>,
}

impl Records for Rows<'_> {
    fn next_into(&mut self, record: &mut Record) -> Result<bool> {
        let Some(&(row, _)) = self.cells.places.get(self.next) else {
            return Ok(false);
        };
        record.start(row.saturating_add(1));
        if let Some(&(above, _)) = self.cells.places[..self.next].last() {
            record.empty_rows_before = row.saturating_sub(above).saturating_sub(1) as usize;
        }
        let mut texts = self.cells.texts.from(self.next);
        for column in self.columns.clone() {
            if self.cells.places.get(self.next) == Some(&(row, column)) {
                let text = texts.next().unwrap_or_default();
                record.push(text);
                self.next += 1;
                if let Some(&last) = self.merged.get(&(row, column))
                    && text.len() <= MAX_LABEL_BYTES
                {
                    self.labels.insert(column, (text, last));
                }
            } else {
                let label = self.labels.get(&column).filter(|(_, last)| row <= *last);
                record.push(label.map_or("", |(text, _)| text));
            }
        }
        // A merged cell of the header names its column only once.
        if !self.labels.is_empty() && !record.kinds().any(Kind::is_value) {
            self.labels.clear();
        }
        Ok(true)
    }
}

fn text_of(value: &Data) -> String {
    match value {
        Data::DateTime(time) => text_of_time(time),
        // A number's point must not be taken for the thousands of text such as `1.234,5`.
        Data::Float(number) if has_three_decimals(*number) => format!("{number}0"),
        Data::DurationIso(text) => text_of_duration(text),
        other => other.to_string(),
    }
}

fn has_three_decimals(number: f64) -> bool {
    let text = number.to_string();
    text.split_once('.')
        .is_some_and(|(_, decimals)| decimals.len() == 3)
}

/// A time is rounded to the second, since a spreadsheet holds it as a fraction of a day.
fn text_of_time(time: &ExcelDateTime) -> String {
    const SECONDS_A_DAY: f64 = 86_400.0;
    let seconds = (time.as_f64() * SECONDS_A_DAY).round() as i64;
    let clock = |seconds: i64| {
        let hours = seconds / 3600;
        format!("{hours:02}:{:02}:{:02}", seconds / 60 % 60, seconds % 60)
    };
    if time.is_duration() || time.as_f64() <= 1.0 {
        return clock(seconds);
    }
    let (year, month, day, hour, ..) = time.to_ymd_hms_milli();
    match seconds % SECONDS_A_DAY as i64 {
        0 if hour == 0 => format!("{year:04}-{month:02}-{day:02}"),
        0 => format!("{year:04}-{month:02}-{day:02} 24:00:00"),
        of_day => format!("{year:04}-{month:02}-{day:02} {}", clock(of_day)),
    }
}

/// `PT13H30M00S` as `13:30:00`.
fn text_of_duration(text: &str) -> String {
    let digits = text.trim_start_matches("PT").trim_end_matches('S');
    digits.replace(['H', 'M'], ":")
}
