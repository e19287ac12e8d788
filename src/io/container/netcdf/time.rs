//! The time axis of a NetCDF file, by the CF conventions: so many units since a reference time.

use netcdf_reader::{NcFile, NcType, NcVariable};

use super::values;
use super::variables::text_attribute;
use crate::io::cell::Scanner;
use crate::io::cell::clock::{self, Clock};
use crate::io::names::quote;
use crate::support::error::{Result, input};
use crate::support::time::{Calendar, DAY, Date, HOUR, MINUTE, SECOND, Time};

/// What times in single precision may have been meant as multiples of, coarsest first.
const ROUND_MINUTES: [i64; 6] = [60, 30, 15, 10, 5, 1];

/// No time lies further from its reference, in microseconds: about 20,000 years.
const MAX_DISTANCE: f64 = 6e17;

#[derive(Clone, Copy)]
enum Unit {
    /// So many microseconds.
    Fixed(f64),
    /// So many months of the calendar.
    Months(i64),
}

struct TimeUnits {
    calendar: Calendar,
    unit: Unit,
    /// In microseconds since 1970.
    reference: i64,
    offset: Option<i32>,
    /// Distances from the reference are rounded to so many microseconds.
    precision: i64,
}

/// The calendar of a variable's values, and their dates. A missing one is empty.
pub fn dates(variable: &NcVariable, values: &[f64]) -> Result<(Calendar, Vec<String>)> {
    let mut units = TimeUnits::of(variable)?;
    if *variable.dtype() == NcType::Float {
        units.precision = units.round_step(values).unwrap_or(units.precision);
    }
    let first = units.time(values.iter().copied().fold(f64::INFINITY, f64::min));
    let is_gregorian = |time: Time| time.year() > 1582;
    let calendar = match units.calendar {
        Calendar::Mixed if first.is_none_or(is_gregorian) => Calendar::Standard,
        other => other,
    };
    let text = |&value: &f64| units.time(value).map_or(String::new(), |time| time.brief());
    Ok((calendar, values.iter().map(text).collect()))
}

/// When each step's interval begins, which dates it wherever its stamp lies (CF 7.1). Values of an
/// instant keep their stamps, and so do totals that all run from one start.
pub fn lower_bounds(
    file: &NcFile,
    time: &NcVariable,
    stamps: &[f64],
    data: &[&NcVariable],
) -> Result<Option<Vec<f64>>> {
    let is_instant = |own: &&NcVariable| {
        let methods = text_attribute(own, "cell_methods").unwrap_or_default();
        methods.contains(&format!("{}: point", time.name()))
    };
    let bounds = text_attribute(time, "bounds").and_then(|name| file.variable(&name).ok());
    let bounds = bounds.filter(|own| own.shape() == [stamps.len() as u64, 2]);
    let Some(bounds) = bounds.filter(|_| !data.iter().all(is_instant)) else {
        return Ok(None);
    };
    let ends = values::read(file, bounds, &[0..stamps.len(), 0..2])?;
    let mut starts = Vec::with_capacity(stamps.len());
    for (step, (pair, stamp)) in ends.chunks(2).zip(stamps).enumerate() {
        let interval = pair[0].min(pair[1])..=pair[0].max(pair[1]);
        let stands_still = starts.last() == Some(interval.start()) && stamps[step - 1] != *stamp;
        if stands_still || !(interval.contains(stamp) || stamp.is_nan()) {
            return Ok(None);
        }
        starts.push(*interval.start());
    }
    Ok(Some(starts))
}

impl TimeUnits {
    /// From a variable's attributes `units`, such as `days since 1850-01-01`, and `calendar`.
    fn of(variable: &NcVariable) -> Result<Self> {
        let units = text_attribute(variable, "units").unwrap_or_default();
        let name = text_attribute(variable, "calendar");
        let name = name.as_deref().unwrap_or("standard").trim().to_lowercase();
        let unknown = || input!("its calendar {} is not known; convert it", quote(&name));
        let calendar = match name.as_str() {
            "standard" | "gregorian" => Calendar::Mixed,
            "proleptic_gregorian" | "utc" | "tai" => Calendar::Standard,
            "julian" => Calendar::Julian,
            "noleap" | "no_leap" | "365_day" => Calendar::NoLeap,
            "all_leap" | "366_day" => Calendar::AllLeap,
            "360_day" => Calendar::Days360,
            _ => return Err(unknown()),
        };
        Self::parse(&units.to_uppercase(), calendar).ok_or_else(|| {
            input!(
                "its time has the units {}; give units such as \"days since 1850-01-01\"",
                quote(&units)
            )
        })
    }

    fn parse(units: &str, calendar: Calendar) -> Option<Self> {
        let (unit, reference) = units.split_once(" SINCE ")?;
        let unit = unit_named(unit.trim())?;
        let (date, clock) = reference_time(reference.trim())?;
        // A fraction of a day is seldom exact.
        let is_coarse = matches!(unit, Unit::Fixed(length) if length > SECOND as f64);
        Some(Self {
            calendar,
            unit,
            reference: calendar.day_number(date)? * DAY + clock.since_midnight,
            offset: clock.offset.filter(|offset| *offset != 0),
            precision: if is_coarse { SECOND } else { 1 },
        })
    }

    /// The coarsest round step of which all values are multiples, as nearly as single precision
    /// can say. Twenty years from the reference, that is only to 42 seconds.
    fn round_step(&self, values: &[f64]) -> Option<i64> {
        let Unit::Fixed(length) = self.unit else {
            return None;
        };
        let is_off = |value: f64, step: f64| {
            let size = value.abs() as f32;
            let last_place = f64::from(size.next_up() - size);
            (value - (value / step).round() * step).abs() > last_place
        };
        let fits = |&step: &i64| !values.iter().any(|&own| is_off(own, step as f64 / length));
        ROUND_MINUTES
            .map(|count| count * MINUTE)
            .into_iter()
            .find(fits)
    }

    fn time(&self, value: f64) -> Option<Time> {
        let local = match self.unit {
            Unit::Fixed(length) => {
                let distance = Some(value * length).filter(|own| own.abs() < MAX_DISTANCE)?;
                self.reference + (distance / self.precision as f64).round() as i64 * self.precision
            }
            Unit::Months(months) => {
                let distance = value * months as f64;
                let is_near = (distance * 31.0 * DAY as f64).abs() < MAX_DISTANCE;
                let reference = self.calendar.date(self.reference.div_euclid(DAY));
                let month = reference.month_number() + is_near.then_some(distance.floor() as i64)?;
                DAY * self.calendar.month_start(month)
            }
        };
        Some(Time {
            calendar: self.calendar,
            local,
            offset: self.offset,
        })
    }
}

/// A date with the year first, and perhaps a time and a zone. Nothing may be left over.
fn reference_time(text: &str) -> Option<(Date, Clock)> {
    let mut scanner = Scanner(text);
    let year = scanner.digits()?;
    let mut part = || {
        let marks: &[char] = match year.len {
            4 => &['-', '/', '.'],
            _ => &['-'],
        };
        let has_ended = scanner.is_done().then_some(1);
        has_ended.or_else(|| scanner.one_of(marks).and_then(|_| scanner.small_number()))
    };
    let date = match year.len {
        ..=4 => Date::new(year.value, part()?, part()?),
        8 => Date::compact(year.value),
        _ => return None,
    };
    scanner.skip(&['T', ' ', '_']);
    let mut clock = scanner.attempt(clock::scan).unwrap_or_default();
    let zone = scanner.0.trim();
    if !["", "Z", "UTC", "GMT"].contains(&zone) {
        let has_sign = zone.starts_with(['+', '-']);
        let sign = if has_sign { "" } else { "+" };
        clock.offset = Some(clock::offset(&mut Scanner(&format!("{sign}{zone}")))?);
    }
    Some((date, clock))
}

fn unit_named(name: &str) -> Option<Unit> {
    let name = name.to_lowercase();
    let fixed = |length: i64| Some(Unit::Fixed(length as f64));
    match name.strip_suffix('s').unwrap_or(&name) {
        "year" | "yr" => Some(Unit::Months(12)),
        "month" => Some(Unit::Months(1)),
        "week" => fixed(7 * DAY),
        "day" | "d" => fixed(DAY),
        "hour" | "hr" | "h" => fixed(HOUR),
        "minute" | "min" => fixed(MINUTE),
        "second" | "sec" | "" => fixed(SECOND),
        "millisecond" | "m" => fixed(1000),
        "microsecond" => fixed(1),
        "nanosecond" => Some(Unit::Fixed(1e-3)),
        _ => None,
    }
}
