//! One state a row, with columns for the path and the step.

use std::borrow::Cow;
use std::collections::HashMap;

use super::cells::{Grid, is_missing, quote};
use super::dates::{Times, numbered};
use super::layout::Roles;
use super::{Raw, ReadOptions};
use crate::base::error::{Result, input, require};
use crate::base::paths::Paths;

/// One path's or one series' rows.
pub(super) struct Group {
    pub label: String,
    /// (time, row), in order of time.
    pub rows: Vec<(f64, usize)>,
}

/// Splits the rows by the group column, and says whether the times are dates.
pub(super) fn groups(
    grid: &Grid,
    roles: &Roles,
    options: &ReadOptions,
) -> Result<(Vec<Group>, bool)> {
    let in_order = || Times {
        values: (0..grid.rows.len()).map(|k| k as f64).collect(),
        dated: false,
    };
    let mut times = roles.time.map_or_else(
        || Ok(in_order()),
        |column| grid.times(column, options.day_first),
    )?;
    if let Some(column) = roles.clock {
        crate::base::stats::add_scaled(&mut times.values, 1.0, &grid.times(column, None)?.values);
    }
    let (mut groups, mut numbers, mut runs, mut last) = (
        Vec::<Group>::new(),
        HashMap::<Cow<'_, str>, usize>::new(),
        0,
        usize::MAX,
    );
    for (&row, &time) in grid.rows.iter().zip(&times.values) {
        let label = roles
            .group
            .map_or(Cow::Borrowed(""), |column| grid.columns[column].text(row));
        require!(
            roles.group.is_none() || !is_missing(&label),
            "{} does not say which path it belongs to; fill that in",
            grid.place(row)
        );
        let number = *numbers.entry(label).or_insert_with_key(|label| {
            groups.push(Group {
                label: label.to_string(),
                rows: Vec::new(),
            });
            groups.len() - 1
        });
        groups[number].rows.push((time, row));
        (runs, last) = (runs + usize::from(number != last), number);
    }
    if !(options.keep_order && runs == groups.len()) {
        let mut keyed: Vec<((String, f64), Group)> = groups
            .into_iter()
            .map(|group| {
                (
                    numbered(&group.label).unwrap_or((group.label.clone(), 0.0)),
                    group,
                )
            })
            .collect();
        keyed.sort_by(|(a, first), (b, second)| {
            a.0.cmp(&b.0)
                .then(a.1.total_cmp(&b.1))
                .then_with(|| first.label.cmp(&second.label))
        });
        groups = keyed.into_iter().map(|(_, group)| group).collect();
    }
    for group in &mut groups {
        group.rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        if let (Some(pair), Some(time)) = (
            group.rows.windows(2).find(|pair| pair[0].0 == pair[1].0),
            roles.time,
        ) {
            let (a, b, step) = (
                pair[0].1,
                pair[1].1,
                quote(&grid.columns[time].text(pair[0].1)),
            );
            let differs = |&k: &usize| {
                grid.is_numeric(k) == Some(false)
                    && grid.columns[k].text(a) != grid.columns[k].text(b)
            };
            let remedy = (0..grid.columns.len()).find(differs).map_or_else(
                || "remove one, or tell them apart with --group or --select".to_owned(),
                |k| {
                    format!(
                        "tell them apart with --group {0}, or keep one with --select {0}={1}",
                        quote(&grid.columns[k].name),
                        quote(&grid.columns[k].text(a))
                    )
                },
            );
            let owner = if roles.group.is_some() {
                format!(" of path {}", quote(&group.label))
            } else {
                String::new()
            };
            return Err(input!(
                "the step {step}{owner} is repeated, in {} and {}; {remedy}",
                grid.place(a),
                grid.place(b)
            ));
        }
    }
    Ok((groups, times.dated))
}

pub(super) fn read(grid: &Grid, roles: &Roles, options: &ReadOptions) -> Result<Raw> {
    require!(
        roles.group.is_some() && roles.time.is_some(),
        "a long table needs columns `path` and `step`; name them with --group and --time-column"
    );
    let (groups, dated) = groups(grid, roles, options)?;
    let (first, mut values, mut weights) = (&groups[0], Vec::new(), Vec::new());
    Paths::check_shape(groups.len(), first.rows.len(), roles.values.len())?;
    for group in &groups {
        let (own, other) = (|| quote(&group.label), || quote(&first.label));
        let (steps, wanted) = (group.rows.len(), first.rows.len());
        require!(
            steps == wanted,
            "the paths are ragged: path {} has {steps} steps and path {} has {wanted}; make them one length, or cut them with --window",
            own(),
            other()
        );
        // Paths may cover different dates, or different stretches of one clock, but not skip a step.
        let same = |(a, b): (&(f64, usize), &(f64, usize))| {
            ((a.0 - group.rows[0].0) - (b.0 - first.rows[0].0)).abs()
                <= 1e-9 * a.0.abs().max(b.0.abs())
        };
        require!(
            dated || options.ignore_gaps || group.rows.iter().zip(&first.rows).all(same),
            "paths {} and {} have different steps; give all paths the same, or say --ignore-gaps",
            own(),
            other()
        );
        for &(_, row) in &group.rows {
            roles.values.iter().try_for_each(|&column| {
                grid.value(row, column, options.drop_missing)
                    .map(|value| values.push(value))
            })?;
        }
        if let Some(column) = roles.weight {
            let all: Vec<f64> = group
                .rows
                .iter()
                .map(|&(_, row)| grid.value(row, column, false))
                .collect::<Result<_>>()?;
            require!(
                all.iter().all(|&weight| weight == all[0]),
                "path {} has more than one weight; give all its rows the same",
                own()
            );
            weights.push(all[0]);
        }
    }
    let (steps, labels) = (
        first.rows.len(),
        groups.into_iter().map(|group| group.label).collect(),
    );
    Ok(Raw {
        kind: "long table",
        values,
        steps,
        names: grid.names(roles.values.clone()),
        weights: roles.weight.map(|_| weights),
        labels: Some(labels),
        notes: Vec::new(),
    })
}
