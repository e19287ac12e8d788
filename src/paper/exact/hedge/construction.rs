//! Finds the hedge, by solving the dual of every inner problem.

use rayon::prelude::*;

use super::claims::{Hedge, payout_places};
use crate::paper::exact::finite::{FiniteProcess, NodePair};
use crate::paper::exact::induction::{ExactSolution, Workspace};
use crate::paper::exact::inner_problem::InnerProblem;
use crate::paper::exact::limits::check_hedge_size;
use crate::paper::exact::transport::{Simplex, Total};
use crate::paper::problem::process::{Process, check_same_shape};
use crate::support::control::Control;
use crate::support::error::{Error, Result};
use crate::support::stats::dot;

/// The share of the amounts involved by which rounding may take a step's payouts past its cost.
/// Rounding stays a hundred times below this, and a hedge that passes it is refused.
const TOLERANCE: f64 = 1e-8;

impl Hedge {
    /// Refuses two processes whose hedge would be too large, without solving anything. A hedge may
    /// have ten million outcomes, divided by the number of coordinates.
    pub fn check_size(source: &FiniteProcess, target: &FiniteProcess) -> Result<()> {
        check_same_shape(source, target)?;
        check_hedge_size(source, target)
    }
}

impl ExactSolution {
    /// The hedge, at every pair of nodes. It takes about as long as the solution did.
    pub fn hedge(&self) -> Result<Hedge> {
        self.hedge_with(&Control::default())
    }

    /// As [`Self::hedge`], with progress reports or a stop signal.
    pub fn hedge_with(&self, control: &Control) -> Result<Hedge> {
        check_hedge_size(&self.source, &self.target)?;
        let steps = self.source.steps();
        let mut payouts = Vec::with_capacity(steps);
        for step in 0..steps {
            payouts.push(self.payouts_of_step(step, control)?);
            control.report("hedging", step + 1, steps);
        }
        Ok(Hedge {
            source: self.source.clone(),
            target: self.target.clone(),
            value: self.cost(),
            payouts,
        })
    }

    fn payouts_of_step(&self, step: usize, control: &Control) -> Result<Vec<f64>> {
        let size = |parents| payout_places(&self.source, &self.target, step, parents).len();
        let mut payouts = vec![0.0; self.parents(step).map(size).sum()];

        let mut rest = &mut payouts[..];
        let mut shares = Vec::new();
        for parents in self.parents(step) {
            let (share, later) = rest.split_at_mut(size(parents));
            shares.push((parents, share));
            rest = later;
        }
        let fill = |workspace: &mut Workspace, (parents, share): (NodePair, &mut [f64])| {
            control.check()?;
            let problem = InnerProblem::new(&self.source, &self.target, step, parents);
            self.with_costs(&problem, workspace, |simplex, costs| {
                find_payouts(&problem, costs, simplex, share)
            })
        };
        shares
            .into_par_iter()
            .try_for_each_init(Workspace::default, fill)?;
        Ok(payouts)
    }
}

/// Writes one inner problem's centred potentials, the source's first.
fn find_payouts(
    problem: &InnerProblem,
    costs: &[f64],
    simplex: &mut Simplex,
    payouts: &mut [f64],
) -> Result<()> {
    let marginals = &problem.marginals;
    let optimum = simplex.solve(marginals, costs)?;
    let potentials = simplex.potentials(marginals, costs);
    let (source, target) = payouts.split_at_mut(potentials.rows.len());
    centre(&potentials.rows, marginals.rows.probabilities, source);
    centre(&potentials.columns, marginals.columns.probabilities, target);
    if stays_under(costs, optimum, source, target) {
        return Ok(());
    }
    Err(Error::Numerical(format!(
        "the costs at step {} span so many orders of magnitude that rounding spoils the hedge; \
         drop the paths that lie far out, or use a lower power",
        problem.step
    )))
}

/// Takes the potentials' mean off them. The likeliest one's comes off first, because the rounding
/// of a large common part would otherwise stay in every payout.
fn centre(potentials: &[f64], probabilities: &[f64], payouts: &mut [f64]) {
    let nodes = probabilities.iter().zip(potentials);
    let likeliest = nodes.max_by(|a, b| a.0.total_cmp(b.0));
    let common = likeliest.map_or(0.0, |(_, &potential)| potential);
    for (payout, potential) in payouts.iter_mut().zip(potentials) {
        *payout = potential - common;
    }
    let mean = dot(payouts, probabilities);
    for payout in payouts {
        *payout -= mean;
    }
}

/// Whether the optimum and the two payouts stay under the cost of every pair of children.
fn stays_under(costs: &[f64], optimum: Total, source: &[f64], target: &[f64]) -> bool {
    let holds = |source: f64, target: f64, cost: f64| {
        let amounts = optimum.magnitude + source.abs() + target.abs() + cost.abs();
        optimum.value + source + target <= cost + TOLERANCE * amounts
    };
    let mut rows = source.iter().zip(costs.chunks(target.len()));
    rows.all(|(&source, row)| {
        let mut columns = target.iter().zip(row);
        columns.all(|(&target, &cost)| holds(source, target, cost))
    })
}
