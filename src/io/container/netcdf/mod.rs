//! NetCDF 3 and 4 files, by the CF conventions, as tables: a row for each time and place, and a
//! column for each variable.

mod axis;
mod time;
mod values;
mod variables;

use std::io::Read;
use std::ops::Range;

use netcdf_reader::{NcFile, NcMetadataMode, NcOpenOptions};

use crate::io::job::Job;
use crate::io::limits::check_cells;
use crate::io::table::{Cells, Column, Table};
use crate::support::error::{Result, require};
use crate::support::paths::Paths;
use axis::Axis;
use variables::{Variables, damaged, text_attribute};

/// The number under which HDF5 lists the Zstandard filter.
const ZSTANDARD_FILTER: u16 = 32015;

pub fn read(bytes: Vec<u8>, job: &mut Job) -> Result<Table> {
    let file = open(bytes)?;
    let variables = Variables::choose(file.variables().map_err(damaged)?, &job.options)?;
    let mut axes = Vec::new();
    for dimension in variables.data[0].dimensions() {
        axes.push(if dimension.name == variables.steps.name {
            Axis::of_steps(&file, &variables, job)?
        } else {
            Axis::of_places(&file, dimension, &job.options)?
        });
    }
    let places = Vec::from_iter(axes.iter().map(|axis| axis.places.clone()));
    let rows = places.iter().map(Range::len).fold(1, usize::saturating_mul);
    require!(rows > 0, "it has no values; give a file with a time series");
    check_cells(rows, axes.len() + variables.data.len())?;

    let mut table = Table::new(Vec::new(), rows);
    let mut inner = rows;
    for (axis, dimension) in axes.iter().zip(variables.data[0].dimensions()) {
        if dimension.name == variables.steps.name {
            table.time_column = Some(table.columns.len());
            table.calendar = axis.labels[0].calendar;
        }
        inner /= axis.places.len();
        for labels in &axis.labels {
            let column = labels.column(&axis.places, inner, rows)?;
            table.columns.push(column);
        }
    }
    for variable in variables.data {
        let numbers = Cells::Numbers(values::read(&file, variable, &places)?);
        table.columns.push(Column::new(variable.name(), numbers));
        let units = text_attribute(variable, "units").filter(|units| !units.is_empty());
        job.units
            .extend(units.map(|units| (variable.name().to_owned(), units)));
    }
    for variable in variables.left_out {
        if table.columns.iter().all(|own| own.name != variable.name()) {
            let unread = Cells::Unreadable("values of other dimensions".to_owned());
            table.columns.push(Column::new(variable.name(), unread));
        }
    }
    Ok(table)
}

fn open(bytes: Vec<u8>) -> Result<NcFile> {
    let mut settings = NcOpenOptions {
        // An attribute of an unusual type must not spoil the file.
        metadata_mode: NcMetadataMode::Lossy,
        max_read_bytes: Paths::MAX_VALUES * size_of::<f64>(),
        ..NcOpenOptions::default()
    };
    let limit = settings.max_chunk_bytes as u64;
    settings.filter_registry.get_or_insert_default().register(
        ZSTANDARD_FILTER,
        Box::new(move |_, packed, _| {
            let mut chunk = Vec::new();
            zstd::Decoder::new(packed)?
                .take(limit)
                .read_to_end(&mut chunk)?;
            Ok(chunk)
        }),
    );
    NcFile::from_owner(bytes, settings).map_err(damaged)
}
