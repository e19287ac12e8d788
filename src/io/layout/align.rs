//! Finds the rows with which the days, weeks, months or years of a series begin.

use super::ticks::{SATURDAY, Ticks};
use crate::io::options::Align;
use crate::support::time::{DAY, Spacing, Time, Times, prevailing, weekday};

/// The first trading day of a month or a year is among its first so many days.
const FIRST_TRADING_DAY_WITHIN: i64 = 7;

/// The ticks of one day, week, month or year.
pub struct Period {
    /// Their places among all ticks.
    pub ticks: std::ops::Range<usize>,
    /// Whether the first is at the period's start, and not only the first that is left of it.
    pub has_start: bool,
}

impl Align {
    /// The length of its longest period.
    fn length(self) -> i64 {
        DAY * match self {
            Self::Day => 1,
            Self::Week => 7,
            Self::Month => 31,
            Self::Year => 366,
        }
    }

    /// Whether a series with this calendar and spacing has such periods to start windows in.
    pub(super) fn applies_to(self, dates: &Times, spacing: Spacing) -> bool {
        spacing.length() <= self.length() as f64
            && (self != Self::Week || dates.calendar.has_weeks())
    }

    /// The local time at which the period of a time begins.
    fn start(self, time: Time) -> i64 {
        let day = time.day_number();
        DAY * match self {
            Self::Day => day,
            Self::Week => day - weekday(day) as i64,
            Self::Month => time.calendar.month_start(time.date().month_number()),
            Self::Year => time.calendar.year_start(time.date().year),
        }
    }

    pub(super) fn periods(self, ticks: &Ticks, dates: &Times, spacing: Spacing) -> Vec<Period> {
        let time = |index: usize| dates.get(ticks.all[index].row as usize);
        let mut firsts: Vec<usize> = (0..ticks.all.len()).collect();
        firsts.dedup_by_key(|index| self.start(time(*index)));
        let delay = |index: usize| time(index).local - self.start(time(index));
        // A period may start after its first moment, as at a market's opening.
        let usual_delay = prevailing(firsts.iter().map(|&first| delay(first)).collect());
        let first_step = match spacing {
            Spacing::Months(months) => i64::from(months) * Self::Month.length(),
            _ => spacing.length() as i64,
        };
        let is_first_trading_day = |index: usize| {
            let follows_on = index > 0 && ticks.all[index - 1].slot + 1 == ticks.all[index].slot;
            ticks.is_trading
                && matches!(self, Self::Month | Self::Year)
                && delay(index) < FIRST_TRADING_DAY_WITHIN * DAY
                && (follows_on || self.has_only_days_off_before(time(index)))
        };
        let period = |(place, &first): (usize, &usize)| Period {
            ticks: first..firsts.get(place + 1).copied().unwrap_or(ticks.all.len()),
            has_start: delay(first) < first_step
                || Some(delay(first)) == usual_delay
                || is_first_trading_day(first),
        };
        firsts.iter().enumerate().map(period).collect()
    }

    /// Whether a period has only a weekend, or New Year's Day, before this time.
    fn has_only_days_off_before(self, time: Time) -> bool {
        let earlier = self.start(time) / DAY..time.day_number();
        let working_days = earlier.filter(|&day| weekday(day) < SATURDAY).count();
        working_days <= usize::from(time.month() == 1)
    }
}
