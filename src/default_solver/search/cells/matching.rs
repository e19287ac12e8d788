//! From a table of costs between cells to the best shuffle.

use crate::default_solver::copula::cells::{Destination, Mesh, Shuffle};
use crate::default_solver::copula::mean_row;
use crate::default_solver::search::assignment::{Assignment, assign, interaction};
use crate::support::error::{Error, Result};
use crate::support::linalg::Matrix;
use crate::support::stats::{add_scaled, mean_of, variance};

/// How near a shuffle comes to the best one, as a share of a table's typical entry.
const TOLERANCE: f64 = 1e-4;
/// The share of a typical entry that it costs to cross the whole mesh. It settles ties in favour
/// of near cells, so that a coupling is plain where nothing is at stake.
const DETOUR: f64 = 1e-2;
/// The share of a cell's cost that is taken from its neighbours. A shuffle then keeps clear of a
/// jump where it can, so that pasts which it was not fitted to do not fall over the edge.
const BLUR: f64 = 0.1;
/// Differences below this share of a table's entries are rounding errors.
const ROUNDING: f64 = 1e-9;

/// For each side, a variance of the assignment's dual potential: the claim on that side alone
/// which hedges the step. To first order, one input path moves the least cost by the sum of its
/// side's claims, over the number of paths.
pub(super) type ClaimVariances = [f64; 2];

/// `table` has a row for each of the source's cells, and a column for each of the target's, first
/// as they are and then mirrored. With `signs_only` the cells keep their order, or reverse it.
pub(super) fn best_matching(
    mesh: Mesh,
    table: &Matrix,
    signs_only: bool,
) -> Result<(Shuffle, ClaimVariances)> {
    let cells = mesh.cells();
    let mirror_gain = |i: usize, j: usize| table[(i, j)] - table[(i, cells + j)];
    let better = |i: usize, j: usize| table[(i, j)].min(table[(i, cells + j)]);
    let by_rows = blurred(mesh, &Matrix::from_fn(cells, cells, better));
    let costs = blurred(mesh, &by_rows.transposed()).transposed();
    let rounding = ROUNDING * mean_of(&costs.values, f64::abs);
    let stakes = interaction(costs.clone());
    let typical_stake = mean_of(&stakes.values, f64::abs);
    let unit = typical_stake.max(rounding).max(f64::MIN_POSITIVE);
    if !stakes.values.iter().all(|stake| stake.is_finite()) {
        let message = "the costs of the copula's cells are not finite; rescale the cost";
        return Err(Error::Numerical(message.to_owned()));
    }
    let bid = |i, j| stakes[(i, j)] / unit + DETOUR * squared_distance(mesh, i, j);
    let assignment = assign(&Matrix::from_fn(cells, cells, bid), TOLERANCE);
    let destination = |(i, &j): (usize, &usize)| Destination::new(j, mirror_gain(i, j) > rounding);
    let mut destinations = Vec::from_iter(assignment.columns.iter().enumerate().map(destination));
    if signs_only {
        let gain = |i: usize| stakes[(i, i)] - stakes[(i, cells - 1 - i)];
        let reverses = (0..cells).map(gain).sum::<f64>() > 0.0;
        let column = |i: usize| if reverses { cells - 1 - i } else { i };
        destinations = Vec::from_iter((0..cells).map(|i| Destination::new(column(i), reverses)));
    }
    let shuffle = Shuffle::try_from(destinations).map_err(|why| Error::Numerical(why.into()))?;
    Ok((shuffle, claim_variances(&costs, &assignment, unit)))
}

/// The assignment is that of the costs' [`interaction`], in this unit.
fn claim_variances(costs: &Matrix, assignment: &Assignment, unit: f64) -> ClaimVariances {
    let mut target = mean_row(costs, &Vec::from_iter(0..costs.rows));
    add_scaled(&mut target, -unit, &assignment.prices);
    let pairs = assignment.columns.iter().enumerate();
    let source = Vec::from_iter(pairs.map(|(i, &j)| costs[(i, j)] - target[j]));
    [variance(&source), variance(&target)]
}

/// Mixes each row with those of its cell's neighbours.
fn blurred(mesh: Mesh, table: &Matrix) -> Matrix {
    let mut mixed = table.scaled(1.0 - BLUR);
    for (cell, row) in mixed.values.chunks_mut(table.columns).enumerate() {
        for neighbour in mesh.neighbours(cell) {
            add_scaled(row, BLUR / (2 * mesh.axes) as f64, table.row(neighbour));
        }
    }
    mixed
}

/// Between two cells, with the mesh's side as the unit.
fn squared_distance(mesh: Mesh, a: usize, b: usize) -> f64 {
    let slices_apart = |axis| mesh.slice(a, axis).abs_diff(mesh.slice(b, axis));
    let squares: usize = (0..mesh.axes).map(|axis| slices_apart(axis).pow(2)).sum();
    squares as f64 / mesh.slices.pow(2) as f64
}
