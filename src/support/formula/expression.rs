//! A formula's tree: its value, its gradient, and what can be read from its shape.

use super::operators::{Binary, Unary};
use crate::support::stats::show;

/// A cost must be smaller than this, so that its square is finite.
pub(crate) const LARGEST_COST: f64 = 1e150;

/// Where an expression is evaluated: at numbers for its value, or at intervals for its range.
#[derive(Clone, Copy)]
pub(super) struct Point<'a, T = f64> {
    pub step: usize,
    /// The source's state and the target's.
    pub states: [&'a [T]; 2],
    /// The value of each `sum`, `mean`, `highest` and `lowest`.
    pub tallies: &'a [T],
}

impl<'a, T> Point<'a, T> {
    /// A point for an expression of one step.
    #[inline]
    pub fn at(step: usize, states: [&'a [T]; 2]) -> Self {
        Self {
            step,
            states,
            tallies: &[],
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Expression {
    Number(f64),
    Step,
    State { side: usize, coordinate: usize },
    Tally(usize),
    Unary(Unary, Box<Self>),
    Binary(Binary, Box<Self>, Box<Self>),
}

impl Expression {
    /// `operator(a)`, worked out at once if that is a finite number.
    pub fn unary(operator: Unary, a: Self) -> Self {
        match a.number().map(|a| operator.value(a)) {
            Some(value) if value.is_finite() => Self::Number(value),
            _ => Self::Unary(operator, Box::new(a)),
        }
    }

    /// `operator(a, b)`, worked out at once if that is a finite number.
    pub fn binary(operator: Binary, a: Self, b: Self) -> Self {
        let numbers = a.number().zip(b.number());
        match numbers.map(|(a, b)| operator.value(a, b)) {
            Some(value) if value.is_finite() => Self::Number(value),
            _ => Self::Binary(operator, Box::new(a), Box::new(b)),
        }
    }

    fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            _ => None,
        }
    }

    /// The point must have every coordinate that is named.
    #[inline(always)]
    pub fn value(&self, point: &Point<'_>) -> f64 {
        match self {
            Self::Number(number) => *number,
            Self::State { side, coordinate } => point.states[*side][*coordinate],
            _ => self.value_of_branch(point),
        }
    }

    /// Apart from [`Self::value`], so that the commonest leaves cost no call.
    fn value_of_branch(&self, point: &Point<'_>) -> f64 {
        match self {
            Self::Unary(operator, a) => operator.value(a.value(point)),
            Self::Binary(operator, a, b) => operator.value(a.value(point), b.value(point)),
            Self::Step => point.step as f64,
            Self::Tally(index) => point.tallies[*index],
            Self::Number(_) | Self::State { .. } => self.value(point),
        }
    }

    /// Adds `weight` times the derivative in each coordinate, the source's first.
    pub fn add_gradient(&self, point: &Point<'_>, weight: f64, gradient: &mut [f64]) {
        match self {
            _ if weight == 0.0 => {}
            Self::Number(_) | Self::Step | Self::Tally(_) => {}
            Self::State { side, coordinate } => {
                gradient[side * point.states[0].len() + coordinate] += weight;
            }
            Self::Unary(operator, a) => {
                a.add_gradient(point, weight * operator.slope(a.value(point)), gradient);
            }
            Self::Binary(operator, a, b) => {
                let [in_a, in_b] = operator.slopes(a.value(point), b.value(point));
                a.add_gradient(point, weight * in_a, gradient);
                b.add_gradient(point, weight * in_b, gradient);
            }
        }
    }

    /// Whether this expression, or any within it, passes the test.
    fn contains(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self)
            || match self {
                Self::Unary(_, a) => a.contains(test),
                Self::Binary(_, a, b) => a.contains(test) || b.contains(test),
                _ => false,
            }
    }

    fn follows_the_paths(&self) -> bool {
        self.contains(&|part| matches!(part, Self::State { .. } | Self::Tally(_)))
    }

    /// Whether derivatives tell the whole story: there is no jump, and no cusp as in
    /// `sqrt(abs(x))`.
    pub fn has_gradient(&self) -> bool {
        !self.contains(&|part| part.is_jump_or_cusp() && part.follows_the_paths())
    }

    fn is_jump_or_cusp(&self) -> bool {
        match self {
            Self::Unary(Unary::Sqrt, a) => a.is_kink(),
            Self::Binary(Binary::Power, a, power) => {
                a.is_kink() && power.number().is_none_or(|power| power < 1.0)
            }
            Self::Binary(operator, ..) => Binary::COMPARISONS.contains(operator),
            _ => false,
        }
    }

    fn is_kink(&self) -> bool {
        matches!(
            self,
            Self::Unary(Unary::Abs, _) | Self::Binary(Binary::Min | Binary::Max, ..)
        )
    }

    /// The p for which this is |x − y|ᵖ in the first coordinate.
    pub fn power_of_gap(&self) -> Option<f64> {
        match self {
            Self::Unary(Unary::Abs, a) if a.is_gap() => Some(1.0),
            Self::Binary(Binary::Power, a, power) if a.is_gap() => {
                power.number().filter(|power| power % 2.0 == 0.0)
            }
            Self::Binary(Binary::Power, a, power) => Some(a.power_of_gap()? * power.number()?),
            _ => None,
        }
    }

    fn is_gap(&self) -> bool {
        let Self::Binary(Binary::Subtract, a, b) = self else {
            return false;
        };
        let [x, y] = [0, 1].map(|side| Self::State {
            side,
            coordinate: 0,
        });
        (**a == x && **b == y) || (**a == y && **b == x)
    }

    /// The c for which this is c times the tally, plus something that does not hold it.
    pub fn coefficient_of(&self, tally: usize) -> Option<f64> {
        if !self.contains(&|part| *part == Self::Tally(tally)) {
            return Some(0.0);
        }
        let of = |part: &Self| part.coefficient_of(tally);
        match self {
            Self::Tally(_) => Some(1.0),
            Self::Unary(Unary::Negate, a) => Some(-of(a)?),
            Self::Binary(Binary::Add, a, b) => Some(of(a)? + of(b)?),
            Self::Binary(Binary::Subtract, a, b) => Some(of(a)? - of(b)?),
            Self::Binary(Binary::Divide, a, b) => Some(of(a)? / b.number()?),
            Self::Binary(Binary::Multiply, a, b) => match a.number() {
                Some(factor) => Some(factor * of(b)?),
                None => Some(of(a)? * b.number()?),
            },
            _ => None,
        }
        .filter(|coefficient| coefficient.is_finite())
    }

    /// The operation that first makes this expression NaN or infinite, as `log(-2) is NaN`.
    pub fn fault(&self, point: &Point<'_>) -> Option<String> {
        let value = self.value(point);
        let shown = |part: &Self| show(part.value(point));
        match self {
            _ if value.is_finite() => None,
            Self::Unary(operator, a) => a
                .fault(point)
                .or_else(|| Some(format!("{}({}) is {value}", operator.name(), shown(a)))),
            Self::Binary(operator, a, b) => {
                let own = format!("{} {} {} is {value}", shown(a), operator.name(), shown(b));
                a.fault(point).or_else(|| b.fault(point)).or(Some(own))
            }
            _ => None,
        }
    }
}
