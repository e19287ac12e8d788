//! One path a row, one step a column.

use super::cells::{Grid, quote};
use super::dates::{any_date, instants, numbered};
use super::layout::Roles;
use super::{Raw, ReadOptions};
use crate::base::error::{Result, input, require};
use crate::base::paths::Paths;

/// The steps that a header's names stand for, if they are all dates, or numbers with one prefix.
fn steps_of(names: &[String], day_first: Option<bool>) -> Result<Option<Vec<f64>>> {
    if any_date(&names[0]).is_some() {
        return Ok(instants(&Vec::from_iter(names.iter().map(String::as_str)), day_first)?.ok());
    }
    let all: Option<Vec<(String, f64)>> = names.iter().map(|name| numbered(name)).collect();
    Ok(all
        .filter(|all| all.iter().all(|one| one.0 == all[0].0))
        .map(|all| all.iter().map(|one| one.1).collect()))
}

pub(super) fn read(grid: &Grid, roles: &Roles, options: &ReadOptions) -> Result<Raw> {
    let (mut columns, mut notes) = (roles.values.clone(), Vec::new());
    Paths::check_shape(grid.rows.len(), columns.len(), 1)?;
    let names = grid.names(columns.iter().copied());
    if let Some(steps) = steps_of(&names, options.day_first)?.filter(|_| options.columns.is_empty())
    {
        let mut order: Vec<usize> = (0..steps.len()).collect();
        order.sort_by(|&a, &b| steps[a].total_cmp(&steps[b]));
        let repeated = order
            .windows(2)
            .find(|pair| steps[pair[0]] == steps[pair[1]]);
        require!(
            repeated.is_none(),
            "two columns are the step {}; remove one",
            quote(&names[repeated.map_or(0, |pair| pair[0])])
        );
        notes.extend((!order.is_sorted()).then(|| "steps sorted by their names".to_owned()));
        columns = order.iter().map(|&k| columns[k]).collect();
    } else if options.columns.is_empty()
        && names.len() > 2
        && steps_of(&names[1..], options.day_first)?.is_some()
    {
        // A lone odd name beside numbered steps is a label or a weight more often than a step.
        return Err(input!(
            "column {} is not numbered as the steps after it are; name it with --group or --weight-column, or list the steps with --columns",
            quote(&names[0])
        ));
    }
    let weighty = names
        .iter()
        .find(|name| ["weight", "probability", "prob"].contains(&super::cells::key(name).as_str()));
    if let Some(name) = weighty.filter(|_| options.columns.is_empty()) {
        return Err(input!(
            "column {} looks like weights, not a step; `exact` takes it as --weight-column, or list the steps with --columns",
            quote(name)
        ));
    }
    notes.push(if grid.has_header {
        format!(
            "steps {} to {}",
            quote(&grid.columns[columns[0]].name),
            quote(&grid.columns[columns[columns.len() - 1]].name)
        )
    } else {
        "no header".to_owned()
    });
    let cells = grid.rows.iter().flat_map(|&row| {
        columns
            .iter()
            .map(move |&column| grid.value(row, column, options.drop_missing))
    });
    Ok(Raw {
        kind: "wide table",
        values: cells.collect::<Result<_>>()?,
        steps: columns.len(),
        names: vec!["x0".to_owned()],
        weights: roles
            .weight
            .map(|column| {
                grid.rows
                    .iter()
                    .map(|&row| grid.value(row, column, false))
                    .collect()
            })
            .transpose()?,
        labels: roles.group.map(|column| {
            grid.rows
                .iter()
                .map(|&row| grid.columns[column].text(row).into_owned())
                .collect()
        }),
        notes,
    })
}
