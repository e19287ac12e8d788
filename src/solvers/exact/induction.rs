//! Backward induction (Lemma 2): Vₙ(y, y′) = cₙ(y, y′) + the least mean of Vₙ₊₁ over the couplings
//! of the two next-step laws. Finding that least mean is the *inner problem* at a pair of nodes.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::finite::{FiniteProcess, Kernel, NodePair};
use super::limits::{check_size, stored_steps};
use super::transport::{Flow, Simplex, monotone};
use crate::base::error::{Result, require, within};
use crate::base::paths::same_shape;
use crate::statement::control::Control;
use crate::statement::cost::{Cost, power_of};
use crate::statement::process::Process;

/// A flow below this share of both its ends is what rounding left of a tie, and no part of a plan.
const DUST: f64 = 1e-12;

/// The bi-causal optimum between two finite processes.
#[derive(Clone)]
pub struct ExactSolution {
    pub(super) source: FiniteProcess,
    pub(super) target: FiniteProcess,
    stage_cost: Cost,
    /// Vₙ with a row for each of the source's nodes, or nothing where it is not stored.
    tables: Vec<Vec<f64>>,
    /// The power, if the last step is a scalar convex problem, whose monotone plan is optimal.
    monotone_end: Option<f64>,
    cost: f64,
}

/// One thread's memory.
#[derive(Default)]
pub(super) struct Workspace {
    simplex: Simplex,
    /// A stack of cost matrices, since filling one may need the inner problems of later steps.
    costs: Vec<f64>,
}

/// The two next-step laws at one pair of nodes. The source's children are the rows.
#[derive(Clone, Copy)]
struct InnerProblem<'a> {
    /// The children's step.
    step: usize,
    rows: Kernel<'a>,
    columns: Kernel<'a>,
}

/// Where the optimal plan goes from one pair of nodes.
pub(super) struct Move {
    pub to: NodePair,
    pub probability: f64,
}

/// Counts the finished rows of all stored value functions.
struct RowCounter<'a> {
    control: &'a Control,
    done: AtomicUsize,
    total: usize,
}

impl RowCounter<'_> {
    fn count_one(&self) {
        let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
        self.control.report("backward induction", done, self.total);
    }
}

/// Solves the bi-causal problem exactly. On two trees this is the nested distance, without its
/// root.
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
    let mut solution = ExactSolution::unsolved(source, target, cost)?;
    solution.fill_tables(control)?;
    let first = solution.inner_problem(0, NodePair::ROOT);
    solution.cost = solution.least_mean(first, &mut Workspace::default())?;
    require!(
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
        within("the step", step, 0, self.last_step())?;
        let source_nodes = self.source.nodes(step);
        let target_nodes = self.target.nodes(step);
        within("the source's node", source_node, 0, source_nodes - 1)?;
        within("the target's node", target_node, 0, target_nodes - 1)?;
        if let Some(row) = self.stored_row(step, source_node) {
            return Ok(row[target_node]);
        }
        let pair = NodePair {
            source: source_node,
            target: target_node,
        };
        self.compute_value(step, pair, &mut Workspace::default())
    }

    /// Checks the problem, and computes nothing yet.
    fn unsolved(source: &FiniteProcess, target: &FiniteProcess, cost: &Cost) -> Result<Self> {
        same_shape(
            "the source",
            (source.steps(), source.dim()),
            "the target",
            (target.steps(), target.dim()),
        )?;
        let ends_with_scalar_cost = source.dim() == 1 && cost.first_step() < source.steps();
        let monotone_end = cost.convex_power().filter(|_| ends_with_scalar_cost);
        check_size(source, target, monotone_end.is_some())?;
        Ok(Self {
            source: source.clone(),
            target: target.clone(),
            stage_cost: cost.clone(),
            tables: vec![Vec::new(); source.steps()],
            monotone_end,
            cost: 0.0,
        })
    }

    #[inline]
    fn last_step(&self) -> usize {
        self.tables.len() - 1
    }

    /// Computes the value functions that are stored, from the last to the first.
    fn fill_tables(&mut self, control: &Control) -> Result<()> {
        let steps = stored_steps(&self.source, &self.target);
        let counter = RowCounter {
            control,
            done: AtomicUsize::new(0),
            total: steps.iter().map(|&step| self.source.nodes(step)).sum(),
        };
        for &step in steps.iter().rev() {
            self.tables[step] = self.table(step, &counter)?;
        }
        Ok(())
    }

    fn table(&self, step: usize, counter: &RowCounter) -> Result<Vec<f64>> {
        let width = self.target.nodes(step);
        let mut table = vec![0.0; self.source.nodes(step) * width];
        let rows = table.par_chunks_mut(width).enumerate().with_max_len(1);
        rows.try_for_each(|(source, row)| self.fill_row(step, source, row, counter))?;
        Ok(table)
    }

    /// Splitting a row too keeps all threads busy when the source has few nodes.
    fn fill_row(
        &self,
        step: usize,
        source: usize,
        row: &mut [f64],
        counter: &RowCounter,
    ) -> Result<()> {
        let entries = row.par_iter_mut().enumerate();
        entries.try_for_each_init(Workspace::default, |workspace, (target, value)| {
            *value = self.compute_value(step, NodePair { source, target }, workspace)?;
            counter.control.check()
        })?;
        counter.count_one();
        Ok(())
    }

    /// Vₙ between one of the source's nodes and each of the target's, if it is stored.
    #[inline]
    fn stored_row(&self, step: usize, source_node: usize) -> Option<&[f64]> {
        let table = &self.tables[step];
        if table.is_empty() {
            return None;
        }
        let width = self.target.nodes(step);
        Some(&table[source_node * width..][..width])
    }

    /// Vₙ at one pair of nodes, from the later steps.
    fn compute_value(
        &self,
        mut step: usize,
        mut pair: NodePair,
        workspace: &mut Workspace,
    ) -> Result<f64> {
        let mut total = 0.0;
        // Where neither side branches there is nothing to solve, and no need to recurse.
        loop {
            total += self.stage_cost_at(step, pair)?;
            if step == self.last_step() {
                return Ok(total);
            }
            step += 1;
            match self.only_children(step, pair) {
                Some(children) if self.tables[step].is_empty() => pair = children,
                _ => return Ok(total + self.least_mean(self.inner_problem(step, pair), workspace)?),
            }
        }
    }

    #[inline]
    fn stage_cost_at(&self, step: usize, pair: NodePair) -> Result<f64> {
        let source = self.source.state(step, pair.source);
        let target = self.target.state(step, pair.target);
        self.stage_cost.checked(step, source, target)
    }

    #[inline]
    fn only_children(&self, step: usize, parents: NodePair) -> Option<NodePair> {
        Some(NodePair {
            source: self.source.layers[step].only_child(parents.source)?,
            target: self.target.layers[step].only_child(parents.target)?,
        })
    }

    #[inline]
    fn inner_problem(&self, step: usize, parents: NodePair) -> InnerProblem<'_> {
        InnerProblem {
            step,
            rows: self.source.layers[step].kernel(parents.source),
            columns: self.target.layers[step].kernel(parents.target),
        }
    }

    /// The cost's power, if the monotone plan is known to be optimal at this step.
    #[inline]
    fn monotone_power(&self, step: usize) -> Option<f64> {
        self.monotone_end.filter(|_| step == self.last_step())
    }

    /// The least mean of V over the couplings of the problem's two laws.
    #[inline]
    fn least_mean(&self, problem: InnerProblem, workspace: &mut Workspace) -> Result<f64> {
        match self.monotone_power(problem.step) {
            Some(power) => Ok(self.monotone_mean(problem, power)),
            None => self.run_simplex(problem, workspace),
        }
    }

    fn monotone_mean(&self, problem: InnerProblem, power: f64) -> f64 {
        let InnerProblem {
            step,
            rows,
            columns,
        } = problem;
        let source_states = &self.source.layers[step].states;
        let target_states = &self.target.layers[step].states;
        let mut total = 0.0;
        monotone(rows.probabilities, columns.probabilities, |flow| {
            let pair = problem.children(flow);
            let gap = source_states[pair.source] - target_states[pair.target];
            total += flow.mass * power_of(gap, power);
        });
        total
    }

    /// Returns the least mean, and leaves its plan in the workspace's solver.
    fn run_simplex(&self, problem: InnerProblem, workspace: &mut Workspace) -> Result<f64> {
        let start = workspace.costs.len();
        self.push_costs(problem, workspace)?;
        let mean = workspace.simplex.solve(
            problem.rows.probabilities,
            problem.columns.probabilities,
            &workspace.costs[start..],
        );
        workspace.costs.truncate(start);
        mean
    }

    /// Puts V at each pair of children on the workspace's stack, row by row.
    fn push_costs(&self, problem: InnerProblem, workspace: &mut Workspace) -> Result<()> {
        let targets = problem.columns.children;
        for &source in problem.rows.children {
            if let Some(row) = self.stored_row(problem.step, source) {
                let values = targets.iter().map(|&target| row[target]);
                workspace.costs.extend(values);
                continue;
            }
            for &target in targets {
                let pair = NodePair { source, target };
                let value = self.compute_value(problem.step, pair, workspace)?;
                workspace.costs.push(value);
            }
        }
        Ok(())
    }

    /// The optimal moves into `step`, from a pair of nodes at the step before.
    pub(super) fn moves(
        &self,
        step: usize,
        parents: NodePair,
        workspace: &mut Workspace,
    ) -> Result<Vec<Move>> {
        let problem = self.inner_problem(step, parents);
        let mut flows = Vec::new();
        if self.monotone_power(step).is_some() {
            let rows = problem.rows.probabilities;
            monotone(rows, problem.columns.probabilities, |flow| flows.push(flow));
        } else {
            self.run_simplex(problem, workspace)?;
            flows.extend(workspace.simplex.flows());
        }
        flows.retain(|&flow| !problem.is_dust(flow));
        let as_move = |flow: Flow| Move {
            to: problem.children(flow),
            probability: flow.mass,
        };
        Ok(flows.into_iter().map(as_move).collect())
    }
}

impl InnerProblem<'_> {
    #[inline]
    fn children(&self, flow: Flow) -> NodePair {
        NodePair {
            source: self.rows.children[flow.row],
            target: self.columns.children[flow.column],
        }
    }

    fn is_dust(&self, flow: Flow) -> bool {
        let supply = self.rows.probabilities[flow.row];
        let demand = self.columns.probabilities[flow.column];
        flow.mass <= DUST * supply.min(demand)
    }
}
