//! The objective J_β, which the two relaxed solvers share.

/// The relaxed objective at one set of parameters.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Objective {
    /// J_val: the transport cost.
    pub cost: f64,
    /// J_KL: both sides' divergences, summed over the steps.
    pub penalty: f64,
    /// J_β = J_val + β J_KL.
    pub total: f64,
}

impl Objective {
    pub(super) fn new(cost: f64, penalty: f64, beta: f64) -> Self {
        Self {
            cost,
            penalty,
            total: cost + beta * penalty,
        }
    }
}
