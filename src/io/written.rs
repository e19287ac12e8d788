//! The columns of a table that is to be written, as delimited text and as Arrow's arrays.

use polars_arrow::array::{Array, Float64Array, Int32Array, Int64Array, Utf8Array};
use polars_arrow::datatypes::{ArrowDataType, TimeUnit};

use crate::support::parallel;
use crate::support::store::guarded_field;

/// Lines that one thread writes at a time.
const LINES_TOGETHER: usize = 4096;

pub struct Column {
    pub name: String,
    /// Null is an empty cell.
    pub array: Box<dyn Array>,
}

impl Column {
    fn new(name: &str, array: impl Array) -> Self {
        Self {
            name: name.to_owned(),
            array: Box::new(array),
        }
    }

    pub fn numbers(name: &str, cells: impl Iterator<Item: Into<Option<f64>>>) -> Self {
        Self::new(name, Float64Array::from_iter(cells.map(Into::into)))
    }

    pub fn whole(name: &str, cells: impl Iterator<Item: Into<Option<i64>>>) -> Self {
        Self::new(name, Int64Array::from_iter(cells.map(Into::into)))
    }

    pub fn texts(name: &str, cells: impl Iterator<Item: AsRef<str>>) -> Self {
        Self::new(name, Utf8Array::<i64>::from_iter_values(cells))
    }

    /// Days since 1970, for a typed table.
    pub fn dates(name: &str, days: impl Iterator<Item = i64>) -> Self {
        let days = Int32Array::from_values(days.map(|day| day as i32));
        Self::new(name, days.to(ArrowDataType::Date32))
    }

    /// Microseconds since 1970, for a typed table.
    pub fn times(name: &str, microseconds: impl Iterator<Item = i64>) -> Self {
        let kind = ArrowDataType::Timestamp(TimeUnit::Microsecond, None);
        Self::new(name, Int64Array::from_values(microseconds).to(kind))
    }

    /// A number is written with the fewest digits that give it back exactly.
    fn write_cell(&self, row: usize, separator: char, line: &mut String) {
        if self.array.is_null(row) {
            return;
        }
        let cells = self.array.as_any();
        if let Some(numbers) = cells.downcast_ref::<Float64Array>() {
            line.push_str(zmij::Buffer::new().format(numbers.value(row)));
        } else if let Some(numbers) = cells.downcast_ref::<Int64Array>() {
            line.push_str(itoa::Buffer::new().format(numbers.value(row)));
        } else if let Some(texts) = cells.downcast_ref::<Utf8Array<i64>>() {
            line.push_str(&field(texts.value(row), separator));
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
    let rows = columns[0].array.len();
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
