//! The simplex method's basis: a spanning tree of the rows and the columns.
//!
//! Mass moves only along the tree's arcs. Each node has a potential, such that the two ends of each
//! arc add up to its cost.

use super::mass::{Flow, Mass};

const NONE: u32 = u32::MAX;

/// The first row.
const ROOT: usize = 0;

/// A row or a column, with the arc to its parent.
#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    first_child: u32,
    next_sibling: u32,
    depth: u32,
    mass: Mass,
    cost: f64,
}

const LOOSE: Node = Node {
    parent: NONE,
    first_child: NONE,
    next_sibling: NONE,
    depth: 0,
    mass: 0,
    cost: 0.0,
};

/// An arc, as seen from its lower end.
#[derive(Clone, Copy)]
struct Link {
    parent: usize,
    mass: Mass,
    cost: f64,
}

/// One of the two paths that lead from a new arc's ends up to their common ancestor, the apex.
#[derive(Clone, Copy, PartialEq)]
enum Branch {
    FromRow,
    FromColumn,
}

/// The arc that empties first when mass is sent round a cycle.
#[derive(Clone, Copy)]
struct Bottleneck {
    /// The arc's lower end.
    node: usize,
    mass: Mass,
    branch: Branch,
}

/// The rows are the first nodes, and the columns follow.
#[derive(Default)]
pub struct Tree {
    nodes: Vec<Node>,
    potentials: Vec<f64>,
    rows: usize,
    /// Subtrees that a traversal has yet to visit.
    pending: Vec<u32>,
}

impl Tree {
    /// Starts again from the root alone.
    #[inline]
    pub fn reset(&mut self, rows: usize, columns: usize) {
        self.rows = rows;
        self.nodes.clear();
        self.nodes.resize(rows + columns, LOOSE);
        self.potentials.clear();
        self.potentials.resize(rows + columns, 0.0);
    }

    /// Adds an arc of which just one end is in the tree. Returns the other end's potential.
    #[inline]
    pub fn grow(&mut self, flow: Flow, cost: f64) -> f64 {
        let column = self.rows + flow.column;
        let (node, parent) = if self.nodes[column].parent == NONE {
            (column, flow.row)
        } else {
            (flow.row, column)
        };
        let mass = flow.mass;
        self.attach(node, Link { parent, mass, cost });
        self.refresh(node);
        self.potentials[node]
    }

    #[inline]
    pub fn row_potentials(&self) -> &[f64] {
        &self.potentials[..self.rows]
    }

    #[inline]
    pub fn column_potentials(&self) -> &[f64] {
        &self.potentials[self.rows..]
    }

    /// The flow on each arc, empty or not, with the arc's cost.
    #[inline]
    pub fn arcs(&self) -> impl Iterator<Item = (Flow, f64)> {
        (ROOT + 1..self.nodes.len()).map(|node| (self.flow_above(node), self.nodes[node].cost))
    }

    /// Takes every arc's cost from another matrix. Returns the size of the largest potential.
    pub fn reprice(&mut self, costs: &[f64]) -> f64 {
        let columns = self.nodes.len() - self.rows;
        for node in ROOT + 1..self.nodes.len() {
            let flow = self.flow_above(node);
            self.nodes[node].cost = costs[flow.row * columns + flow.column];
        }
        self.refresh_descendants(ROOT);
        let sizes = self.potentials.iter().map(|potential| potential.abs());
        sizes.fold(0.0, f64::max)
    }

    #[inline]
    fn flow_above(&self, node: usize) -> Flow {
        let parent = self.parent(node);
        Flow {
            row: node.min(parent),
            column: node.max(parent) - self.rows,
            mass: self.nodes[node].mass,
        }
    }

    /// Brings in the arc from `row` to `column`, with all the mass that it can take, and drops the
    /// arc that this empties.
    pub fn pivot(&mut self, row: usize, column: usize, cost: f64) {
        let column = self.rows + column;
        let (apex, bottleneck) = self.cycle(row, column);
        let mass = bottleneck.mass;
        self.send(mass, row, apex, Branch::FromRow);
        self.send(mass, column, apex, Branch::FromColumn);
        let (cut_off, parent) = match bottleneck.branch {
            Branch::FromRow => (row, column),
            Branch::FromColumn => (column, row),
        };
        self.rehang(cut_off, Link { parent, mass, cost }, bottleneck.node);
        self.refresh(cut_off);
        self.refresh_descendants(cut_off);
    }

    /// Climbs from both ends to the apex. Of the arcs that empty first, the bottleneck is the last
    /// one met on the way round from the apex (Cunningham's rule).
    #[inline]
    fn cycle(&self, mut from_row: usize, mut from_column: usize) -> (usize, Bottleneck) {
        let mut bottleneck = Bottleneck {
            node: ROOT,
            mass: Mass::MAX,
            branch: Branch::FromRow,
        };
        while from_row != from_column {
            let (climber, branch) = if self.nodes[from_column].depth > self.nodes[from_row].depth {
                (&mut from_column, Branch::FromColumn)
            } else {
                (&mut from_row, Branch::FromRow)
            };
            let node = *climber;
            let mass = self.nodes[node].mass;
            let wins_tie = branch == Branch::FromColumn && mass == bottleneck.mass;
            if self.loses_mass(node, branch) && (mass < bottleneck.mass || wins_tie) {
                bottleneck = Bottleneck { node, mass, branch };
            }
            *climber = self.parent(node);
        }
        (from_row, bottleneck)
    }

    /// Whether the arc above `node` gives up what the new arc takes. Every second arc does.
    #[inline]
    fn loses_mass(&self, node: usize, branch: Branch) -> bool {
        let is_row = node < self.rows;
        is_row == (branch == Branch::FromRow)
    }

    /// Sends `mass` along one branch of a cycle.
    #[inline]
    fn send(&mut self, mass: Mass, mut node: usize, apex: usize, branch: Branch) {
        while node != apex {
            if self.loses_mass(node, branch) {
                self.nodes[node].mass -= mass;
            } else {
                self.nodes[node].mass += mass;
            }
            node = self.parent(node);
        }
    }

    /// Hangs `node` from a new link, and reverses the path from it up to `last`, whose arc is lost.
    #[inline]
    fn rehang(&mut self, mut node: usize, mut link: Link, last: usize) {
        loop {
            let old = self.nodes[node];
            self.detach(node);
            self.attach(node, link);
            if node == last {
                return;
            }
            link = Link {
                parent: node,
                mass: old.mass,
                cost: old.cost,
            };
            node = old.parent as usize;
        }
    }

    #[inline]
    fn parent(&self, node: usize) -> usize {
        self.nodes[node].parent as usize
    }

    #[inline]
    fn attach(&mut self, node: usize, link: Link) {
        let siblings = &mut self.nodes[link.parent].first_child;
        let next_sibling = std::mem::replace(siblings, node as u32);
        self.nodes[node] = Node {
            parent: link.parent as u32,
            next_sibling,
            mass: link.mass,
            cost: link.cost,
            ..self.nodes[node]
        };
    }

    #[inline]
    fn detach(&mut self, node: usize) {
        let parent = self.parent(node);
        let next_sibling = self.nodes[node].next_sibling;
        let mut before = self.nodes[parent].first_child as usize;
        if before == node {
            self.nodes[parent].first_child = next_sibling;
            return;
        }
        while self.nodes[before].next_sibling as usize != node {
            before = self.nodes[before].next_sibling as usize;
        }
        self.nodes[before].next_sibling = next_sibling;
    }

    /// Takes a node's depth and potential from its parent's.
    #[inline]
    fn refresh(&mut self, node: usize) {
        let parent = self.parent(node);
        self.nodes[node].depth = self.nodes[parent].depth + 1;
        self.potentials[node] = self.nodes[node].cost - self.potentials[parent];
    }

    #[inline]
    fn refresh_descendants(&mut self, top: usize) {
        let mut next = self.nodes[top].first_child;
        while next != NONE {
            self.refresh(next as usize);
            let node = &self.nodes[next as usize];
            if node.next_sibling != NONE {
                self.pending.push(node.next_sibling);
            }
            next = match node.first_child {
                NONE => self.pending.pop().unwrap_or(NONE),
                child => child,
            };
        }
    }
}
