//! One time, and many.

use std::fmt::{self, Write};

use serde::{Deserialize, Serialize};

use super::calendar::{Calendar, DAY, Date, HOUR, MINUTE, SECOND};

/// A date and a time of day as the local clock shows them, in some calendar.
///
/// It is displayed as `2001-02-30 06:00:00`, with its offset from UTC if it has one. The alternate
/// form, `{:#}`, is the date alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Time {
    pub(crate) calendar: Calendar,
    /// Microseconds since the local clock showed the start of 1970.
    pub(crate) local: i64,
    /// Seconds by which the local clock is ahead of UTC.
    pub(crate) offset: Option<i32>,
}

impl Time {
    /// The year.
    pub fn year(&self) -> i32 {
        self.date().year as i32
    }

    /// The month, from 1.
    pub fn month(&self) -> u32 {
        self.date().month as u32
    }

    /// The day of the month, from 1.
    pub fn day(&self) -> u32 {
        self.date().day as u32
    }

    /// Seconds since the local midnight.
    pub fn second_of_day(&self) -> f64 {
        self.since_midnight() as f64 / SECOND as f64
    }

    pub(crate) fn day_number(&self) -> i64 {
        self.local.div_euclid(DAY)
    }

    pub(crate) fn since_midnight(&self) -> i64 {
        self.local.rem_euclid(DAY)
    }

    pub(crate) fn date(&self) -> Date {
        self.calendar.date(self.day_number())
    }

    /// Microseconds since 1970 in UTC, or on the local clock if that is all there is.
    pub(crate) fn instant(&self) -> i64 {
        self.local - SECOND * i64::from(self.offset.unwrap_or(0))
    }

    /// Whether the date says it all.
    pub(crate) fn is_whole_day(&self) -> bool {
        self.since_midnight() == 0 && self.offset.is_none()
    }

    /// The date, and the time of day only if there is one.
    pub(crate) fn brief(&self) -> String {
        // A NetCDF file has millions, and growing each string would take a tenth of its reading.
        let mut text = String::with_capacity("YYYY-MM-DD hh:mm:ss".len());
        let written = if self.is_whole_day() {
            write!(text, "{self:#}")
        } else {
            write!(text, "{self}")
        };
        written.map(|()| text).unwrap_or_default()
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Date { year, month, day } = self.date();
        write!(f, "{year:04}-{month:02}-{day:02}")?;
        if f.alternate() {
            return Ok(());
        }
        let clock = self.since_midnight();
        let hour = clock / HOUR;
        let minute = clock % HOUR / MINUTE;
        let second = clock % MINUTE / SECOND;
        write!(f, " {hour:02}:{minute:02}:{second:02}")?;
        if clock % SECOND != 0 {
            write!(f, ".{:06}", clock % SECOND)?;
        }
        let Some(offset) = self.offset else {
            return Ok(());
        };
        let sign = if offset < 0 { '-' } else { '+' };
        let minutes = offset.abs() / 60;
        write!(f, "{sign}{:02}:{:02}", minutes / 60, minutes % 60)
    }
}

/// Many times of one calendar, in little memory.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Times {
    pub calendar: Calendar,
    pub local: Vec<i64>,
    /// One for each time, or none at all.
    pub offsets: Vec<i32>,
}

impl Times {
    pub fn empty(calendar: Calendar) -> Self {
        Self {
            calendar,
            ..Self::default()
        }
    }

    pub fn len(&self) -> usize {
        self.local.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> Time {
        Time {
            calendar: self.calendar,
            local: self.local[index],
            offset: self.offsets.get(index).copied(),
        }
    }

    /// The microseconds from one of the times to another.
    #[inline]
    pub fn elapsed(&self, from: u32, to: u32) -> i64 {
        self.get(to as usize).instant() - self.get(from as usize).instant()
    }

    /// The times at these places, in this order.
    pub fn select(&self, indices: impl IntoIterator<Item = usize>) -> Self {
        let mut selected = Self::empty(self.calendar);
        for index in indices {
            selected.local.push(self.local[index]);
            selected.offsets.extend(self.offsets.get(index));
        }
        selected
    }
}
