//! The time of each step of each path.

use super::calendar::{Calendar, DAY, SECOND, weekday};
use super::moment::{Time, Times};
use super::spacing::Spacing;

/// Monday to Friday.
const WORKING_DAYS: usize = 5;

/// When each step of each path happened, with the calendar and the spacing.
#[derive(Clone, Debug, PartialEq)]
pub struct TimeAxis {
    /// Path by path; or one path's, if all share them.
    times: Times,
    count: usize,
    steps: usize,
    spacing: Option<Spacing>,
    /// Whether each time is known to be the start of its step, and not a stamp within it.
    are_starts: bool,
}

impl TimeAxis {
    /// `times` has those of all `count` paths, or those of one path for all to share.
    pub(crate) fn new(times: Times, count: usize, steps: usize, spacing: Option<Spacing>) -> Self {
        Self {
            times,
            count,
            steps,
            spacing,
            are_starts: false,
        }
    }

    pub(crate) fn with_starts(self, are_starts: bool) -> Self {
        Self { are_starts, ..self }
    }

    /// As [`TimeAxis::new`], with the spacing that is usual within the paths.
    pub(crate) fn with_usual_spacing(times: Times, count: usize, steps: usize) -> Self {
        let later = (0..times.len()).filter(|index| index % steps > 0);
        let gaps = later.map(|index| times.get(index).instant() - times.get(index - 1).instant());
        let spacing = Spacing::of_gaps(gaps.collect(), times.calendar);
        Self::new(times, count, steps, spacing)
    }

    /// Paths that start at these local times, and go on at one spacing.
    pub(crate) fn regular(
        calendar: Calendar,
        starts: impl Iterator<Item = i64>,
        steps: usize,
        spacing: Spacing,
    ) -> Self {
        let mut times = Times::empty(calendar);
        for start in starts {
            let later = |step: usize| steps_after(calendar, start, spacing, step);
            times.local.extend((0..steps).map(later));
        }
        let count = times.len() / steps;
        Self::new(times, count, steps, Some(spacing))
    }

    /// The calendar of all the times.
    pub fn calendar(&self) -> Calendar {
        self.times.calendar
    }

    /// The usual time from one step to the next. A single time has none.
    pub fn spacing(&self) -> Option<Spacing> {
        self.spacing
    }

    /// The time of one step of one path. Like slice indexing, it panics out of range.
    pub fn time(&self, path: usize, step: usize) -> Time {
        assert!(path < self.count && step < self.steps, "no such step");
        self.times.get(self.place(path, step))
    }

    /// (paths, steps).
    pub(crate) fn shape(&self) -> (usize, usize) {
        (self.count, self.steps)
    }

    fn place(&self, path: usize, step: usize) -> usize {
        (path * self.steps + step) % self.times.len()
    }

    /// Every time, path by path.
    pub(crate) fn iter(&self) -> impl Iterator<Item = Time> {
        (0..self.count * self.steps).map(|index| self.times.get(index % self.times.len()))
    }

    /// The same times, each as a path of one step.
    pub(crate) fn of_single_steps(&self) -> Self {
        Self::new(self.times.clone(), self.count * self.steps, 1, self.spacing)
            .with_starts(self.are_starts)
    }

    /// The axis of blocks of `length` steps, each at the time of its first.
    pub(crate) fn of_blocks(&self, length: usize) -> Self {
        let firsts = Vec::from_iter((0..self.steps).step_by(length));
        let blocks = self.select(&Vec::from_iter(0..self.count), &firsts, firsts.len());
        blocks.with_spacing_times(length)
    }

    /// The same steps, each at the time of the first of its `parts`; see [`TimeAxis::refined`].
    pub(crate) fn at_first_parts(&self, parts: usize) -> Option<Self> {
        Some(Self {
            spacing: self.spacing,
            ..self.refined(parts)?.of_blocks(parts)
        })
    }

    /// The time at which each path starts.
    pub(crate) fn starts(&self) -> impl Iterator<Item = Time> {
        (0..self.count).map(|path| self.time(path, 0))
    }

    /// The axis of other paths, whose step j is step `steps[j]` of one of `paths`.
    pub(crate) fn select(&self, paths: &[usize], steps: &[usize], per_path: usize) -> Self {
        let places = paths
            .iter()
            .flat_map(|&path| steps.iter().map(move |&step| self.place(path, step)));
        let times = self.times.select(places);
        let count = times.len() / per_path;
        Self::new(times, count, per_path, self.spacing).with_starts(self.are_starts)
    }

    /// The same times, said to be `factor` times as far apart.
    pub(crate) fn with_spacing_times(mut self, factor: usize) -> Self {
        self.spacing = self.spacing.map(|spacing| spacing.times(factor));
        self
    }

    /// Whether the dates say it all.
    pub(crate) fn has_whole_days(&self) -> bool {
        (0..self.times.len()).all(|index| self.times.get(index).is_whole_day())
    }

    /// The axis with each step split into `parts`, if the steps have a known length.
    pub(crate) fn refined(&self, parts: usize) -> Option<Self> {
        if parts == 1 {
            return Some(self.clone());
        }
        let spacing = self.spacing?;
        let coarse = (0..self.times.len()).map(|index| self.times.get(index));
        let mut times = Times::empty(self.calendar());
        for mut time in coarse {
            if !self.are_starts {
                time.local = start_of_block(time, spacing);
            }
            for part in 0..parts {
                times.local.push(part_of_block(time, spacing, part, parts));
                times.offsets.extend(time.offset);
            }
        }
        let fine = Self::with_usual_spacing(times, self.count, self.steps * parts);
        Some(fine.with_starts(self.are_starts))
    }
}

/// The local time at which a coarse step begins. A block of months is the month, quarter or year
/// in which its stamp lies, and a day that is stamped at noon begins at midnight.
fn start_of_block(stamp: Time, spacing: Spacing) -> i64 {
    if let Spacing::Months(months) = spacing {
        let own = stamp.date().month_number();
        let first = own - own.rem_euclid(if 12 % months == 0 { months.into() } else { 1 });
        return DAY * stamp.calendar.month_start(first);
    }
    let is_noon = stamp.since_midnight() == DAY / 2 && !spacing.is_under_a_day();
    stamp.local - if is_noon { DAY / 2 } else { 0 }
}

/// The local time at which a part begins, of the coarse step that begins at `time`.
fn part_of_block(time: Time, spacing: Spacing, part: usize, parts: usize) -> i64 {
    let start = time.local;
    let evenly = |length: f64| {
        let into_block = length * part as f64 / parts as f64;
        let unit = if length >= DAY as f64 { SECOND } else { 1 };
        start + (into_block / unit as f64).round() as i64 * unit
    };
    match spacing {
        Spacing::Months(months) => {
            let months = months as usize;
            let start_of = |later| steps_after(time.calendar, start, Spacing::Months(1), later);
            if months.is_multiple_of(parts) {
                start_of(part * months / parts)
            } else {
                evenly((start_of(months) - start) as f64)
            }
        }
        Spacing::TradingDays(days) if (days as usize).is_multiple_of(parts) => {
            working_days_after(start, part * days as usize / parts)
        }
        _ if spacing == Spacing::ONE_DAY.times(7) && parts == WORKING_DAYS => {
            working_days_after(start, part)
        }
        _ => evenly(spacing.length()),
    }
}

/// The local time so many steps after `start`. Months keep their day, as far as they have it.
fn steps_after(calendar: Calendar, start: i64, spacing: Spacing, steps: usize) -> i64 {
    match spacing {
        Spacing::Fixed(_) => start + steps as i64 * spacing.length() as i64,
        Spacing::TradingDays(days) => working_days_after(start, steps * days as usize),
        Spacing::Months(months) => {
            let date = calendar.date(start.div_euclid(DAY));
            let month = date.month_number() + steps as i64 * i64::from(months);
            let day = calendar.month_start(month) + date.day - 1;
            DAY * day.min(calendar.month_start(month + 1) - 1) + start.rem_euclid(DAY)
        }
    }
}

/// Holidays are not known, so they count as working days.
fn working_days_after(start: i64, count: usize) -> i64 {
    let whole_weeks = (count / WORKING_DAYS) as i64;
    let mut time = start + 7 * DAY * whole_weeks;
    for _ in 0..count % WORKING_DAYS {
        time += DAY;
        while weekday(time.div_euclid(DAY)) >= WORKING_DAYS {
            time += DAY;
        }
    }
    time
}

#[cfg(test)]
mod tests {
    use super::super::calendar::{Date, HOUR};
    use super::*;

    fn parts(date: Date, hour: i64, spacing: Spacing, count: usize) -> Vec<String> {
        let times = Times {
            local: vec![Calendar::Standard.day_number(date).unwrap() * DAY + hour * HOUR],
            ..Times::default()
        };
        let coarse = TimeAxis::new(times, 1, 1, Some(spacing));
        let fine = coarse.refined(count).unwrap();
        (0..count).map(|step| fine.time(0, step).brief()).collect()
    }

    #[test]
    fn fine_steps_lie_within_their_coarse_block() {
        let thursday = Date::new(2024, 2, 29);
        assert_eq!(
            parts(thursday, 12, Spacing::ONE_DAY, 2),
            ["2024-02-29", "2024-02-29 12:00:00"]
        );
        assert_eq!(
            parts(thursday, 0, Spacing::Months(3), 3),
            ["2024-01-01", "2024-02-01", "2024-03-01"]
        );
        assert_eq!(
            parts(thursday, 0, Spacing::TradingDays(3), 3),
            ["2024-02-29", "2024-03-01", "2024-03-04"]
        );
    }
}
