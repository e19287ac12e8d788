//! Backward induction (Lemma 2): Vₙ(y, y′) = cₙ(y, y′) + the least mean of Vₙ₊₁ over the couplings
//! of the two next-step laws. Finding that least mean is the *inner problem* at a pair of nodes.

use std::sync::{Mutex, PoisonError};

use itertools::iproduct;
use rayon::prelude::*;

use super::doubt::Doubt;
use super::finite::{FiniteProcess, NodePair, ROOTS};
use super::inner_problem::InnerProblem;
use super::limits::{check_size, stored_steps};
use super::transport::{Flow, Simplex, Total, monotone};
use crate::paper::problem::Cost;
use crate::paper::problem::process::{Process, check_same_shape};
use crate::support::control::Control;
use crate::support::error::{Result, require, within};
use crate::support::warning::Warning;

/// The bi-causal optimum between two finite processes.
#[derive(Clone)]
pub struct ExactSolution {
    pub(crate) source: FiniteProcess,
    pub(crate) target: FiniteProcess,
    pub(super) stage_cost: Cost,
    /// Vₙ with a row for each of the source's nodes, or nothing where it is not stored.
    tables: Vec<Vec<f64>>,
    /// The power, if the last step is a scalar convex problem, whose monotone plan is optimal.
    monotone_end: Option<f64>,
    cost: f64,
    doubt: Doubt,
}

/// One thread's memory.
#[derive(Default)]
pub(crate) struct Workspace {
    simplex: Simplex,
    /// A stack of cost matrices, since filling one may need the inner problems of later steps.
    costs: Vec<f64>,
    /// About the values computed here since it was last taken.
    doubt: Doubt,
}

/// A pair of nodes that the optimal plan goes to, and the probability that it does.
pub(crate) type Move = (NodePair, f64);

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
    solution.solve_root()?;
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

    /// Reasons to trust fewer than six digits of the cost. There are none unless costs of both
    /// signs cancel, or far paths meet weights that are not round numbers.
    pub fn warnings(&self) -> Vec<Warning> {
        self.doubt.warnings(self.cost)
    }

    /// Vₙ: the least expected cost from `step` on, that step included, at one pair of nodes.
    pub fn value(&self, step: usize, source_node: usize, target_node: usize) -> Result<f64> {
        within("the step", step, 0, self.last_step())?;
        self.source.check_node("source", step, source_node)?;
        self.target.check_node("target", step, target_node)?;
        if let Some(row) = self.stored_row(step, source_node) {
            return Ok(row[target_node]);
        }
        let pair = (source_node, target_node);
        self.compute_value(step, pair, &mut Workspace::default())
    }

    /// Checks the problem, and computes nothing yet.
    fn unsolved(source: &FiniteProcess, target: &FiniteProcess, cost: &Cost) -> Result<Self> {
        check_same_shape(source, target)?;
        cost.check(source.steps(), source.dim())?;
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
            doubt: Doubt::default(),
        })
    }

    #[inline]
    fn last_step(&self) -> usize {
        self.tables.len() - 1
    }

    /// Computes the value functions that are stored, from the last to the first.
    fn fill_tables(&mut self, control: &Control) -> Result<()> {
        let steps = stored_steps(&self.source, &self.target);
        let rows = steps.iter().map(|&step| self.source.nodes(step)).sum();
        let count_row = control.counter("backward induction", rows);
        for &step in steps.iter().rev() {
            let width = self.target.nodes(step);
            let mut table = vec![0.0; self.source.nodes(step) * width];
            let doubt = Mutex::new(std::mem::take(&mut self.doubt));
            let rows = table.par_chunks_mut(width).enumerate().with_max_len(1);
            rows.try_for_each(|(source, row)| {
                self.fill_row(step, source, row, &doubt, control)
                    .inspect(|()| count_row())
            })?;
            self.tables[step] = table;
            self.doubt = doubt.into_inner().unwrap_or_else(PoisonError::into_inner);
        }
        Ok(())
    }

    /// Splitting a row too keeps all threads busy when the source has few nodes.
    fn fill_row(
        &self,
        step: usize,
        source: usize,
        row: &mut [f64],
        doubt: &Mutex<Doubt>,
        control: &Control,
    ) -> Result<()> {
        let entries = row.par_iter_mut().enumerate();
        entries.try_for_each_init(Workspace::default, |workspace, (target, value)| {
            *value = self.compute_value(step, (source, target), workspace)?;
            if workspace.doubt != Doubt::default() {
                let mut doubt = doubt.lock().unwrap_or_else(PoisonError::into_inner);
                doubt.include(std::mem::take(&mut workspace.doubt));
            }
            control.check()
        })
    }

    fn solve_root(&mut self) -> Result<()> {
        let mut workspace = Workspace::default();
        let mean = self.least_mean(0, ROOTS, &mut workspace)?;
        self.cost = workspace.doubt.value_of(mean);
        self.doubt.include(workspace.doubt);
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
        let mut total = Total::default();
        // Where neither side branches there is nothing to solve, and no need to recurse.
        loop {
            total.add(self.stage_cost_at(step, pair)?);
            if step == self.last_step() {
                break;
            }
            step += 1;
            match self.only_children(step, pair) {
                Some(children) if self.tables[step].is_empty() => pair = children,
                _ => {
                    total.add_total(self.least_mean(step, pair, workspace)?);
                    break;
                }
            }
        }
        Ok(workspace.doubt.value_of(total))
    }

    #[inline]
    pub(crate) fn stage_cost_at(&self, step: usize, (source, target): NodePair) -> Result<f64> {
        let source = self.source.state(step, source);
        let target = self.target.state(step, target);
        self.stage_cost.checked(step, source, target)
    }

    #[inline]
    fn only_children(&self, step: usize, (source, target): NodePair) -> Option<NodePair> {
        let source = self.source.layers[step].only_child(source)?;
        let target = self.target.layers[step].only_child(target)?;
        Some((source, target))
    }

    /// Every pair of nodes before `step`, in order of the source's node first.
    pub(crate) fn parents(&self, step: usize) -> impl Iterator<Item = NodePair> {
        let sources = self.source.layers[step].parent_count();
        iproduct!(0..sources, 0..self.target.layers[step].parent_count())
    }

    /// The cost's power, if the monotone plan is known to be optimal at this step.
    #[inline]
    fn monotone_power(&self, step: usize) -> Option<f64> {
        self.monotone_end.filter(|_| step == self.last_step())
    }

    /// The least mean of V at `step`, over the couplings of the two parents' kernels.
    fn least_mean(
        &self,
        step: usize,
        parents: NodePair,
        workspace: &mut Workspace,
    ) -> Result<Total> {
        let problem = InnerProblem::new(&self.source, &self.target, step, parents);
        if let Some(power) = self.monotone_power(step) {
            return Ok(problem.monotone_mean(power, &mut workspace.simplex));
        }
        self.with_costs(&problem, workspace, |simplex, costs| {
            match problem.only_plan() {
                Some(probabilities) => Ok(Total::mean(probabilities, costs)),
                None => simplex.solve(&problem.marginals, costs),
            }
        })
    }

    /// Lends `solve` a solver, and the problem's costs: V at each pair of children, row by row.
    #[inline]
    pub(super) fn with_costs<T>(
        &self,
        problem: &InnerProblem,
        workspace: &mut Workspace,
        solve: impl FnOnce(&mut Simplex, &[f64]) -> Result<T>,
    ) -> Result<T> {
        let start = workspace.costs.len();
        self.push_costs(problem, workspace)?;
        let solved = solve(&mut workspace.simplex, &workspace.costs[start..]);
        workspace.costs.truncate(start);
        solved
    }

    #[inline]
    fn push_costs(&self, problem: &InnerProblem, workspace: &mut Workspace) -> Result<()> {
        let targets = problem.target_children;
        for &source in problem.source_children {
            if let Some(row) = self.stored_row(problem.step, source) {
                let values = targets.iter().map(|&target| row[target]);
                workspace.costs.extend(values);
                continue;
            }
            for &target in targets {
                let value = self.compute_value(problem.step, (source, target), workspace)?;
                workspace.costs.push(value);
            }
        }
        Ok(())
    }

    /// The optimal moves into `step`, from a pair of nodes at the step before.
    pub(crate) fn moves(
        &self,
        step: usize,
        parents: NodePair,
        workspace: &mut Workspace,
    ) -> Result<Vec<Move>> {
        let problem = InnerProblem::new(&self.source, &self.target, step, parents);
        let marginals = &problem.marginals;
        let mut flows = Vec::new();
        if self.monotone_power(step).is_some() || problem.only_plan().is_some() {
            monotone(marginals.rows.masses, marginals.columns.masses, |flow| {
                flows.push(flow)
            });
        } else {
            self.with_costs(&problem, workspace, |simplex, costs| {
                simplex.solve(marginals, costs)
            })?;
            flows = workspace.simplex.flows(marginals);
        }
        let as_move = |flow: Flow| (problem.children(flow), marginals.probability(flow));
        let moves = flows.into_iter().map(as_move);
        Ok(moves.filter(|&(_, chance)| chance > 0.0).collect())
    }
}
