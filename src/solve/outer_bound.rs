//! An outer bound, and what it rests on.

use std::fmt;

use serde::Serialize;

/// What an outer bound rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BoundMethod {
    /// The sides are Gaussian and the cost is squared, so the coupling is known to be the best.
    ClosedForm,
    /// The least value of the formula.
    Range,
    /// Ordinary transport between the two laws of each step alone: the Fréchet bounds.
    Transport,
    /// Bellman residuals of a guessed value. It alone rests on a numerical estimate.
    Dual,
}

impl fmt::Display for BoundMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ClosedForm => "by the closed form",
            Self::Range => "by the formula's range",
            Self::Transport => "by ordinary transport at each step",
            Self::Dual => "by the dual, a numerical estimate on a grid that has settled",
        })
    }
}

#[derive(Clone, Copy)]
pub(super) struct Bound {
    pub value: f64,
    pub error: f64,
    pub method: BoundMethod,
}
