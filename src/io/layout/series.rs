//! One long record, or several, cut into windows.

use super::groups::Groups;
use super::members;
use super::roles::Roles;
use super::spacing;
use super::ticks::{Presence, Ticks};
use super::timeline::Timeline;
use super::windows::{Cut, Windows};
use crate::io::columns::NumberReader;
use crate::io::found::{Found, WindowNames};
use crate::io::names::quote;
use crate::io::options::{Align, Flag, Layout, ReadOptions};
use crate::io::remarks::Remarks;
use crate::io::table::{Table, Texts};
use crate::support::error::{Result, input, require};
use crate::support::time::{DAY, Spacing, TimeAxis};
use crate::support::warning::Warning;

/// A series is uneven if more than this share of its rows comes too soon.
const UNEVEN_SHARE: f64 = 0.05;

/// All series of a file.
struct Records {
    layout: Layout,
    names: Vec<String>,
    /// Row by row; NaN is missing.
    states: Vec<f64>,
    groups: Groups,
    timeline: Timeline,
}

pub fn read(
    table: Table,
    roles: &Roles,
    numbers: &NumberReader,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<Found> {
    let cut = cut_of(options)?;
    members::check_shape(roles.layout, table.rows, 1, roles.values.len())?;
    let timeline = Timeline::read(&table, roles, numbers.mark, options, remarks)?;
    let mut groups = Groups::by_name(&table, &roles.group, options.keep_order)?;
    groups.sort_by_time(&timeline, &table, roles)?;
    let states = numbers.read(&table, &roles.values, true, |row| row)?;
    let records = Records {
        layout: roles.layout,
        names: table.names(&roles.values),
        states,
        groups,
        timeline,
    };
    drop(table);
    records.windows(cut, options, remarks)
}

/// The windows of an array that holds one series, row by row.
pub fn read_array_series(
    found: Found,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<Found> {
    let records = Records {
        layout: Layout::Series,
        groups: Groups::single(found.values.len() / found.names.len()),
        names: found.names,
        states: found.values,
        timeline: Timeline::default(),
    };
    let windows = records.windows(cut_of(options)?, options, remarks)?;
    Ok(Found {
        labels: None,
        ..windows
    })
}

fn cut_of(options: &ReadOptions) -> Result<Cut> {
    let no_window = || input!("a series must be cut into paths; add `ReadOptions::window`");
    let steps = options.window.ok_or_else(no_window)?;
    let every = options.every.unwrap_or(1) as i64;
    Ok(Cut {
        steps,
        every,
        stride: options.stride.unwrap_or(steps) as i64 * every,
    })
}

/// What is known of all series together, while they are cut one by one.
#[derive(Default)]
struct Harvest {
    /// Window by window.
    rows: Vec<u32>,
    labels: Texts,
    numbers: Vec<u64>,
    dropped: usize,
    left_over: usize,
    holidays: usize,
    between: usize,
    too_soon: usize,
    is_trading: bool,
    /// Whether a window is named without its time of day, so that it matches one of another zone.
    is_named_by_day: bool,
    /// Where the spacing changes, in words.
    change: Option<String>,
}

impl Records {
    fn presence(&self) -> Presence<'_> {
        Presence {
            states: &self.states,
            dim: self.names.len(),
        }
    }

    /// The usual spacing of the dates, if there are any.
    fn spacing(&self) -> Option<Spacing> {
        let dates = self.timeline.dates.as_ref()?;
        let instant = |row: u32| dates.get(row as usize).instant();
        let pairs = self.groups.iter().flat_map(|rows| rows.windows(2));
        let gaps = pairs.map(|pair| instant(pair[1]) - instant(pair[0]));
        Spacing::of_gaps(gaps.collect(), dates.calendar)
    }

    fn change_of_spacing(&self, usual: Option<Spacing>) -> Option<String> {
        let dates = self.timeline.ordering_dates()?;
        let mut series = self.groups.iter();
        series.find_map(|rows| spacing::change(rows, dates, usual?))
    }

    fn windows(self, cut: Cut, options: &ReadOptions, remarks: &mut Remarks) -> Result<Found> {
        remarks.has_use_for(Flag::IgnoreGaps);
        let mut spacing = self.spacing();
        let align = options.align.filter(|align| {
            let dated = self.timeline.ordering_dates().zip(spacing);
            dated.is_some_and(|(dates, spacing)| align.applies_to(dates, spacing))
        });
        if align.is_some() {
            remarks.has_use_for(Flag::Align);
        }
        let mut harvest = Harvest {
            is_named_by_day: spacing.is_some_and(|spacing| !spacing.is_under_a_day()),
            ..Harvest::default()
        };
        for (rows, label) in self.groups.iter().zip(self.groups.labels.iter()) {
            let mut ticks = self.ticks(rows, spacing, cut, options);
            if options.ignore_gaps {
                if ticks.differ_from_rows(rows) {
                    remarks.has_acted_on(Flag::IgnoreGaps);
                }
                ticks = Ticks::consecutive(rows, &self.presence());
            }
            let windows = self.choose_windows(&ticks, cut, align.zip(spacing));
            let count = harvest.numbers.len() + windows.kept.len();
            members::check_shape(self.layout, count.max(1), cut.steps, self.names.len())?;
            harvest.add(&ticks, &windows, cut, label, &self.timeline);
        }
        harvest.change = self.change_of_spacing(spacing);
        // Only a series with a spacing is found to be of trading days.
        if harvest.is_trading {
            spacing = Some(Spacing::TradingDays(1));
        }
        self.check_losses(&harvest, cut, spacing, align, remarks)?;
        self.take_notes(&harvest, cut, spacing, remarks);
        Ok(self.found(harvest, cut, spacing))
    }

    fn ticks(
        &self,
        rows: &[u32],
        spacing: Option<Spacing>,
        cut: Cut,
        options: &ReadOptions,
    ) -> Ticks {
        let presence = self.presence();
        if self.timeline.steps.is_some() {
            return Ticks::of_steps(rows, &self.timeline, &presence);
        }
        let Some((dates, spacing)) = self.timeline.dates.as_ref().zip(spacing) else {
            return Ticks::consecutive(rows, &presence);
        };
        let between_starts = cut.stride as f64 * spacing.length();
        let keeps_time_of_day =
            between_starts % DAY as f64 == 0.0 || DAY as f64 % between_starts == 0.0;
        let follows_local_clock = keeps_time_of_day || options.align.is_some();
        Ticks::of_dates(rows, dates, spacing, follows_local_clock, &presence)
    }

    fn choose_windows(&self, ticks: &Ticks, cut: Cut, align: Option<(Align, Spacing)>) -> Windows {
        match align.zip(self.timeline.ordering_dates()) {
            Some(((align, spacing), dates)) => {
                cut.in_periods(&ticks.all, &align.periods(ticks, dates, spacing))
            }
            None => cut.evenly(&ticks.all),
        }
    }

    /// Fails if no window is left, and warns if most are gone.
    fn check_losses(
        &self,
        harvest: &Harvest,
        cut: Cut,
        spacing: Option<Spacing>,
        align: Option<Align>,
        remarks: &mut Remarks,
    ) -> Result<()> {
        let kept = harvest.numbers.len();
        let all = kept + harvest.dropped;
        require!(
            all > 0 || align.is_none(),
            "no window of {} steps fits after the start of a period; \
             choose a shorter `ReadOptions::window`, or another `ReadOptions::align`",
            cut.steps
        );
        require!(
            all > 0,
            "it has {} steps, fewer than one window of {}; choose a shorter `ReadOptions::window`",
            harvest.left_over,
            cut.steps
        );
        let cause = || match &harvest.change {
            Some(change) => format!("{change}; resample it, or give each part a file of its own"),
            None => self.cause_of_losses(harvest.dropped, spacing, align),
        };
        require!(
            kept > 0,
            "all {all} windows touch a missing value or a gap in time: {}",
            cause()
        );
        if harvest.change.is_some() {
            remarks.warn(|file| Warning::spacing_changes(file, &cause()));
        } else if harvest.dropped > kept {
            remarks.warn(|file| Warning::windows_dropped(file, harvest.dropped, all, &cause()));
        }
        let too_soon = harvest.too_soon as f64 / self.groups.rows.len() as f64;
        let uneven = spacing.filter(|_| too_soon > UNEVEN_SHARE && self.timeline.steps.is_none());
        if let Some(spacing) = uneven {
            remarks.warn(|file| Warning::uneven_times(file, spacing, too_soon));
        }
        Ok(())
    }

    fn cause_of_losses(
        &self,
        dropped: usize,
        spacing: Option<Spacing>,
        align: Option<Align>,
    ) -> String {
        let dim = self.names.len();
        let missing = |coordinate: usize| {
            let values = self.states.iter().skip(coordinate).step_by(dim);
            values.filter(|value| value.is_nan()).count()
        };
        let worst = (0..dim)
            .max_by_key(|&coordinate| missing(coordinate))
            .unwrap_or(0);
        if 2 * dim * missing(worst) >= dropped {
            return format!(
                "column {} misses {} values; choose other `ReadOptions::columns`, or a shorter \
                 `ReadOptions::window`",
                quote(&self.names[worst]),
                missing(worst)
            );
        }
        let could_align = align.is_none() && spacing.is_some_and(Spacing::is_under_a_day);
        let sessions = if could_align {
            "`Align::Day` if each day is a session, "
        } else {
            ""
        };
        format!(
            "its times have gaps; say {sessions}`ReadOptions::ignore_gaps` if the rows are \
             consecutive, or choose a shorter `ReadOptions::window`"
        )
    }

    fn take_notes(
        &self,
        harvest: &Harvest,
        cut: Cut,
        spacing: Option<Spacing>,
        remarks: &mut Remarks,
    ) {
        if let Some(spacing) = spacing {
            remarks.note(format!("a step is {}", spacing.times(cut.every as usize)));
        }
        if self.states.iter().any(|value| value.is_nan()) {
            remarks.has_acted_on(Flag::DropMissing);
        }
        remarks.leaves_out_steps = harvest.dropped + harvest.left_over > 0;
        let counted = [
            (
                "dropped",
                harvest.dropped,
                "windows that touch a missing value or a gap in time",
            ),
            ("left out", harvest.left_over, "steps that fill no window"),
            ("left out", harvest.between, "rows that lie between steps"),
            (
                "took",
                harvest.holidays,
                "empty rows for days without trading",
            ),
        ];
        for (verb, count, what) in counted {
            remarks.note_if(count > 0, format!("{verb} {count} {what}"));
        }
        remarks.note_if(
            cut.stride < cut.steps as i64 * cut.every,
            "windows overlap, so they are not independent and the sampling error is too small",
        );
        let series = self.groups.len();
        remarks.note_if(series > 1, format!("{series} series"));
    }

    fn found(self, harvest: Harvest, cut: Cut, spacing: Option<Spacing>) -> Found {
        let presence = self.presence();
        let mut values = Vec::with_capacity(harvest.rows.len() * self.names.len());
        for &row in &harvest.rows {
            values.extend_from_slice(presence.state(row));
        }
        let times = self.timeline.dates.map(|dates| {
            let times = dates.select(harvest.rows.iter().map(|&row| row as usize));
            let axis = TimeAxis::new(times, harvest.numbers.len(), cut.steps, spacing);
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

impl Harvest {
    fn add(
        &mut self,
        ticks: &Ticks,
        windows: &Windows,
        cut: Cut,
        label: &str,
        timeline: &Timeline,
    ) {
        for window in &windows.kept {
            let row = ticks.all[window.first].row;
            let start = match timeline.ordering_dates().filter(|_| self.is_named_by_day) {
                Some(dates) => format!("{:#}", dates.get(row as usize)),
                None => timeline.describe(row),
            };
            self.labels.push(format!("{label} {start}").trim());
            self.numbers.push(window.number);
            self.rows
                .extend(cut.ticks(&ticks.all, window.first).map(|tick| tick.row));
        }
        self.dropped += windows.dropped;
        self.left_over += windows.left_over;
        self.holidays += ticks.holidays;
        self.between += ticks.between;
        self.too_soon += ticks.too_soon;
        self.is_trading |= ticks.is_trading;
    }
}
