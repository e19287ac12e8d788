//! The network simplex method, on a dense matrix of costs.
//!
//! Masses are whole numbers, so only the potentials round. Where they are so large that their
//! rounding hides a real saving, the method goes on with the reduced costs, which have the same
//! optimal plans and much smaller potentials.

use std::iter::once;

use super::exact_sum::exact_sum;
use super::mass::{Flow, Marginal, Marginals, Precision, UNIT, WEIGHT_ERROR};
use super::monotone::monotone;
use super::potentials::Potentials;
use super::total::Total;
use super::tree::Tree;
use crate::support::error::{Error, Result};
use crate::support::stats::{dot, lower};

/// An arc must save this share of the potentials' size to be brought in. Potentials are sums along
/// the tree, so with less the method would chase their rounding errors.
const TOLERANCE: f64 = 1e-13;

/// The share of the optimum that may be left unsaved. With less, ordinary problems would be
/// refined too, which doubles their work.
const ACCURACY: f64 = 1e-10;

/// Each refinement gains ten digits or more, so this many span all double-precision numbers.
const MAX_REFINEMENTS: usize = 64;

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
    /// The largest starting potential or entering cost, which the potentials' rounding follows.
    size: f64,
    /// Whether the last problem's own potentials were too large to show that its plan is optimal.
    was_refined: bool,
}

impl Simplex {
    /// The least mean cost of a plan with these marginals; `costs` is row by row.
    pub fn solve(&mut self, marginals: &Marginals, costs: &[f64]) -> Result<Total> {
        let columns = marginals.columns.masses.len();
        self.start(marginals, |flow| costs[flow.row * columns + flow.column]);
        self.improve(costs, pivot_limit(marginals))?;
        let mean = self.mean(marginals);
        self.was_refined = !self.is_accurate(mean);
        if self.was_refined {
            self.refine(marginals, costs)
        } else {
            Ok(mean)
        }
    }

    /// The mean cost of the monotone plan, with its errors.
    #[cold]
    pub fn monotone_mean(&mut self, marginals: &Marginals, cost: impl Fn(Flow) -> f64) -> Total {
        self.start(marginals, cost);
        self.mean(marginals)
    }

    /// The last solution's flows, without the empty ones and the traces of rounding.
    pub fn flows(&self, marginals: &Marginals) -> Vec<Flow> {
        let all = self.tree.arcs().map(|(flow, _cost)| flow);
        all.filter(|&flow| marginals.probability(flow) > 0.0)
            .collect()
    }

    /// The last problem's dual solution.
    pub fn potentials(&self, marginals: &Marginals, costs: &[f64]) -> Potentials {
        if self.was_refined {
            Potentials::moderate(marginals, costs, &self.flows(marginals), self.unsaved())
        } else {
            self.tree_potentials()
        }
    }

    fn tree_potentials(&self) -> Potentials {
        Potentials {
            rows: self.tree.row_potentials().to_vec(),
            columns: self.tree.column_potentials().to_vec(),
        }
    }

    /// Takes the monotone plan.
    #[inline]
    fn start(&mut self, marginals: &Marginals, cost: impl Fn(Flow) -> f64) {
        let rows = marginals.rows.masses;
        let columns = marginals.columns.masses;
        self.tree.reset(rows.len(), columns.len());
        let mut size = 0.0_f64;
        monotone(rows, columns, |flow| {
            size = size.max(self.tree.grow(flow, cost(flow)).abs());
        });
        self.size = size;
    }

    /// The mean cost of the present plan.
    #[inline]
    fn mean(&self, marginals: &Marginals) -> Total {
        let mut mean = Total::default();
        for (flow, cost) in self.tree.arcs() {
            mean.add(marginals.probability(flow) * cost);
        }
        if marginals.precision == Precision::Rounded {
            mean.weight_error = weight_error(marginals.rows, self.tree.row_potentials())
                + weight_error(marginals.columns, self.tree.column_potentials());
        }
        mean
    }

    /// The most that a better plan can save, once no arc is worth bringing in.
    #[inline]
    fn unsaved(&self) -> f64 {
        TOLERANCE * self.size
    }

    #[inline]
    fn is_accurate(&self, mean: Total) -> bool {
        self.unsaved() <= ACCURACY * mean.value.abs() + mean.summing_error()
    }

    /// Takes the potentials off the costs and goes on from the same tree, until the plan is
    /// accurate. Returns its mean cost.
    #[cold]
    fn refine(&mut self, marginals: &Marginals, costs: &[f64]) -> Result<Total> {
        let is_never_negative = costs.iter().all(|&cost| cost >= 0.0);
        let mut taken_off = vec![self.tree_potentials()];
        for _ in 0..MAX_REFINEMENTS {
            let mean = self.mean(marginals);
            if self.is_accurate(mean) || (is_never_negative && mean.value == 0.0) {
                return Ok(mean);
            }
            let reduced = reduced_costs(costs, &taken_off);
            self.size = self.tree.reprice(&reduced);
            self.improve(&reduced, pivot_limit(marginals))?;
            taken_off.push(self.tree_potentials());
            self.tree.reprice(costs);
        }
        Err(Error::Numerical(
            "a transport problem's costs span too many orders of magnitude to be solved; \
             drop the paths that lie far out, or use a lower power"
                .to_owned(),
        ))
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

fn pivot_limit(marginals: &Marginals) -> usize {
    let nodes = marginals.rows.masses.len() + marginals.columns.masses.len();
    PIVOTS_FOR_ANY + PIVOTS_PER_NODE * nodes
}

/// How far the errors of one side's weights can move the optimum. Its slope in a probability is
/// that node's potential, less their mean.
fn weight_error(side: Marginal, potentials: &[f64]) -> f64 {
    let mean = dot(side.probabilities, potentials);
    let mut error = 0.0;
    for (probability, potential) in side.probabilities.iter().zip(potentials) {
        error += (WEIGHT_ERROR * probability + UNIT) * (potential - mean).abs();
    }
    error
}

/// Each cost less all the potentials of its row and its column, rounded only at the end.
fn reduced_costs(costs: &[f64], taken_off: &[Potentials]) -> Vec<f64> {
    let columns = taken_off[0].columns.len();
    let mut parts = Vec::new();
    let reduced = |(place, &cost): (usize, &f64)| {
        let ends = |own: &Potentials| [-own.rows[place / columns], -own.columns[place % columns]];
        let terms = once(cost).chain(taken_off.iter().flat_map(ends));
        exact_sum(terms, &mut parts)
    };
    costs.iter().enumerate().map(reduced).collect()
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
            lanes = std::array::from_fn(|k| lower(lanes[k], costs[k] - potentials[k]));
        }
        least = lanes.into_iter().fold(least, lower);
    }
    for (cost, potential) in last_costs.iter().zip(last_potentials) {
        least = lower(least, cost - potential);
    }
    least
}

#[cfg(test)]
mod tests {
    use super::super::mass::divide_whole;
    use super::*;

    #[test]
    fn reaching_the_pivot_limit_is_an_error() {
        let mut masses = [0; 2];
        divide_whole(&[1.0, 1.0], Precision::Exact, &mut masses);
        let coin = Marginal {
            probabilities: &[0.5, 0.5],
            masses: &masses,
        };
        let marginals = Marginals {
            rows: coin,
            columns: coin,
            precision: Precision::Exact,
        };
        let costs = [1.0, 0.0, 0.0, 1.0];
        let mut simplex = Simplex::default();
        assert_eq!(simplex.solve(&marginals, &costs).unwrap().value, 0.0);

        simplex.start(&marginals, |flow| costs[2 * flow.row + flow.column]);
        let stopped = simplex.improve(&costs, 0);
        assert!(matches!(stopped, Err(Error::Numerical(_))));
    }
}
