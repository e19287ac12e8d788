//! How much a file of ranges would catch in one run, and how often it fails by chance.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;

use bicausal::Result;

use super::sample::{Kind, ROUNDING, Sample, identity};
use super::stored::{Ranges, checked_cells, described};
use super::yardstick::Yardstick;
use crate::exhibits::Exhibits;
use crate::measure::largest;
use crate::records::Records;
use crate::tables::{Cell, Grid};

/// A cost should fail when it is off by this share, either way.
const COST_FAULT: f64 = 0.05;

/// Or else by this many of its standard deviations: the reach that its share of the chance of
/// failure allows, which is about 7, and a little for an exact value that lies beyond that.
const SPREAD_ALLOWS: f64 = 8.0;

/// Any other cell should fail when it is this many times too large.
const OTHER_FAULT: f64 = 3.0;

/// At least this share of them must.
const LEAST_SHARE_OF_OTHERS: f64 = 0.9;

/// The chance that a sound run of all tables fails must be under this.
const MOST_CHANCE: f64 = 0.01;

/// The cells of all tables, counted by what their ranges catch. A price's error is the price in
/// other units, and is not counted again.
#[derive(Debug, Default)]
pub struct Review {
    /// The costs that fail when 5% off.
    tight_costs: usize,
    /// The other costs, if their spread allows no better, each with the share that it may be off.
    noisy_costs: Vec<(String, f64)>,
    /// The costs whose ranges are wider than their spread needs.
    loose_costs: Vec<String>,
    /// The other cells that fail when tripled.
    tight_others: usize,
    loose_others: Vec<String>,
    /// The cells that are zero but for rounding, and so the same when tripled.
    zeros: usize,
    /// For each distinct number, the chance that a new seed fails one of its checks.
    chances: BTreeMap<String, f64>,
}

impl Review {
    /// Reviews the text of a `file` against the records that it was made from.
    pub fn new(file: &str, exhibits: &Exhibits, records: &Records) -> Result<Self> {
        let mut review = Self::default();
        for grid in exhibits.grids() {
            for cell in checked_cells(grid).filter(|cell| Kind::of(cell) != Kind::Error) {
                let checks = Check::all(file, exhibits, grid, cell, records)?;
                let chance = checks
                    .iter()
                    .map(|one| one.sample.chance_outside(&one.range));
                review.chances.insert(identity(cell), chance.sum());
                match Kind::of(cell) {
                    Kind::Cost => review.add_cost(described(grid, cell), &checks),
                    _ => review.add_other(described(grid, cell), &checks),
                }
            }
        }
        Ok(review)
    }

    pub fn meets_all_conditions(&self) -> bool {
        self.loose_costs.is_empty()
            && self.share_of_others() >= LEAST_SHARE_OF_OTHERS
            && self.chance() < MOST_CHANCE
    }

    fn add_cost(&mut self, place: String, checks: &[Check]) {
        let least_fault = checks.iter().map(Check::play).fold(f64::INFINITY, f64::min);
        if least_fault < COST_FAULT {
            self.tight_costs += 1;
        } else if least_fault < SPREAD_ALLOWS * checks[0].sample.relative_spread() {
            self.noisy_costs.push((place, least_fault));
        } else {
            self.loose_costs.push(place);
        }
    }

    fn add_other(&mut self, place: String, checks: &[Check]) {
        let fails = |check: &Check| !check.range.contains(&(OTHER_FAULT * check.sample.mean()));
        if checks[0].sample.mean().abs() < ROUNDING {
            self.zeros += 1;
        } else if checks.iter().any(fails) {
            self.tight_others += 1;
        } else {
            self.loose_others.push(place);
        }
    }

    fn share_of_others(&self) -> f64 {
        self.tight_others as f64 / (self.tight_others + self.loose_others.len()) as f64
    }

    /// A sum, and so an upper bound however the cells depend on each other.
    fn chance(&self) -> f64 {
        self.chances.values().sum()
    }
}

impl fmt::Display for Review {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "Costs and prices: {} fail when 5% off, {} are as tight as their spread allows, and {} \
             are wider (none may be).",
            self.tight_costs,
            self.noisy_costs.len(),
            self.loose_costs.len()
        )?;
        for (place, fault) in &self.noisy_costs {
            writeln!(f, "  fails when {:.1}% off: {place}", 100.0 * fault)?;
        }
        for place in &self.loose_costs {
            writeln!(f, "  too wide: {place}")?;
        }
        writeln!(
            f,
            "Other cells: {} of {} fail when tripled, which is {:.1}% (at least 90% must). {} more \
             are zero.",
            self.tight_others,
            self.tight_others + self.loose_others.len(),
            100.0 * self.share_of_others(),
            self.zeros
        )?;
        for place in &self.loose_others {
            writeln!(f, "  passes when tripled: {place}")?;
        }
        let percent = 100.0 * self.chance();
        write!(
            f,
            "A sound run fails with a chance of at most {percent:.2}% (it must be under 1%)."
        )
    }
}

/// A range for single runs, with the values that it is for.
struct Check {
    sample: Sample,
    range: RangeInclusive<f64>,
}

impl Check {
    /// That of the cell's value, and then that of its ratio, if it has one.
    fn all(
        file: &str,
        exhibits: &Exhibits,
        grid: &Grid,
        cell: &Cell,
        records: &Records,
    ) -> Result<Vec<Self>> {
        let ranges = Ranges::find(file, grid, cell)?;
        let kind = Kind::of(cell);
        let check = |values, range| Self {
            sample: Sample { kind, values },
            range,
        };
        let mut checks = vec![check(cell.values(records)?, ranges.run)];
        if let Some((range, yardstick)) = ranges.ratio.zip(Yardstick::of(exhibits, grid, cell)) {
            checks.push(check(yardstick.ratios(cell, records)?, range));
        }
        Ok(checks)
    }

    /// The share by which the mean could be off, one way or the other, and still pass.
    fn play(&self) -> f64 {
        let ends = [self.range.start(), self.range.end()];
        largest(ends.map(|end| (end / self.sample.mean() - 1.0).abs()))
    }
}
