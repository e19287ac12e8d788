//! Arrow's typed arrays, which Parquet files and data frames both hold, as a table's cells.

use chrono::{DateTime, Offset, TimeZone};
use chrono_tz::Tz;
use polars::polars_utils::float16::pf16;
use polars_arrow::array::{
    Array, BooleanArray, DictionaryArray, DictionaryKey, PrimitiveArray, Utf8Array, Utf8ViewArray,
};
use polars_arrow::datatypes::{ArrowDataType as Type, TimeUnit};
use polars_arrow::match_integer_type;
use polars_arrow::types::{NativeType, i256};

use crate::io::cell::date::standard_time;
use crate::io::cell::{Scanner, clock};
use crate::io::limits::{MAX_TEXT_BYTES, check_bytes};
use crate::io::table::Cells;
use crate::support::error::Result;
use crate::support::time::{DAY, SECOND};

/// Larger whole numbers would lose digits as floats, and are kept as text.
const MAX_EXACT: u128 = 1 << 53;

/// Times further from 1970 are past the year 9999.
const MAX_MICROSECONDS: u64 = 1 << 58;

/// One column's arrays, in order.
type Chunks<'a> = &'a [Box<dyn Array>];

/// The cells of a column of this type.
pub fn cells(kind: &Type, chunks: Chunks<'_>) -> Result<Cells> {
    let kind = kind.to_storage();
    let found = match kind {
        Type::Utf8View | Type::LargeUtf8 | Type::Dictionary(..) | Type::Boolean => strings(chunks)?,
        _ => typed_cells(kind, chunks),
    };
    let unusual = || format!("values of type {}", name_of(kind));
    Ok(found.unwrap_or_else(|| Cells::Unreadable(unusual())))
}

/// Such as `binary` or `struct`.
fn name_of(kind: &Type) -> String {
    let described = format!("{kind:?}").to_lowercase();
    let name = described.split('(').next().unwrap_or_default();
    name.replace("large", "").replace("view", "")
}

/// One long string may stand in many rows, so their size is checked before they are copied.
fn strings(chunks: Chunks<'_>) -> Result<Option<Cells>> {
    let each = chunks.iter().map(|chunk| texts_of(&**chunk));
    let Some(texts) = each.collect::<Option<Vec<_>>>() else {
        return Ok(None);
    };
    let texts = || texts.iter().flatten().copied();
    check_bytes(texts().map(|text| text.len() as u64).sum(), MAX_TEXT_BYTES)?;
    Ok(Some(Cells::Text(texts().collect())))
}

/// Null is empty.
fn texts_of(array: &dyn Array) -> Option<Vec<&str>> {
    let text = Option::unwrap_or_default;
    let truth = |value: Option<bool>| value.map_or("", |own| if own { "true" } else { "false" });
    Some(match array.dtype().to_storage() {
        Type::Utf8View => as_array::<Utf8ViewArray>(array)?.iter().map(text).collect(),
        Type::LargeUtf8 => Vec::from_iter(as_array::<Utf8Array<i64>>(array)?.iter().map(text)),
        Type::Boolean => as_array::<BooleanArray>(array)?.iter().map(truth).collect(),
        Type::Dictionary(key, ..) => match_integer_type!(key, |$Key| categories::<$Key>(array)?),
        _ => return None,
    })
}

fn categories<Key: DictionaryKey>(array: &dyn Array) -> Option<Vec<&str>> {
    let dictionary: &DictionaryArray<Key> = as_array(array)?;
    let names = texts_of(&**dictionary.values())?;
    let name = |key: Option<usize>| key.map_or(Some(""), |key| names.get(key).copied());
    dictionary.keys_iter().map(name).collect()
}

fn as_array<Typed: Array + 'static>(array: &dyn Array) -> Option<&Typed> {
    array.as_any().downcast_ref()
}

/// Each value of a column that is stored as `T`, with `None` for null.
fn values<T: NativeType>(chunks: Chunks<'_>) -> Option<impl Iterator<Item = Option<T>>> {
    let typed = chunks
        .iter()
        .map(|chunk| as_array::<PrimitiveArray<T>>(&**chunk));
    let arrays: Vec<&PrimitiveArray<T>> = typed.collect::<Option<_>>()?;
    Some(arrays.into_iter().flatten().map(Option::<&T>::copied))
}

fn typed_cells(kind: &Type, chunks: Chunks<'_>) -> Option<Cells> {
    match kind {
        Type::Float64 => floats::<f64>(chunks, f64::from),
        Type::Float32 => floats::<f32>(chunks, f64::from),
        Type::Float16 => floats::<pf16>(chunks, |half| half.0.to_f64()),
        Type::Int8 => floats::<i8>(chunks, f64::from),
        Type::Int16 => floats::<i16>(chunks, f64::from),
        Type::Int32 => floats::<i32>(chunks, f64::from),
        Type::UInt8 => floats::<u8>(chunks, f64::from),
        Type::UInt16 => floats::<u16>(chunks, f64::from),
        Type::UInt32 => floats::<u32>(chunks, f64::from),
        Type::Int64 => long_numbers::<i64>(chunks),
        Type::UInt64 => long_numbers::<u64>(chunks),
        Type::Int128 => long_numbers::<i128>(chunks),
        Type::Decimal(_, scale) => floats::<i128>(chunks, |digits| decimal(digits, *scale)),
        Type::Decimal256(_, scale) => floats::<i256>(chunks, |digits| decimal(digits, *scale)),
        // Polars has no unit longer than a millisecond.
        Type::Duration(TimeUnit::Second) => floats::<i64>(chunks, |seconds| 1e3 * seconds as f64),
        Type::Duration(_) => floats::<i64>(chunks, |ticks| ticks as f64),
        Type::Date32 => times::<i32>(chunks, |days| days.checked_mul(DAY), None),
        Type::Date64 => times::<i64>(chunks, |ticks| ticks.checked_mul(1000), None),
        Type::Timestamp(unit, zone) => {
            times::<i64>(chunks, |ticks| microseconds(ticks, *unit), zone.as_deref())
        }
        Type::Time32(unit) => texts::<i32>(chunks, |ticks| time_of_day(ticks.into(), *unit)),
        Type::Time64(unit) => texts::<i64>(chunks, |ticks| time_of_day(ticks, *unit)),
        Type::Null => {
            let rows = chunks.iter().map(|chunk| chunk.len()).sum();
            Some(Cells::Numbers(vec![f64::NAN; rows]))
        }
        _ => None,
    }
}

/// Null is not a number.
fn floats<T: NativeType>(chunks: Chunks<'_>, float: impl Fn(T) -> f64) -> Option<Cells> {
    let numbers = values(chunks)?.map(|value| value.map_or(f64::NAN, &float));
    Some(Cells::Numbers(numbers.collect()))
}

/// Null is empty.
fn texts<T: NativeType>(chunks: Chunks<'_>, text: impl Fn(T) -> Option<String>) -> Option<Cells> {
    let texts = values(chunks)?.map(|value| value.and_then(&text).unwrap_or_default());
    Some(Cells::Text(texts.collect()))
}

fn long_numbers<T: NativeType + Into<i128>>(chunks: Chunks<'_>) -> Option<Cells> {
    let is_exact = |number: T| number.into().unsigned_abs() <= MAX_EXACT;
    if values(chunks)?.flatten().all(is_exact) {
        floats(chunks, |number: T| number.into() as i64 as f64)
    } else {
        texts(chunks, |number: T| Some(number.into().to_string()))
    }
}

/// The nearest float, which is the one that the same number in a text file would give.
fn decimal(digits: impl std::fmt::Display, scale: usize) -> f64 {
    format!("{digits}e-{scale}").parse().unwrap_or(f64::NAN)
}

fn microseconds(ticks: i64, unit: TimeUnit) -> Option<i64> {
    match unit {
        TimeUnit::Second => ticks.checked_mul(SECOND),
        TimeUnit::Millisecond => ticks.checked_mul(1000),
        TimeUnit::Microsecond => Some(ticks),
        TimeUnit::Nanosecond => Some(ticks.div_euclid(1000)),
    }
}

fn time_of_day(ticks: i64, unit: TimeUnit) -> Option<String> {
    let time = standard_time(microseconds(ticks, unit)?.rem_euclid(DAY), None);
    Some(time.to_string().split_once(' ')?.1.to_owned())
}

/// Times as the clocks of their zone, such as `Europe/Berlin` or `+01:00`, show them. A zone that
/// is not known counts as UTC.
fn times<T: NativeType + Into<i64>>(
    chunks: Chunks<'_>,
    microseconds: impl Fn(i64) -> Option<i64>,
    zone: Option<&str>,
) -> Option<Cells> {
    let zone = zone.filter(|name| !name.is_empty());
    let place: Option<Tz> = zone.and_then(|name| name.parse().ok());
    let fixed = zone.map(|name| clock::offset(&mut Scanner(name)).unwrap_or(0));
    texts(chunks, |ticks: T| {
        let instant = microseconds(ticks.into());
        let instant = instant.filter(|time| time.unsigned_abs() < MAX_MICROSECONDS)?;
        let offset = place.map(|place| offset_at(place, instant)).or(fixed);
        let local = instant + SECOND * i64::from(offset.unwrap_or(0));
        Some(standard_time(local, offset).brief())
    })
}

/// The seconds by which a place's clocks are ahead of UTC.
fn offset_at(place: Tz, instant: i64) -> i32 {
    let utc = DateTime::from_timestamp_micros(instant).unwrap_or_default();
    let offset = place.offset_from_utc_datetime(&utc.naive_utc());
    // Before standard time, offsets had seconds, which a time's text has no room for.
    offset.fix().local_minus_utc() / 60 * 60
}
