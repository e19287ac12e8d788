//! The inner problem at one pair of nodes: coupling their two next-step laws.

use super::finite::{FiniteProcess, NodePair};
use super::transport::{Flow, Marginals, Simplex, Total, WEIGHT_ERROR, matters, monotone};
use crate::paper::problem::power_of;

/// A transport problem whose rows are the source's children, and whose columns the target's.
pub(super) struct InnerProblem<'a> {
    /// The children's step.
    pub step: usize,
    pub source_children: &'a [usize],
    pub target_children: &'a [usize],
    pub marginals: Marginals<'a>,
    /// The states of all nodes at that step.
    source_states: &'a [f64],
    target_states: &'a [f64],
}

impl<'a> InnerProblem<'a> {
    #[inline(always)]
    pub fn new(
        source: &'a FiniteProcess,
        target: &'a FiniteProcess,
        step: usize,
        (source_parent, target_parent): NodePair,
    ) -> Self {
        let source_layer = &source.layers[step];
        let target_layer = &target.layers[step];
        let source_kernel = source_layer.kernel(source_parent);
        let target_kernel = target_layer.kernel(target_parent);
        Self {
            step,
            source_children: source_kernel.children,
            target_children: target_kernel.children,
            marginals: Marginals {
                rows: source_kernel.law,
                columns: target_kernel.law,
                precision: source_layer.precision.max(target_layer.precision),
            },
            source_states: &source_layer.states,
            target_states: &target_layer.states,
        }
    }

    /// The two nodes that a flow joins.
    #[inline]
    pub fn children<Amount>(&self, flow: Flow<Amount>) -> NodePair {
        let source = self.source_children[flow.row];
        (source, self.target_children[flow.column])
    }

    /// If one side does not branch there is just one plan: the other side's probabilities.
    #[inline]
    pub fn only_plan(&self) -> Option<&'a [f64]> {
        if self.source_children.len() == 1 {
            Some(self.marginals.columns.probabilities)
        } else if self.target_children.len() == 1 {
            Some(self.marginals.rows.probabilities)
        } else {
            None
        }
    }

    /// The monotone plan's mean of |y − y′|ᵖ, between scalar states.
    ///
    /// Most of the time goes here, so it is first tried in floating point. An error in a
    /// probability moves the mean by at most that error times the sum of the costs on the plan's
    /// way. Only if that could matter are the masses used.
    #[inline]
    pub fn monotone_mean(&self, power: f64, simplex: &mut Simplex) -> Total {
        let Marginals { rows, columns, .. } = self.marginals;
        let mut mean = 0.0;
        let mut all_costs = 0.0;
        monotone(rows.probabilities, columns.probabilities, |flow| {
            let cost = self.power_of_gap(flow, power);
            mean += flow.mass * cost;
            all_costs += cost;
        });
        if matters(WEIGHT_ERROR * all_costs, mean) {
            simplex.monotone_mean(&self.marginals, |flow| self.power_of_gap(flow, power))
        } else {
            Total::of(mean)
        }
    }

    #[inline]
    fn power_of_gap<Amount>(&self, flow: Flow<Amount>, power: f64) -> f64 {
        let (source, target) = self.children(flow);
        let gap = self.source_states[source] - self.target_states[target];
        power_of(gap, power)
    }
}
