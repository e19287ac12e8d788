//! Settles which of a date's numbers is the day, and which century a year of two digits is in.

use crate::io::cell::date::{Form, Written};
use crate::io::options::ReadOptions;
use crate::support::time::{Date, lower_median};

/// A series whose last year has two digits ends by this year.
const LATEST_YEAR: i64 = 2049;

/// A gap of this many usual gaps is a break. Weekends and holidays are shorter.
const BREAK_FACTOR: i64 = 8;

/// One reading wins over another if that has this many times as many breaks.
const CLEARLY_MORE: usize = 4;

/// The order of day, month and year.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Dmy,
    Mdy,
    Ymd,
}

impl Order {
    /// The orders that the user and the spelling allow, the most customary first.
    pub fn candidates(dates: &[Written], options: &ReadOptions) -> Vec<Self> {
        let is_open = |form: &Form| !matches!(form, Form::Settled | Form::ShortYear);
        let form = dates.iter().map(|date| date.form).find(is_open);
        match (form, options.day_first) {
            (None, _) => vec![Self::Ymd],
            (Some(Form::AllShort { .. }), _) if options.year_first => vec![Self::Ymd],
            (_, Some(true)) => vec![Self::Dmy],
            // If `31.01.2024` cannot have its month first, the flag is meant for another file.
            (Some(Form::YearLast { dotted: true }), Some(false)) => {
                vec![Self::Mdy, Self::Dmy]
            }
            (_, Some(false)) => vec![Self::Mdy],
            (Some(Form::YearLast { dotted: true }), _) => vec![Self::Dmy],
            (Some(Form::YearLast { .. }), _) => vec![Self::Dmy, Self::Mdy],
            (Some(Form::AllShort { dotted: true }), _) => vec![Self::Dmy, Self::Ymd],
            _ => vec![Self::Dmy, Self::Mdy, Self::Ymd],
        }
    }

    /// The setting that chooses this order.
    pub fn setting(self) -> &'static str {
        match self {
            Self::Dmy => "`ReadOptions::day_first` = true",
            Self::Mdy => "`ReadOptions::day_first` = false",
            Self::Ymd => "`ReadOptions::year_first`",
        }
    }

    /// The date with its year as it is written.
    fn arrange(self, written: Written) -> Date {
        let [a, b, c] = written.parts.map(i64::from);
        match (written.form, self) {
            (Form::Settled | Form::ShortYear, _) | (_, Self::Ymd) => Date::new(a, b, c),
            (_, Self::Dmy) => Date::new(c, b, a),
            (_, Self::Mdy) => Date::new(c, a, b),
        }
    }

    /// The dates, with whole years. They may not exist in any calendar.
    pub fn read(self, dates: &[Written]) -> impl Iterator<Item = Date> + Clone {
        let short = dates.iter().filter(|written| has_short_year(written));
        let last_year = last_year(short.map(|written| self.arrange(*written).year));
        dates.iter().map(move |written| {
            let mut date = self.arrange(*written);
            if has_short_year(written) {
                date.year = last_year - (last_year - date.year).rem_euclid(100);
            }
            date
        })
    }
}

fn has_short_year(written: &Written) -> bool {
    matches!(written.form, Form::ShortYear | Form::AllShort { .. })
}

/// The last of some two-digit years, in full. They are one unbroken series, so it is the one that
/// the longest run of absent years follows.
fn last_year(years: impl Iterator<Item = i64>) -> i64 {
    let mut is_present = [false; 100];
    for year in years {
        is_present[year as usize % 100] = true;
    }
    let absent_after = |year: &usize| {
        (1..100)
            .take_while(|k| !is_present[(year + k) % 100])
            .count()
    };
    let present = (0..100).filter(|&year| is_present[year]);
    let last = present.max_by_key(absent_after).unwrap_or(0) as i64;
    LATEST_YEAR - (LATEST_YEAR - last).rem_euclid(100)
}

/// How much some day numbers, in the file's order, look like a series.
pub struct Regularity {
    /// Long gaps, and turns against the file's direction.
    breaks: usize,
    span: i64,
}

impl Regularity {
    /// A series that `has_clocks`, several times of day, is expected to have every day.
    pub fn of(days: &[i64], has_clocks: bool) -> Self {
        let gaps = days.windows(2).map(|pair| pair[1] - pair[0]);
        let gaps: Vec<i64> = gaps.filter(|gap| *gap != 0).collect();
        let median = lower_median(gaps.iter().map(|gap| gap.abs()).collect());
        let usual = median.filter(|_| !has_clocks).unwrap_or(1);
        let rises = gaps.iter().filter(|gap| **gap > 0).count();
        let direction = if 2 * rises >= gaps.len() { 1 } else { -1 };
        let is_break = |gap: &&i64| !(0..BREAK_FACTOR * usual).contains(&(**gap * direction));
        let span = days.iter().max().zip(days.iter().min());
        Self {
            breaks: gaps.iter().filter(is_break).count(),
            span: span.map_or(0, |(last, first)| last - first),
        }
    }

    /// Whether there is no doubt that this reading is right, and not the `other` in that order.
    pub fn beats(&self, other: &Self, other_order: Order) -> bool {
        // Few write a short year first, so that needs more than a tie.
        let wins_tie = other_order == Order::Ymd && self.span < other.span;
        CLEARLY_MORE * self.breaks < other.breaks || (wins_tie && self.breaks <= other.breaks)
    }
}
