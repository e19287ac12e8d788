//! The dual solution: a potential for each row and column, such that no arc costs less than its two
//! ends add up to, and each arc that carries mass costs just that.

use super::mass::{Flow, Marginals};

/// An arc's ends may pass its cost by this share of the three numbers' sizes, as their rounding.
const TOLERANCE: f64 = 1e-14;

/// One number for each row and for each column.
pub struct Potentials {
    pub rows: Vec<f64>,
    pub columns: Vec<f64>,
}

/// Potentials in the making. A *group* is the rows and columns that an optimal plan's flows
/// connect, whose potentials can only move together.
struct Balance<'a> {
    costs: &'a [f64],
    potentials: Potentials,
    /// Each group's rows.
    groups: Vec<Vec<usize>>,
    group_of_column: Vec<Option<usize>>,
}

impl Potentials {
    /// Potentials for an optimal plan that are no larger than they need to be.
    ///
    /// The simplex method's potentials also fit the empty arcs of its tree. One such arc of cost
    /// 10¹⁸ makes them so large that ordinary costs are lost in their rounding. These fit only the
    /// `flows` that carry mass. `slack` is the most that the plan may have left unsaved on an arc.
    pub fn moderate(marginals: &Marginals, costs: &[f64], flows: &[Flow], slack: f64) -> Self {
        let mut balance = Balance::new(marginals, costs, flows);
        // This is the Bellman–Ford method, so each pass settles at least one more group.
        for _pass in 0..balance.groups.len() {
            let mut is_settled = true;
            for group in 0..balance.groups.len() {
                let excess = balance.excess(group, slack);
                balance.lower_rows(group, excess);
                is_settled &= excess == 0.0;
            }
            if is_settled {
                break;
            }
        }
        balance.potentials
    }
}

impl<'a> Balance<'a> {
    /// Each group starts with a potential of 0 at its heaviest row, where precision counts most.
    fn new(marginals: &Marginals, costs: &'a [f64], flows: &[Flow]) -> Self {
        let row_masses = marginals.rows.masses;
        let columns = marginals.columns.masses.len();
        let mut balance = Self {
            costs,
            potentials: Potentials {
                rows: vec![0.0; row_masses.len()],
                columns: vec![0.0; columns],
            },
            groups: Vec::new(),
            group_of_column: vec![None; columns],
        };
        let mut columns_of_row = vec![Vec::new(); row_masses.len()];
        let mut rows_of_column = vec![Vec::new(); columns];
        for flow in flows {
            columns_of_row[flow.row].push(flow.column);
            rows_of_column[flow.column].push(flow.row);
        }
        let mut rising = Vec::from_iter(0..row_masses.len());
        rising.sort_by_key(|&row| row_masses[row]);
        for &row in rising.iter().rev() {
            let partner = columns_of_row[row][0];
            if balance.group_of_column[partner].is_none() {
                balance.add_group(row, &columns_of_row, &rows_of_column);
            }
        }
        balance
    }

    /// Follows the flows from one row, and gives each new end the potential that its arc asks for.
    fn add_group(
        &mut self,
        first: usize,
        columns_of_row: &[Vec<usize>],
        rows_of_column: &[Vec<usize>],
    ) {
        let mut rows = Vec::new();
        let mut pending = vec![first];
        while let Some(row) = pending.pop() {
            rows.push(row);
            for &column in &columns_of_row[row] {
                if self.group_of_column[column].is_some() {
                    continue;
                }
                self.group_of_column[column] = Some(self.groups.len());
                let potential = self.cost(row, column) - self.potentials.rows[row];
                self.potentials.columns[column] = potential;
                for &next in rows_of_column[column].iter().filter(|&&next| next != row) {
                    self.potentials.rows[next] = self.cost(next, column) - potential;
                    pending.push(next);
                }
            }
        }
        self.groups.push(rows);
    }

    fn cost(&self, row: usize, column: usize) -> f64 {
        self.costs[row * self.potentials.columns.len() + column]
    }

    /// The most by which one of a group's rows and another group's column pass their arc's cost.
    fn excess(&self, group: usize, slack: f64) -> f64 {
        let mut most = 0.0;
        for &row in &self.groups[group] {
            let of_row = self.potentials.rows[row];
            for (column, &of_column) in self.potentials.columns.iter().enumerate() {
                let cost = self.cost(row, column);
                let excess = of_row + of_column - cost;
                if excess > most && self.group_of_column[column] != Some(group) {
                    let rounding = TOLERANCE * (of_row.abs() + of_column.abs() + cost.abs());
                    if excess > rounding + slack {
                        most = excess;
                    }
                }
            }
        }
        most
    }

    /// The group's columns rise by as much, so its own arcs still fit.
    fn lower_rows(&mut self, group: usize, amount: f64) {
        for &row in &self.groups[group] {
            self.potentials.rows[row] -= amount;
        }
        for (column, &own) in self.group_of_column.iter().enumerate() {
            if own == Some(group) {
                self.potentials.columns[column] += amount;
            }
        }
    }
}
