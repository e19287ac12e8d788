//! Writes an exact plan as a table.

use std::path::Path;

use super::long_table::LongTable;
use super::output::{Output, distinct};
use super::written::Column;
use crate::paper::exact::{FiniteProcess, Plan, Transition};
use crate::paper::problem::SIDES;
use crate::paper::problem::process::Process;
use crate::support::error::Result;

/// Writes a plan as a table. Between two trees it is a long table of pairs of paths, with a
/// `weight` column. Otherwise each row is one [`Transition`], with the states before and after.
pub fn write_plan(path: impl AsRef<Path>, plan: &Plan) -> Result<()> {
    let mut output = Output::new(path.as_ref(), None)?;
    let is_between_trees = plan.source().is_tree() && plan.target().is_tree();
    output.append(&if is_between_trees {
        pairs_of_paths(plan)?
    } else {
        moves(plan)
    })?;
    output.close()?.commit()
}

fn pairs_of_paths(plan: &Plan) -> Result<Vec<Column>> {
    let dim = plan.source().dim();
    let with_side = |(index, name): (usize, &String)| format!("{}_{name}", SIDES[index / dim]);
    let coupling = plan.scenarios()?;
    let pairs = coupling.pairs();
    let both = pairs.source().stack(pairs.target())?;
    let names: Vec<String> = both.names().iter().enumerate().map(with_side).collect();
    let both = both.with_names(&names)?;
    let for_each_step = |&weight: &f64| std::iter::repeat_n(weight, both.steps());
    let weights = coupling.weights().iter().flat_map(for_each_step);
    let mut columns = LongTable::plain(false).columns(&both, 0);
    columns.insert(2, Column::numbers("weight", weights));
    Ok(columns)
}

/// A row for each transition.
fn moves(plan: &Plan) -> Vec<Column> {
    let moves = plan.transitions();
    let sides = [plan.source(), plan.target()];
    let state = |side: usize, step: usize, nodes: (usize, usize)| {
        sides[side].state(step, <[usize; 2]>::from(nodes)[side])
    };
    let before = |one: &Transition, side| Some(state(side, one.step.checked_sub(1)?, one.from?));
    let after = |one: &Transition, side| Some(state(side, one.step, one.to));
    let steps = moves.iter().map(|one| one.step as i64);
    let probabilities = moves.iter().map(|one| one.probability);
    let mut columns = vec![Column::whole("step", steps)];
    columns.extend(coordinate_columns("before_", sides, &moves, before));
    columns.extend(coordinate_columns("", sides, &moves, after));
    columns.push(Column::numbers("probability", probabilities));
    columns.push(Column::numbers("weight", moves.iter().map(|one| one.mass)));
    columns
}

/// A column for each coordinate of each side. `vector` gives a row's coordinates on one side.
pub fn coordinate_columns<'a, Row>(
    prefix: &str,
    sides: [&FiniteProcess; 2],
    rows: &'a [Row],
    vector: impl Fn(&'a Row, usize) -> Option<&'a [f64]>,
) -> Vec<Column> {
    let mut columns = Vec::new();
    for (side, process) in sides.into_iter().enumerate() {
        let with_side = |name: &String| format!("{}_{name}", SIDES[side]);
        let names = distinct(process.names.iter().map(with_side));
        for (coordinate, name) in names.iter().enumerate() {
            let cells = rows.iter().map(|row| Some(vector(row, side)?[coordinate]));
            columns.push(Column::numbers(&format!("{prefix}{name}"), cells));
        }
    }
    columns
}
