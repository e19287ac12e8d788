//! The calendars of people and of climate models.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Times are counted in microseconds.
pub(crate) const SECOND: i64 = 1_000_000;
pub(crate) const MINUTE: i64 = 60 * SECOND;
pub(crate) const HOUR: i64 = 60 * MINUTE;
pub(crate) const DAY: i64 = 24 * HOUR;

/// Day 0 is the first day of this year.
const EPOCH: i64 = 1970;

/// The Julian calendar's 1 January 1970 came this many days after the standard one's.
const JULIAN_LAG: i64 = 13;

/// The Gregorian calendar's first day, and its number.
const REFORM: Date = Date::new(1582, 10, 15);
const REFORM_DAY: i64 = -141_427;

/// How days make months and years.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Calendar {
    /// The Gregorian calendar, also before it was introduced.
    #[default]
    Standard,
    /// Every fourth year is a leap year.
    Julian,
    /// Every year has 365 days.
    NoLeap,
    /// Every year has 366 days.
    AllLeap,
    /// Every month has 30 days.
    Days360,
    /// Julian up to 4 October 1582, and Gregorian from the next day, 15 October. NetCDF files call
    /// it `standard`.
    Mixed,
}

/// A day as people write it. Months and days count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
pub(crate) struct Date {
    pub year: i64,
    pub month: i64,
    pub day: i64,
}

impl Date {
    pub const fn new(year: i64, month: i64, day: i64) -> Self {
        Self { year, month, day }
    }

    /// From the digits `yyyymmdd`.
    pub fn compact(digits: i64) -> Self {
        Self::new(digits / 10_000, digits / 100 % 100, digits % 100)
    }

    /// Its month, counted from January of the year 0.
    pub fn month_number(self) -> i64 {
        12 * self.year + self.month - 1
    }
}

/// Monday is 0 and Sunday 6.
pub(crate) fn weekday(day_number: i64) -> usize {
    // Day 0 was a Thursday.
    (day_number + 3).rem_euclid(7) as usize
}

impl Calendar {
    /// The calendar that holds before the reform, or after it.
    fn in_force(self, is_reformed: bool) -> Self {
        match self {
            Self::Mixed if is_reformed => Self::Standard,
            Self::Mixed => Self::Julian,
            other => other,
        }
    }

    fn days_since_year_one(self, year: i64) -> i64 {
        let years = year - 1;
        let every = |period: i64| years.div_euclid(period);
        match self {
            Self::Standard | Self::Mixed => 365 * years + every(4) - every(100) + every(400),
            Self::Julian => 365 * years + every(4),
            Self::NoLeap => 365 * years,
            Self::AllLeap => 366 * years,
            Self::Days360 => 360 * years,
        }
    }

    /// The number of a year's first day.
    pub(crate) fn year_start(self, year: i64) -> i64 {
        let own = self.in_force(year > REFORM.year);
        let lag = if own == Self::Julian { JULIAN_LAG } else { 0 };
        own.days_since_year_one(year) - own.days_since_year_one(EPOCH) + lag
    }

    pub(crate) fn days_in_year(self, year: i64) -> i64 {
        self.year_start(year + 1) - self.year_start(year)
    }

    /// The days of a year before one of its months. Month 13 gives the whole year.
    fn days_before(self, year: i64, month: i64) -> i64 {
        const COMMON_YEAR: [i64; 13] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
        if self == Self::Days360 {
            return 30 * (month - 1);
        }
        let is_leap = match self {
            Self::Standard | Self::Mixed => year % 4 == 0 && (year % 100 != 0 || year % 400 == 0),
            Self::Julian => year % 4 == 0,
            other => other == Self::AllLeap,
        };
        let after_leap_day = month > 2 && is_leap;
        COMMON_YEAR[month as usize - 1] + i64::from(after_leap_day)
    }

    /// The number of the first day of a month, which is numbered as by [`Date::month_number`].
    pub(crate) fn month_start(self, month_number: i64) -> i64 {
        let year = month_number.div_euclid(12);
        let own = self.in_force(month_number > REFORM.month_number());
        own.year_start(year) + own.days_before(year, month_number.rem_euclid(12) + 1)
    }

    /// Days since the start of 1970, if this calendar has the date.
    pub(crate) fn day_number(self, date: Date) -> Option<i64> {
        if !(1..=12).contains(&date.month) || date.day < 1 {
            return None;
        }
        let own = self.in_force(date >= REFORM);
        let number = own.month_start(date.month_number()) + date.day - 1;
        let was_skipped = own != self.in_force(number >= REFORM_DAY);
        (number < own.month_start(date.month_number() + 1) && !was_skipped).then_some(number)
    }

    /// The inverse of [`Calendar::day_number`].
    pub(crate) fn date(self, day_number: i64) -> Date {
        let own = self.in_force(day_number >= REFORM_DAY);
        let mut month = 12 * EPOCH + (day_number as f64 / own.days_in_mean_month()) as i64;
        while own.month_start(month) > day_number {
            month -= 1;
        }
        while own.month_start(month + 1) <= day_number {
            month += 1;
        }
        let day = day_number - own.month_start(month) + 1;
        Date::new(month.div_euclid(12), month.rem_euclid(12) + 1, day)
    }

    pub(crate) fn days_in_mean_month(self) -> f64 {
        // Every calendar repeats after 400 years.
        self.days_since_year_one(401) as f64 / (12.0 * 400.0)
    }

    /// Whether its days are real ones, which have weekdays.
    pub(crate) fn has_weeks(self) -> bool {
        matches!(self, Self::Standard | Self::Julian | Self::Mixed)
    }
}

impl fmt::Display for Calendar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Standard => "standard",
            Self::Julian => "Julian",
            Self::NoLeap => "no-leap",
            Self::AllLeap => "all-leap",
            Self::Days360 => "360-day",
            Self::Mixed => "mixed Julian and Gregorian",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_days_have_their_numbers() {
        let number = |calendar: Calendar, y, m, d| calendar.day_number(Date::new(y, m, d));
        assert_eq!(number(Calendar::Standard, 2000, 3, 1), Some(11_017));
        assert_eq!(weekday(11_017), 2);
        assert_eq!(number(Calendar::Standard, 1900, 2, 29), None);
        assert_eq!(number(Calendar::NoLeap, 2000, 2, 29), None);
        assert_eq!(number(Calendar::Days360, 1971, 2, 30), Some(419));
        // Thursday 4 October 1582 was followed by Friday 15 October.
        assert_eq!(
            number(Calendar::Julian, 1582, 10, 5),
            number(Calendar::Standard, 1582, 10, 15)
        );
    }

    #[test]
    fn dates_and_numbers_are_inverse() {
        use Calendar::*;
        for calendar in [Standard, Julian, NoLeap, AllLeap, Days360, Mixed] {
            for number in (-720_000..200_000).step_by(13) {
                assert_eq!(calendar.day_number(calendar.date(number)), Some(number));
            }
        }
    }
}
