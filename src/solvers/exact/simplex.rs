//! The transportation problem, by the network simplex method on a dense cost matrix.
//!
//! Backward induction solves millions of tiny problems whose sorted, monotone plan is optimal or
//! nearly so. This solver starts from that plan and reuses its memory, which general ones do not.

use crate::base::error::{Error, Result};

const NONE: u32 = u32::MAX;

/// A row or a column, with the arc to its parent in the spanning tree.
#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    first_child: u32,
    next_sibling: u32,
    depth: u32,
    flow: f64,
    cost: f64,
}

/// Calls `visit(row, column, mass)` along the monotone plan: the north-west corner rule. On a tie
/// the row advances first, so that the plan's empty arcs point to the root and pivots cannot cycle.
#[inline]
pub(super) fn monotone(rows: &[f64], columns: &[f64], mut visit: impl FnMut(usize, usize, f64)) {
    let (mut i, mut j, mut supply, mut demand) = (0, 0, rows[0], columns[0]);
    loop {
        let (last_row, last_column) = (i + 1 == rows.len(), j + 1 == columns.len());
        if !last_row && (last_column || supply <= demand) {
            visit(i, j, supply);
            (i, demand, supply) = (i + 1, (demand - supply).max(0.0), rows[i + 1]);
        } else {
            visit(i, j, demand);
            if last_column {
                return;
            }
            (j, supply, demand) = (j + 1, (supply - demand).max(0.0), columns[j + 1]);
        }
    }
}

/// Working memory. Rows are nodes 0 to m − 1, and the columns follow.
#[derive(Default)]
pub(super) struct Simplex {
    nodes: Vec<Node>,
    potentials: Vec<f64>,
    pending: Vec<u32>,
    rows: usize,
}

/// The least of `costs − potentials`, in a form that vectorises.
#[inline]
fn least_difference(costs: &[f64], potentials: &[f64]) -> f64 {
    let (mut least, (cost_blocks, cost_rest), (blocks, rest)) = (
        [f64::INFINITY; 8],
        costs.as_chunks::<8>(),
        potentials.as_chunks::<8>(),
    );
    let lower = |a: f64, b: f64| if a < b { a } else { b };
    for (costs, potentials) in cost_blocks.iter().zip(blocks) {
        least = std::array::from_fn(|k| lower(costs[k] - potentials[k], least[k]));
    }
    let blocks = if cost_blocks.is_empty() {
        f64::INFINITY
    } else {
        least.into_iter().fold(f64::INFINITY, lower)
    };
    cost_rest
        .iter()
        .zip(rest)
        .fold(blocks, |least, (cost, potential)| {
            lower(cost - potential, least)
        })
}

impl Simplex {
    /// The least cost of moving the positive masses `rows` to `columns`; `costs` is row by row.
    pub fn solve(&mut self, rows: &[f64], columns: &[f64], costs: &[f64]) -> Result<f64> {
        self.solve_within(
            rows,
            columns,
            costs,
            10_000 + 2000 * (rows.len() + columns.len()),
        )
    }

    fn solve_within(
        &mut self,
        rows: &[f64],
        columns: &[f64],
        costs: &[f64],
        limit: usize,
    ) -> Result<f64> {
        let (m, n) = (rows.len(), columns.len());
        self.rows = m;
        self.nodes.clear();
        self.nodes.resize(
            m + n,
            Node {
                parent: NONE,
                first_child: NONE,
                next_sibling: NONE,
                depth: 0,
                flow: 0.0,
                cost: 0.0,
            },
        );
        self.potentials.clear();
        self.potentials.resize(m + n, 0.0);
        let (mut row, mut size) = (0, 0.0_f64);
        monotone(rows, columns, |i, j, mass| {
            let (node, parent) = if i > row { (i, m + j) } else { (m + j, i) };
            self.attach(node, parent, mass, costs[i * n + j]);
            self.refresh_one(node);
            (row, size) = (i, size.max(self.potentials[node].abs()));
        });
        let (mut i, mut clean, mut pivots) = (0, 0, 0);
        while clean < m {
            let (own, potentials) = (&costs[i * n..][..n], &self.potentials[m..]);
            let least = least_difference(own, potentials);
            // Potentials are sums along the tree, so their rounding error grows with their size.
            if least - self.potentials[i] < -1e-13 * size.max(least.abs()) {
                pivots += 1;
                if pivots > limit {
                    return Err(Error::Numerical(format!(
                        "a {m} × {n} transport problem was not solved in {limit} pivots; use a coarser grid, or `fit`"
                    )));
                }
                let j = own
                    .iter()
                    .zip(potentials)
                    .position(|(cost, potential)| cost - potential <= least)
                    .unwrap_or(0);
                self.pivot(i, m + j, own[j]);
                (clean, size) = (0, size.max(own[j].abs()));
            } else {
                clean += 1;
            }
            i = if i + 1 == m { 0 } else { i + 1 };
        }
        Ok(self.nodes.iter().map(|node| node.flow * node.cost).sum())
    }

    /// The last solution's (row, column, mass), where mass is moved.
    pub fn flows(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let arcs = self
            .nodes
            .iter()
            .enumerate()
            .skip(1)
            .filter(|(_, node)| node.flow > 0.0);
        arcs.map(|(k, node)| {
            (
                k.min(node.parent as usize),
                k.max(node.parent as usize) - self.rows,
                node.flow,
            )
        })
    }

    #[inline]
    fn attach(&mut self, node: usize, parent: usize, flow: f64, cost: f64) {
        let next_sibling = std::mem::replace(&mut self.nodes[parent].first_child, node as u32);
        self.nodes[node] = Node {
            parent: parent as u32,
            next_sibling,
            flow,
            cost,
            ..self.nodes[node]
        };
    }

    #[inline]
    fn detach(&mut self, node: usize) {
        let Node {
            parent,
            next_sibling,
            ..
        } = self.nodes[node];
        let mut before = self.nodes[parent as usize].first_child as usize;
        if before == node {
            self.nodes[parent as usize].first_child = next_sibling;
            return;
        }
        while self.nodes[before].next_sibling as usize != node {
            before = self.nodes[before].next_sibling as usize;
        }
        self.nodes[before].next_sibling = next_sibling;
    }

    #[inline]
    fn refresh_one(&mut self, node: usize) {
        let parent = self.nodes[node].parent as usize;
        self.nodes[node].depth = self.nodes[parent].depth + 1;
        self.potentials[node] = self.nodes[node].cost - self.potentials[parent];
    }

    /// Brings in the arc from `row` to `column`. Of the arcs that empty first, the last one met
    /// on the cycle from its apex leaves (Cunningham's rule).
    fn pivot(&mut self, row: usize, column: usize, cost: f64) {
        let (mut ends, mut blocking) = ([row, column], [(f64::INFINITY, 0); 2]);
        while ends[0] != ends[1] {
            let side = usize::from(self.nodes[ends[1]].depth > self.nodes[ends[0]].depth);
            let (at, node) = (ends[side], &self.nodes[ends[side]]);
            if (at >= self.rows) == (side == 1)
                && (node.flow < blocking[side].0 || (side == 1 && node.flow == blocking[1].0))
            {
                blocking[side] = (node.flow, at);
            }
            ends[side] = node.parent as usize;
        }
        let cut_side = usize::from(blocking[1].0 <= blocking[0].0);
        let (amount, leaving) = blocking[cut_side];
        for (side, mut at) in [row, column].into_iter().enumerate() {
            while at != ends[0] {
                self.nodes[at].flow += if (at >= self.rows) == (side == 1) {
                    -amount
                } else {
                    amount
                };
                at = self.nodes[at].parent as usize;
            }
        }
        // The part that is cut off hangs from the new arc, with the path to the cut reversed.
        let top = [row, column][cut_side];
        let (mut at, mut arc) = (top, ([column, row][cut_side], amount, cost));
        loop {
            let old = self.nodes[at];
            self.detach(at);
            self.attach(at, arc.0, arc.1, arc.2);
            if at == leaving {
                break;
            }
            (arc, at) = ((at, old.flow, old.cost), old.parent as usize);
        }
        self.refresh_one(top);
        let mut at = self.nodes[top].first_child;
        while at != NONE {
            self.refresh_one(at as usize);
            let Node {
                first_child,
                next_sibling,
                ..
            } = self.nodes[at as usize];
            if next_sibling != NONE {
                self.pending.push(next_sibling);
            }
            at = if first_child != NONE {
                first_child
            } else {
                self.pending.pop().unwrap_or(NONE)
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reaching_the_pivot_limit_is_an_error() {
        let (masses, costs) = ([0.5, 0.5], [1.0, 0.0, 0.0, 1.0]);
        assert_eq!(
            Simplex::default().solve(&masses, &masses, &costs).unwrap(),
            0.0
        );
        assert!(matches!(
            Simplex::default().solve_within(&masses, &masses, &costs, 0),
            Err(Error::Numerical(_))
        ));
    }
}
