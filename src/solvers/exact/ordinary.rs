//! Ordinary optimal transport between whole paths.

use super::finite::FiniteProcess;
use super::finite_coupling::FiniteCoupling;
use super::limits::MAX_CELLS;
use super::transport::Simplex;
use crate::base::error::{Error, Result};
use crate::base::paths::{Pairs, Paths};
use crate::statement::cost::Cost;

/// The optimal coupling of whole paths, with no regard to causality. It never costs more than the
/// bi-causal one.
pub fn ordinary_transport(
    source: &FiniteProcess,
    target: &FiniteProcess,
    cost: &Cost,
) -> Result<FiniteCoupling> {
    let (source_paths, source_weights) = source.scenarios()?;
    let (target_paths, target_weights) = target.scenarios()?;
    source_paths.check_like("the source", &target_paths, "the target")?;
    let costs = cost_matrix(&source_paths, &target_paths, cost)?;

    let mut simplex = Simplex::default();
    simplex.solve(&source_weights, &target_weights, &costs)?;
    let pairs = Pairs::new(
        source_paths.select(simplex.flows().map(|flow| flow.row))?,
        target_paths.select(simplex.flows().map(|flow| flow.column))?,
    )?;
    let weights = Vec::from_iter(simplex.flows().map(|flow| flow.mass));
    FiniteCoupling::new(pairs, &weights)
}

/// The total cost of every pair of paths, with a row for each of the source's.
fn cost_matrix(source: &Paths, target: &Paths, cost: &Cost) -> Result<Vec<f64>> {
    let rows = source.count();
    let columns = target.count();
    if rows as f64 * columns as f64 > MAX_CELLS {
        return Err(Error::TooLarge(format!(
            "{rows} × {columns} pairs of scenarios are too many; use fewer paths"
        )));
    }
    let mut costs = Vec::with_capacity(rows * columns);
    for row in 0..rows {
        for column in 0..columns {
            let stage = |n| cost.checked(n, source.state(row, n), target.state(column, n));
            costs.push((0..source.steps()).map(stage).sum::<Result<f64>>()?);
        }
    }
    Ok(costs)
}
