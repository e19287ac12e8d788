//! Writes a hedge as a table. `docs/exact.md` explains the columns.

use std::path::Path;

use itertools::Itertools;

use super::output::{Output, distinct};
use super::written::Column;
use crate::paper::exact::{FiniteProcess, Hedge};
use crate::paper::problem::SIDES;
use crate::paper::problem::process::Process;
use crate::support::error::Result;

/// The states and holdings that are gathered before they are written. More would only hold more
/// memory.
const COORDINATES_PER_BATCH: usize = 1 << 17;

/// One outcome of one claim, or the starting cash.
#[derive(Default)]
struct Row {
    step: usize,
    /// The source's node and the target's, at the step before.
    from: Option<[usize; 2]>,
    /// Which of the [`SIDES`] the payout depends on. The cash has none.
    side: Option<usize>,
    to: Option<usize>,
    probability: f64,
    payout: f64,
    holding: Option<Vec<f64>>,
}

/// One coordinate of one side, which has three columns.
struct Asset<'a> {
    side: usize,
    process: &'a FiniteProcess,
    coordinate: usize,
    name: String,
}

impl Asset<'_> {
    fn before(&self, row: &Row) -> Option<f64> {
        let parent = row.from?[self.side];
        Some(self.process.state(row.step - 1, parent)[self.coordinate])
    }

    fn after(&self, row: &Row) -> Option<f64> {
        let node = row.to.filter(|_| row.side == Some(self.side))?;
        Some(self.process.state(row.step, node)[self.coordinate])
    }

    fn holding(&self, row: &Row) -> Option<f64> {
        let holding = row
            .holding
            .as_ref()
            .filter(|_| row.side == Some(self.side))?;
        Some(holding[self.coordinate])
    }
}

/// Writes a hedge as a `.csv`, `.tsv` or `.parquet` table, whole or not at all. The first row is
/// the starting cash. Each other row is one [outcome](crate::exact::Outcome) of one claim, with the
/// nodes and states that it is entered at, the state that it pays at, and its holding if it has
/// one.
pub fn write_hedge(path: impl AsRef<Path>, hedge: &Hedge) -> Result<()> {
    let mut output = Output::new(path.as_ref(), None)?;
    let assets = assets(hedge);
    let mut rows = vec![Row {
        probability: 1.0,
        payout: hedge.value(),
        ..Row::default()
    }];
    for step in 0..hedge.source().steps() {
        for from in starting_points(hedge, step) {
            if rows.len() * assets.len() >= COORDINATES_PER_BATCH {
                output.append(columns(&rows, &assets))?;
                rows.clear();
            }
            let claims = hedge.claims(step, from)?;
            for (side, claim) in [claims.source, claims.target].into_iter().enumerate() {
                rows.extend(claim.outcomes.iter().map(|outcome| Row {
                    step,
                    from: from.map(Into::into),
                    side: Some(side),
                    to: Some(outcome.node),
                    probability: outcome.probability,
                    payout: outcome.payout,
                    holding: claim.holding.clone(),
                }));
            }
        }
    }
    output.append(columns(&rows, &assets))?;
    output.close()?.commit()
}

fn assets(hedge: &Hedge) -> Vec<Asset<'_>> {
    let mut assets = Vec::new();
    for (side, process) in [hedge.source(), hedge.target()].into_iter().enumerate() {
        let with_side = |name: &String| format!("{}_{name}", SIDES[side]);
        let names = process.names.iter().map(with_side);
        for (coordinate, name) in distinct(names, false).into_iter().enumerate() {
            assets.push(Asset {
                side,
                process,
                coordinate,
                name,
            });
        }
    }
    assets
}

/// Every pair of nodes before a step. Before step 0 there is just the start.
fn starting_points(hedge: &Hedge, step: usize) -> Vec<Option<(usize, usize)>> {
    let Some(before) = step.checked_sub(1) else {
        return vec![None];
    };
    let [sources, targets] = [hedge.source(), hedge.target()].map(|side| 0..side.nodes(before));
    sources.cartesian_product(targets).map(Some).collect()
}

fn columns(rows: &[Row], assets: &[Asset]) -> Vec<Column> {
    let mut columns = vec![
        whole_numbers("step", rows, |row| Some(row.step)),
        whole_numbers("from_source_node", rows, |row| Some(row.from?[0])),
        whole_numbers("from_target_node", rows, |row| Some(row.from?[1])),
    ];
    for asset in assets {
        let name = format!("before_{}", asset.name);
        columns.push(numbers(&name, rows, |row| asset.before(row)));
    }
    let side_of = |row: &Row| row.side.map_or("cash", |side| SIDES[side]);
    columns.push(Column::texts("side", rows.iter().map(side_of)));
    columns.push(whole_numbers("to_node", rows, |row| row.to));
    for asset in assets {
        columns.push(numbers(&asset.name, rows, |row| asset.after(row)));
    }
    columns.push(numbers("probability", rows, |row| Some(row.probability)));
    columns.push(numbers("payout", rows, |row| Some(row.payout)));
    for asset in assets {
        let name = format!("holding_{}", asset.name);
        columns.push(numbers(&name, rows, |row| asset.holding(row)));
    }
    columns
}

fn numbers(name: &str, rows: &[Row], cell: impl Fn(&Row) -> Option<f64>) -> Column {
    Column::numbers(name, rows.iter().map(cell))
}

fn whole_numbers(name: &str, rows: &[Row], cell: impl Fn(&Row) -> Option<usize>) -> Column {
    let cells = rows.iter().map(|row| cell(row).map(|number| number as i64));
    Column::whole(name, cells)
}
