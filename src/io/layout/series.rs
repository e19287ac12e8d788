//! One long record, or several, cut into windows.

use super::groups::Groups;
use super::members;
use super::roles::Roles;
use super::spacing;
use super::ticks::{States, Ticks};
use super::timeline::Timeline;
use super::windows::{Cut, Windows};
use crate::io::columns::NumberReader;
use crate::io::found::{Found, WindowNames};
use crate::io::job::Job;
use crate::io::names::quote;
use crate::io::options::{Align, Flag, Layout};
use crate::io::table::{Table, Texts};
use crate::support::error::{Result, require};
use crate::support::time::{DAY, Spacing, TimeAxis};
use crate::support::warning::Warning;

/// A series is uneven if more than this share of its rows comes too soon.
const UNEVEN_SHARE: f64 = 0.05;

/// All series of a file.
struct Records {
    layout: Layout,
    names: Vec<String>,
    states: States,
    groups: Groups,
    timeline: Timeline,
    cut: Cut,
}

pub fn read(table: Table, roles: &Roles, numbers: &NumberReader, job: &mut Job) -> Result<Found> {
    let cut = Cut::of(&job.options)?;
    members::check_shape(roles.layout, table.rows, 1, roles.values.len())?;
    let timeline = Timeline::read(&table, roles, numbers.mark, job)?;
    let mut groups = Groups::by_name(&table, &roles.group, job.options.keep_order)?;
    groups.sort_by_time(&timeline, &table)?;
    let values = numbers.read(&table, &roles.values, true, |row| row)?;
    let dim = roles.values.len();
    let records = Records {
        layout: roles.layout,
        names: table.names(&roles.values),
        states: States { values, dim },
        groups,
        timeline,
        cut,
    };
    drop(table);
    records.windows(job)
}

/// The windows of an array that holds one series, row by row.
pub fn read_array_series(found: Found, job: &mut Job) -> Result<Found> {
    let values = found.values;
    let dim = found.names.len();
    let records = Records {
        layout: Layout::Series,
        names: found.names,
        groups: Groups::single(values.len() / dim),
        states: States { values, dim },
        timeline: Timeline::default(),
        cut: Cut::of(&job.options)?,
    };
    let mut windows = records.windows(job)?;
    windows.labels = None;
    Ok(windows)
}

/// What is known of all series together, while they are cut one by one.
#[derive(Default)]
struct Harvest {
    /// The usual spacing of the dates, if there are any.
    spacing: Option<Spacing>,
    /// What the user asked for, if it applies.
    align: Option<Align>,
    /// Window by window.
    rows: Vec<u32>,
    labels: Texts,
    numbers: Vec<i64>,
    dropped: usize,
    left_over: usize,
    holidays: usize,
    between: usize,
    too_soon: usize,
    is_trading: bool,
    /// Where the spacing changes, in words.
    change: Option<String>,
}

impl Records {
    fn spacing(&self) -> Option<Spacing> {
        let dates = self.timeline.dates.as_ref()?;
        let pairs = self.groups.iter().flat_map(|rows| rows.windows(2));
        let gaps = pairs.map(|pair| dates.elapsed(pair[0], pair[1]));
        Spacing::of_gaps(gaps.collect(), dates.calendar)
    }

    fn windows(self, job: &mut Job) -> Result<Found> {
        job.uses.push(Flag::IgnoreGaps);
        let spacing = self.spacing();
        let dated = self.timeline.ordering_dates().zip(spacing);
        let applies =
            |align: &Align| dated.is_some_and(|(dates, own)| align.applies_to(dates, own));
        let mut harvest = Harvest {
            spacing,
            align: job.options.align.filter(applies),
            ..Harvest::default()
        };
        job.uses.extend(harvest.align.map(|_| Flag::Align));
        for (rows, label) in self.groups.iter().zip(self.groups.labels.iter()) {
            let mut ticks = self.ticks(rows, spacing, job.options.align.is_some());
            if job.options.ignore_gaps {
                if ticks.differ_from_rows(rows) {
                    job.effects.push(Flag::IgnoreGaps);
                }
                ticks = Ticks::consecutive(rows, &self.states);
            }
            let windows = match harvest.align.zip(dated) {
                Some((align, (dates, spacing))) => {
                    let periods = align.periods(&ticks, dates, spacing);
                    self.cut.in_periods(&ticks.all, &periods)
                }
                None => self.cut.evenly(&ticks.all),
            };
            let count = harvest.numbers.len() + windows.firsts.len();
            members::check_shape(self.layout, count.max(1), self.cut.steps, self.names.len())?;
            self.gather(&mut harvest, &ticks, &windows, label);
            if harvest.change.is_none()
                && let Some((dates, usual)) = dated
            {
                harvest.change = spacing::change(rows, dates, usual);
            }
        }
        // Only a series with a spacing is found to be of trading days.
        if harvest.is_trading {
            harvest.spacing = Some(Spacing::TradingDays(1));
        }
        self.check_losses(&harvest, job)?;
        self.take_notes(&harvest, job);
        Ok(self.found(harvest))
    }

    fn ticks(&self, rows: &[u32], spacing: Option<Spacing>, is_aligned: bool) -> Ticks {
        if self.timeline.steps.is_some() {
            return Ticks::of_steps(rows, &self.timeline, &self.states);
        }
        let Some((dates, spacing)) = self.timeline.dates.as_ref().zip(spacing) else {
            return Ticks::consecutive(rows, &self.states);
        };
        let between_starts = self.cut.stride as f64 * spacing.length();
        let keeps_time_of_day =
            between_starts % DAY as f64 == 0.0 || DAY as f64 % between_starts == 0.0;
        let follows_local_clock = keeps_time_of_day || is_aligned;
        Ticks::of_dates(rows, dates, spacing, follows_local_clock, &self.states)
    }

    fn gather(&self, harvest: &mut Harvest, ticks: &Ticks, windows: &Windows, label: &str) {
        // A window that is named without its time of day matches one of another zone.
        let is_named_by_day = harvest.spacing.is_some_and(|own| !own.is_under_a_day());
        for &first in &windows.firsts {
            let row = ticks.all[first].row;
            let start = match self.timeline.ordering_dates().filter(|_| is_named_by_day) {
                Some(dates) => format!("{:#}", dates.get(row as usize)),
                None => self.timeline.describe(row),
            };
            harvest.labels.push(format!("{label} {start}").trim());
            let steps = self.cut.ticks(&ticks.all, first);
            harvest.rows.extend(steps.map(|tick| tick.row));
        }
        harvest.numbers.extend(&windows.numbers);
        harvest.dropped += windows.dropped;
        harvest.left_over += windows.left_over;
        harvest.holidays += ticks.holidays;
        harvest.between += ticks.between;
        harvest.too_soon += ticks.too_soon;
        harvest.is_trading |= ticks.is_trading;
    }

    /// Fails if no window is left, and warns if most are gone.
    fn check_losses(&self, harvest: &Harvest, job: &mut Job) -> Result<()> {
        let steps = self.cut.steps;
        let kept = harvest.numbers.len();
        let all = kept + harvest.dropped;
        require!(
            all > 0 || harvest.align.is_none(),
            "no window of {steps} steps fits after the start of a period; \
             choose a shorter `ReadOptions::window`, or another `ReadOptions::align`"
        );
        require!(
            all > 0,
            "it has {} steps, fewer than one window of {steps}; choose a shorter \
             `ReadOptions::window`",
            harvest.left_over
        );
        let cause = || match &harvest.change {
            Some(change) => format!("{change}; resample it, or give each part a file of its own"),
            None => self.cause_of_losses(harvest),
        };
        require!(
            kept > 0,
            "all {all} windows touch a missing value or a gap in time: {}",
            cause()
        );
        if harvest.change.is_some() {
            job.warn(|file| Warning::spacing_changes(file, &cause()));
        } else if harvest.dropped > kept {
            job.warn(|file| Warning::windows_dropped(file, harvest.dropped, all, &cause()));
        }
        let too_soon = harvest.too_soon as f64 / self.groups.rows.len() as f64;
        let is_uneven = too_soon > UNEVEN_SHARE && self.timeline.steps.is_none();
        if let Some(spacing) = harvest.spacing.filter(|_| is_uneven) {
            job.warn(|file| Warning::uneven_times(file, spacing, too_soon));
        }
        Ok(())
    }

    fn cause_of_losses(&self, harvest: &Harvest) -> String {
        let dim = self.names.len();
        let missing = |coordinate: usize| {
            let values = self.states.values.iter().skip(coordinate).step_by(dim);
            values.filter(|value| value.is_nan()).count()
        };
        let worst = (0..dim).max_by_key(|&own| missing(own)).unwrap_or(0);
        if 2 * dim * missing(worst) >= harvest.dropped {
            return format!(
                "column {} misses {} values; choose other `ReadOptions::columns`, or a shorter \
                 `ReadOptions::window`",
                quote(&self.names[worst]),
                missing(worst)
            );
        }
        let is_within_days = harvest.spacing.is_some_and(Spacing::is_under_a_day);
        let sessions = match harvest.align {
            None if is_within_days => "`Align::Day` if each day is a session, ",
            _ => "",
        };
        format!(
            "its times have gaps; say {sessions}`ReadOptions::ignore_gaps` if the rows are \
             consecutive, or choose a shorter `ReadOptions::window`"
        )
    }

    fn take_notes(&self, harvest: &Harvest, job: &mut Job) {
        let cut = self.cut;
        if let Some(spacing) = harvest.spacing {
            job.note(format!("a step is {}", spacing.times(cut.every as usize)));
        }
        if self.states.values.iter().any(|value| value.is_nan()) {
            job.effects.push(Flag::DropMissing);
        }
        job.leaves_out_steps = harvest.dropped + harvest.left_over > 0;
        let mut note = |verb: &str, count: usize, what: &str| {
            job.note_if(count > 0, format!("{verb} {count} {what}"));
        };
        let broken = "windows that touch a missing value or a gap in time";
        note("dropped", harvest.dropped, broken);
        note("left out", harvest.left_over, "steps that fill no window");
        note("left out", harvest.between, "rows that lie between steps");
        let holidays = "empty rows for days without trading";
        note("took", harvest.holidays, holidays);
        job.note_if(
            cut.stride < cut.steps as i64 * cut.every,
            "windows overlap, so they are not independent and the sampling error is too small",
        );
        let series = self.groups.len();
        job.note_if(series > 1, format!("{series} series"));
    }

    fn found(self, harvest: Harvest) -> Found {
        let cut = self.cut;
        let mut values = Vec::with_capacity(harvest.rows.len() * self.names.len());
        for &row in &harvest.rows {
            values.extend_from_slice(self.states.state(row));
        }
        let times = self.timeline.dates.map(|dates| {
            let times = dates.select(harvest.rows.iter().map(|&row| row as usize));
            let axis = TimeAxis::new(times, harvest.numbers.len(), cut.steps, harvest.spacing);
            axis.with_spacing_times(cut.every as usize)
        });
        let windows = match self.groups.len() {
            1 => WindowNames::Numbers(harvest.numbers),
            _ => WindowNames::Labels,
        };
        Found {
            kind: "series",
            values,
            steps: cut.steps,
            names: self.names,
            weights: None,
            labels: Some(harvest.labels),
            times,
            windows: Some(windows),
        }
    }
}
