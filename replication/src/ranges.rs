//! The range that each number of a table must lie in. They are stored in `snapshots/ranges.tsv`.
//!
//! A range is symmetric in the cube root, where a distance between samples is close to normal. One
//! run may lie 9 standard deviations of ten seeds from their mean: by Student's t with 9 degrees
//! of freedom that fails 13 times in a million, so the 510 cells together fail less than once in 100.

use bicausal::{Error, Result};

use crate::measure::{deviation, mean};
use crate::profile::Profile;
use crate::records::Records;
use crate::tables::{self, Cell, DEFAULT, Grid, PERFECT, PRINTED, RELAXED};

const STORED: &str = include_str!("../../snapshots/ranges.tsv");
const REACH: f64 = 9.0;
const HEADER: &str =
    "table\tsetting\tmetric\tsolver\trun_low\trun_high\tmean_low\tmean_high\tsource\n";

/// A valid p-value is uniform, so its statistic has a range instead.
fn checked(grid: &Grid) -> impl Iterator<Item = &Cell> {
    grid.cells
        .iter()
        .filter(|cell| !cell.metric.starts_with("p("))
}

fn name(grid: &Grid, cell: &Cell) -> String {
    format!(
        "{}\t{}\t{}\t{}\t",
        grid.id, cell.setting, cell.metric, cell.solver
    )
}

/// One line for each number outside its range. A single run and a mean of ten have different ranges.
pub fn failures(grid: &Grid, records: &Records) -> Result<Vec<String>> {
    let mut failures = Vec::new();
    for cell in checked(grid) {
        let (values, start) = (cell.values(records)?, name(grid, cell));
        let place = format!(
            "table {}; {}; {}; {}",
            grid.id, cell.setting, cell.metric, cell.solver
        );
        let fields = Vec::from_iter(
            STORED
                .lines()
                .find_map(|line| line.strip_prefix(&start))
                .unwrap_or_default()
                .split('\t'),
        );
        let (limits, source) = (
            Vec::from_iter(fields.iter().map_while(|field| field.parse::<f64>().ok())),
            fields[fields.len() - 1],
        );
        let &[run_low, run_high, mean_low, mean_high] = &limits[..] else {
            return Err(Error::Input(format!(
                "{place} has no range; add one to snapshots/ranges.tsv"
            )));
        };
        let centre =
            (values.len() >= 10).then(|| ("the mean", mean(&values), mean_low..=mean_high));
        for (what, value, range) in values
            .iter()
            .map(|&value| ("a run", value, run_low..=run_high))
            .chain(centre)
        {
            if !range.contains(&value) {
                failures.push(format!(
                    "{place}: {what} is {value:.5e}, outside {:e} to {:e} (from {source})",
                    range.start(),
                    range.end()
                ));
            }
        }
    }
    Ok(failures)
}

/// What a cell should be near, if anything but its own seeds says so.
fn anchor(grid: &Grid, cell: &Cell, records: &Records) -> Result<Option<(f64, &'static str)>> {
    let is_cost = ["price", "Cost_avg", "RE (%)"].contains(&cell.metric);
    let of = |solver: &str| grid.mean(records, &cell.setting, cell.metric, solver);
    Ok(match (cell.solver, is_cost) {
        (PRINTED | RELAXED, true) => Some((of(RELAXED)?, "the exact relaxed optimum")),
        (DEFAULT | PERFECT, true) => Some((of(PERFECT)?, "the exact or best known value")),
        (DEFAULT | PERFECT, false) => Some((of(PERFECT)?, "the sampling floor")),
        _ => None,
    })
}

/// The mean ± `reach` standard deviations of the values' `power`-th roots, taken back to the values.
fn interval(values: &[f64], power: i32, reach: f64) -> (f64, f64) {
    let roots = Vec::from_iter(
        values
            .iter()
            .map(|&value| if power == 3 { value.cbrt() } else { value }),
    );
    let (centre, spread) = (mean(&roots), deviation(&roots));
    (
        (centre - reach * spread).powi(power),
        (centre + reach * spread).powi(power),
    )
}

/// A proposal for the stored file, from ten seeds. Each range takes in the cell's anchor too.
pub fn suggest(profile: &Profile, records: &Records) -> Result<String> {
    let mut text = HEADER.to_owned();
    for grid in tables::IDS.map(|id| Grid::new(id, profile)) {
        for cell in checked(&grid) {
            let (values, anchor) = (cell.values(records)?, anchor(&grid, cell, records)?);
            // A correlation is normal as it is, and has either sign. A price's error is normal unless it is near zero.
            let (powers, least): (&[i32], f64) = match cell.metric {
                "follows input" => (&[1], -1.0),
                "RE (%)" => (&[1, 3], 0.0),
                _ => (&[3], 0.0),
            };
            let limits = [REACH, REACH * (2.0_f64 / 11.0).sqrt()].map(|reach| {
                let all = powers
                    .iter()
                    .map(|&power| interval(&values, power, reach))
                    .chain(anchor.map(|(value, _)| (value, value)));
                let (low, high) = all.fold((f64::INFINITY, f64::NEG_INFINITY), |(a, b), (c, d)| {
                    (a.min(c), b.max(d))
                });
                // The margins cover the printed digits, and rounding error on other processors.
                format!(
                    "{:.5e}\t{:.5e}",
                    (low - 1e-4 * low.abs() - 1e-9).max(least),
                    high + 1e-4 * high.abs() + 1e-9
                )
            });
            let source = match anchor {
                Some((_, source)) if deviation(&values) < 1e-12 => source.to_owned(),
                Some((_, source)) => format!("{source} and the spread over seeds"),
                None => "the spread over seeds".to_owned(),
            };
            text += &format!("{}{}\t{source}\n", name(&grid, cell), limits.join("\t"));
        }
    }
    Ok(text)
}
