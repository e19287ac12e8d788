//! Polars data frames, as tables.

use polars::prelude::{Column as FrameColumn, CompatLevel, DataFrame, PolarsError};

use super::arrow;
use crate::io::table::{Column, Table};
use crate::support::error::{Error, Result, input, require};

pub fn unreadable(error: PolarsError) -> Error {
    let reason = error.to_string();
    let first_line = reason.lines().next().unwrap_or_default();
    input!("the table cannot be read ({first_line}); export it again")
}

pub fn table(frame: &DataFrame) -> Result<Table> {
    let columns: Result<Vec<Column>> = frame.columns().iter().map(column).collect();
    table_of(columns?, frame.height())
}

pub fn table_of(columns: Vec<Column>, rows: usize) -> Result<Table> {
    require!(
        rows > 0 && !columns.is_empty(),
        "the table is empty; give a table of paths"
    );
    Ok(Table::new(columns, rows))
}

fn column(column: &FrameColumn) -> Result<Column> {
    let array = column.clone().rechunk_to_arrow(CompatLevel::newest());
    let cells = arrow::cells(array.dtype(), std::slice::from_ref(&array))?;
    Ok(Column::new(column.name(), cells))
}
