//! Puts a series' rows on a regular clock, so that a skipped place on it is a gap.

use itertools::Itertools;

use super::timeline::Timeline;
use crate::support::time::{DAY, HOUR, SECOND, Spacing, Times, lower_median, weekday};

const FRIDAY: usize = 4;
pub const SATURDAY: usize = 5;
pub const SUNDAY: usize = 6;

/// A market may be closed for this many days in a row without that being a gap.
const LONGEST_HOLIDAY: f64 = 7.5;

/// A market is closed on a weekday if at most one in so many of those days has a value.
const OPEN_ONE_IN: usize = 5;

/// A market that is closed on other days than Saturday and Sunday shows it in this many weeks.
const WEEKS_TO_TELL: i64 = 4;

/// Empty rows are holidays if there is at most one for so many full rows. A year has 250 and 10.
const HOLIDAY_ONE_IN: usize = 10;

/// A row comes too soon if it follows the one before within this share of the spacing.
const TOO_SOON: f64 = 0.6;

/// A longer gap is no different, and the places must fit in 64 bits.
const MAX_GAP: f64 = 1e9;

/// A row, and its place on the clock.
#[derive(Clone, Copy)]
pub struct Tick {
    pub slot: i64,
    pub row: u32,
    /// Whether it has all its values, and its place to itself.
    pub is_whole: bool,
}

/// The states of a table's rows.
pub struct States {
    /// Row by row; NaN is missing.
    pub values: Vec<f64>,
    pub dim: usize,
}

impl States {
    pub fn state(&self, row: u32) -> &[f64] {
        &self.values[row as usize * self.dim..][..self.dim]
    }

    fn is_empty(&self, row: u32) -> bool {
        self.state(row).iter().all(|value| value.is_nan())
    }

    fn tick(&self, slot: i64, row: u32) -> Tick {
        Tick {
            slot,
            row,
            is_whole: !self.state(row).iter().any(|value| value.is_nan()),
        }
    }
}

/// One series on its clock.
#[derive(Default)]
pub struct Ticks {
    /// In rising order of their slots.
    pub all: Vec<Tick>,
    pub is_trading: bool,
    /// Empty rows that were taken for days on which the market was closed.
    pub holidays: usize,
    /// Rows that were left out for lying between the clock's places.
    pub between: usize,
    /// Rows that came too soon, and count as a whole step all the same.
    pub too_soon: usize,
}

impl Ticks {
    /// Each row directly after the one before.
    pub fn consecutive(rows: &[u32], states: &States) -> Self {
        Self::by_gaps(rows, states, |_, _| 1.0)
    }

    /// Whether the clock has a gap, or leaves out a row.
    pub fn differ_from_rows(&self, rows: &[u32]) -> bool {
        let ends = self.all.first().zip(self.all.last());
        let slots = ends.map_or(0, |(first, last)| last.slot - first.slot + 1);
        self.all.len() != rows.len() || slots != rows.len() as i64 || self.too_soon > 0
    }

    /// A clock that ticks at the median gap between numbered steps.
    pub fn of_steps(rows: &[u32], timeline: &Timeline, states: &States) -> Self {
        let gap = |a: u32, b: u32| timeline.position(b) - timeline.position(a);
        let gaps = rows.windows(2).map(|pair| gap(pair[0], pair[1]));
        let spacing = lower_median(gaps.collect()).unwrap_or(1.0);
        Self::by_gaps(rows, states, |a, b| gap(a, b) / spacing)
    }

    /// `follows_local_clock` says that windows should keep their time of day in summer time.
    pub fn of_dates(
        rows: &[u32],
        dates: &Times,
        spacing: Spacing,
        follows_local_clock: bool,
        states: &States,
    ) -> Self {
        if spacing == Spacing::ONE_DAY
            && let Some(closed) = closed_weekdays(rows, dates, states)
        {
            return Self::of_trading_days(rows, dates, closed, states);
        }
        if spacing.is_under_a_day()
            && let Some(grid) = Grid::find(rows, dates, spacing, follows_local_clock)
        {
            return grid.ticks(rows, states);
        }
        Self::by_gaps(rows, states, |a, b| {
            dates.elapsed(a, b) as f64 / spacing.length()
        })
    }

    /// `gap` gives the number of ticks from one row to the next.
    fn by_gaps(rows: &[u32], states: &States, gap: impl Fn(u32, u32) -> f64) -> Self {
        let mut ticks = Self::default();
        ticks.all.reserve_exact(rows.len());
        let first = rows.first().map(|&row| states.tick(0, row));
        ticks.all.extend(first);
        let mut slot = 0;
        for pair in rows.windows(2) {
            let gap = gap(pair[0], pair[1]);
            ticks.too_soon += usize::from(gap < TOO_SOON);
            slot += (gap.round().min(MAX_GAP) as i64).max(1);
            ticks.all.push(states.tick(slot, pair[1]));
        }
        ticks
    }

    /// Weekends and holidays are no gaps, whether their rows are absent or empty.
    fn of_trading_days(rows: &[u32], dates: &Times, closed: [bool; 7], states: &States) -> Self {
        let days = |a: u32, b: u32| dates.elapsed(a, b) as f64 / DAY as f64;
        let is_open = |row: u32| !closed[weekday(dates.get(row as usize).day_number())];
        let mut kept: Vec<u32> = rows.to_vec();
        kept.retain(|&row| !states.is_empty(row) || is_open(row));
        let empty_runs = kept.split(|&row| !states.is_empty(row));
        let is_short = |run: &&[u32]| (run.len() as f64) < LONGEST_HOLIDAY * 5.0 / 7.0;
        let holidays: usize = empty_runs.filter(is_short).map(<[u32]>::len).sum();
        let are_few = holidays <= 1 + kept.len() / HOLIDAY_ONE_IN;
        if are_few {
            kept.retain(|&row| !states.is_empty(row));
        }
        let gap = |a: u32, b: u32| match days(a, b) {
            days if days < LONGEST_HOLIDAY => days.min(1.0),
            days => days * 5.0 / 7.0,
        };
        Self {
            is_trading: true,
            holidays: rows.len() - kept.len(),
            ..Self::by_gaps(&kept, states, gap)
        }
    }
}

/// The weekdays on which a daily series has hardly any values, if they make a weekend.
fn closed_weekdays(rows: &[u32], dates: &Times, states: &States) -> Option<[bool; 7]> {
    let full = rows.iter().filter(|&&row| !states.is_empty(row));
    let days = Vec::from_iter(full.map(|&row| dates.get(row as usize).day_number()));
    let span = days.last()? - days.first()?;
    let mut counts = [0; 7];
    for &day in &days {
        counts[weekday(day)] += 1;
    }
    let most = counts.into_iter().max()?;
    let closed = counts.map(|count| OPEN_ONE_IN * count <= most);
    let has_usual_weekend = closed[SATURDAY] && closed[SUNDAY];
    let has_other_weekend = span >= 7 * WEEKS_TO_TELL && closed[FRIDAY..].contains(&true);
    let reaches_weekend = weekday(days[0]) as i64 + span >= SATURDAY as i64;
    let is_trading = (has_usual_weekend && reaches_weekend) || has_other_weekend;
    (is_trading && dates.calendar.has_weeks()).then_some(closed)
}

/// Evenly spaced times within the day, on which most rows lie.
struct Grid<'a> {
    dates: &'a Times,
    /// On the local clock a day always starts at the same place, but two days a year are broken.
    is_local: bool,
    spacing: i64,
    /// One of its times.
    origin: i64,
}

impl<'a> Grid<'a> {
    fn find(rows: &[u32], dates: &'a Times, spacing: Spacing, prefers_local: bool) -> Option<Self> {
        let spacing = spacing.length() as i64;
        let offset = |&row: &u32| dates.offsets.get(row as usize);
        let extremes = rows.iter().filter_map(offset).minmax().into_option();
        let shift = extremes.map_or(0, |(least, most)| i64::from(most - least) * SECOND);
        let on_clock = |is_local: bool| {
            let mut grid = Self {
                dates,
                is_local,
                spacing,
                origin: 0,
            };
            let is_even = |pair: &&[u32]| grid.time(pair[1]) - grid.time(pair[0]) == spacing;
            let mut even = rows.windows(2).filter(is_even);
            let first = even.next()?[0];
            let count = 1 + even.count();
            grid.origin = grid.time(first);
            (2 * count >= rows.len() - 1).then_some((count, grid))
        };
        // Offsets that differ by more than summer time are those of several places.
        let local = (shift <= HOUR).then(|| on_clock(true)).flatten();
        if shift == 0 || (prefers_local && spacing <= HOUR && local.is_some()) {
            return local.map(|(_, grid)| grid);
        }
        let both = local.into_iter().chain(on_clock(false));
        both.max_by_key(|(count, _)| *count).map(|(_, grid)| grid)
    }

    fn time(&self, row: u32) -> i64 {
        let time = self.dates.get(row as usize);
        if self.is_local {
            time.local
        } else {
            time.instant()
        }
    }

    /// A row's nearest slot, and its distance from it.
    fn nearest(&self, row: u32) -> (i64, i64) {
        let since_origin = self.time(row) - self.origin;
        let slot = (since_origin + self.spacing / 2).div_euclid(self.spacing);
        (slot, (since_origin - slot * self.spacing).abs())
    }

    /// Of two rows at one place the nearer stays. If the clocks repeat it, it is not whole.
    fn ticks(&self, rows: &[u32], states: &States) -> Ticks {
        let mut ticks = Ticks::default();
        ticks.all.reserve_exact(rows.len());
        for &row in rows {
            let (slot, distance) = self.nearest(row);
            if ticks.all.last().is_none_or(|last| last.slot < slot) {
                ticks.all.push(states.tick(slot, row));
                continue;
            }
            let Ok(index) = ticks.all.binary_search_by_key(&slot, |tick| tick.slot) else {
                continue;
            };
            let rival = &mut ticks.all[index];
            if self.time(rival.row) == self.time(row) {
                rival.is_whole = false;
                continue;
            }
            ticks.between += 1;
            if distance < self.nearest(rival.row).1 {
                *rival = states.tick(slot, row);
            }
        }
        ticks
    }
}
