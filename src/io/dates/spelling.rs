//! The ways in which one column gives dates. Numbers are dates only under a name that says so.

use itertools::Itertools;

use crate::io::cell::date::{self, Stamp, Written};
use crate::io::cell::number::{self, Mark};
use crate::io::cell::{Digits, Kind};
use crate::io::names::{YEAR_STEMS, stem, suggests_time};
use crate::io::table::Column;
use crate::support::time::{DAY, Date, SECOND, prevailing};

/// The years that a number may stand for. Wider bounds would take more counts for dates.
const YEARS: std::ops::Range<i64> = 1000..2600;

/// A spreadsheet counts days from the end of 1899; these are 1941 to 2119.
const SERIAL_DAYS: std::ops::Range<f64> = 15_000.0..80_000.0;
const SERIAL_OF_1970: f64 = 25_569.0;

/// Unix times from 1973 to 2103, in seconds.
const UNIX_SECONDS: std::ops::Range<f64> = 1e8..4.2e9;

/// To the second: seconds, milliseconds, microseconds and nanoseconds.
const UNIX_TICKS: [f64; 4] = [1.0, 1e3, 1e6, 1e9];

/// Numbers are dates if at most one in so many is not. That one is then an error.
const FAULTY_ONE_IN: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spelling {
    /// Any spelling that is not also a number.
    Text,
    /// `yyyymmdd`, which the time may follow.
    Compact,
    /// `yyyymm`.
    YearMonth,
    /// `yymmdd`.
    ShortCompact,
    Year,
    /// The year of a date whose month has a column of its own. A model may count from year 1.
    AnyYear,
    /// `yy`, likewise.
    ShortYear,
    Serial,
    /// With so many ticks to the second.
    Unix(f64),
}

impl Spelling {
    /// How a column gives dates, if it does. `is_expected` says that something other than its
    /// name suggests so.
    pub fn of(column: &Column, is_expected: bool) -> Option<Self> {
        if column.census.holds(Kind::Date) {
            return Some(Self::Text);
        }
        if !column.census.holds(Kind::Number) {
            return None;
        }
        let mut candidates = Self::candidates(&column.name, is_expected);
        candidates.find(|spelling| spelling.fits(column))
    }

    /// Unix times under any name, which show themselves by their even steps. Steps of one are
    /// those of any serial number.
    pub fn of_steady_clock(column: &Column) -> Option<Self> {
        let ticks = unix_ticks(number::plain(&column.text(0))?)?;
        let sample = column.sample();
        let times = sample.iter().filter_map(|text| number::plain(text));
        let gaps = times.tuple_windows().map(|(from, to)| (to - from).abs());
        (prevailing(gaps.collect())? > 1.0).then_some(Self::Unix(ticks))
    }

    fn candidates(name: &str, is_expected: bool) -> impl Iterator<Item = Self> {
        let stem = stem(name);
        let is_date = stem.starts_with("date") || stem.starts_with("datum");
        let is_time = suggests_time(name);
        let is_step = stem == "step";
        let is_year = YEAR_STEMS.contains(&stem.as_str()) || stem.ends_with("period");
        let unix = UNIX_TICKS.map(|ticks| (Self::Unix(ticks), is_time && !is_step));
        let others = [
            (Self::Compact, is_time || is_expected),
            (Self::YearMonth, (is_time && !is_step) || is_expected),
            (Self::ShortCompact, is_date || stem == "yymmdd"),
            (Self::Year, is_date || is_year),
            (Self::Serial, is_date),
        ];
        let all = others.into_iter().chain(unix);
        all.filter_map(|(spelling, is_likely)| is_likely.then_some(spelling))
    }

    pub fn fits(self, column: &Column) -> bool {
        let sample = column.sample();
        let faulty = sample.iter().filter(|text| self.stamp(text).is_none());
        !sample.is_empty() && FAULTY_ONE_IN * faulty.count() <= sample.len()
    }

    pub fn stamp(self, text: &str) -> Option<Stamp> {
        match self {
            Self::Text => date::parse(text),
            Self::Serial => {
                let days = number::parse_either(text).filter(|days| SERIAL_DAYS.contains(days))?;
                let seconds = ((days - SERIAL_OF_1970) * (DAY / SECOND) as f64).round();
                Stamp::since_1970(seconds as i64 * SECOND, None)
            }
            Self::Unix(ticks) => {
                let seconds = number::plain(text)? / ticks;
                let instant = (seconds * SECOND as f64).round() as i64;
                Stamp::since_1970(instant, Some(0)).filter(|_| UNIX_SECONDS.contains(&seconds))
            }
            _ => {
                // A spreadsheet may have set off the thousands, as in `2.024`.
                let dotted = Some(text).filter(|text| text.contains('.'));
                let grouped = dotted.and_then(|text| number::parse(text, Mark::Comma));
                self.stamp_of_digits(grouped.map_or_else(|| whole_number(text), as_whole)?)
            }
        }
    }

    fn stamp_of_digits(self, value: i64) -> Option<Stamp> {
        let len = value.checked_ilog10().map_or(1, |power| power as usize + 1);
        let short = |value: i64| Digits { value, len: 2 };
        let date = match self {
            Self::Compact => {
                let stamp = date::compact(Digits { value, len })?;
                return YEARS.contains(&stamp.date.parts[0].into()).then_some(stamp);
            }
            Self::YearMonth if YEARS.contains(&(value / 100)) => {
                Written::settled(Date::new(value / 100, value % 100, 1))
            }
            Self::Year if YEARS.contains(&value) => Written::settled(Date::new(value, 1, 1)),
            Self::AnyYear => Written::settled(Date::new(value, 1, 1)),
            Self::ShortYear if len <= 2 => Written::new(short(value), 1, 1),
            Self::ShortCompact if len <= 6 => {
                Written::new(short(value / 10_000), value / 100 % 100, value % 100)
            }
            _ => None,
        };
        date.map(date::without_clock)
    }
}

/// The ticks to the second with which a number is a Unix time, if there are such.
pub fn unix_ticks(number: f64) -> Option<f64> {
    let fits = |ticks: &f64| UNIX_SECONDS.contains(&(number / ticks));
    UNIX_TICKS.into_iter().find(fits)
}

/// A whole number that is not negative, also if it is written as `12.0` or `1.2e1`.
pub fn whole_number(text: &str) -> Option<i64> {
    as_whole(number::parse_either(text)?)
}

fn as_whole(number: f64) -> Option<i64> {
    const EXACT: std::ops::Range<f64> = 0.0..9e15;
    (number.fract() == 0.0 && EXACT.contains(&number)).then_some(number as i64)
}
