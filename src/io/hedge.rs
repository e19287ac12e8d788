//! Writes a hedge as a table. `docs/exact.md` explains the columns.

use std::path::Path;

use itertools::Itertools;

use super::output::Output;
use super::plan::coordinate_columns;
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

/// Writes a hedge as a `.csv`, `.tsv` or `.parquet` table, whole or not at all. The first row is
/// the starting cash. Each other row is one [outcome](crate::exact::Outcome) of one claim, with the
/// nodes and states that it is entered at, the state that it pays at, and its holding if it has
/// one.
pub fn write_hedge(path: impl AsRef<Path>, hedge: &Hedge) -> Result<()> {
    let mut output = Output::new(path.as_ref(), None)?;
    let sides = [hedge.source(), hedge.target()];
    let coordinates = sides[0].dim() + sides[1].dim();
    let mut rows = vec![Row {
        probability: 1.0,
        payout: hedge.value(),
        ..Row::default()
    }];
    for step in 0..hedge.source().steps() {
        for from in starting_points(sides, step) {
            if rows.len() * coordinates >= COORDINATES_PER_BATCH {
                output.append(&columns(&rows, sides))?;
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
    output.append(&columns(&rows, sides))?;
    output.close()?.commit()
}

/// Every pair of nodes before a step. Before step 0 there is just the start.
fn starting_points(sides: [&FiniteProcess; 2], step: usize) -> Vec<Option<(usize, usize)>> {
    let Some(before) = step.checked_sub(1) else {
        return vec![None];
    };
    let [sources, targets] = sides.map(|side| 0..side.nodes(before));
    sources.cartesian_product(targets).map(Some).collect()
}

fn columns<'a>(rows: &'a [Row], sides: [&'a FiniteProcess; 2]) -> Vec<Column> {
    let whole = |name: &str, cell: fn(&Row) -> Option<usize>| {
        Column::whole(name, rows.iter().map(|row| Some(cell(row)? as i64)))
    };
    let before = |row: &Row, side: usize| {
        let parents = row.from?;
        Some(sides[side].state(row.step - 1, parents[side]))
    };
    let after = |row: &Row, side: usize| {
        let node = row.to.filter(|_| row.side == Some(side))?;
        Some(sides[side].state(row.step, node))
    };
    let holding = |row: &'a Row, side| row.holding.as_deref().filter(|_| row.side == Some(side));
    let side_of = |row: &Row| row.side.map_or("cash", |side| SIDES[side]);
    let probabilities = rows.iter().map(|row| row.probability);

    let mut columns = vec![
        whole("step", |row| Some(row.step)),
        whole("from_source_node", |row| Some(row.from?[0])),
        whole("from_target_node", |row| Some(row.from?[1])),
    ];
    columns.extend(coordinate_columns("before_", sides, rows, before));
    columns.push(Column::texts("side", rows.iter().map(side_of)));
    columns.push(whole("to_node", |row| row.to));
    columns.extend(coordinate_columns("", sides, rows, after));
    columns.push(Column::numbers("probability", probabilities));
    columns.push(Column::numbers("payout", rows.iter().map(|row| row.payout)));
    columns.extend(coordinate_columns("holding_", sides, rows, holding));
    columns
}
