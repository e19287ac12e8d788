//! Holds a table's numbers against their ranges.

use std::ops::RangeInclusive;

use bicausal::{Error, Result};

use super::stored::{Ranges, SEEDS, checked_cells, place};
use crate::measure::mean;
use crate::records::Records;
use crate::tables::Grid;

/// One line for each number outside its range.
pub fn failures(grid: &Grid, records: &Records) -> Result<Vec<String>> {
    let mut failures = Vec::new();
    for cell in checked_cells(grid) {
        let place = format!("table {}", place(grid, cell).join("; "));
        let values = cell.values(records)?;
        let Some(ranges) = Ranges::stored(grid, cell) else {
            return Err(Error::Input(format!(
                "{place} has no range; add one to snapshots/ranges.tsv"
            )));
        };
        for fault in faults(&values, &ranges) {
            failures.push(format!("{place}: {fault} (from {})", ranges.source));
        }
    }
    Ok(failures)
}

/// Each run is checked, and so is their mean if there are enough of them.
fn faults(values: &[f64], ranges: &Ranges) -> Vec<String> {
    let mut faults = Vec::new();
    for &value in values {
        faults.extend(fault("a run", value, &ranges.run));
    }
    if values.len() >= SEEDS {
        faults.extend(fault("the mean", mean(values), &ranges.mean));
    }
    faults
}

fn fault(what: &str, value: f64, range: &RangeInclusive<f64>) -> Option<String> {
    if range.contains(&value) {
        return None;
    }
    let low = range.start();
    let high = range.end();
    Some(format!(
        "{what} is {value:.5e}, outside {low:e} to {high:e}"
    ))
}
