//! The hedge, and how it is read.

use std::ops::Range;

use super::holding::replicating_holding;
use crate::paper::exact::finite::{FiniteProcess, NodePair, ROOTS};
use crate::paper::problem::SIDES;
use crate::paper::problem::process::Process;
use crate::support::error::{Result, input, require, within};
use crate::support::paths::{Pairs, same_shape};

/// A strategy that costs [`Hedge::value`] and never pays more than the sum of the stage costs, on
/// any pair of paths. Where the optimal plan goes it pays just that sum, so no dearer one exists.
///
/// Before each step it enters one [`Claim`] on each side, chosen from both sides' nodes. For a
/// strategy that never pays *less*, hedge the [negated](crate::Cost::negated) cost and change
/// every sign.
///
/// ```
/// use bicausal::{Cost, Pairs, Paths, exact::{FiniteProcess, backward_induction}};
/// let source = Paths::from_rows(&[[100.0, 90.0], [100.0, 110.0]])?;
/// let target = Paths::from_rows(&[[100.0, 120.0], [100.0, 80.0]])?;
/// let solution = backward_induction(
///     &FiniteProcess::tree(&source, None)?,
///     &FiniteProcess::tree(&target, None)?,
///     &Cost::absolute(),
/// )?;
/// let hedge = solution.hedge()?;
/// assert!(hedge.needs_only_holdings());
/// // The two paths of each pair end 30 apart.
/// let payouts = hedge.of_pairs(&Pairs::new(source, target)?)?;
/// assert!(payouts.iter().all(|&payout| payout <= 30.0));
/// # Ok::<(), bicausal::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Hedge {
    pub(super) source: FiniteProcess,
    pub(super) target: FiniteProcess,
    pub(super) value: f64,
    /// For each step, and each pair of parents in order, the payouts at the source's children and
    /// then at the target's.
    pub(super) payouts: Vec<Vec<f64>>,
}

/// The two claims that a [`Hedge`] enters at one pair of nodes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Claims {
    /// fₙ, on the source's next state.
    pub source: Claim,
    /// gₙ, on the target's next state.
    pub target: Claim,
}

/// A payment that depends on one side's next state alone. Its mean is zero, so it is free to enter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Claim {
    /// One for each node that can come next.
    pub outcomes: Vec<Outcome>,
    /// The units of each coordinate whose gain over the step is the payout: this side's part of the
    /// paper's Hₙ₋₁. It is there if the step is a martingale's and the assets can replicate every
    /// claim on it, as when it branches in two.
    pub holding: Option<Vec<f64>>,
}

/// What a [`Claim`] pays at one node.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The node that the side moves to.
    pub node: usize,
    /// The probability of that move.
    pub probability: f64,
    /// What the hedge receives; negative if it pays.
    pub payout: f64,
}

impl Hedge {
    /// The cash that the hedge starts with: the bi-causal optimum.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The source, whose nodes the claims name.
    pub fn source(&self) -> &FiniteProcess {
        &self.source
    }

    /// The target, whose nodes the claims name.
    pub fn target(&self) -> &FiniteProcess {
        &self.target
    }

    /// The claims that pay at `step`. They are entered at `from`: the (source node, target node)
    /// at the step before, or none at step 0.
    pub fn claims(&self, step: usize, from: Option<(usize, usize)>) -> Result<Claims> {
        let parents = self.checked_parents(step, from)?;
        let (source_payouts, target_payouts) = self.payouts_at(step, parents);
        Ok(Claims {
            source: claim(&self.source, step, parents.0, source_payouts),
            target: claim(&self.target, step, parents.1, target_payouts),
        })
    }

    /// Whether trading the two sides is enough: both start from one state, and every later claim
    /// has a [holding](Claim::holding).
    pub fn needs_only_holdings(&self) -> bool {
        is_complete(&self.source) && is_complete(&self.target)
    }

    /// What the hedge pays along each pair of paths: its value and all its claims' payouts. Each
    /// path must be one that its side can take.
    pub fn of_pairs(&self, pairs: &Pairs) -> Result<Vec<f64>> {
        let shape = (self.source.steps(), self.source.dim());
        same_shape("the pairs", pairs.source().path_shape(), "the hedge", shape)?;
        let of_pair = |pair: usize| self.of_pair(pairs, pair);
        (0..pairs.count()).map(of_pair).collect()
    }

    fn of_pair(&self, pairs: &Pairs, pair: usize) -> Result<f64> {
        let mut total = self.value;
        let mut nodes = ROOTS;
        for step in 0..self.source.steps() {
            // Moves one side's node along its path, and gives the payout there.
            let take = |side: usize, node: &mut usize, payouts: &[f64]| -> Result<f64> {
                let process = [&self.source, &self.target][side];
                let state = pairs.sides()[side].state(pair, step);
                let children = process.layers[step].kernel(*node).children;
                let place = children.partition_point(|&child| process.state(step, child) < state);
                let is_reached = |child: &&usize| process.state(step, **child) == state;
                let child = children.get(place).filter(is_reached);
                *node = *child.ok_or_else(|| impossible(SIDES[side], state, pair, step))?;
                Ok(payouts[place])
            };
            let (source, target) = self.payouts_at(step, nodes);
            total += take(0, &mut nodes.0, source)? + take(1, &mut nodes.1, target)?;
        }
        Ok(total)
    }

    fn checked_parents(&self, step: usize, from: Option<(usize, usize)>) -> Result<NodePair> {
        within("the step", step, 0, self.source.steps() - 1)?;
        require!(
            from.is_none() == (step == 0),
            "the claims of step {step} were asked for from {from:?}; \
             give no nodes for step 0, and the two nodes before it for any other"
        );
        let Some((source, target)) = from else {
            return Ok(ROOTS);
        };
        self.source.check_node("source", step - 1, source)?;
        self.target.check_node("target", step - 1, target)?;
        Ok((source, target))
    }

    /// The payouts at the source's children, and at the target's.
    fn payouts_at(&self, step: usize, parents: NodePair) -> (&[f64], &[f64]) {
        let places = payout_places(&self.source, &self.target, step, parents);
        let source_children = self.source.layers[step].edges(parents.0).len();
        self.payouts[step][places].split_at(source_children)
    }
}

/// Where one pair of parents has its payouts, among its step's.
pub(super) fn payout_places(
    source: &FiniteProcess,
    target: &FiniteProcess,
    step: usize,
    (source_parent, target_parent): NodePair,
) -> Range<usize> {
    let target_layer = &target.layers[step];
    let source_edges = source.layers[step].edges(source_parent);
    let target_edges = target_layer.edges(target_parent);
    let of_earlier_sources = source_edges.start * target_layer.parent_count()
        + source_parent * target_layer.edge_count();
    let of_earlier_targets = target_parent * source_edges.len() + target_edges.start;
    let start = of_earlier_sources + of_earlier_targets;
    start..start + source_edges.len() + target_edges.len()
}

fn claim(side: &FiniteProcess, step: usize, parent: usize, payouts: &[f64]) -> Claim {
    let moves = side.layers[step].kernel(parent).outcomes();
    let outcomes = moves
        .zip(payouts)
        .map(|((node, probability), &payout)| Outcome {
            node,
            probability,
            payout,
        });
    Claim {
        outcomes: outcomes.collect(),
        holding: replicating_holding(side, step, parent, payouts),
    }
}

/// Whether every claim on this side, whatever it pays, is a holding.
fn is_complete(side: &FiniteProcess) -> bool {
    let has_holding = |step: usize, parent: usize| {
        let any_payouts = vec![0.0; side.layers[step].edges(parent).len()];
        replicating_holding(side, step, parent, &any_payouts).is_some()
    };
    let all_have = |step: usize| (0..side.nodes(step - 1)).all(|parent| has_holding(step, parent));
    side.nodes(0) == 1 && (1..side.steps()).all(all_have)
}

fn impossible(side: &str, state: &[f64], pair: usize, step: usize) -> crate::Error {
    input!(
        "the {side} of pair {pair} moves to {state:?} at step {step}, which the hedged {side} \
         never does from there; give its own paths, rounded to the same grid"
    )
}
