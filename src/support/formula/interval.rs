//! Interval arithmetic: the values that a formula can take while its states stay within a box.

use super::expression::{Expression, Point};
use super::operators::{Binary, Unary};

/// The numbers from `low` to `high`. An operation's result holds every value that it can take, and
/// perhaps more.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ALL: Self = Self {
        low: f64::NEG_INFINITY,
        high: f64::INFINITY,
    };

    pub fn point(value: f64) -> Self {
        Self::between(value, value)
    }

    /// In either order. Where an end is not a number, nothing is known.
    #[inline]
    pub fn between(a: f64, b: f64) -> Self {
        if a <= b {
            Self { low: a, high: b }
        } else if b < a {
            Self { low: b, high: a }
        } else {
            Self::ALL
        }
    }

    /// The least interval that holds both.
    pub fn hull(self, other: Self) -> Self {
        Self::between(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn scaled(self, factor: f64) -> Self {
        self.combined(Binary::Multiply, Self::point(factor))
    }

    pub fn plus(self, other: Self) -> Self {
        self.combined(Binary::Add, other)
    }

    /// |self − other|ᵖ.
    pub fn power_of_gap(self, other: Self, power: f64) -> Self {
        let gap = self.combined(Binary::Subtract, other).mapped(Unary::Abs);
        gap.combined(Binary::Power, Self::point(power))
    }

    fn holds_zero(self) -> bool {
        self.low <= 0.0 && 0.0 <= self.high
    }

    /// Under a function that only rises or only falls.
    fn through(self, function: impl Fn(f64) -> f64) -> Self {
        Self::between(function(self.low), function(self.high))
    }

    #[inline]
    fn mapped(self, operator: Unary) -> Self {
        let value = |a: f64| operator.value(a);
        match operator {
            Unary::Abs if self.holds_zero() => Self::between(0.0, self.high.max(-self.low)),
            Unary::Negate | Unary::Abs | Unary::Exp => self.through(value),
            // A formula that is not a number on some path is refused there.
            Unary::Log | Unary::Sqrt => self.through(|a| value(a.max(0.0))),
            // Neither has a slope above 1.
            Unary::Sin | Unary::Cos => {
                let centre = value(self.low.midpoint(self.high));
                let reach = 0.5 * (self.high - self.low);
                Self::between((centre - reach).max(-1.0), (centre + reach).min(1.0))
            }
        }
    }

    #[inline]
    pub(super) fn combined(self, operator: Binary, other: Self) -> Self {
        let value = |a: f64, b: f64| match operator.value(a, b) {
            // No value reaches an infinite end, so zero times it is zero.
            own if own.is_nan() && operator == Binary::Multiply => 0.0,
            own => own,
        };
        let alike = || Self::between(value(self.low, other.low), value(self.high, other.high));
        let crossed = || Self::between(value(self.low, other.high), value(self.high, other.low));
        match operator {
            Binary::Add | Binary::Min | Binary::Max => alike(),
            Binary::Subtract | Binary::Less | Binary::AtMost => crossed(),
            Binary::Greater | Binary::AtLeast => crossed(),
            Binary::Divide if other.holds_zero() => Self::ALL,
            Binary::Power if self.low < 0.0 => self.with_whole_power(other),
            Binary::Multiply | Binary::Divide | Binary::Power => alike().hull(crossed()),
            Binary::Equal | Binary::Unequal => {
                let gap = self.combined(Binary::Subtract, other);
                let at_zero = if gap.holds_zero() { 0.0 } else { gap.low };
                let ends = gap.through(|own| value(own, 0.0));
                ends.hull(Self::point(value(at_zero, 0.0)))
            }
        }
    }

    /// A power of numbers that may be negative, which has a value only if it is whole.
    fn with_whole_power(self, power: Self) -> Self {
        let value = |a: f64| Binary::Power.value(a, power.low);
        match (power.low == power.high, self.holds_zero()) {
            (true, false) => self.through(value),
            (true, true) if power.low >= 0.0 => self.through(value).hull(Self::point(value(0.0))),
            _ => Self::ALL,
        }
    }
}

impl Expression {
    #[inline(always)]
    pub fn range(&self, region: &Point<'_, Interval>) -> Interval {
        match self {
            Self::Number(number) => Interval::point(*number),
            Self::State { side, coordinate } => region.states[*side][*coordinate],
            _ => self.range_of_branch(region),
        }
    }

    fn range_of_branch(&self, region: &Point<'_, Interval>) -> Interval {
        match self {
            Self::Unary(operator, a) => a.range(region).mapped(*operator),
            Self::Binary(operator, a, b) => a.range(region).combined(*operator, b.range(region)),
            Self::Step => Interval::point(region.step as f64),
            Self::Tally(index) => region.tallies[*index],
            Self::Number(_) | Self::State { .. } => self.range(region),
        }
    }
}
