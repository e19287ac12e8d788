//! One state a row, with columns for the path and the step. With one path a column, the rows are
//! read in the same way, and split afterwards.

use super::groups::Groups;
use super::members;
use super::roles::Roles;
use super::timeline::Timeline;
use crate::io::columns::NumberReader;
use crate::io::found::Found;
use crate::io::job::Job;
use crate::io::names::quote;
use crate::io::options::{Flag, Layout};
use crate::io::table::Table;
use crate::support::error::{Result, require};
use crate::support::time::TimeAxis;

/// Two paths' steps are the same within this share of their size, which allows for rounding.
const SAME_STEP_WITHIN: f64 = 1e-9;

pub fn read(table: &Table, roles: &Roles, numbers: &NumberReader, job: &mut Job) -> Result<Found> {
    require!(
        !roles.group.is_empty() || roles.layout == Layout::Columns,
        "a long table needs columns `path` and `step`; name them with `ReadOptions::group` and \
         `ReadOptions::time_column`"
    );
    require!(
        roles.weight.is_none() || roles.layout == Layout::Long,
        "with one path a column, no column can hold the paths' weights; \
         drop `ReadOptions::weight_column`, or give one path a row"
    );
    job.uses.push(Flag::IgnoreGaps);
    let mut groups = Groups::by_name(table, &roles.group, job.options.keep_order)?;
    let timeline = Timeline::read(table, roles, numbers.mark, job)?;
    groups.sort_by_time(&timeline, table)?;
    let steps = common_length(&groups)?;
    members::check_shape(roles.layout, groups.len(), steps, roles.values.len())?;
    if timeline.steps.is_some() {
        match check_same_steps(&groups, &timeline) {
            Err(_) if job.options.ignore_gaps => job.effects.push(Flag::IgnoreGaps),
            checked => checked?,
        }
    }
    let times = time_axis(timeline, &groups, steps);
    let weights_in = |column: usize| weights(&groups, &numbers.read_whole(table, column)?);
    let weights = roles.weight.map(weights_in);
    let may_miss = job.options.drop_missing;
    let values = if groups.rows.is_sorted() {
        numbers.read(table, &roles.values, may_miss, |row| row)?
    } else {
        let places = groups.place_of_each_row();
        numbers.read(table, &roles.values, may_miss, |row| places[row] as usize)?
    };
    Ok(Found {
        kind: "long table",
        values,
        steps,
        names: table.names(&roles.values),
        weights: weights.transpose()?,
        labels: Some(groups.labels),
        times,
        windows: None,
    })
}

fn common_length(groups: &Groups) -> Result<usize> {
    let wanted = groups.iter().next().map_or(0, <[u32]>::len);
    for (group, rows) in groups.iter().enumerate() {
        require!(
            rows.len() == wanted,
            "the paths are ragged: path {} has {} steps and path {} has {wanted}; \
             make them one length, or cut them with `ReadOptions::window`",
            quote(groups.labels.get(group)),
            rows.len(),
            quote(groups.labels.get(0))
        );
    }
    Ok(wanted)
}

/// Paths may cover different stretches of one clock, but none may skip a step.
fn check_same_steps(groups: &Groups, timeline: &Timeline) -> Result<()> {
    let first = groups.iter().next().unwrap_or_default();
    for (group, rows) in groups.iter().enumerate() {
        let shift = timeline.position(rows[0]) - timeline.position(first[0]);
        let is_same = |(&own, &other): (&u32, &u32)| {
            let [own, other] = [own, other].map(|row| timeline.position(row));
            (own - shift - other).abs()
                <= SAME_STEP_WITHIN * own.abs().max(other.abs()).max(shift.abs())
        };
        require!(
            rows.iter().zip(first).all(is_same),
            "paths {} and {} have different steps; give all paths the same, or say \
             `ReadOptions::ignore_gaps`",
            quote(groups.labels.get(group)),
            quote(groups.labels.get(0))
        );
    }
    Ok(())
}

fn time_axis(timeline: Timeline, groups: &Groups, steps: usize) -> Option<TimeAxis> {
    let mut times = timeline.dates?;
    if !groups.rows.is_sorted() {
        times = times.select(groups.rows.iter().map(|&row| row as usize));
    }
    // A date beside numbered steps may be that of the whole path.
    let moves_on = steps == 1 || times.get(0) != times.get(steps - 1);
    moves_on.then(|| TimeAxis::with_usual_spacing(times, groups.len(), steps))
}

/// Each path's weight, from each row's.
fn weights(groups: &Groups, of_row: &[f64]) -> Result<Vec<f64>> {
    let weight_of = |(group, rows): (usize, &[u32])| {
        let weight = of_row[rows[0] as usize];
        require!(
            rows.iter().all(|&row| of_row[row as usize] == weight),
            "path {} has more than one weight; give all its rows the same",
            quote(groups.labels.get(group))
        );
        Ok(weight)
    };
    groups.iter().enumerate().map(weight_of).collect()
}
