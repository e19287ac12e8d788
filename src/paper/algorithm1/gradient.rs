//! An estimate of the objective's gradient, which a user may edit before it is applied.

use crate::support::error::{Result, require};

/// An estimate of ∇J_β, in the order of [`Algorithm1::parameters`](super::Algorithm1::parameters).
///
/// To change the objective, edit `value` or `penalty`: the update then follows their new sum. If
/// you edit `total`, the update follows that, whatever its parts hold.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gradient {
    /// Ĝ_val − L̂: the cost's gradient, less the control variates.
    pub value: Vec<f64>,
    /// Ĝ_KL.
    pub penalty: Vec<f64>,
    /// ĝ = Ĝ_val − L̂ + β Ĝ_KL.
    pub total: Vec<f64>,
    /// The generated batch's mean cost.
    pub cost: f64,
    /// The reference batch's mean of −log q⁽¹⁾ − log q⁽²⁾ over whole paths, in normalised units.
    /// It is J_KL plus a constant.
    pub negative_log_likelihood: f64,
    pub(super) beta: f64,
    /// What `total` was at first.
    pub(super) unedited: Vec<f64>,
}

impl Gradient {
    /// What the update is to follow, after any edits.
    pub(super) fn direction(&self) -> Result<Vec<f64>> {
        // A part that was moved out, as for a log, is not an edit.
        let has_parts = !self.value.is_empty() && !self.penalty.is_empty();
        if self.total != self.unedited || !has_parts {
            return Ok(self.total.clone());
        }
        require!(
            self.value.len() == self.total.len() && self.penalty.len() == self.total.len(),
            "the gradient's value has {} numbers and its penalty {}; give each {}",
            self.value.len(),
            self.penalty.len(),
            self.total.len()
        );
        Ok(combined(&self.value, self.beta, &self.penalty))
    }
}

pub(super) fn combined(value: &[f64], beta: f64, penalty: &[f64]) -> Vec<f64> {
    let term = |(value, penalty): (&f64, &f64)| value + beta * penalty;
    value.iter().zip(penalty).map(term).collect()
}
