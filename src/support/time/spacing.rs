//! The time from one step to the next.

use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::calendar::{Calendar, DAY, HOUR, MINUTE, SECOND};
use super::moment::Time;

/// Spans count as equal within this share. It admits a day of 23 hours and a month of 28 days.
const TOLERANCE: f64 = 0.1;

/// How many days a span of whole months may be off their mean length, as it is between last
/// trading days.
const MONTH_SLACK: f64 = 3.5;

/// This many gaps in a row of one length are not months, whose lengths vary.
const EQUAL_GAPS: usize = 4;

/// Fewer equal values could be alike by chance.
const REPEATS_TO_TELL: usize = 3;

/// A weekend and holidays may put this many days more between two trading days.
const DAYS_OFF: f64 = 4.0;

/// The time from one step to the next, as the calendar counts it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Spacing {
    /// A fixed length of time, such as an hour, a day or a week.
    Fixed(Duration),
    /// So many days on which a market is open.
    TradingDays(u32),
    /// So many months, whatever their lengths. A quarter is 3 and a year 12.
    Months(u32),
}

/// The middle value; of two, the lesser.
pub(crate) fn lower_median<T: Copy + PartialOrd>(mut values: Vec<T>) -> Option<T> {
    let middle = values.len().checked_sub(1)? / 2;
    let order = |a: &T, b: &T| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal);
    Some(*values.select_nth_unstable_by(middle, order).1)
}

/// The value that most of them have, if it is there often enough to be no chance.
pub(crate) fn prevailing<T: Copy + PartialOrd>(values: Vec<T>) -> Option<T> {
    let median = lower_median(values.clone())?;
    let count = values.iter().filter(|&&value| value == median).count();
    (count >= REPEATS_TO_TELL && 2 * count > values.len()).then_some(median)
}

fn nearly_equal(first: f64, second: f64) -> bool {
    (first - second).abs() <= TOLERANCE * first.max(second)
}

impl Spacing {
    pub(crate) const ONE_DAY: Self = Self::microseconds(DAY);

    pub(crate) const fn microseconds(length: i64) -> Self {
        Self::Fixed(Duration::from_micros(length as u64))
    }

    /// The usual spacing of times that are these many microseconds apart.
    pub(crate) fn of_gaps(mut gaps: Vec<i64>, calendar: Calendar) -> Option<Self> {
        gaps.retain(|&gap| gap > 0);
        let is_constant = gaps.len() >= EQUAL_GAPS && gaps.iter().all(|gap| gap % gaps[0] == 0);
        let usual = lower_median(gaps)?;
        let days = usual as f64 / DAY as f64;
        let months = (days / calendar.days_in_mean_month()).round();
        let slack = (days - months * calendar.days_in_mean_month()).abs();
        let varies_as_months_do = !is_constant || months >= 12.0 || calendar == Calendar::Days360;
        let are_months = months >= 1.0 && slack <= MONTH_SLACK && varies_as_months_do;
        Some(if are_months {
            Self::Months(months as u32)
        } else if nearly_equal(days, 1.0) {
            Self::ONE_DAY
        } else {
            Self::microseconds(usual)
        })
    }

    /// Its usual length in microseconds, without weekends.
    pub(crate) fn length(self) -> f64 {
        match self {
            Self::Fixed(duration) => duration.as_micros() as f64,
            Self::TradingDays(days) => f64::from(days) * DAY as f64,
            Self::Months(months) => {
                f64::from(months) * Calendar::Standard.days_in_mean_month() * DAY as f64
            }
        }
    }

    pub(crate) fn is_under_a_day(self) -> bool {
        self.length() < DAY as f64
    }

    /// The spacing of every `count`-th step.
    pub(crate) fn times(self, count: usize) -> Self {
        let count = u32::try_from(count).unwrap_or(u32::MAX);
        match self {
            Self::Fixed(duration) => Self::Fixed(duration.saturating_mul(count)),
            Self::TradingDays(days) => Self::TradingDays(days.saturating_mul(count)),
            Self::Months(months) => Self::Months(months.saturating_mul(count)),
        }
    }

    /// Whether the two are about as long. Five trading days match five days, and also a week.
    pub(crate) fn matches(self, other: Self) -> bool {
        nearly_equal(self.length(), other.length())
            || nearly_equal(self.length_with_weekends(), other.length_with_weekends())
    }

    /// Whether `later` is the step after `earlier`, and no step lies between them.
    pub(crate) fn is_one_step(self, earlier: Time, later: Time) -> bool {
        let gap = (later.instant() - earlier.instant()) as f64;
        match self {
            Self::TradingDays(_) => {
                gap > 0.0 && gap <= self.length_with_weekends() + DAYS_OFF * DAY as f64
            }
            _ => (gap / self.length()).round() == 1.0,
        }
    }

    /// The whole steps from one time to another on the local clock. Trading days are not counted.
    pub(crate) fn steps_between(self, earlier: Time, later: Time) -> i64 {
        match self {
            Self::Fixed(_) => ((later.local - earlier.local) as f64 / self.length()).round() as i64,
            Self::TradingDays(_) => 0,
            Self::Months(months) => {
                let between = later.date().month_number() - earlier.date().month_number();
                between.div_euclid(months.max(1).into())
            }
        }
    }

    fn length_with_weekends(self) -> f64 {
        match self {
            Self::TradingDays(_) => self.length() * 7.0 / 5.0,
            _ => self.length(),
        }
    }

    /// Its length in the largest unit that divides it.
    fn in_units(self) -> (f64, &'static str) {
        const UNITS: [(i64, &str); 4] = [
            (7 * DAY, "week"),
            (DAY, "day"),
            (HOUR, "hour"),
            (MINUTE, "minute"),
        ];
        match self {
            Self::TradingDays(days) => (days.into(), "trading day"),
            Self::Months(months) if months % 12 == 0 => ((months / 12).into(), "year"),
            Self::Months(months) => (months.into(), "month"),
            Self::Fixed(_) => {
                let divides = |(unit, _): &(i64, &str)| self.length() % *unit as f64 == 0.0;
                let (unit, name) = UNITS
                    .into_iter()
                    .find(divides)
                    .unwrap_or((SECOND, "second"));
                (self.length() / unit as f64, name)
            }
        }
    }
}

impl fmt::Display for Spacing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (count, unit) = self.in_units();
        let plural = if count == 1.0 { "" } else { "s" };
        write!(f, "{count} {unit}{plural}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of_days(days: &[i64]) -> String {
        let gaps = days.iter().map(|days| days * DAY).collect();
        Spacing::of_gaps(gaps, Calendar::Standard)
            .unwrap()
            .to_string()
    }

    #[test]
    fn spacing_follows_the_calendar() {
        assert_eq!(of_days(&[31, 28, 31, 30, 31]), "1 month");
        assert_eq!(of_days(&[28, 28, 56, 28, 28]), "4 weeks");
        assert_eq!(of_days(&[90, 91, 92, 92]), "3 months");
        assert_eq!(of_days(&[365, 365, 365, 365]), "1 year");
        assert_eq!(of_days(&[1, 1, 3, 1]), "1 day");
    }

    #[test]
    fn five_trading_days_are_a_week() {
        assert!(Spacing::TradingDays(5).matches(Spacing::ONE_DAY.times(7)));
        assert!(Spacing::TradingDays(1).matches(Spacing::ONE_DAY));
        assert!(!Spacing::TradingDays(1).matches(Spacing::Months(1)));
    }
}
