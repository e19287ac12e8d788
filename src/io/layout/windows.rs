//! Chooses where on its clock a series is cut into windows.

use super::align::Period;
use super::ticks::Tick;
use crate::io::options::ReadOptions;
use crate::support::error::{Result, input};
use crate::support::time::lower_median;

/// How windows are cut, in slots of the clock.
#[derive(Clone, Copy)]
pub struct Cut {
    pub steps: usize,
    /// From one step to the next.
    pub every: i64,
    /// From one start to the next, at least.
    pub stride: i64,
}

/// The windows of one series.
#[derive(Default)]
pub struct Windows {
    /// The place of the first tick of each that has all its values.
    pub firsts: Vec<usize>,
    /// The place of each of those among all windows, those that were dropped included.
    pub numbers: Vec<i64>,
    /// Those that touch a missing value or a gap. Those that lie wholly in a gap do not count.
    pub dropped: usize,
    /// The steps that are in no window, kept or dropped.
    pub left_over: usize,
}

impl Cut {
    pub fn of(options: &ReadOptions) -> Result<Self> {
        let no_window = || input!("a series must be cut into paths; add `ReadOptions::window`");
        let steps = options.window.ok_or_else(no_window)?;
        let every = options.every.unwrap_or(1) as i64;
        Ok(Self {
            steps,
            every,
            stride: options.stride.unwrap_or(steps) as i64 * every,
        })
    }

    /// The slots from a window's first step to its last.
    fn reach(self) -> i64 {
        (self.steps as i64 - 1) * self.every
    }

    /// A window's ticks.
    pub fn ticks(self, ticks: &[Tick], first: usize) -> impl Iterator<Item = &Tick> {
        let start = ticks[first].slot;
        let is_step = move |tick: &&Tick| (tick.slot - start) % self.every == 0;
        ticks[first..].iter().filter(is_step).take(self.steps)
    }

    /// For each tick, whether a whole window starts there.
    fn whole_starts(self, ticks: &[Tick]) -> Vec<bool> {
        let mut runs = vec![0_u32; ticks.len()];
        let mut next = ticks.len();
        for (index, tick) in ticks.iter().enumerate().rev() {
            let wanted = tick.slot + self.every;
            while ticks[next - 1].slot >= wanted {
                next -= 1;
            }
            let follows = ticks.get(next).is_some_and(|next| next.slot == wanted);
            if tick.is_whole {
                runs[index] = 1 + if follows { runs[next] } else { 0 };
            }
        }
        runs.into_iter()
            .map(|run| run as usize >= self.steps)
            .collect()
    }

    /// Windows at equal distances from the first tick.
    pub fn evenly(self, ticks: &[Tick]) -> Windows {
        let (Some(start), Some(last)) = (ticks.first(), ticks.last()) else {
            return Windows::default();
        };
        let length = last.slot - start.slot;
        let count = (length - self.reach()).div_euclid(self.stride) + 1;
        let covered = match count {
            ..=0 => 0,
            _ => ((count - 1) * self.stride + self.reach()) / self.every + 1,
        };
        let whole_starts = self.whole_starts(ticks);
        let mut windows = Windows::default();
        let mut touched = 0;
        let mut next_untouched = 0;
        for (first, tick) in ticks.iter().enumerate() {
            let place = tick.slot - start.slot;
            if place % self.stride == 0 && whole_starts[first] {
                windows.firsts.push(first);
                windows.numbers.push(place / self.stride);
            }
            let earliest =
                ((place - self.reach() - 1).div_euclid(self.stride) + 1).max(next_untouched);
            let past_latest = (place / self.stride + 1).min(count);
            touched += (past_latest - earliest).max(0);
            next_untouched = next_untouched.max(past_latest);
        }
        windows.dropped = touched as usize - windows.firsts.len();
        windows.left_over = (length / self.every + 1 - covered) as usize;
        windows
    }

    /// Windows at the starts of periods. One that fits in the usual period must end in its own,
    /// or else a week with a holiday would take the next week's Monday.
    pub fn in_periods(self, ticks: &[Tick], periods: &[Period]) -> Windows {
        let slots_of = |period: &Period| {
            let [first, last] = [period.ticks.start, period.ticks.end - 1].map(|at| ticks[at].slot);
            first..=last
        };
        let spans = periods.iter().map(slots_of);
        let lengths = spans.map(|slots| slots.start() - slots.end());
        let usual_reach = -lower_median(lengths.collect()).unwrap_or(0);
        let last_slot = ticks.last().map_or(0, |last| last.slot);
        let whole_starts = self.whole_starts(ticks);
        let mut windows = Windows::default();
        let mut next_start = i64::MIN;
        for (place, period) in periods.iter().enumerate() {
            let slots = slots_of(period);
            let end = slots.start() + self.reach();
            let is_cut_off = (place == 0 && !period.has_start) || end > last_slot;
            if *slots.start() < next_start || is_cut_off {
                continue;
            }
            let spills = self.reach() <= usual_reach && end > *slots.end();
            let first = period.ticks.start;
            if period.has_start && whole_starts[first] && !spills {
                let number = (windows.firsts.len() + windows.dropped) as i64;
                windows.firsts.push(first);
                windows.numbers.push(number);
                next_start = slots.start() + self.stride;
            } else {
                windows.dropped += 1;
            }
        }
        let in_windows = (windows.firsts.len() + windows.dropped) * self.steps;
        windows.left_over = (ticks.len() / self.every as usize).saturating_sub(in_windows);
        windows
    }
}
