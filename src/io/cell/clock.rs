//! Times of day, with their zones.

use super::scanner::{Digits, Scanner};
use crate::support::time::{DAY, HOUR, MINUTE, SECOND};

/// The zones whose names leave no doubt, each with its hours ahead of UTC.
const ZONES: [(&str, i32); 20] = [
    ("Z", 0),
    ("UTC", 0),
    ("GMT", 0),
    ("WET", 0),
    ("WEST", 1),
    ("BST", 1),
    ("CET", 1),
    ("MEZ", 1),
    ("CEST", 2),
    ("MESZ", 2),
    ("EET", 2),
    ("EEST", 3),
    ("EDT", -4),
    ("EST", -5),
    ("CDT", -5),
    ("CST", -6),
    ("MDT", -6),
    ("MST", -7),
    ("PDT", -7),
    ("PST", -8),
];

/// The longest spelling is an interval of two times with zones.
const MAX_BYTES: usize = 48;

/// The longest abbreviation of a zone.
const MAX_ZONE_LETTERS: usize = 5;

/// A time of day. 24:00 is the end of the day.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clock {
    /// In microseconds.
    pub since_midnight: i64,
    /// Seconds ahead of UTC.
    pub offset: Option<i32>,
}

impl Clock {
    pub fn new(hour: i64, minute: i64, second: i64) -> Option<Self> {
        // Second 60 is a leap second.
        let in_range = (0..=24).contains(&hour) && minute < 60 && second <= 60;
        let since_midnight = in_range.then(|| hour * HOUR + minute * MINUTE + second * SECOND)?;
        (since_midnight <= DAY).then_some(Self {
            since_midnight,
            offset: None,
        })
    }

    /// From `hh`, `hhmm` or `hhmmss`.
    pub fn compact(Digits { value, len }: Digits) -> Option<Self> {
        match len {
            2 => Self::new(value, 0, 0),
            4 => Self::new(value / 100, value % 100, 0),
            6 => Self::new(value / 10_000, value / 100 % 100, value % 100),
            _ => None,
        }
    }
}

/// A cell that holds a time of day, or an interval that starts at one.
pub fn parse(text: &str) -> Option<Clock> {
    if text.len() > MAX_BYTES || !(text.contains(':') || text.ends_with(['M', 'm'])) {
        return None;
    }
    let mut scanner = Scanner(text);
    let clock = scan(&mut scanner)?;
    (scanner.is_done() || interval_end(scanner).and_then(parse).is_some()).then_some(clock)
}

/// What follows the dash of an interval, if the rest of a text starts with one.
pub fn interval_end(mut scanner: Scanner<'_>) -> Option<&str> {
    scanner.skip(&[' ']);
    let is_joining = |word: &str| ["to", "bis"].contains(&word);
    let is_joined =
        scanner.one_of(&['-', '–', '/', '~']).is_some() || scanner.word().is_some_and(is_joining);
    is_joined.then(|| scanner.0.trim_start())
}

pub fn scan(scanner: &mut Scanner<'_>) -> Option<Clock> {
    let first = scanner.digits()?;
    let mut clock = if scanner.0.starts_with(':') {
        let minute = after_colon(scanner)?;
        let second = scanner.attempt(after_colon).unwrap_or(0);
        Clock::new(first.value, minute, second)?
    } else if first.len == 1 {
        Clock::new(first.value, 0, 0)?
    } else {
        Clock::compact(first)?
    };
    if scanner.is_done() {
        return Some(clock);
    }
    clock.since_midnight += scanner.attempt(fraction_of_second).unwrap_or(0);
    if let Some(half) = scanner.attempt(half_of_day) {
        clock.since_midnight = clock.since_midnight % (DAY / 2) + half;
    }
    let named = scanner.attempt(zone_name).flatten();
    clock.offset = scanner.attempt(offset).or(named);
    Some(clock)
}

/// Minutes or seconds.
pub fn after_colon(scanner: &mut Scanner<'_>) -> Option<i64> {
    scanner.one_of(&[':'])?;
    scanner.small_number()
}

fn fraction_of_second(scanner: &mut Scanner<'_>) -> Option<i64> {
    scanner.one_of(&['.'])?;
    let Digits { value, len } = scanner.digits()?;
    Some((value as f64 / 10_f64.powi(len as i32) * SECOND as f64).round() as i64)
}

/// When the half of the day that `AM` or `PM` names begins.
fn half_of_day(scanner: &mut Scanner<'_>) -> Option<i64> {
    scanner.skip(&[' ', '\u{202f}']);
    match scanner.word()? {
        "AM" | "am" => Some(0),
        "PM" | "pm" => Some(DAY / 2),
        _ => None,
    }
}

/// A zone's abbreviation, and its offset if that is known.
fn zone_name(scanner: &mut Scanner<'_>) -> Option<Option<i32>> {
    scanner.skip(&[' ', '(']);
    let name = scanner.word()?;
    scanner.skip(&[')']);
    let is_zone = name.len() <= MAX_ZONE_LETTERS && name.chars().all(|c| c.is_ascii_uppercase());
    let known = ZONES.iter().find(|(known, _)| *known == name);
    (is_zone || name == "Uhr").then_some(known.map(|(_, hours)| 3600 * hours))
}

/// An offset such as `+01:00`, `-0500` or `+1`, in seconds.
pub fn offset(scanner: &mut Scanner<'_>) -> Option<i32> {
    const MAX_HOURS: i64 = 14;
    scanner.skip(&[' ']);
    let is_behind = scanner.one_of(&['+', '-'])? == '-';
    let sign = if is_behind { -1 } else { 1 };
    let first = scanner.digits()?;
    let (hours, minutes) = match first.len {
        4 => (first.value / 100, first.value % 100),
        1 | 2 if scanner.one_of(&[':']).is_some() => (first.value, scanner.small_number()?),
        1 | 2 => (first.value, 0),
        _ => return None,
    };
    let ends_here = scanner.is_done() || scanner.0.starts_with([' ', '/']);
    (hours <= MAX_HOURS && ends_here).then_some(sign * (3600 * hours + 60 * minutes) as i32)
}
