//! Proposes ranges from the spread of ten seeds.

use std::ops::RangeInclusive;

use bicausal::Result;

use super::stored::{HEADER, Ranges, SEEDS, checked_cells};
use crate::exhibits::Exhibits;
use crate::measure::{deviation, mean};
use crate::records::Records;
use crate::solver::Solver;
use crate::tables::{Cell, Grid, NEGLIGIBLE};

/// One run may lie this many standard deviations of ten seeds from their mean. By Student's t with
/// 9 degrees of freedom that fails 13 times in a million, so the 510 cells together fail less than
/// once in 100. A smaller reach would catch smaller faults, and fail by chance.
const RUN_REACH: f64 = 9.0;

// Each end moves out by these, for the digits that the file drops and for the rounding of other
// processors.
const RELATIVE_MARGIN: f64 = 1e-4;
const ABSOLUTE_MARGIN: f64 = 1e-9;

const COST_METRICS: [&str; 3] = ["price", "Cost_avg", "RE (%)"];

/// A proposal for the stored file.
pub fn suggest(exhibits: &Exhibits, records: &Records) -> Result<String> {
    let mut text = HEADER.to_owned();
    for grid in exhibits.grids() {
        for cell in checked_cells(grid) {
            let sample = Sample {
                values: cell.values(records)?,
                shape: Shape::of(cell.metric),
                anchor: Anchor::of(grid, cell, records)?,
            };
            text += &sample.ranges().line(grid, cell);
        }
    }
    Ok(text)
}

/// All that one cell's ranges are made from.
struct Sample {
    values: Vec<f64>,
    shape: Shape,
    anchor: Option<Anchor>,
}

impl Sample {
    fn ranges(&self) -> Ranges {
        // Against the mean of n seeds, a new run has the variance 1 + 1/n, and a new mean 2/n.
        let mean_reach = RUN_REACH * (2.0 / (SEEDS + 1) as f64).sqrt();
        Ranges {
            run: self.range(RUN_REACH),
            mean: self.range(mean_reach),
            source: self.source(),
        }
    }

    /// Takes in `reach` standard deviations to each side on every scale, and the anchor.
    fn range(&self, reach: f64) -> RangeInclusive<f64> {
        let mut ends = Vec::new();
        for scale in self.shape.scales {
            ends.extend(scale.interval(&self.values, reach));
        }
        ends.extend(self.anchor.as_ref().map(|anchor| anchor.value));
        let low = ends.iter().copied().fold(f64::INFINITY, f64::min);
        let high = ends.iter().copied().fold(f64::NEG_INFINITY, f64::max);

        let low = low - RELATIVE_MARGIN * low.abs() - ABSOLUTE_MARGIN;
        let high = high + RELATIVE_MARGIN * high.abs() + ABSOLUTE_MARGIN;
        low.max(self.shape.least)..=high
    }

    fn source(&self) -> String {
        match &self.anchor {
            Some(anchor) if deviation(&self.values) < NEGLIGIBLE => anchor.name.to_owned(),
            Some(anchor) => format!("{} and the spread over seeds", anchor.name),
            None => "the spread over seeds".to_owned(),
        }
    }
}

/// What is known of a metric's law over the seeds.
struct Shape {
    /// It is close to normal on one of these.
    scales: &'static [Scale],
    /// The least value that it can take.
    least: f64,
}

impl Shape {
    fn of(metric: &str) -> Self {
        match metric {
            // A correlation is normal as it is, and has either sign.
            "follows input" => Self {
                scales: &[Scale::Plain],
                least: -1.0,
            },
            // A price's error is normal unless it is near zero.
            "RE (%)" => Self {
                scales: &[Scale::Plain, Scale::CubeRoot],
                least: 0.0,
            },
            // A distance between samples is skewed, and close to normal in its cube root.
            _ => Self {
                scales: &[Scale::CubeRoot],
                least: 0.0,
            },
        }
    }
}

#[derive(Clone, Copy)]
enum Scale {
    Plain,
    CubeRoot,
}

impl Scale {
    /// The mean ± `reach` standard deviations on this scale, taken back to the values' own.
    fn interval(self, values: &[f64], reach: f64) -> [f64; 2] {
        match self {
            Self::Plain => {
                let centre = mean(values);
                let half_width = reach * deviation(values);
                [centre - half_width, centre + half_width]
            }
            Self::CubeRoot => {
                let roots: Vec<f64> = values.iter().map(|value| value.cbrt()).collect();
                Self::Plain.interval(&roots, reach).map(|end| end.powi(3))
            }
        }
    }
}

/// What a cell should be near, by something other than its own seeds.
struct Anchor {
    value: f64,
    name: &'static str,
}

impl Anchor {
    fn of(grid: &Grid, cell: &Cell, records: &Records) -> Result<Option<Self>> {
        let is_cost = COST_METRICS.contains(&cell.metric);
        let (yardstick, name) = match cell.solver {
            Solver::Printed | Solver::Relaxed if is_cost => {
                (Solver::Relaxed, "the exact relaxed optimum")
            }
            Solver::Default | Solver::Perfect if is_cost => {
                (Solver::Perfect, "the exact or best known value")
            }
            Solver::Default | Solver::Perfect => (Solver::Perfect, "the sampling floor"),
            Solver::Stabilised | Solver::Printed | Solver::Relaxed => return Ok(None),
        };
        let value = grid.mean(records, &cell.setting, cell.metric, yardstick)?;
        Ok(Some(Self { value, name }))
    }
}
