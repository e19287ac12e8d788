//! A formula's operators and functions: their values and their derivatives. Each passes a NaN on.

/// A function of one number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unary {
    Negate,
    Abs,
    Exp,
    Log,
    Sqrt,
    Sin,
    Cos,
}

impl Unary {
    pub fn name(self) -> &'static str {
        match self {
            Self::Negate => "-",
            Self::Abs => "abs",
            Self::Exp => "exp",
            Self::Log => "log",
            Self::Sqrt => "sqrt",
            Self::Sin => "sin",
            Self::Cos => "cos",
        }
    }

    #[inline]
    pub fn value(self, a: f64) -> f64 {
        match self {
            Self::Negate => -a,
            Self::Abs => a.abs(),
            Self::Exp => a.exp(),
            Self::Log => a.ln(),
            Self::Sqrt => a.sqrt(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
        }
    }

    /// At the kink of `abs` and the foot of `sqrt`, the derivative is taken as 0.
    pub fn slope(self, a: f64) -> f64 {
        match self {
            Self::Abs | Self::Sqrt if a == 0.0 => 0.0,
            Self::Negate => -1.0,
            Self::Abs => a.signum(),
            Self::Exp => a.exp(),
            Self::Log => a.recip(),
            Self::Sqrt => 0.5 / a.sqrt(),
            Self::Sin => a.cos(),
            Self::Cos => -a.sin(),
        }
    }
}

/// A function of two numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
}

impl Binary {
    pub const SUMS: [Self; 2] = [Self::Add, Self::Subtract];
    pub const PRODUCTS: [Self; 2] = [Self::Multiply, Self::Divide];
    pub const COMPARISONS: [Self; 6] = [
        Self::Less,
        Self::AtMost,
        Self::Greater,
        Self::AtLeast,
        Self::Equal,
        Self::Unequal,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Power => "^",
            Self::Min => "min",
            Self::Max => "max",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
            Self::Equal => "==",
            Self::Unequal => "!=",
        }
    }

    #[inline]
    pub fn value(self, a: f64, b: f64) -> f64 {
        match self {
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power if b == 2.0 => a * a,
            Self::Power => a.powf(b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Less => f64::from(a < b),
            Self::AtMost => f64::from(a <= b),
            Self::Greater => f64::from(a > b),
            Self::AtLeast => f64::from(a >= b),
            Self::Equal => f64::from(a == b),
            Self::Unequal => f64::from(a != b),
        }
    }

    /// The derivatives in `a` and in `b`. At a tie, `min` and `max` follow `a`.
    pub fn slopes(self, a: f64, b: f64) -> [f64; 2] {
        match self {
            Self::Add => [1.0, 1.0],
            Self::Subtract => [1.0, -1.0],
            Self::Multiply => [b, a],
            Self::Divide => [b.recip(), -a / (b * b)],
            Self::Power if a == 0.0 => [f64::from(b == 1.0), 0.0],
            Self::Power => [b * a.powf(b - 1.0), a.powf(b) * a.abs().ln()],
            Self::Min => [f64::from(a <= b), f64::from(a > b)],
            Self::Max => [f64::from(a >= b), f64::from(a < b)],
            _ => [0.0, 0.0],
        }
    }
}

/// A way to gather one number from each step of a path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Gather {
    Sum,
    Mean,
    Highest,
    Lowest,
}

impl Gather {
    /// What has been gathered from no step.
    pub fn nothing(self) -> f64 {
        match self {
            Self::Sum | Self::Mean => 0.0,
            Self::Highest => f64::NEG_INFINITY,
            Self::Lowest => f64::INFINITY,
        }
    }

    /// What joins that which was gathered from two sets of steps. A mean's terms come divided.
    #[inline]
    pub fn joining(self) -> Binary {
        match self {
            Self::Sum | Self::Mean => Binary::Add,
            Self::Highest => Binary::Max,
            Self::Lowest => Binary::Min,
        }
    }
}
