//! Backward induction (Lemma 2): Vₙ(y, y′) = cₙ(y, y′) + the least mean of Vₙ₊₁ over the couplings
//! of the two next-step laws.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::FiniteProcess;
use super::simplex::{Simplex, monotone};
use crate::base::error::{Error, Result, within};
use crate::base::paths::same_shape;
use crate::statement::control::Control;
use crate::statement::cost::{Cost, power_of};
use crate::statement::process::Process;

/// Roughly a quarter of an hour on two cores.
const MAX_WORK: f64 = 2e11;
/// The most entries in one inner problem's costs.
pub(super) const MAX_CELLS: f64 = 4e7;
/// The most entries in all stored value functions.
const MAX_STORED: f64 = 1.5e8;
/// In two trees each pair of nodes is needed once, so a value function larger than this is
/// computed where it is needed and not stored.
const SMALL_TABLE: usize = 1 << 21;

/// The bi-causal optimum between two finite processes.
#[derive(Clone)]
pub struct ExactSolution {
    pub(super) sides: [FiniteProcess; 2],
    stage_cost: Cost,
    /// Vₙ, row by row, or nothing where it is not stored.
    tables: Vec<Vec<f64>>,
    /// The power, if the last step is a scalar convex problem, whose monotone plan is optimal.
    monotone_end: Option<f64>,
    cost: f64,
}

/// One thread's memory: a solver, and a stack of cost matrices for nested problems.
#[derive(Default)]
pub(super) struct Workspace {
    simplex: Simplex,
    costs: Vec<f64>,
}

/// Solves the bi-causal problem exactly. On two trees this is the nested distance, without its root.
///
/// ```
/// use bicausal::{Cost, Paths, exact::{FiniteProcess, backward_induction}};
/// // One process learns its ending a step before the other.
/// let early = FiniteProcess::tree(&Paths::from_rows(&[[0.1, 1.0], [-0.1, -1.0]])?, None)?;
/// let late = FiniteProcess::tree(&Paths::from_rows(&[[0.0, 1.0], [0.0, -1.0]])?, None)?;
/// assert!((backward_induction(&early, &late, &Cost::absolute())?.cost() - 1.1).abs() < 1e-12);
/// # Ok::<(), bicausal::Error>(())
/// ```
pub fn backward_induction(
    source: &FiniteProcess,
    target: &FiniteProcess,
    cost: &Cost,
) -> Result<ExactSolution> {
    backward_induction_with(source, target, cost, &Control::default())
}

/// As [`backward_induction`], with progress reports or a stop signal.
pub fn backward_induction_with(
    source: &FiniteProcess,
    target: &FiniteProcess,
    cost: &Cost,
    control: &Control,
) -> Result<ExactSolution> {
    same_shape(
        "the source",
        (source.steps(), source.dim()),
        "the target",
        (target.steps(), target.dim()),
    )?;
    let (steps, trees) = (source.steps(), source.is_tree() && target.is_tree());
    let monotone_end = cost
        .convex_power()
        .filter(|_| source.dim() == 1 && cost.first_step() < steps);
    let mut solution = ExactSolution {
        sides: [source.clone(), target.clone()],
        stage_cost: cost.clone(),
        tables: vec![Vec::new(); steps],
        monotone_end,
        cost: 0.0,
    };
    let size = |step: usize| source.nodes(step) * target.nodes(step);
    let mut budget = 8 * SMALL_TABLE;
    let mut keeps = |step: usize| {
        !trees
            || step == 0
            || (size(step) <= SMALL_TABLE
                && budget
                    .checked_sub(size(step))
                    .map(|rest| budget = rest)
                    .is_some())
    };
    let stored: Vec<usize> = (0..steps - 1).filter(|&step| keeps(step)).collect();
    solution.check_size(stored.iter().map(|&step| size(step) as f64).sum())?;

    let (done, total) = (
        AtomicUsize::new(0),
        stored.iter().map(|&step| source.nodes(step)).sum(),
    );
    for &step in stored.iter().rev() {
        let mut table = vec![0.0; size(step)];
        table
            .par_chunks_mut(target.nodes(step))
            .enumerate()
            .with_max_len(1)
            .try_for_each(|(i, row)| {
                // Splitting rows too keeps both cores busy when the source has few nodes.
                row.par_iter_mut().enumerate().try_for_each_init(
                    Workspace::default,
                    |workspace, (j, value)| {
                        *value = solution.compute(step, i, j, workspace)?;
                        control.check()
                    },
                )?;
                control.report(
                    "backward induction",
                    done.fetch_add(1, Ordering::Relaxed) + 1,
                    total,
                );
                Ok::<(), Error>(())
            })?;
        solution.tables[step] = table;
    }
    solution.cost = solution.continuation(0, 0, 0, &mut Workspace::default())?;
    crate::base::error::require!(
        solution.cost.is_finite(),
        "the cost overflows; rescale the paths, or use a lower power"
    );
    Ok(solution)
}

impl ExactSolution {
    /// The least expected sum of the stage costs, step 0 included.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// Vₙ: the least expected cost from `step` on, that step included, at one pair of nodes.
    pub fn value(&self, step: usize, source_node: usize, target_node: usize) -> Result<f64> {
        within("the step", step, 0, self.tables.len() - 1)?;
        within(
            "the source's node",
            source_node,
            0,
            self.sides[0].nodes(step) - 1,
        )?;
        within(
            "the target's node",
            target_node,
            0,
            self.sides[1].nodes(step) - 1,
        )?;
        self.look_up(step, source_node, target_node, &mut Workspace::default())
    }

    /// Refuses what would not finish or fit. An a × b problem takes about ab(1 + (a + b)/50) units.
    fn check_size(&self, stored: f64) -> Result<()> {
        let (mut work, mut cells, mut pairs, steps) = (0.0, 0.0_f64, 0.0, self.tables.len());
        for step in 0..steps {
            let [a, b] = self.sides.each_ref().map(|side| {
                let sizes = (0..side.layers[step].parents())
                    .map(|parent| side.layers[step].edges(parent).len() as f64);
                sizes.fold([0.0; 4], |[count, sum, squares, most], size| {
                    [
                        count + 1.0,
                        sum + size,
                        squares + size * size,
                        f64::max(most, size),
                    ]
                })
            });
            pairs += a[0] * b[0];
            if step + 1 == steps && self.monotone_end.is_some() {
                work += a[0] * b[1] + a[1] * b[0];
            } else {
                work += a[1] * b[1] * (1.0 + self.sides[0].dim() as f64 / 4.0)
                    + (a[2] * b[1] + a[1] * b[2]) / 50.0;
                cells = cells.max(a[3] * b[3]);
            }
        }
        if work <= MAX_WORK && cells <= MAX_CELLS && stored <= MAX_STORED {
            return Ok(());
        }
        let [first, second] = self
            .sides
            .each_ref()
            .map(|side| (0..steps).map(|step| side.nodes(step)).max().unwrap_or(0));
        Err(Error::TooLarge(format!(
            "this problem is too large to solve exactly: up to {first} × {second} nodes at one step, and {pairs:.1e} inner problems of up to {cells:.1e} entries; use a coarser grid, a memory of 1, or `fit`"
        )))
    }

    #[inline]
    fn look_up(&self, step: usize, i: usize, j: usize, workspace: &mut Workspace) -> Result<f64> {
        if self.tables[step].is_empty() {
            self.compute(step, i, j, workspace)
        } else {
            Ok(self.tables[step][i * self.sides[1].nodes(step) + j])
        }
    }

    fn compute(
        &self,
        mut step: usize,
        mut i: usize,
        mut j: usize,
        workspace: &mut Workspace,
    ) -> Result<f64> {
        let ([source, target], mut total) = (&self.sides, 0.0);
        // Where neither side branches there is nothing to solve, and no need to recurse.
        loop {
            total += self
                .stage_cost
                .checked(step, source.state(step, i), target.state(step, j))?;
            step += 1;
            let (Some(a), Some(b)) = (source.layers.get(step), target.layers.get(step)) else {
                return Ok(total);
            };
            if a.edges(i).len() > 1 || b.edges(j).len() > 1 || !self.tables[step].is_empty() {
                return Ok(total + self.continuation(step, i, j, workspace)?);
            }
            (i, j) = (a.children[a.offsets[i]], b.children[b.offsets[j]]);
        }
    }

    /// The least mean of V at `step`, from the nodes `i` and `j` of the step before.
    fn continuation(
        &self,
        step: usize,
        i: usize,
        j: usize,
        workspace: &mut Workspace,
    ) -> Result<f64> {
        let (a, b) = (&self.sides[0].layers[step], &self.sides[1].layers[step]);
        let (rows, columns) = (&a.children[a.edges(i)], &b.children[b.edges(j)]);
        let (supplies, demands) = (&a.probabilities[a.edges(i)], &b.probabilities[b.edges(j)]);
        if let Some(power) = self.monotone_end.filter(|_| step + 1 == self.tables.len()) {
            let mut total = 0.0;
            monotone(supplies, demands, |k, l, mass| {
                total += mass * power_of(a.states[rows[k]] - b.states[columns[l]], power)
            });
            return Ok(total);
        }
        let (start, width) = (workspace.costs.len(), self.sides[1].nodes(step));
        for &row in rows {
            if let Some(table) = self.tables[step].get(row * width..(row + 1) * width) {
                workspace
                    .costs
                    .extend(columns.iter().map(|&column| table[column]));
                continue;
            }
            for &column in columns {
                let value = self.compute(step, row, column, workspace)?;
                workspace.costs.push(value);
            }
        }
        let value = workspace
            .simplex
            .solve(supplies, demands, &workspace.costs[start..]);
        workspace.costs.truncate(start);
        value
    }

    /// The optimal (source node, target node, probability) at `step`, from the nodes `i` and `j`.
    pub(super) fn moves(
        &self,
        step: usize,
        i: usize,
        j: usize,
        workspace: &mut Workspace,
    ) -> Result<Vec<(usize, usize, f64)>> {
        let (a, b, mut flows) = (
            &self.sides[0].layers[step],
            &self.sides[1].layers[step],
            Vec::new(),
        );
        if self.monotone_end.is_some() && step + 1 == self.tables.len() {
            monotone(
                &a.probabilities[a.edges(i)],
                &b.probabilities[b.edges(j)],
                |k, l, mass| flows.push((k, l, mass)),
            );
        } else {
            self.continuation(step, i, j, workspace)?;
            flows.extend(workspace.simplex.flows());
        }
        // Ties leave rounding dust, which is no part of the plan.
        let (from, to) = (a.offsets[i], b.offsets[j]);
        let real = flows.into_iter().filter(|&(k, l, mass)| {
            mass > 1e-12 * a.probabilities[from + k].min(b.probabilities[to + l])
        });
        Ok(real
            .map(|(k, l, mass)| (a.children[from + k], b.children[to + l], mass))
            .collect())
    }
}
