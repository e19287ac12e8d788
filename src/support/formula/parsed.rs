//! A formula with its text, and the errors that it can meet on real paths.

use super::expression::{Expression, Point};
use super::interval::Interval;
use super::operators::Gather;
use super::parser::{Scope, Syntax, parse};
use crate::support::error::{Error, Result, input, require};
use crate::support::stats::show;

/// The most coordinates of a state that an error spells out.
const SHOWN_COORDINATES: usize = 8;

/// A formula of one step, or of a pair of whole paths.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    pub text: String,
    pub(super) syntax: Syntax,
    /// Whether it is free of jumps and cusps.
    pub has_gradient: bool,
}

impl Formula {
    pub fn of_step(text: &str) -> Result<Self> {
        Ok(Self::new(text, parse(text, Scope::Step)?))
    }

    pub fn of_path(text: &str) -> Result<Self> {
        Ok(Self::new(text, parse(text, Scope::Path)?))
    }

    fn new(text: &str, syntax: Syntax) -> Self {
        let mut terms = syntax.tallies.iter().map(|tally| &tally.term);
        Self {
            text: text.to_owned(),
            has_gradient: syntax.expression.has_gradient() && terms.all(Expression::has_gradient),
            syntax,
        }
    }

    /// For a formula that is one `sum` and no more, its term as a formula of one step.
    pub fn summed_term(&self) -> Option<Self> {
        let [tally] = &self.syntax.tallies[..] else {
            return None;
        };
        let term = Syntax {
            expression: tally.term.clone(),
            tallies: Vec::new(),
            coordinates: self.syntax.coordinates,
        };
        let is_sum = self.syntax.expression == Expression::Tally(0) && tally.gather == Gather::Sum;
        is_sum.then(|| Self::new(&self.text, term))
    }

    /// The p for which this is |x − y|ᵖ between states of one coordinate.
    pub fn power_of_gap(&self) -> Option<f64> {
        let power = self.syntax.expression.power_of_gap();
        power.filter(|_| self.syntax.coordinates.unnumbered)
    }

    #[inline]
    pub(super) fn suits(&self, dim: usize) -> bool {
        let named = self.syntax.coordinates;
        named.highest <= dim && (dim == 1 || !named.unnumbered)
    }

    /// Checks that states of `dim` coordinates have all that the formula names.
    pub fn check(&self, dim: usize) -> Result<()> {
        let text = &self.text;
        let highest = self.syntax.coordinates.highest;
        require!(
            highest <= dim,
            "the formula {text:?} names coordinate {highest}, but the paths have only {dim}; \
             mend the formula, or choose more columns"
        );
        require!(
            self.suits(dim),
            "the formula {text:?} has a plain x or y, but the paths have {dim} coordinates; \
             write x1 to x{dim} and y1 to y{dim}, or choose one column"
        );
        Ok(())
    }

    /// A formula of one step at two states. It is NaN if they do not suit it.
    #[inline]
    pub fn value(&self, step: usize, states: [&[f64]; 2]) -> f64 {
        if !states.iter().all(|state| self.suits(state.len())) {
            return f64::NAN;
        }
        self.syntax.expression.value(&Point::at(step, states))
    }

    /// The range of a formula of one step, over boxes of states that suit it.
    #[inline]
    pub fn range(&self, step: usize, states: [&[Interval]; 2]) -> Interval {
        self.syntax.expression.range(&Point::at(step, states))
    }

    /// Writes the derivatives of a formula of one step, the source's first, if it has them.
    pub fn gradient(&self, step: usize, states: [&[f64]; 2], gradient: &mut [f64]) -> bool {
        let known = self.has_gradient && self.suits(states[0].len());
        gradient.fill(0.0);
        if known {
            let point = Point::at(step, states);
            self.syntax.expression.add_gradient(&point, 1.0, gradient);
        }
        known
    }

    /// Why [`Self::value`] is of no use at these states.
    #[cold]
    pub fn failure(&self, step: usize, states: [&[f64]; 2]) -> Error {
        let unsuited = self.check(states[0].len()).err();
        unsuited
            .unwrap_or_else(|| self.failure_of(&self.syntax.expression, &Point::at(step, states)))
    }

    /// Why this part of the formula is of no use at a point that suits it.
    #[cold]
    pub(super) fn failure_of(&self, part: &Expression, point: &Point<'_>) -> Error {
        let too_large = || format!("{:e} is too large to work with", part.value(point));
        let [x, y] = point.states.map(shown_state);
        input!(
            "the formula {:?} fails at step {}, where x = {x} and y = {y}: {}. It must be finite \
             for all states that the processes reach; guard it, as in log(max(x, 1e-9)), bound \
             the paths, or rescale them",
            self.text,
            point.step,
            part.fault(point).unwrap_or_else(too_large)
        )
    }
}

fn shown_state(state: &[f64]) -> String {
    let first = state.iter().take(SHOWN_COORDINATES);
    let shown = Vec::from_iter(first.map(|&value| show(value))).join(", ");
    match state.len() {
        1 => shown,
        dim if dim > SHOWN_COORDINATES => format!("({shown}, …)"),
        _ => format!("({shown})"),
    }
}
