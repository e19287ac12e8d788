//! What the exact solvers will take on, judged before any work is done.

use super::finite::{FiniteProcess, Layer};
use crate::paper::problem::process::Process;
use crate::support::error::{Error, Result};
use crate::support::stats::{dot, largest_size};

/// The most work, in units of one entry of a cost matrix: a quarter of an hour on two cores.
const MAX_WORK: f64 = 2e11;
/// The most entries in one transport problem's costs: 320 MB for each thread.
pub(super) const MAX_CELLS: f64 = 4e7;
/// The most entries in all stored value functions: 1.2 GB.
const MAX_STORED: f64 = 1.5e8;

/// The most outcomes in a hedge, times the coordinates: a table of about a gigabyte as text.
const MAX_HEDGE_VALUES: f64 = 1e7;

/// As measured, the pivots of an a × b problem take ab(a + b) units, divided by this.
const PIVOTING_DIVISOR: f64 = 50.0;
/// As measured, a stage cost takes one unit for so many coordinates.
const COORDINATES_PER_UNIT: f64 = 4.0;

/// In two trees each pair of nodes is needed once, so storing a value function only spares the
/// plan some work. One is stored if it has at most this many entries.
const SMALL_TABLE: usize = 1 << 21;
/// The most entries in all such small value functions: 130 MB.
const ALL_SMALL_TABLES: usize = 8 * SMALL_TABLE;

/// The steps whose value functions are stored. The others' values are computed where needed.
pub(super) fn stored_steps(source: &FiniteProcess, target: &FiniteProcess) -> Vec<usize> {
    let before_last = 0..source.steps() - 1;
    if !(source.is_tree() && target.is_tree()) {
        return before_last.collect();
    }
    let mut stored = Vec::new();
    let mut room = ALL_SMALL_TABLES;
    for step in before_last {
        let entries = source.nodes(step) * target.nodes(step);
        if step == 0 {
            // The threads share out the entries of stored steps, so there must be one.
            stored.push(step);
        } else if entries <= SMALL_TABLE.min(room) {
            stored.push(step);
            room -= entries;
        }
    }
    stored
}

/// Sums over one layer's parents, of their numbers of children.
struct Branching {
    parents: f64,
    children: f64,
    squares: f64,
    most: f64,
}

impl Branching {
    fn of(layer: &Layer) -> Self {
        let counts = Vec::from_iter(layer.kernels().map(|own| own.children.len() as f64));
        Self {
            parents: counts.len() as f64,
            children: counts.iter().sum(),
            squares: dot(&counts, &counts),
            most: largest_size(&counts),
        }
    }
}

/// The inner problems of all steps, one for each pair of parents.
#[derive(Default)]
struct Workload {
    problems: f64,
    /// Their rows and columns.
    outcomes: f64,
    work: f64,
    /// The entries of the largest cost matrix.
    cells: f64,
}

impl Workload {
    fn is_affordable(&self) -> bool {
        self.work <= MAX_WORK && self.cells <= MAX_CELLS
    }

    fn of(source: &FiniteProcess, target: &FiniteProcess, ends_monotone: bool) -> Self {
        let work_per_entry = 1.0 + source.dim() as f64 / COORDINATES_PER_UNIT;
        let mut total = Self::default();
        for step in 0..source.steps() {
            let a = Branching::of(&source.layers[step]);
            let b = Branching::of(&target.layers[step]);
            total.problems += a.parents * b.parents;
            let outcomes = a.parents * b.children + a.children * b.parents;
            total.outcomes += outcomes;
            if ends_monotone && step + 1 == source.steps() {
                total.work += outcomes;
            } else {
                let filling = a.children * b.children * work_per_entry;
                let pivoting = (a.squares * b.children + a.children * b.squares) / PIVOTING_DIVISOR;
                total.work += filling + pivoting;
                total.cells = total.cells.max(a.most * b.most);
            }
        }
        total
    }
}

/// Refuses what would not finish or fit. With `ends_monotone` the last step needs no simplex.
pub(super) fn check_size(
    source: &FiniteProcess,
    target: &FiniteProcess,
    ends_monotone: bool,
) -> Result<()> {
    let load = Workload::of(source, target, ends_monotone);
    let entries = |step: usize| (source.nodes(step) * target.nodes(step)) as f64;
    let stored: f64 = stored_steps(source, target).into_iter().map(entries).sum();
    if load.is_affordable() && stored <= MAX_STORED {
        return Ok(());
    }
    Err(Error::TooLarge(format!(
        "this problem is too large to solve exactly: up to {} × {} nodes at one step, \
         and {:.1e} inner problems of up to {:.1e} entries; \
         use a coarser grid, a memory of 1, or `fit`",
        most_nodes(source),
        most_nodes(target),
        load.problems,
        load.cells
    )))
}

/// Refuses a hedge that would not finish or fit. It needs the simplex at the last step too.
pub(super) fn check_hedge_size(source: &FiniteProcess, target: &FiniteProcess) -> Result<()> {
    let load = Workload::of(source, target, false);
    let most_outcomes = (MAX_HEDGE_VALUES / source.dim() as f64).floor();
    let fault = if load.outcomes > most_outcomes {
        format!("{} rows, past the limit of {most_outcomes}", load.outcomes)
    } else if !load.is_affordable() {
        let cells = load.cells;
        format!("inner problems of up to {cells:.1e} entries, too many to solve")
    } else {
        return Ok(());
    };
    Err(Error::TooLarge(format!(
        "the hedge covers every pair of nodes, and would have {fault}; \
         use a coarser grid, a memory of 1, or fewer steps"
    )))
}

fn most_nodes(process: &FiniteProcess) -> usize {
    let nodes = (0..process.steps()).map(|step| process.nodes(step));
    nodes.max().unwrap_or(0)
}
