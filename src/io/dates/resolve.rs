//! From dates as they are written to times in a calendar.

use itertools::Itertools;

use super::order::{Order, Regularity};
use crate::io::cell::date::{self, Form, Stamp, Written};
use crate::io::job::Job;
use crate::io::names::quote;
use crate::io::options::Flag;
use crate::support::error::{Result, input, require};
use crate::support::time::{Calendar, DAY, Date, Times};

/// A series without 29 February is in the no-leap calendar if this share of its days has the next
/// day too. Trading days have 0.8.
const NO_LEAP_COVERAGE: f64 = 0.95;

/// Many stamps, in little memory.
pub struct Stamps<'a> {
    /// Names a stamp in a message.
    describe: &'a dyn Fn(usize) -> String,
    dates: Vec<Written>,
    since_midnight: Vec<i64>,
    /// Of the stamps that have one.
    offsets: Vec<i32>,
}

/// The dates in one order.
struct Reading {
    order: Order,
    calendar: Calendar,
    days: Vec<i64>,
}

/// The times of a wide table's steps, if all their names are dates.
pub fn times_of_names(names: &[String], job: &mut Job) -> Result<Option<Times>> {
    let describe = |index: usize| format!("{} in the header", quote(&names[index]));
    let mut stamps = Stamps::new(names.len(), &describe);
    for name in names {
        match date::parse(name) {
            Some(stamp) => stamps.push(stamp),
            None => return Ok(None),
        }
    }
    job.uses.push(Flag::DateOrder);
    stamps.resolve(None, job).map(Some)
}

impl<'a> Stamps<'a> {
    pub fn new(count: usize, describe: &'a dyn Fn(usize) -> String) -> Self {
        Self {
            describe,
            dates: Vec::with_capacity(count),
            since_midnight: Vec::with_capacity(count),
            offsets: Vec::new(),
        }
    }

    pub fn push(&mut self, stamp: Stamp) {
        let clock = stamp.clock.unwrap_or_default();
        self.dates.push(stamp.date);
        self.since_midnight.push(clock.since_midnight);
        self.offsets.extend(clock.offset);
    }

    /// The times, in the `declared` calendar or in the one that the dates show.
    pub fn resolve(mut self, declared: Option<Calendar>, job: &mut Job) -> Result<Times> {
        if self.dates.iter().any(|date| date.form != Form::Settled) {
            job.effects.push(Flag::DateOrder);
        }
        let readings = self.valid_readings(declared, job)?;
        let was_in_doubt = readings.len() > 1;
        let reading = self.choose(readings)?;
        let order = format!("dates as by {}", reading.order.setting());
        job.note_if(was_in_doubt, order);
        let calendar = reading.calendar;
        if calendar != Calendar::Standard {
            job.note(format!("the {calendar} calendar"));
        }
        if !self.offsets.is_empty() && self.offsets.len() < self.dates.len() {
            job.note("only some times have a zone, so all are taken as written");
            self.offsets.clear();
        }
        for (time, day) in self.since_midnight.iter_mut().zip(reading.days) {
            *time += day * DAY;
        }
        Ok(Times {
            calendar,
            local: self.since_midnight,
            offsets: self.offsets,
        })
    }

    /// The different readings in which every date exists. There is at least one.
    fn valid_readings(&self, declared: Option<Calendar>, job: &Job) -> Result<Vec<Reading>> {
        let mut readings: Vec<Reading> = Vec::new();
        let mut furthest = 0;
        for order in Order::candidates(&self.dates, &job.options) {
            let dates = order.read(&self.dates);
            let calendar = declared.unwrap_or_else(|| calendar_of(dates.clone()));
            let days = day_numbers(dates, calendar);
            furthest = furthest.max(days.len());
            let is_settled = job.options.day_first.is_some() && !readings.is_empty();
            let is_new = !is_settled && readings.iter().all(|other| other.days != days);
            if days.len() == self.dates.len() && is_new {
                readings.push(Reading {
                    order,
                    calendar,
                    days,
                });
            }
        }
        require!(
            !readings.is_empty(),
            "{} is no date like the others; mend it, or check `ReadOptions::day_first` or \
             `year_first`",
            (self.describe)(furthest)
        );
        Ok(readings)
    }

    /// The one reading that is clearly more like a series than all others.
    fn choose(&self, mut readings: Vec<Reading>) -> Result<Reading> {
        if readings.len() == 1 {
            return Ok(readings.remove(0));
        }
        let has_clocks = !self.since_midnight.iter().all_equal();
        let score = |one: &Reading| Regularity::of(&one.days, has_clocks);
        let scores: Vec<Regularity> = readings.iter().map(score).collect();
        let beats_all = |&own: &usize| {
            let mut others = (0..readings.len()).filter(|&other| other != own);
            others.all(|other| scores[own].beats(&scores[other], readings[other].order))
        };
        if let Some(winner) = (0..readings.len()).find(beats_all) {
            return Ok(readings.remove(winner));
        }
        let mut pairs = readings[0].days.iter().zip(&readings[1].days);
        let differing = pairs.position(|(first, second)| first != second);
        Err(input!(
            "the date {} can be read in more than one order; say which with {}",
            (self.describe)(differing.unwrap_or(0)),
            readings.iter().map(|one| one.order.setting()).join(" or ")
        ))
    }
}

/// The numbers of the dates, up to the first that the calendar does not have.
fn day_numbers(dates: impl Iterator<Item = Date>, calendar: Calendar) -> Vec<i64> {
    let mut days = Vec::with_capacity(dates.size_hint().0);
    let mut last_date = None;
    for date in dates {
        // Hourly rows have the same date many times over.
        let same = days.last().copied().filter(|_| last_date == Some(date));
        match same.or_else(|| calendar.day_number(date)) {
            Some(day) => days.push(day),
            None => break,
        }
        last_date = Some(date);
    }
    days
}

/// The calendar that some dates show. 30 February shows the 360-day calendar, and an otherwise
/// unbroken run of days without 29 February the no-leap one.
fn calendar_of(dates: impl Iterator<Item = Date> + Clone) -> Calendar {
    let mut february = dates.clone().filter(|date| date.month == 2);
    let has_day_30 = february.clone().any(|date| date.day == 30);
    if has_day_30 && dates.clone().all(|date| date.day != 31) {
        Calendar::Days360
    } else if february.all(|date| date.day <= 28) && skips_leap_days(dates) {
        Calendar::NoLeap
    } else {
        Calendar::Standard
    }
}

fn skips_leap_days(dates: impl Iterator<Item = Date> + Clone) -> bool {
    let years_with = |month: i64, day: i64| {
        let is_on_day = move |date: &Date| date.month == month && date.day == day;
        let years = dates.clone().filter(is_on_day).map(|date| date.year);
        years.filter(|year| Calendar::Standard.days_in_year(*year) == 366)
    };
    let before: std::collections::HashSet<i64> = years_with(2, 28).collect();
    if before.is_empty() || !years_with(3, 1).any(|year| before.contains(&year)) {
        return false;
    }
    let days = dates.filter_map(|date| Calendar::NoLeap.day_number(date));
    let days = days.sorted_unstable().dedup().collect_vec();
    let followed = days.windows(2).filter(|pair| pair[1] - pair[0] == 1);
    followed.count() as f64 >= NO_LEAP_COVERAGE * (days.len() - 1) as f64
}
