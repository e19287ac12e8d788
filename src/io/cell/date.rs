//! Dates in their usual spellings. One cell may leave open which of its numbers is the day.

use super::clock::{self, Clock};
use super::scanner::{Digits, Scanner};
use crate::support::time::{Calendar, Date, Time};

/// The longest spelling is an interval of two times with zones.
const MAX_BYTES: usize = 96;

/// What may stand between the parts of a date that has a word in it.
const GAPS: [char; 7] = [' ', '-', '/', '.', ',', ':', '\''];

/// In English, German, French, Spanish, Italian, Dutch and Portuguese. Three letters are enough.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio januari janeiro",
    "february februar février fevrier febrero febbraio februari fevereiro",
    "march märz mrz mars marzo maart mrt março",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
];
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";

/// What is known of the order of a date's three numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Year, month, day.
    Settled,
    /// The same, with a year of two digits.
    ShortYear,
    /// The year is last; the day or the month is first.
    YearLast { dotted: bool },
    /// Three numbers of two digits, in any usual order.
    AllShort { dotted: bool },
}

/// A date as it is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Written {
    pub parts: [u16; 3],
    pub form: Form,
}

/// A date, and its time of day if it has one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stamp {
    pub date: Written,
    pub clock: Option<Clock>,
}

impl Written {
    /// `year` has two digits or four.
    pub fn new(year: Digits, month: i64, day: i64) -> Option<Self> {
        let form = match year.len {
            2 => Form::ShortYear,
            4 => Form::Settled,
            _ => return None,
        };
        is_month_and_day(month, day).then_some(Self {
            parts: [year.value, month, day].map(|part| part as u16),
            form,
        })
    }

    pub fn settled(date: Date) -> Option<Self> {
        let is_valid = (0..10_000).contains(&date.year) && is_month_and_day(date.month, date.day);
        is_valid.then_some(Self {
            parts: [date.year, date.month, date.day].map(|part| part as u16),
            form: Form::Settled,
        })
    }
}

impl Stamp {
    /// The stamp of so many microseconds after the start of 1970, in the standard calendar.
    pub fn since_1970(local: i64, offset: Option<i32>) -> Option<Self> {
        let time = standard_time(local, offset);
        let clock = Clock {
            since_midnight: time.since_midnight(),
            offset,
        };
        Some(Self {
            date: Written::settled(time.date())?,
            clock: (!time.is_whole_day()).then_some(clock),
        })
    }
}

/// So many microseconds after the start of 1970 on the local clock, in the standard calendar.
pub fn standard_time(local: i64, offset: Option<i32>) -> Time {
    Time {
        calendar: Calendar::Standard,
        local,
        offset,
    }
}

fn is_month_and_day(month: i64, day: i64) -> bool {
    (1..=12).contains(&month) && (1..=31).contains(&day)
}

fn abbreviates(word: &str, names: &str) -> bool {
    word.len() >= 3 && names.split(' ').any(|name| name.starts_with(word))
}

/// The number of a month's name, from 1.
pub fn month_number(word: &str) -> Option<i64> {
    let word = word.trim_end_matches('.').to_lowercase();
    let index = MONTHS.iter().position(|names| abbreviates(&word, names))?;
    Some(index as i64 + 1)
}

/// A date, month, quarter or week in any spelling but those that are also numbers. An interval
/// stands for its start.
pub fn parse(text: &str) -> Option<Stamp> {
    if text.len() > MAX_BYTES {
        return None;
    }
    let mut scanner = Scanner(text);
    if text.starts_with(char::is_alphabetic) {
        scanner.attempt(weekday);
    }
    let mut stamp = match scanner.digits() {
        Some(first) if first.len >= 8 && !scanner.is_done() => compact(first)?,
        Some(first) => without_clock(after_number(first, &mut scanner)?),
        None => without_clock(after_word(&mut scanner)?),
    };
    if let Some(clock) = &mut stamp.clock {
        let minutes = scanner.attempt(clock::after_colon);
        clock.since_midnight += Clock::new(0, minutes.unwrap_or(0), 0)?.since_midnight;
    } else {
        stamp.clock = scanner.attempt(time_of_day);
    }
    let is_time = |end: &str| parse(end).is_some() || clock::parse(end).is_some();
    (scanner.is_done() || clock::interval_end(scanner).is_some_and(is_time)).then_some(stamp)
}

/// From `yyyymmdd`, which `hh`, `hhmm` or `hhmmss` may follow.
pub fn compact(digits: Digits) -> Option<Stamp> {
    let len = digits.len.checked_sub(8)?;
    let scale = 10_i64.pow(len as u32);
    let day = digits.value / scale;
    let value = digits.value % scale;
    let clock = match len {
        0 => None,
        _ => Some(Clock::compact(Digits { value, len })?),
    };
    let date = Written::settled(Date::compact(day))?;
    Some(Stamp { date, clock })
}

pub fn without_clock(date: Written) -> Stamp {
    Stamp { date, clock: None }
}

pub fn is_month_or_weekday(word: &str) -> bool {
    month_number(word).is_some() || abbreviates(&word.to_lowercase(), WEEKDAYS)
}

fn weekday(scanner: &mut Scanner<'_>) -> Option<()> {
    let word = scanner.word()?.to_lowercase();
    scanner.skip(&GAPS);
    abbreviates(&word, WEEKDAYS).then_some(())
}

fn time_of_day(scanner: &mut Scanner<'_>) -> Option<Clock> {
    scanner.one_of(&['T', ' ', ',', '_', ':'])?;
    scanner.skip(&[' ']);
    clock::scan(scanner)
}

fn next_number(scanner: &mut Scanner<'_>) -> Option<Digits> {
    scanner.skip(&GAPS);
    scanner.digits()
}

fn skip_ordinal(scanner: &mut Scanner<'_>) {
    let is_ending = |word: &&str| ["st", "nd", "rd", "th"].contains(word);
    scanner.attempt(|rest| rest.word().filter(is_ending));
}

/// `Jan 31, 2024`, `Jan 2024`, `Jan-24` or `Q1 2024`.
fn after_word(scanner: &mut Scanner<'_>) -> Option<Written> {
    let word = scanner.word()?;
    let first = next_number(scanner)?;
    let Some(month) = month_number(word) else {
        return period(next_number(scanner)?, word, first.value);
    };
    skip_ordinal(scanner);
    match scanner.attempt(|rest| next_number(rest).filter(|_| first.len <= 2)) {
        Some(year) => Written::new(year, month, first.value),
        None => Written::new(first, month, 1),
    }
}

fn after_number(first: Digits, scanner: &mut Scanner<'_>) -> Option<Written> {
    if let Some(separator) = scanner.attempt(separator_before_digit) {
        return all_numbers(first, separator, scanner);
    }
    skip_ordinal(scanner);
    scanner.skip(&GAPS);
    let word = scanner.word()?;
    match (month_number(word), first.len) {
        (Some(month), 4) => {
            let day = scanner.attempt(next_number);
            Written::new(first, month, day.map_or(1, |day| day.value))
        }
        (Some(month), _) => Written::new(next_number(scanner)?, month, first.value),
        (None, 1) => period(scanner.digits()?, word, first.value),
        (None, _) => period(first, word, scanner.small_number()?),
    }
}

fn separator_before_digit(scanner: &mut Scanner<'_>) -> Option<char> {
    let separator = scanner.one_of(&['-', '/', '.', '年'])?;
    let has_digit = scanner.0.starts_with(|c: char| c.is_ascii_digit());
    has_digit.then_some(separator)
}

/// The first day of a year's numbered quarter, half, month or ISO week.
fn period(year: Digits, letter: &str, number: i64) -> Option<Written> {
    let months = match letter {
        "M" | "m" if year.len == 4 => 1,
        "Q" | "q" => 3,
        "S" | "H" if year.len == 4 => 6,
        "W" if year.len == 4 && (1..=53).contains(&number) => return week(year.value, number),
        _ => return None,
    };
    Written::new(year, (number - 1) * months + 1, 1)
}

/// The Monday of an ISO week. Week 1 has 4 January.
pub fn week(year: i64, number: i64) -> Option<Written> {
    let fourth = Calendar::Standard.year_start(year) + 3;
    let monday = fourth - crate::support::time::weekday(fourth) as i64 + 7 * (number - 1);
    Written::settled(Calendar::Standard.date(monday))
}

/// `2024-01-31`, `31.01.2024`, `01/31/24`, `2024-01` or `01/2024`.
fn all_numbers(first: Digits, separator: char, scanner: &mut Scanner<'_>) -> Option<Written> {
    let second = scanner.digits()?;
    let next_separator = if separator == '年' { '月' } else { separator };
    let third = scanner
        .one_of(&[next_separator])
        .and_then(|_| scanner.digits());
    scanner.skip(&['日']);
    let dotted = separator == '.';
    let form = match (first.len, second.len, third.map(|third| third.len)) {
        (4, 1 | 2, Some(1 | 2)) => return Written::new(first, second.value, third?.value),
        (4, 1 | 2, None) if !dotted => return Written::new(first, second.value, 1),
        (1 | 2, 4, None) if !dotted => return Written::new(second, first.value, 1),
        (1 | 2, 1 | 2, Some(4)) => Form::YearLast { dotted },
        (1 | 2, 1 | 2, Some(2)) => Form::AllShort { dotted },
        _ => return None,
    };
    let [a, b, c] = [first.value, second.value, third?.value];
    let could_start_with_year = matches!(form, Form::AllShort { .. }) && is_month_and_day(b, c);
    (is_month_and_day(a, b) || is_month_and_day(b, a) || could_start_with_year).then_some(Written {
        parts: [a, b, c].map(|part| part as u16),
        form,
    })
}
