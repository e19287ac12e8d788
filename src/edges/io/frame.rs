//! Polars data frames and Parquet files, as grids.

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};

use polars::prelude::{
    DataFrame, DataType, ParquetReader, PolarsError, PolarsResult, SerReader, TimeUnit,
};

use super::cells::{Cells, Column, Grid, Texts};
use super::text::MAX_COLUMNS;
use crate::base::error::{Error, Result, input, require};
use crate::base::paths::Paths;

pub(super) fn unreadable(error: PolarsError) -> Error {
    input!(
        "the table cannot be read ({}); export it again",
        error.to_string().lines().next().unwrap_or_default()
    )
}

pub(super) fn read_parquet(file: File) -> Result<Grid> {
    // Polars panics on some damaged files, and on types that it was built without.
    let read = AssertUnwindSafe(|| {
        let mut reader = ParquetReader::new(file);
        let (rows, columns) = (
            reader.num_rows().map_err(unreadable)?,
            reader.schema().map_err(unreadable)?.len(),
        );
        if columns > MAX_COLUMNS || rows.saturating_mul(columns) > Paths::MAX_VALUES {
            return Err(Error::TooLarge(format!(
                "{rows} rows of {columns} columns is past the limit of {MAX_COLUMNS} columns and {} cells; use fewer",
                Paths::MAX_VALUES
            )));
        }
        grid(&reader.finish().map_err(unreadable)?)
    });
    catch_unwind(read).unwrap_or_else(|_| {
        Err(input!("this Parquet file is damaged, or has a column of an unusual type; export it again with plain columns"))
    })
}

fn cells(column: &polars::prelude::Column) -> PolarsResult<Cells> {
    let mut texts = Texts::default();
    let per_second = match column.dtype() {
        DataType::Date => 1.0 / super::dates::DAY,
        DataType::Datetime(TimeUnit::Milliseconds, _) => 1e3,
        DataType::Datetime(TimeUnit::Microseconds, _) => 1e6,
        DataType::Datetime(TimeUnit::Nanoseconds, _) => 1e9,
        kind if kind.is_primitive_numeric() || kind.is_decimal() || kind.is_temporal() => {
            let numbers = if kind.is_temporal() {
                column.to_physical_repr()
            } else {
                column.clone()
            }
            .cast(&DataType::Float64)?;
            return Ok(Cells::Numbers(
                numbers
                    .f64()?
                    .iter()
                    .map(|value| value.unwrap_or(f64::NAN))
                    .collect(),
            ));
        }
        _ => {
            match column.cast(&DataType::String) {
                Ok(strings) => strings
                    .str()?
                    .iter()
                    .for_each(|text| texts.push(text.unwrap_or(""))),
                Err(_) => (0..column.len()).for_each(|_| texts.push("(nested)")),
            }
            return Ok(Cells::Text(texts));
        }
    };
    for ticks in column
        .to_physical_repr()
        .cast(&DataType::Float64)?
        .f64()?
        .iter()
    {
        let instant = ticks.and_then(|ticks| {
            chrono::DateTime::from_timestamp_micros((ticks / per_second * 1e6).round() as i64)
        });
        texts.push(&instant.map_or_else(String::new, |instant| instant.naive_utc().to_string()));
    }
    Ok(Cells::Text(texts))
}

pub(super) fn grid(frame: &DataFrame) -> Result<Grid> {
    require!(
        frame.height() > 0 && frame.width() > 0,
        "the table is empty; give a table of paths"
    );
    let column = |column: &polars::prelude::Column| {
        Ok(Column {
            name: column.name().trim().to_owned(),
            cells: cells(column).map_err(unreadable)?,
        })
    };
    let columns = frame.columns().iter().map(column).collect::<Result<_>>()?;
    Ok(Grid {
        columns,
        rows: (0..frame.height()).collect(),
        lines: None,
        has_header: true,
        decimal_comma: false,
        points_are_decimal: true,
        notes: Vec::new(),
    })
}
