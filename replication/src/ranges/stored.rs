//! The file of ranges: one line for each cell that is checked.

use std::ops::RangeInclusive;

use crate::tables::{Cell, Grid};

const FILE: &str = include_str!("../../../snapshots/ranges.tsv");

pub(super) const HEADER: &str =
    "table\tsetting\tmetric\tsolver\trun_low\trun_high\tmean_low\tmean_high\tsource\n";

/// The ranges are made from this many seeds, and the range of a mean is for a mean of as many.
pub(super) const SEEDS: usize = 10;

/// Where one cell's numbers must lie.
pub(super) struct Ranges {
    /// For a single run.
    pub run: RangeInclusive<f64>,
    /// For the mean of [`SEEDS`] runs.
    pub mean: RangeInclusive<f64>,
    /// What they were made from.
    pub source: String,
}

impl Ranges {
    /// The cell's ranges in the file, if it has a line that can be read.
    pub fn stored(grid: &Grid, cell: &Cell) -> Option<Self> {
        let start = line_start(grid, cell);
        let rest = FILE.lines().find_map(|line| line.strip_prefix(&start))?;
        let fields: Vec<&str> = rest.split('\t').collect();
        let [run_low, run_high, mean_low, mean_high, source] = fields[..] else {
            return None;
        };
        Some(Self {
            run: run_low.parse().ok()?..=run_high.parse().ok()?,
            mean: mean_low.parse().ok()?..=mean_high.parse().ok()?,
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
        format!("{start}{run}\t{mean}\t{}\n", self.source)
    }
}

/// All cells but the p-values. A valid one is uniform, so its statistic has a range instead.
pub(super) fn checked_cells(grid: &Grid) -> impl Iterator<Item = &Cell> {
    grid.cells
        .iter()
        .filter(|cell| !cell.metric.starts_with("p("))
}

/// What tells a cell from all others: its table, setting, metric and solver.
pub(super) fn place<'a>(grid: &Grid, cell: &'a Cell) -> [&'a str; 4] {
    [grid.number, &cell.setting, cell.metric, cell.heading]
}

fn line_start(grid: &Grid, cell: &Cell) -> String {
    place(grid, cell).join("\t") + "\t"
}
