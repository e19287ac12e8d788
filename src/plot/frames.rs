//! Polars frames as the tables and series of a report.

use itertools::Itertools;
use polars::prelude::{AnyValue, Column, DataFrame};

use super::series::Series;
use super::table::Table;
use crate::support::error::{Result, input, require};
use crate::support::stats::show;

/// Every row of the frame. Numbers get about five digits, and a missing value an empty cell.
impl From<&DataFrame> for Table {
    fn from(frame: &DataFrame) -> Self {
        let mut table = Self::new(frame.get_column_names());
        for row in 0..frame.height() {
            table.push(frame.columns().iter().map(|column| cell(column, row)));
        }
        table
    }
}

impl Series {
    /// The columns `x` and `y` of a frame, as one series for each value of the columns `by`, which
    /// is its label. Without such columns there is one series. `mark` is [`Series::line`],
    /// [`Series::points`] or one of their kin. A row with a missing number is left out.
    ///
    /// ```
    /// use bicausal::io::polars::df;
    /// use bicausal::plot::{Panel, Series};
    /// let runs = df!(
    ///     "way" => ["plain", "plain", "stabilised", "stabilised"],
    ///     "β" => [50, 500, 50, 500],
    ///     "price" => [5.1, 8.2, 7.8, 8.7],
    /// )?;
    /// let lines = Series::from_frame(&runs, ["β", "price"], &["way"], Series::line)?;
    /// assert_eq!(lines.len(), 2);
    /// let figure = Panel::new("", "β", "price").with_all(lines).figure();
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_frame(
        frame: &DataFrame,
        [x, y]: [&str; 2],
        by: &[&str],
        mark: impl Fn(&str, Vec<(f64, f64)>) -> Self,
    ) -> Result<Vec<Self>> {
        let points = numbers(frame, x)?.into_iter().zip(numbers(frame, y)?);
        let keys = by.iter().map(|name| column(frame, name));
        let keys: Vec<&Column> = keys.collect::<Result<_>>()?;

        let label = |row: usize| keys.iter().map(|key| label_in(key, row)).join(", ");
        let labels = Vec::from_iter((0..frame.height()).map(label));
        let groups = labels.iter().zip(points).into_group_map();
        let series = |label: &String| mark(label, groups[&label].clone());
        Ok(labels.iter().unique().map(series).collect())
    }
}

fn column<'a>(frame: &'a DataFrame, name: &str) -> Result<&'a Column> {
    frame.column(name).map_err(|_| {
        let names = Vec::from_iter(frame.columns().iter().map(|own| own.name().as_str()));
        input!("the frame has no column {name:?}; choose one of {names:?}")
    })
}

/// A missing number is NaN, which a series leaves out.
fn numbers(frame: &DataFrame, name: &str) -> Result<Vec<f64>> {
    let column = column(frame, name)?;
    require!(
        column.dtype().is_primitive_numeric(),
        "the column {name:?} holds values of the type {}; choose one of numbers, or cast it",
        column.dtype()
    );
    let number = |row: usize| value(column, row).extract().unwrap_or(f64::NAN);
    Ok((0..column.len()).map(number).collect())
}

fn value(column: &Column, row: usize) -> AnyValue<'_> {
    column.get(row).unwrap_or(AnyValue::Null)
}

fn cell(column: &Column, row: usize) -> String {
    match value(column, row) {
        AnyValue::Null => String::new(),
        AnyValue::Float32(number) => show(number.into()),
        AnyValue::Float64(number) => show(number),
        other => other.str_value().into_owned(),
    }
}

/// Numbers keep all their digits here, so that two groups never merge.
fn label_in(column: &Column, row: usize) -> String {
    match value(column, row) {
        AnyValue::Float32(number) => number.to_string(),
        AnyValue::Float64(number) => number.to_string(),
        _ => cell(column, row),
    }
}
