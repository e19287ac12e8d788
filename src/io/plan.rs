//! Writes an exact plan as a table.

use std::path::Path;

use super::long_table::LongTable;
use super::output::{Output, distinct};
use super::written::Column;
use crate::paper::exact::{Plan, Transition};
use crate::paper::problem::SIDES;
use crate::paper::problem::process::Process;
use crate::support::error::Result;

/// Writes a plan as a table. Between two trees it is a long table of pairs of paths, with a
/// `weight` column. Otherwise each row is one [`Transition`], with the states before and after.
pub fn write_plan(path: impl AsRef<Path>, plan: &Plan) -> Result<()> {
    let mut output = Output::new(path.as_ref(), None)?;
    let (names, is_between_trees) = plan.layout();
    let dim = plan.source().dim();
    let with_side = |(index, name): (usize, &String)| format!("{}_{name}", SIDES[index / dim]);
    let names: Vec<String> = names.iter().enumerate().map(with_side).collect();
    output.append(if is_between_trees {
        pairs_of_paths(plan, &names)?
    } else {
        moves(plan, &distinct(names, false))
    })?;
    output.close()?.commit()
}

fn pairs_of_paths(plan: &Plan, names: &[String]) -> Result<Vec<Column>> {
    let coupling = plan.scenarios()?;
    let pairs = coupling.pairs();
    let both = pairs.source().stack(pairs.target())?.with_names(names)?;
    let for_each_step = |&weight: &f64| std::iter::repeat_n(weight, both.steps());
    let weights = coupling.weights().iter().flat_map(for_each_step);
    let mut columns = LongTable::plain(false).columns(&both, 0);
    columns.insert(2, Column::numbers("weight", weights));
    Ok(columns)
}

/// `names` has the source's coordinates, and then the target's.
fn moves(plan: &Plan, names: &[String]) -> Vec<Column> {
    let moves = plan.transitions();
    let steps = moves.iter().map(|one| one.step as i64);
    let mut columns = vec![Column::whole("step", steps)];
    let mut add = |name: &str, cell: &dyn Fn(&Transition) -> Option<f64>| {
        columns.push(Column::numbers(name, moves.iter().map(cell)));
    };
    for (index, name) in names.iter().enumerate() {
        let before =
            |one: &Transition| Some(value(plan, index, one.step.checked_sub(1)?, one.from?));
        add(&format!("before_{name}"), &before);
    }
    for (index, name) in names.iter().enumerate() {
        add(name, &|one| Some(value(plan, index, one.step, one.to)));
    }
    add("probability", &|one| Some(one.probability));
    add("weight", &|one| Some(one.mass));
    columns
}

/// One of the coordinates of both sides, at a pair of nodes.
fn value(plan: &Plan, index: usize, step: usize, (source, target): (usize, usize)) -> f64 {
    match index.checked_sub(plan.source().dim()) {
        None => plan.source().state(step, source)[index],
        Some(coordinate) => plan.target().state(step, target)[coordinate],
    }
}
