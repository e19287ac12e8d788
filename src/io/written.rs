//! The columns of a table that is to be written, as delimited text and as Arrow's arrays.

use polars_arrow::array::{Array, PrimitiveArray, Utf8Array};
use polars_arrow::datatypes::{ArrowDataType, TimeUnit};

use crate::support::parallel;
use crate::support::store::guarded_field;

/// Lines that one thread writes at a time.
const LINES_TOGETHER: usize = 4096;

pub struct Column {
    pub name: String,
    cells: Cells,
}

/// `None` is an empty cell.
enum Cells {
    Numbers(Vec<Option<f64>>),
    /// With the type that they stand for: themselves, days since 1970, or microseconds.
    Whole(Vec<Option<i64>>, ArrowDataType),
    Texts(Vec<String>),
}

impl Column {
    fn new(name: &str, cells: Cells) -> Self {
        Self {
            name: name.to_owned(),
            cells,
        }
    }

    pub fn numbers(name: &str, cells: impl Iterator<Item: Into<Option<f64>>>) -> Self {
        Self::new(name, Cells::Numbers(cells.map(Into::into).collect()))
    }

    pub fn whole(name: &str, cells: impl Iterator<Item: Into<Option<i64>>>) -> Self {
        let cells = cells.map(Into::into).collect();
        Self::new(name, Cells::Whole(cells, ArrowDataType::Int64))
    }

    pub fn texts(name: &str, cells: impl Iterator<Item: Into<String>>) -> Self {
        Self::new(name, Cells::Texts(cells.map(Into::into).collect()))
    }

    /// Days since 1970, for a typed table.
    pub fn dates(name: &str, days: impl Iterator<Item = i64>) -> Self {
        let cells = days.map(Some).collect();
        Self::new(name, Cells::Whole(cells, ArrowDataType::Date32))
    }

    /// Microseconds since 1970, for a typed table.
    pub fn times(name: &str, microseconds: impl Iterator<Item = i64>) -> Self {
        let kind = ArrowDataType::Timestamp(TimeUnit::Microsecond, None);
        Self::new(name, Cells::Whole(microseconds.map(Some).collect(), kind))
    }

    pub fn rows(&self) -> usize {
        match &self.cells {
            Cells::Numbers(cells) => cells.len(),
            Cells::Whole(cells, _) => cells.len(),
            Cells::Texts(cells) => cells.len(),
        }
    }

    pub fn array(&self) -> Box<dyn Array> {
        match &self.cells {
            Cells::Numbers(cells) => PrimitiveArray::from(cells).boxed(),
            Cells::Whole(cells, ArrowDataType::Date32) => {
                let days = cells.iter().map(|day| day.map(|day| day as i32));
                let days = PrimitiveArray::from(Vec::from_iter(days));
                days.to(ArrowDataType::Date32).boxed()
            }
            Cells::Whole(cells, kind) => PrimitiveArray::from(cells).to(kind.clone()).boxed(),
            Cells::Texts(cells) => Utf8Array::<i64>::from_slice(cells).boxed(),
        }
    }

    /// A number is written with the fewest digits that give it back exactly.
    fn write_cell(&self, row: usize, separator: char, line: &mut String) {
        match &self.cells {
            Cells::Numbers(cells) => {
                if let Some(number) = cells[row] {
                    line.push_str(zmij::Buffer::new().format(number));
                }
            }
            Cells::Whole(cells, _) => {
                if let Some(number) = cells[row] {
                    line.push_str(itoa::Buffer::new().format(number));
                }
            }
            Cells::Texts(cells) => line.push_str(&field(&cells[row], separator)),
        }
    }
}

/// The line of the columns' names.
pub fn header(columns: &[Column], separator: char) -> String {
    let names = columns.iter().map(|column| field(&column.name, separator));
    Vec::from_iter(names).join(&separator.to_string()) + "\n"
}

/// The lines of all rows, in several parts.
pub fn lines(columns: &[Column], separator: char) -> Vec<String> {
    let rows = columns.first().map_or(0, Column::rows);
    let part = |start: usize| {
        let mut text = String::new();
        for row in start..rows.min(start + LINES_TOGETHER) {
            for column in columns {
                column.write_cell(row, separator, &mut text);
                text.push(separator);
            }
            text.pop();
            text.push('\n');
        }
        text
    };
    parallel::map((0..rows).step_by(LINES_TOGETHER), part)
}

/// A reader may take a semicolon for the separator, and `#` for the start of a comment.
fn field(text: &str, separator: char) -> String {
    guarded_field(text, &[separator, ';', '#'])
}
