//! The file of ranges: one line for each cell that is checked.

use std::ops::RangeInclusive;

use bicausal::{Error, Result};

use crate::tables::{Cell, Grid};

/// The text of the committed file.
pub const STORED: &str = include_str!("../../../snapshots/ranges.tsv");

pub(super) const HEADER: &str = "table\tsetting\tmetric\tsolver\trun_low\trun_high\tmean_low\t\
    mean_high\tratio_low\tratio_high\tsource\n";

/// The ranges are made from this many seeds, and the range of a mean is for a mean of as many.
pub(super) const SEEDS: usize = 10;

/// Where one cell's numbers must lie.
pub(super) struct Ranges {
    /// For a single run.
    pub run: RangeInclusive<f64>,
    /// For the mean of [`SEEDS`] runs.
    pub mean: RangeInclusive<f64>,
    /// For a run divided by its yardstick of the same seed, where that takes out much of the noise.
    pub ratio: Option<RangeInclusive<f64>>,
    /// What they were made from.
    pub source: String,
}

impl Ranges {
    /// The cell's ranges in the text of a file.
    pub fn find(file: &str, grid: &Grid, cell: &Cell) -> Result<Self> {
        let start = line_start(grid, cell);
        let rest = file.lines().find_map(|line| line.strip_prefix(&start));
        rest.and_then(Self::parse).ok_or_else(|| {
            let place = described(grid, cell);
            Error::Input(format!(
                "{place} has no range; add one to snapshots/ranges.tsv"
            ))
        })
    }

    fn parse(rest: &str) -> Option<Self> {
        let fields: Vec<&str> = rest.split('\t').collect();
        let [
            run_low,
            run_high,
            mean_low,
            mean_high,
            ratio_low,
            ratio_high,
            source,
        ] = fields[..]
        else {
            return None;
        };
        let range = |low: &str, high: &str| Some(low.parse().ok()?..=high.parse().ok()?);
        let ratio = match ratio_low {
            "" => None,
            _ => Some(range(ratio_low, ratio_high)?),
        };
        Some(Self {
            run: range(run_low, run_high)?,
            mean: range(mean_low, mean_high)?,
            ratio,
            source: source.to_owned(),
        })
    }

    /// The line that would store them for this cell.
    pub fn line(&self, grid: &Grid, cell: &Cell) -> String {
        let ends =
            |range: &RangeInclusive<f64>| format!("{:.5e}\t{:.5e}", range.start(), range.end());
        let start = line_start(grid, cell);
        let run = ends(&self.run);
        let mean = ends(&self.mean);
        let ratio = self.ratio.as_ref().map_or("\t".to_owned(), ends);
        format!("{start}{run}\t{mean}\t{ratio}\t{}\n", self.source)
    }
}

/// All cells but the p-values. A valid one is uniform, so its statistic has a range instead.
pub(super) fn checked_cells(grid: &Grid) -> impl Iterator<Item = &Cell> {
    grid.cells
        .iter()
        .filter(|cell| !cell.metric.starts_with("p("))
}

/// A cell's name in a message.
pub(super) fn described(grid: &Grid, cell: &Cell) -> String {
    format!("table {}", place(grid, cell).join("; "))
}

/// What tells a cell from all others: its table, setting, metric and solver.
fn place<'a>(grid: &Grid, cell: &'a Cell) -> [&'a str; 4] {
    [grid.number, &cell.setting, cell.metric, cell.heading]
}

fn line_start(grid: &Grid, cell: &Cell) -> String {
    place(grid, cell).join("\t") + "\t"
}
