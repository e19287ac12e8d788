//! Ordinary optimal transport between whole paths.

use itertools::iproduct;

use super::doubt::Doubt;
use super::finite::{Edge, FiniteProcess, Layer, Weights};
use super::finite_coupling::FiniteCoupling;
use super::limits::MAX_CELLS;
use super::transport::{Marginals, Simplex, Total};
use crate::paper::problem::Cost;
use crate::paper::problem::process::check_same_shape;
use crate::support::error::{Error, Result};
use crate::support::paths::{Pairs, Paths};

/// One side's scenarios, and their law as a single step from the root.
fn scenarios(process: &FiniteProcess) -> Result<(Paths, Layer)> {
    let (paths, probabilities) = process.scenarios()?;
    let Weights { values, precision } = Weights::new(&probabilities, paths.count())?;
    let edges = Vec::from_iter((0..paths.count()).map(|child| Edge {
        parent: 0,
        child,
        weight: values[child],
    }));
    Ok((paths, Layer::new(Vec::new(), &edges, precision)))
}

/// The optimal coupling of whole paths, with no regard to causality. It never costs more than the
/// bi-causal one.
pub fn ordinary_transport(
    source: &FiniteProcess,
    target: &FiniteProcess,
    cost: &Cost,
) -> Result<FiniteCoupling> {
    let (source, rows) = scenarios(source)?;
    let (target, columns) = scenarios(target)?;
    check_same_shape(&source, &target)?;
    let mut doubt = Doubt::default();
    let costs = cost_matrix(&source, &target, cost, &mut doubt)?;
    let marginals = Marginals {
        rows: rows.kernel(0).law,
        columns: columns.kernel(0).law,
        precision: rows.precision.max(columns.precision),
    };

    let mut simplex = Simplex::default();
    let optimum = doubt.value_of(simplex.solve(&marginals, &costs)?);
    let flows = simplex.flows(&marginals);
    let pairs = Pairs::new(
        source.select(flows.iter().map(|flow| flow.row))?,
        target.select(flows.iter().map(|flow| flow.column))?,
    )?;
    let weights = Vec::from_iter(flows.iter().map(|&flow| marginals.probability(flow)));
    let mut coupling = FiniteCoupling::new(pairs, &weights)?;
    coupling.warnings = doubt.warnings(optimum);
    Ok(coupling)
}

/// The total cost of every pair of paths, with a row for each of the source's.
fn cost_matrix(source: &Paths, target: &Paths, cost: &Cost, doubt: &mut Doubt) -> Result<Vec<f64>> {
    cost.check(source.steps(), source.dim())?;
    let rows = source.count();
    let columns = target.count();
    if rows as f64 * columns as f64 > MAX_CELLS {
        return Err(Error::TooLarge(format!(
            "{rows} × {columns} pairs of scenarios are too many; use fewer paths"
        )));
    }
    let mut costs = Vec::with_capacity(rows * columns);
    for (source_path, target_path) in iproduct!(source.iter(), target.iter()) {
        let states = source_path
            .chunks(source.dim())
            .zip(target_path.chunks(target.dim()));
        let mut total = Total::default();
        for (step, (source, target)) in states.enumerate() {
            total.add(cost.checked(step, source, target)?);
        }
        costs.push(doubt.value_of(total));
    }
    Ok(costs)
}
