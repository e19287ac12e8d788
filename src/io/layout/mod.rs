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

use super::columns::codes::Codes;
use super::columns::{Census, NumberReader};
use super::found::Found;
use super::names::{list, quote};
use super::options::{Flag, Layout, ReadOptions};
use super::remarks::Remarks;
use super::role::Role;
use super::table::Table;
use crate::support::error::Result;
use roles::Roles;

pub fn interpret(mut table: Table, options: &ReadOptions, remarks: &mut Remarks) -> Result<Found> {
    remarks.has_use_for(Flag::TimeColumn);
    let selectors = select_rows(&mut table, options, remarks)?;
    let codes = Codes::new(&options.missing);
    let census = |column| Census::of(column, &codes);
    let censuses: Vec<Census> = table.columns.iter().map(census).collect();
    let mut roles = Roles::find(&table, &censuses, selectors, options)?;
    let layout = match options.layout {
        Some(layout) => layout,
        None => guess::layout(&roles, &table, &censuses, options, remarks)?,
    };
    roles.settle(layout, &table, options);
    value_columns::choose(&mut roles, &table, &censuses, options, remarks)?;
    remarks.columns = roles.of_columns(&table);
    note_roles(remarks);

    let used = [&roles.values[..], roles.weight.as_slice()].concat();
    let mut numbers = NumberReader::new(&table, &censuses, &used, options, remarks)?;
    numbers.date_columns = roles.date_columns().collect();
    let found = read_rows(table, &roles, &numbers, options, remarks)?;
    numbers.codes.note_use(remarks);
    match roles.layout {
        Layout::Columns => return Ok(members::split(found)),
        _ if options.columns.is_empty() => unmeasured::warn_of_coordinates(&found, remarks),
        _ => {}
    }
    Ok(found)
}

fn read_rows(
    table: Table,
    roles: &Roles,
    numbers: &NumberReader,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<Found> {
    let paths = match roles.layout {
        Layout::Wide => wide::read(&table, roles, numbers, options, remarks)?,
        Layout::Long => long::read(&table, roles, numbers, options, remarks)?,
        Layout::Columns if options.window.is_none() => {
            long::read(&table, roles, numbers, options, remarks)?
        }
        _ => return series::read(table, roles, numbers, options, remarks),
    };
    cut_paths(paths, options, remarks)
}

/// Says what the columns beside the values are for.
fn note_roles(remarks: &mut Remarks) {
    for (role, words) in [
        (Role::Path, "paths named by"),
        (Role::Step, "steps from"),
        (Role::Time, "times from"),
        (Role::Weight, "weights from"),
        (Role::LeftOut, "left out columns"),
    ] {
        let columns = remarks.columns.iter().zip(1..);
        let with_role = columns.filter(|((_, own), _)| *own == role);
        let names = Vec::from_iter(with_role.map(|((name, _), number)| match name.as_str() {
            "" => format!("column {number}"),
            name => name.to_owned(),
        }));
        remarks.note_if(!names.is_empty(), format!("{words} {}", list(&names)));
    }
}

/// Keeps the rows that the user selected, and returns the columns that were used for it.
fn select_rows(
    table: &mut Table,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<Vec<usize>> {
    let mut selectors = Vec::new();
    for (name, wanted) in &options.select {
        let column = table.named(name)?;
        let before = table.rows;
        table.select(column, wanted)?;
        if table.rows < before {
            remarks.note(format!(
                "selected {} of {before} rows by {}",
                table.rows,
                quote(name)
            ));
        }
        selectors.push(column);
    }
    Ok(selectors)
}
