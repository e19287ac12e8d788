//! The assignment problem, by Bertsekas's auction with a falling increment.
//!
//! The tables here are estimates, so a near optimum is enough, and for a thousand cells an auction
//! finds one far sooner than an exact method does.

use crate::support::linalg::Matrix;
use crate::support::stats::{add_scaled, difference, lower, mean, mean_of, range};

/// Each round's increment over the next one's. Larger means fewer rounds, each with more bids.
const FALL: f64 = 5.0;
/// Potentials are this near the best, as a share of a table's typical entry. Nearer ones take longer.
const SLACK: f64 = 2e-3;

/// A claim on each side alone, φ and ψ, with φᵢ + ψⱼ at most the cost of row i with column j. By
/// Kantorovich's duality no pairing costs less than their mean, however near the best they are.
pub(crate) struct Potentials(pub [Vec<f64>; 2]);

impl Potentials {
    /// For a square table. There are none if it holds a cost that is not finite.
    pub fn of(costs: &Matrix) -> Option<Self> {
        let stakes = interaction(costs.clone());
        let typical = mean_of(&stakes.values, |stake| stake * stake).sqrt();
        // What `interaction` took from each column, up to a constant.
        let mut target = difference(costs.row(0), stakes.row(0));
        if !typical.is_finite() {
            return None;
        } else if typical > 0.0 && costs.rows > 1 {
            let prices = assign(&stakes.scaled(1.0 / typical), SLACK).prices;
            add_scaled(&mut target, -typical, &prices);
        }
        let c_transform = |row: &[f64]| {
            let each = row.iter().zip(&target).map(|(cost, claim)| cost - claim);
            each.fold(f64::INFINITY, lower)
        };
        Some(Self([costs.rows().map(c_transform).collect(), target]))
    }

    pub fn value(&self) -> f64 {
        mean(&self.0[0]) + mean(&self.0[1])
    }
}

/// A table less the means of its rows and of its columns: the part that a pairing can change.
pub(super) fn interaction(mut table: Matrix) -> Matrix {
    let mut column_means = vec![0.0; table.columns];
    for row in table.values.chunks_mut(table.columns) {
        let row_mean = mean(row);
        row.iter_mut().for_each(|cost| *cost -= row_mean);
        add_scaled(&mut column_means, 1.0 / table.rows as f64, row);
    }
    for row in table.values.chunks_mut(table.columns) {
        add_scaled(row, -1.0, &column_means);
    }
    table
}

pub(super) struct Assignment {
    /// Of each row.
    pub columns: Vec<usize>,
    /// Of each column. At these, every row has about the column of least cost plus price.
    pub prices: Vec<f64>,
}

/// A pairing whose mean cost is within `tolerance` of the least.
/// The costs are finite, and `tolerance` is well above their rounding.
pub(super) fn assign(costs: &Matrix, tolerance: f64) -> Assignment {
    let (least, most) = range(costs.values.iter().copied());
    let mut prices = vec![0.0; costs.columns];
    let mut increment = most - least;
    loop {
        increment = (increment / FALL).max(tolerance);
        let columns = auction(costs, &mut prices, increment);
        if increment <= tolerance {
            return Assignment { columns, prices };
        }
    }
}

/// One round. A row without a column takes the one that is cheapest at the present prices, and
/// raises its price until the next best is cheaper by `increment`.
fn auction(costs: &Matrix, prices: &mut [f64], increment: f64) -> Vec<usize> {
    let mut columns = vec![0; costs.rows];
    let mut owners = vec![None; costs.columns];
    let mut waiting = Vec::from_iter(0..costs.rows);
    while let Some(row) = waiting.pop() {
        let (column, lead) = cheapest(costs.row(row), prices);
        prices[column] += lead + increment;
        columns[row] = column;
        waiting.extend(owners[column].replace(row));
    }
    columns
}

/// The column of least cost plus price, and its lead over the next.
fn cheapest(costs: &[f64], prices: &[f64]) -> (usize, f64) {
    let mut best_column = 0;
    let mut best = f64::INFINITY;
    let mut second = f64::INFINITY;
    for (column, (cost, price)) in costs.iter().zip(prices).enumerate() {
        let total = cost + price;
        if total < second {
            second = total.max(best);
            if total < best {
                best = total;
                best_column = column;
            }
        }
    }
    (best_column, second - best)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::rng::Rng;

    /// The least total over all ways to give the first rows these columns.
    fn brute_force(costs: &Matrix, free: &[usize]) -> f64 {
        let with = |&column: &usize| {
            let rest = Vec::from_iter(free.iter().copied().filter(|&other| other != column));
            costs[(rest.len(), column)] + brute_force(costs, &rest)
        };
        free.iter().map(with).reduce(f64::min).unwrap_or(0.0)
    }

    #[test]
    fn the_auction_finds_the_best_pairing_with_and_without_ties() {
        let mut rng = Rng::new(0, "test", 0);
        for trial in 0..200 {
            let size = 2 + trial % 6;
            let rounded = |value: f64| if trial < 100 { value.round() } else { value };
            let costs = Matrix::from_fn(size, size, |_, _| rounded(rng.normal()));
            let mut columns = assign(&costs, 1e-9).columns;
            let total: f64 = (0..size).map(|row| costs[(row, columns[row])]).sum();
            columns.sort_unstable();
            assert_eq!(columns, Vec::from_iter(0..size));
            assert!(total < brute_force(&costs, &columns) + 1e-8);
        }
    }
}
