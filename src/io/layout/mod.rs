//! The layout stage: what each column of a table is for, and the paths that its rows make.

mod align;
mod groups;
mod guess;
mod long;
mod members;
mod recut;
mod roles;
mod series;
mod spacing;
mod ticks;
mod timeline;
mod unmeasured;
mod value_columns;
mod weights;
mod wide;
mod windows;

pub use recut::cut_paths;
pub use series::read_array_series;

use super::columns::NumberReader;
use super::columns::codes::Codes;
use super::found::Found;
use super::job::Job;
use super::names::{list, quote};
use super::options::{Flag, Layout};
use super::role::Role;
use super::table::Table;
use crate::support::error::Result;
use roles::Roles;

pub fn interpret(mut table: Table, job: &mut Job) -> Result<Found> {
    job.uses.push(Flag::TimeColumn);
    let selectors = select_rows(&mut table, job)?;
    let codes = Codes::new(&job.options.missing);
    for column in &mut table.columns {
        column.take_census(|text| codes.has_word(text));
    }
    let mut roles = Roles::find(&table, selectors, &job.options)?;
    let layout = match job.options.layout {
        Some(layout) => layout,
        None => guess::layout(&roles, &table, job)?,
    };
    roles.settle(layout, &table, &job.options);
    value_columns::choose(&mut roles, &table, job)?;
    job.columns = roles.of_columns(&table);
    note_roles(job);

    let used = [&roles.values[..], roles.weight.as_slice()].concat();
    let mut numbers = NumberReader::new(&table, &used, job)?;
    numbers.date_columns = roles.date_columns().collect();
    let found = read_rows(table, &roles, &numbers, job)?;
    numbers.codes.note_use(job);
    match roles.layout {
        Layout::Columns => return Ok(members::split(found)),
        _ if job.options.columns.is_empty() => unmeasured::warn_of_coordinates(&found, job),
        _ => {}
    }
    Ok(found)
}

fn read_rows(table: Table, roles: &Roles, numbers: &NumberReader, job: &mut Job) -> Result<Found> {
    let paths = match roles.layout {
        Layout::Wide => wide::read(&table, roles, numbers, job)?,
        Layout::Long => long::read(&table, roles, numbers, job)?,
        Layout::Columns if job.options.window.is_none() => long::read(&table, roles, numbers, job)?,
        _ => return series::read(table, roles, numbers, job),
    };
    cut_paths(paths, job)
}

/// Says what the columns beside the values are for.
fn note_roles(job: &mut Job) {
    for (role, words) in [
        (Role::Path, "paths named by"),
        (Role::Step, "steps from"),
        (Role::Time, "times from"),
        (Role::Weight, "weights from"),
        (Role::LeftOut, "left out columns"),
    ] {
        let columns = job.columns.iter().zip(1..);
        let with_role = columns.filter(|((_, own), _)| *own == role);
        let names = Vec::from_iter(with_role.map(|((name, _), number)| match name.as_str() {
            "" => format!("column {number}"),
            name => name.to_owned(),
        }));
        job.note_if(!names.is_empty(), format!("{words} {}", list(&names)));
    }
}

/// Keeps the rows that the user selected, and returns the columns that were used for it.
fn select_rows(table: &mut Table, job: &mut Job) -> Result<Vec<usize>> {
    let mut selectors = Vec::new();
    for (name, wanted) in &job.options.select.clone() {
        let column = table.named(name)?;
        let before = table.rows;
        table.select(column, wanted)?;
        let kept = table.rows;
        let note = format!("selected {kept} of {before} rows by {}", quote(name));
        job.note_if(kept < before, note);
        selectors.push(column);
    }
    Ok(selectors)
}
