//! Columns that each give one part of a date or a time, such as the month or the hour.

use super::spelling::whole_number;
use crate::io::cell::Digits;
use crate::io::cell::clock::{self, Clock};
use crate::io::cell::date::{self, Stamp};
use crate::io::names::{stem, suggests_time};
use crate::io::table::Column;
use crate::support::time::{Calendar, DAY, HOUR, MINUTE, SECOND};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Month,
    Quarter,
    /// By ISO 8601.
    Week,
    Day,
    DayOfYear,
    /// `13:30`.
    Clock,
    /// From 1 to so many in a day, as markets for power number their periods.
    Slot(i64),
    /// From 0 to 23.
    Hour,
    /// From 1 to 24, each named after its end.
    HourEnding,
    /// `1330` or `133000`: so many digits, but for zeros in front.
    CompactClock(usize),
    Minute,
    Second,
}

impl Part {
    pub const AFTER_YEAR: &[Self] = &[Self::Month, Self::Quarter, Self::DayOfYear, Self::Week];
    pub const AFTER_DAY: &[Self] = &[
        Self::Clock,
        Self::Slot(288),
        Self::Slot(144),
        Self::Slot(96),
        Self::Slot(48),
        Self::Hour,
        Self::HourEnding,
        Self::CompactClock(4),
        Self::CompactClock(6),
    ];

    /// The parts that could make the time finer still, likeliest first.
    pub fn followers(self) -> &'static [Self] {
        match self {
            Self::Month => &[Self::Day],
            Self::Day | Self::DayOfYear => Self::AFTER_DAY,
            Self::Hour => &[Self::Minute],
            Self::Minute => &[Self::Second],
            _ => &[],
        }
    }

    pub fn has_name(self, name: &str) -> bool {
        let stems = match self {
            Self::Month => "month mnth mo mm mon mn monat mois mes maand period",
            Self::Quarter => "quarter qtr q period",
            Self::Week => "week wk weeknumber isoweek kw woche semaine semana",
            Self::Day => "day dy dd da tag jour dia dag",
            Self::DayOfYear => "doy dayofyear yday jday day",
            Self::Minute => "minute min mm mn mi",
            Self::Second => "second sec ss",
            _ if suggests_time(name) => return true,
            Self::Slot(_) => "slot interval sp isp ptu halfhour quarterhour",
            Self::Hour | Self::HourEnding => "hour hr hh h stunde heure uur hora he hourending",
            Self::Clock | Self::CompactClock(_) => "hour hhmm hrmn heure hora start anfang",
        };
        let stem = stem(name);
        stems.split(' ').any(|known| known == stem)
    }

    pub fn fits(self, column: &Column) -> bool {
        let sample = column.sample();
        let is_valid = |text: &str| self.number(text).is_some() || self.clock(text).is_some();
        if sample.is_empty() || !sample.iter().all(|text| is_valid(text)) {
            return false;
        }
        // What tells these from other parts is rare, and a sample may miss it.
        let mut cells = column.texts();
        let just_past = self.range().end() + 1;
        match self {
            Self::Hour | Self::Day => !cells.any(|text| whole_number(&text) == Some(just_past)),
            Self::Slot(count) => cells.any(|text| whole_number(&text) == Some(count)),
            Self::CompactClock(_) => cells.any(|text| whole_number(&text) >= Some(100)),
            _ => true,
        }
    }

    fn range(self) -> std::ops::RangeInclusive<i64> {
        match self {
            Self::Month => 1..=12,
            Self::Quarter => 1..=4,
            Self::Week => 1..=53,
            Self::Slot(count) => 1..=count,
            Self::Day => 1..=31,
            Self::DayOfYear => 1..=366,
            Self::Hour => 0..=23,
            Self::HourEnding => 1..=24,
            _ => 0..=59,
        }
    }

    fn number(self, text: &str) -> Option<i64> {
        let number = match self {
            Self::Clock | Self::CompactClock(_) => None,
            Self::Month => {
                whole_number(text.trim_start_matches('M')).or_else(|| date::month_number(text))
            }
            Self::Quarter => whole_number(text.trim_start_matches(['Q', 'q'])),
            _ => whole_number(text),
        };
        number.filter(|number| self.range().contains(number))
    }

    fn clock(self, text: &str) -> Option<Clock> {
        match self {
            Self::Clock => clock::parse(text),
            Self::CompactClock(len) => Clock::compact(Digits {
                value: whole_number(text)?,
                len,
            }),
            _ => None,
        }
    }

    /// Puts this part into a stamp, unless the text is no such part.
    pub fn apply(self, text: &str, stamp: &mut Stamp) -> Option<()> {
        if let Some(clock) = self.clock(text) {
            stamp.clock = Some(clock);
            return Some(());
        }
        let number = self.number(text)?;
        let [year, month, day] = &mut stamp.date.parts;
        let mut add = |time: i64| stamp.clock.get_or_insert_default().since_midnight += time;
        match self {
            Self::Month => *month = number as u16,
            Self::Quarter => *month = 3 * number as u16 - 2,
            Self::Week => stamp.date = date::week((*year).into(), number)?,
            Self::Day => *day = number as u16,
            Self::DayOfYear => {
                let calendar = Calendar::Standard;
                let date = calendar.date(calendar.year_start((*year).into()) + number - 1);
                *month = date.month as u16;
                *day = date.day as u16;
                return (date.year == i64::from(*year)).then_some(());
            }
            Self::Hour => add(number * HOUR),
            Self::HourEnding => add((number - 1) * HOUR),
            Self::Slot(count) => add((number - 1) * (DAY / count)),
            Self::Minute => add(number * MINUTE),
            _ => add(number * SECOND),
        }
        Some(())
    }
}
