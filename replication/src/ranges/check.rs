//! Holds a table's numbers against their ranges.

use std::ops::RangeInclusive;

use bicausal::Result;

use super::stored::{Ranges, SEEDS, checked_cells, described};
use super::yardstick::Yardstick;
use crate::exhibits::Exhibits;
use crate::measure::{Run, mean};
use crate::records::Records;
use crate::schedule::distinct;
use crate::tables::Grid;

/// A table's own runs, and those of its yardsticks.
pub fn runs_to_check(exhibits: &Exhibits, grid: &Grid) -> Vec<Run> {
    let yardsticks = checked_cells(grid).filter_map(|cell| Yardstick::of(exhibits, grid, cell));
    let more = yardsticks.flat_map(|yardstick| yardstick.cell.runs.clone());
    distinct(grid.runs().into_iter().chain(more))
}

/// One line for each number that is outside its range in the text of a `file`. Each run is checked,
/// and so is their mean if there are enough of them.
pub fn failures(
    file: &str,
    exhibits: &Exhibits,
    grid: &Grid,
    records: &Records,
) -> Result<Vec<String>> {
    let mut failures = Vec::new();
    for cell in checked_cells(grid) {
        let ranges = Ranges::find(file, grid, cell)?;
        let values = cell.values(records)?;
        let mut found = faults("a run", &values, &ranges.run);
        if values.len() >= SEEDS {
            found.extend(faults("the mean", &[mean(&values)], &ranges.mean));
        }
        if let Some((range, yardstick)) = ranges.ratio.zip(Yardstick::of(exhibits, grid, cell)) {
            found.extend(faults("a ratio", &yardstick.ratios(cell, records)?, &range));
        }
        let place = described(grid, cell);
        for fault in found {
            failures.push(format!("{place}: {fault} (from {})", ranges.source));
        }
    }
    Ok(failures)
}

fn faults(what: &str, values: &[f64], range: &RangeInclusive<f64>) -> Vec<String> {
    let low = range.start();
    let high = range.end();
    let outside = values.iter().filter(|value| !range.contains(value));
    outside
        .map(|value| format!("{what} is {value:.5e}, outside {low:e} to {high:e}"))
        .collect()
}
