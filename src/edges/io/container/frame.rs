//! Polars data frames, as tables.

use chrono::{DateTime, Offset, TimeZone};
use polars::prelude::{
    Column as FrameColumn, DataFrame, DataType, PolarsError, PolarsResult, TimeUnit,
};

use crate::base::error::{Error, Result, input, require};
use crate::base::time::{Calendar, DAY, SECOND, Time};
use crate::edges::io::cell::{Scanner, clock};
use crate::edges::io::limits::{MAX_TEXT_BYTES, check_bytes};
use crate::edges::io::table::{Cells, Column, Table, Texts};

/// Larger whole numbers would lose digits as floats, and are kept as text.
const MAX_EXACT: u64 = 1 << 53;

/// Times further from 1970 are past the year 9999.
const MAX_MICROSECONDS: u64 = 1 << 58;

pub fn unreadable(error: PolarsError) -> Error {
    let reason = error.to_string();
    let first_line = reason.lines().next().unwrap_or_default();
    input!("the table cannot be read ({first_line}); export it again")
}

pub fn table(frame: &DataFrame) -> Result<Table> {
    table_of(
        frame.columns().iter().map(column).collect::<Result<_>>()?,
        frame.height(),
    )
}

pub fn table_of(columns: Vec<Column>, rows: usize) -> Result<Table> {
    require!(
        rows > 0 && !columns.is_empty(),
        "the table is empty; give a table of paths"
    );
    Ok(Table::new(columns, rows))
}

pub fn column(column: &FrameColumn) -> Result<Column> {
    let unusual = |_| Cells::Unreadable(format!("values of type {}", column.dtype()));
    let cells = match column.dtype() {
        DataType::String | DataType::Categorical(..) | DataType::Enum(..) | DataType::Boolean => {
            strings(column)?
        }
        _ => typed_cells(column).unwrap_or_else(unusual),
    };
    Ok(Column::new(column.name(), cells))
}

/// One long string may stand in many rows, so their size is checked before they are copied.
fn strings(column: &FrameColumn) -> Result<Cells> {
    let strings = column.cast(&DataType::String).map_err(unreadable)?;
    let strings = strings.str().map_err(unreadable)?;
    let texts = || strings.iter().map(Option::unwrap_or_default);
    check_bytes(texts().map(|text| text.len() as u64).sum(), MAX_TEXT_BYTES)?;
    Ok(Cells::Text(texts().collect()))
}

fn typed_cells(column: &FrameColumn) -> PolarsResult<Cells> {
    match column.dtype() {
        DataType::Date => times(column, |days| days.checked_mul(DAY), None),
        DataType::Datetime(unit, zone) => {
            let microseconds = |ticks: i64| match unit {
                TimeUnit::Milliseconds => ticks.checked_mul(1000),
                TimeUnit::Microseconds => Some(ticks),
                TimeUnit::Nanoseconds => Some(ticks.div_euclid(1000)),
            };
            times(
                column,
                microseconds,
                zone.as_ref().map(|zone| zone.as_str()),
            )
        }
        DataType::Time => texts_of_whole(column, |nanoseconds| Some(time_of_day(nanoseconds))),
        DataType::Int64
            if column
                .i64()?
                .iter()
                .flatten()
                .any(|v| v.unsigned_abs() > MAX_EXACT) =>
        {
            texts_of_whole(column, |number| Some(number.to_string()))
        }
        DataType::UInt64
            if column
                .u64()?
                .iter()
                .flatten()
                .any(|number| number > MAX_EXACT) =>
        {
            let text = |number: Option<u64>| number.map(|own| own.to_string()).unwrap_or_default();
            Ok(Cells::Text(column.u64()?.iter().map(text).collect()))
        }
        DataType::Duration(_) => floats(&column.to_physical_repr()),
        DataType::Null => Ok(Cells::Numbers(vec![f64::NAN; column.len()])),
        kind if kind.is_primitive_numeric() || kind.is_decimal() => floats(column),
        kind => Ok(Cells::Unreadable(format!("values of type {kind}"))),
    }
}

fn floats(column: &FrameColumn) -> PolarsResult<Cells> {
    let numbers = column.cast(&DataType::Float64)?;
    let numbers = numbers.f64()?.iter().map(|value| value.unwrap_or(f64::NAN));
    Ok(Cells::Numbers(numbers.collect()))
}

/// The text of each value that is stored as a whole number. Null is empty.
fn texts_of_whole(
    column: &FrameColumn,
    text: impl Fn(i64) -> Option<String>,
) -> PolarsResult<Cells> {
    let numbers = column.to_physical_repr().cast(&DataType::Int64)?;
    let texts = numbers
        .i64()?
        .iter()
        .map(|number| number.and_then(&text).unwrap_or_default());
    Ok(Cells::Text(texts.collect::<Texts>()))
}

fn time_of_day(nanoseconds: i64) -> String {
    let time = Time {
        calendar: Calendar::Standard,
        local: (nanoseconds / 1000).rem_euclid(DAY),
        offset: None,
    };
    let text = time.to_string();
    text.split_once(' ')
        .map_or(String::new(), |(_, clock)| clock.to_owned())
}

/// Times as the clocks of their zone show them.
fn times(
    column: &FrameColumn,
    microseconds: impl Fn(i64) -> Option<i64>,
    zone: Option<&str>,
) -> PolarsResult<Cells> {
    let zone = zone.map(Zone::named);
    texts_of_whole(column, |ticks| {
        let instant = microseconds(ticks).filter(|time| time.unsigned_abs() < MAX_MICROSECONDS)?;
        let offset = zone.as_ref().map(|zone| zone.offset_at(instant));
        let time = Time {
            calendar: Calendar::Standard,
            local: instant + SECOND * i64::from(offset.unwrap_or(0)),
            offset,
        };
        Some(time.brief())
    })
}

enum Zone {
    /// Such as `Europe/Berlin`.
    Place(chrono_tz::Tz),
    /// In seconds. A zone that is not known counts as UTC.
    Fixed(i32),
}

impl Zone {
    fn named(name: &str) -> Self {
        let fixed = || Self::Fixed(clock::offset(&mut Scanner(name)).unwrap_or(0));
        name.parse().map_or_else(|_| fixed(), Self::Place)
    }

    fn offset_at(&self, instant: i64) -> i32 {
        match self {
            Self::Fixed(offset) => *offset,
            Self::Place(place) => {
                let utc = DateTime::from_timestamp_micros(instant).unwrap_or_default();
                let offset = place.offset_from_utc_datetime(&utc.naive_utc());
                // Before standard time, offsets had seconds, which a time's text has no room for.
                offset.fix().local_minus_utc() / 60 * 60
            }
        }
    }
}
