//! One path a row, one step a column.

use super::roles::Roles;
use super::{guess, unmeasured};
use crate::io::cell::date;
use crate::io::columns::NumberReader;
use crate::io::dates::times_of_names;
use crate::io::found::Found;
use crate::io::job::Job;
use crate::io::names::{key, numbered, quote};
use crate::io::table::{Table, Texts};
use crate::support::error::{Result, input, require};
use crate::support::paths::Paths;
use crate::support::time::{TimeAxis, Times};

pub fn read(table: &Table, roles: &Roles, numbers: &NumberReader, job: &mut Job) -> Result<Found> {
    let count = roles.values.len();
    Paths::check_shape(table.rows, count, 1)?;
    let names = table.names(&roles.values);
    let dates = times_of_names(&names, job)?;
    let order = order_of_steps(&names, dates.as_ref(), job)?;
    let columns = Vec::from_iter(order.iter().map(|&step| roles.values[step]));
    let dates = dates.map(|dates| dates.select(order));
    note_steps(table, &columns, job);
    let values = numbers.read(table, &columns, job.options.drop_missing, |row| row)?;
    let weights = roles.weight.map(|column| numbers.read_whole(table, column));
    let found = Found {
        kind: "wide table",
        values,
        steps: count,
        names: vec!["x0".to_owned()],
        weights: weights.transpose()?,
        labels: labels(table, &roles.group),
        times: dates.map(|dates| TimeAxis::with_usual_spacing(dates, table.rows, count)),
        windows: None,
    };
    if job.options.columns.is_empty() {
        unmeasured::warn_of_steps(&found, &table.names(&columns), job);
    }
    Ok(found)
}

fn labels(table: &Table, columns: &[usize]) -> Option<Texts> {
    let rows = 0..table.rows;
    match *columns {
        [] => None,
        [column] => Some(table.columns[column].texts().collect()),
        _ => Some(Texts::from_iter(rows.map(|row| table.label(columns, row)))),
    }
}

fn note_steps(table: &Table, columns: &[usize], job: &mut Job) {
    if !table.has_header {
        return job.note("no header");
    }
    let [first, last] = [0, columns.len() - 1].map(|step| quote(table.name(columns[step])));
    job.note(format!("steps {first} to {last}"));
    if job.options.columns.is_empty() && job.options.layout.is_none() {
        guess::doubt_steps(table, columns, job);
    }
}

/// The numbers of names such as `t0` and `t1`, if all have the same prefix.
fn step_numbers(names: &[String]) -> Option<Vec<f64>> {
    let prefix = key(numbered(names.first()?)?.0);
    let number = |name: &String| {
        let (own, number) = numbered(name)?;
        (key(own) == prefix).then_some(number)
    };
    names.iter().map(number).collect()
}

/// Columns that the user listed stay in that order; others are sorted by their names.
fn order_of_steps(names: &[String], dates: Option<&Times>, job: &mut Job) -> Result<Vec<usize>> {
    let mut order: Vec<usize> = (0..names.len()).collect();
    if !job.options.columns.is_empty() {
        return Ok(order);
    }
    let instant = |dates: &Times, step: usize| dates.get(step).instant() as f64;
    let instants = dates.map(|dates| order.iter().map(|&step| instant(dates, step)).collect());
    let Some(positions) = instants.or_else(|| step_numbers(names)) else {
        return refuse_odd_name(names).map(|()| order);
    };
    order.sort_by(|&a, &b| positions[a].total_cmp(&positions[b]));
    for pair in order.windows(2) {
        require!(
            positions[pair[0]] != positions[pair[1]],
            "two columns are the step {}; remove one",
            quote(&names[pair[0]])
        );
    }
    job.note_if(!order.is_sorted(), "steps sorted by their names");
    Ok(order)
}

/// A lone odd name beside numbered steps is a label or a weight more often than a step.
fn refuse_odd_name(names: &[String]) -> Result<()> {
    let are_steps = |names: &[String]| {
        let are_dates = names.iter().all(|name| date::parse(name).is_some());
        names.len() > 1 && (are_dates || step_numbers(names).is_some())
    };
    let odd = match names {
        [first, rest @ ..] if are_steps(rest) => first,
        [rest @ .., last] if are_steps(rest) => last,
        _ => return Ok(()),
    };
    Err(input!(
        "column {} is not numbered as the steps beside it are; name it with `ReadOptions::group` \
         or `ReadOptions::weight_column`, list the steps with `ReadOptions::columns`, or say \
         `Layout::Columns` if each column is a path",
        quote(odd)
    ))
}
