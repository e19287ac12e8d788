//! Cuts long records into windows.

use super::cells::{Grid, quote};
use super::dates::DAY;
use super::layout::Roles;
use super::long::{Group, groups};
use super::{Raw, ReadOptions};
use crate::base::error::{Result, input, require};
use crate::base::paths::Paths;

pub(super) const KIND: &str = "series";

/// Each row's place on a regular clock, so that a skipped place is a gap. The clock ticks at the
/// median spacing. In daily data without weekends, a break of up to a week is a market holiday.
fn slots(group: &Group, dated: bool, ignore_gaps: bool) -> Vec<usize> {
    let gaps: Vec<f64> = group
        .rows
        .windows(2)
        .map(|pair| pair[1].0 - pair[0].0)
        .collect();
    let spacing = crate::base::stats::sorted(gaps.clone())
        .get(gaps.len().saturating_sub(1) / 2)
        .copied()
        .unwrap_or(1.0);
    // 1 January 1970 was a Thursday.
    let weekends = group
        .rows
        .iter()
        .filter(|row| matches!(((row.0 / DAY).floor() as i64).rem_euclid(7), 2 | 3))
        .count();
    let trading = dated && (spacing / DAY - 1.0).abs() < 0.1 && 5 * weekends <= group.rows.len();
    let ticks = gaps.iter().map(|gap| match gap / spacing {
        days if ignore_gaps || (trading && days < 7.5) => 1,
        days if trading => (days * 5.0 / 7.0).round() as usize,
        ticks => ticks.round().clamp(1.0, 1e9) as usize,
    });
    let later = ticks.scan(0, |slot, ticks| {
        *slot += ticks;
        Some(*slot)
    });
    [0].into_iter().chain(later).collect()
}

pub(super) fn read(grid: &Grid, roles: &Roles, options: &ReadOptions) -> Result<Raw> {
    let steps = options
        .window
        .ok_or_else(|| input!("a series must be cut into paths; add --window STEPS"))?;
    let (stride, every, dim) = (
        options.stride.unwrap_or(steps),
        options.every.unwrap_or(1),
        roles.values.len(),
    );
    let (groups, dated) = groups(grid, roles, options)?;
    let (mut states, mut starts, mut labels, mut missing) =
        (Vec::new(), Vec::new(), Vec::new(), vec![0; dim]);
    let (mut possible, mut left_over) = (0, 0);
    for group in &groups {
        let clock = slots(group, dated, options.ignore_gaps);
        let length = clock[clock.len() - 1] / every + 1;
        let windows = length
            .checked_sub(steps)
            .map_or(0, |spare| spare / stride + 1);
        (possible, left_over) = (
            possible + windows,
            left_over + length
                - windows
                    .checked_sub(1)
                    .map_or(0, |last| last * stride + steps),
        );
        // The rows of the unbroken run that ends at the current one.
        let (mut run, mut next) = (Vec::new(), 0);
        for (slot, &(_, row)) in clock
            .iter()
            .zip(&group.rows)
            .filter(|(slot, _)| *slot % every == 0)
        {
            let (slot, mut whole) = (slot / every, true);
            for (&column, missing) in roles.values.iter().zip(&mut missing) {
                let value = grid.value(row, column, true)?;
                (whole, *missing) = (
                    whole && !value.is_nan(),
                    *missing + usize::from(value.is_nan()),
                );
                states.push(value);
            }
            run.truncate(if whole && slot == next { run.len() } else { 0 });
            run.extend(whole.then_some(row));
            next = slot + 1;
            if run.len() >= steps && (next - steps) % stride == 0 {
                starts.push(states.len() - steps * dim);
                let first = roles.time.map_or_else(
                    || (next - steps).to_string(),
                    |time| grid.columns[time].text(run[run.len() - steps]).into_owned(),
                );
                labels.push(format!("{} {first}", group.label).trim().to_owned());
            }
        }
    }
    require!(
        possible > 0,
        "it has {left_over} steps, fewer than one window of {steps}; choose a shorter --window"
    );
    let (worst, count) = missing
        .iter()
        .enumerate()
        .max_by_key(|(_, count)| **count)
        .unwrap_or((0, &0));
    let cause = if *count > 0 {
        format!(
            "column {} misses {count} values; choose other --columns",
            quote(&grid.columns[roles.values[worst]].name)
        )
    } else {
        "say --ignore-gaps if the rows are consecutive".to_owned()
    };
    require!(
        !starts.is_empty(),
        "all {possible} windows touch a missing value or a gap in time: {cause}"
    );
    Paths::check_shape(starts.len(), steps, dim)?;
    let notes = [
        (
            possible > starts.len(),
            format!(
                "dropped {} windows that touch a missing value or a gap in time",
                possible - starts.len()
            ),
        ),
        (
            left_over > 0,
            format!("left out the last {left_over} steps, which fill no window"),
        ),
        (
            stride < steps,
            "windows overlap, so they are not independent and the sampling error is too small"
                .to_owned(),
        ),
        (
            roles.time.is_none(),
            "no time column, so the rows are taken as oldest first".to_owned(),
        ),
        (groups.len() > 1, format!("{} series", groups.len())),
    ];
    let values = starts
        .iter()
        .flat_map(|&start| &states[start..start + steps * dim])
        .copied()
        .collect();
    let notes = notes
        .into_iter()
        .filter(|note| note.0)
        .map(|note| note.1)
        .collect();
    Ok(Raw {
        kind: KIND,
        values,
        steps,
        names: grid.names(roles.values.clone()),
        weights: None,
        labels: Some(labels),
        notes,
    })
}

/// Cuts each of a file's paths into windows.
pub(super) fn cut_paths(mut raw: Raw, options: &ReadOptions) -> Result<Raw> {
    let (steps, dim, every) = (
        options.window.unwrap_or(raw.steps),
        raw.names.len(),
        options.every.unwrap_or(1),
    );
    let (stride, length) = (options.stride.unwrap_or(steps), raw.steps.div_ceil(every));
    require!(
        steps <= length,
        "its paths have {length} steps, fewer than the --window of {steps}; choose a shorter one, or say --layout series"
    );
    let windows = (length - steps) / stride + 1;
    Paths::check_shape(
        (raw.values.len() / (raw.steps * dim)).saturating_mul(windows),
        steps,
        dim,
    )?;
    let places = || {
        (0..windows)
            .flat_map(|window| (0..steps).map(move |step| (window * stride + step) * every * dim))
    };
    let values = raw
        .values
        .chunks(raw.steps * dim)
        .flat_map(|path| places().flat_map(move |at| &path[at..at + dim]))
        .copied()
        .collect();
    raw.notes.extend((steps < raw.steps).then(|| {
        format!(
            "cut {windows} windows from each path of {} steps",
            raw.steps
        )
    }));
    Ok(Raw {
        values,
        steps,
        labels: raw.labels.filter(|_| windows == 1),
        ..raw
    })
}
