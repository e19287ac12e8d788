//! The network simplex method, on a dense matrix of costs.

use super::monotone::{Flow, monotone};
use super::tree::Tree;
use crate::base::error::{Error, Result};

/// An arc must save this share of the potentials' size to be brought in. Potentials are sums along
/// the tree, so with less the method would chase their rounding errors.
const TOLERANCE: f64 = 1e-13;

/// The limit on pivots, which only stops a run that would never end: so many for any problem, and
/// so many more for each row and column.
const PIVOTS_FOR_ANY: usize = 10_000;
const PIVOTS_PER_NODE: usize = 2000;

/// Costs that are compared at once: enough to fill the vector registers.
const LANES: usize = 8;

/// A solver, which keeps its memory from one problem to the next.
#[derive(Default)]
pub struct Simplex {
    tree: Tree,
    /// The largest starting potential or entering cost.
    size: f64,
}

impl Simplex {
    /// The least cost of moving the positive masses `rows` to `columns`; `costs` is row by row.
    pub fn solve(&mut self, rows: &[f64], columns: &[f64], costs: &[f64]) -> Result<f64> {
        self.start(rows, columns, costs);
        let limit = PIVOTS_FOR_ANY + PIVOTS_PER_NODE * (rows.len() + columns.len());
        self.improve(costs, limit)?;
        Ok(self.tree.total_cost())
    }

    /// The last solution, where it moves mass.
    pub fn flows(&self) -> impl Iterator<Item = Flow> {
        self.tree.flows().filter(|flow| flow.mass > 0.0)
    }

    /// Takes the monotone plan.
    fn start(&mut self, rows: &[f64], columns: &[f64], costs: &[f64]) {
        self.tree.reset(rows.len(), columns.len());
        let mut size = 0.0_f64;
        monotone(rows, columns, |flow| {
            let cost = costs[flow.row * columns.len() + flow.column];
            size = size.max(self.tree.grow(flow, cost).abs());
        });
        self.size = size;
    }

    /// Goes round the rows and brings in each one's best arc, until no row has one that saves.
    fn improve(&mut self, costs: &[f64], pivot_limit: usize) -> Result<()> {
        let rows = self.tree.row_potentials().len();
        let columns = self.tree.column_potentials().len();
        let mut pivots = 0;
        let mut rows_without_saving = 0;
        let mut row = 0;
        while rows_without_saving < rows {
            let row_costs = &costs[row * columns..][..columns];
            if let Some(column) = self.entering_column(row, row_costs) {
                if pivots == pivot_limit {
                    return Err(unsolved(rows, columns, pivot_limit));
                }
                self.tree.pivot(row, column, row_costs[column]);
                self.size = self.size.max(row_costs[column].abs());
                pivots += 1;
                rows_without_saving = 0;
            } else {
                rows_without_saving += 1;
            }
            row = if row + 1 == rows { 0 } else { row + 1 };
        }
        Ok(())
    }

    /// The column of this row's least reduced cost, if that is clearly negative.
    #[inline]
    fn entering_column(&self, row: usize, row_costs: &[f64]) -> Option<usize> {
        let potentials = self.tree.column_potentials();
        let least = least_difference(row_costs, potentials);
        let reduced_cost = least - self.tree.row_potentials()[row];
        if reduced_cost < -TOLERANCE * self.size.max(least.abs()) {
            let mut columns = row_costs.iter().zip(potentials);
            columns.position(|(cost, potential)| cost - potential <= least)
        } else {
            None
        }
    }
}

fn unsolved(rows: usize, columns: usize, pivots: usize) -> Error {
    Error::Numerical(format!(
        "a {rows} × {columns} transport problem was not solved in {pivots} pivots; \
         use a coarser grid, or `fit`"
    ))
}

/// The least of `costs − potentials`, in a form that vectorises.
#[inline]
fn least_difference(costs: &[f64], potentials: &[f64]) -> f64 {
    let (cost_blocks, last_costs) = costs.as_chunks::<LANES>();
    let (potential_blocks, last_potentials) = potentials.as_chunks::<LANES>();
    let mut least = f64::INFINITY;
    if !cost_blocks.is_empty() {
        let mut lanes = [f64::INFINITY; LANES];
        for (costs, potentials) in cost_blocks.iter().zip(potential_blocks) {
            lanes = std::array::from_fn(|k| lower(costs[k] - potentials[k], lanes[k]));
        }
        least = lanes.into_iter().fold(least, lower);
    }
    for (cost, potential) in last_costs.iter().zip(last_potentials) {
        least = lower(cost - potential, least);
    }
    least
}

/// One instruction, where `f64::min` needs several for its care of NaN.
#[inline]
fn lower(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reaching_the_pivot_limit_is_an_error() {
        let masses = [0.5, 0.5];
        let costs = [1.0, 0.0, 0.0, 1.0];
        let mut simplex = Simplex::default();
        assert_eq!(simplex.solve(&masses, &masses, &costs).unwrap(), 0.0);

        simplex.start(&masses, &masses, &costs);
        let stopped = simplex.improve(&costs, 0);
        assert!(matches!(stopped, Err(Error::Numerical(_))));
    }
}
