//! Stage costs cₙ(y, y′). A path's cost is their sum over the steps.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::base::error::{Error, Result, input, require};
use crate::base::paths::Pairs;

/// A stage cost of your own. For one without a gradient, [`Cost::from_fn`] is shorter.
pub trait StageCost: Send + Sync {
    /// cₙ(y, y′).
    fn value(&self, step: usize, source: &[f64], target: &[f64]) -> f64;

    /// Writes ∂cₙ/∂y and then ∂cₙ/∂y′ into `gradient`, and returns true. Leave it out for a cost
    /// with jumps: the solvers then use score-function gradients.
    fn gradient(&self, step: usize, source: &[f64], target: &[f64], gradient: &mut [f64]) -> bool {
        let _ = (step, source, target, gradient);
        false
    }
}

struct Function<F>(F);

impl<F: Fn(usize, &[f64], &[f64]) -> f64 + Send + Sync> StageCost for Function<F> {
    fn value(&self, step: usize, source: &[f64], target: &[f64]) -> f64 {
        self.0(step, source, target)
    }
}

#[derive(Clone)]
enum Form {
    Power(f64),
    Custom(Arc<dyn StageCost>),
}

/// What a coupling pays at each step. It parses from `squared`, `absolute` or `power:P`.
///
/// ```
/// use bicausal::Cost;
/// let spread_call = Cost::from_fn(|_, y, z| (y[0] - z[0]).max(0.0)).starting_at(1);
/// assert_eq!(spread_call.value(0, &[3.0], &[1.0]), 0.0);
/// assert_eq!(spread_call.value(1, &[3.0], &[1.0]), 2.0);
/// ```
#[derive(Clone)]
pub struct Cost {
    form: Form,
    first_step: usize,
    sign: f64,
}

/// |gap|ᵖ
#[inline]
pub(crate) fn power_of(gap: f64, power: f64) -> f64 {
    match power {
        2.0 => gap * gap,
        1.0 => gap.abs(),
        _ => gap.abs().powf(power),
    }
}

impl Cost {
    fn of(form: Form) -> Self {
        Self {
            form,
            first_step: 0,
            sign: 1.0,
        }
    }

    /// Σᵢ (yᵢ − y′ᵢ)².
    pub fn squared() -> Self {
        Self::of(Form::Power(2.0))
    }

    /// Σᵢ |yᵢ − y′ᵢ|.
    pub fn absolute() -> Self {
        Self::of(Form::Power(1.0))
    }

    /// Σᵢ |yᵢ − y′ᵢ|ᵖ, for 0 < p ≤ 16.
    pub fn power(power: f64) -> Result<Self> {
        require!(
            power > 0.0 && power <= 16.0,
            "the cost's power is {power}; choose one above 0 and at most 16"
        );
        Ok(Self::of(Form::Power(power)))
    }

    /// Any function of the step and both states, smooth or not.
    pub fn from_fn(
        function: impl Fn(usize, &[f64], &[f64]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self::custom(Function(function))
    }

    /// A cost that implements [`StageCost`].
    pub fn custom(cost: impl StageCost + 'static) -> Self {
        Self::of(Form::Custom(Arc::new(cost)))
    }

    /// The same cost, but zero before `step`.
    pub fn starting_at(self, step: usize) -> Self {
        Self {
            first_step: step,
            ..self
        }
    }

    /// Minus this cost, so that minimising it maximises the original.
    pub fn negated(self) -> Self {
        Self {
            sign: -self.sign,
            ..self
        }
    }

    /// cₙ(y, y′).
    #[inline]
    pub fn value(&self, step: usize, source: &[f64], target: &[f64]) -> f64 {
        match &self.form {
            _ if step < self.first_step => 0.0,
            Form::Power(power) => {
                self.sign
                    * source
                        .iter()
                        .zip(target)
                        .map(|(a, b)| power_of(a - b, *power))
                        .sum::<f64>()
            }
            Form::Custom(cost) => self.sign * cost.value(step, source, target),
        }
    }

    /// The total cost of each pair of paths.
    pub fn of_pairs(&self, pairs: &Pairs) -> Result<Vec<f64>> {
        let (source, target) = (pairs.source(), pairs.target());
        let total = |k: usize| {
            (0..source.steps())
                .map(|n| self.checked(n, source.state(k, n), target.state(k, n)))
                .sum()
        };
        (0..pairs.count()).map(total).collect()
    }

    #[inline]
    pub(crate) fn checked(&self, step: usize, source: &[f64], target: &[f64]) -> Result<f64> {
        let value = self.value(step, source, target);
        require!(
            value.abs() < 1e150,
            "the cost at step {step} is {value:e} for the states {source:?} and {target:?}; it must be finite for all real states, so mend it or rescale the paths"
        );
        Ok(value)
    }

    /// As [`StageCost::gradient`]. A power below 1 has an unbounded slope, and counts as having none.
    pub(crate) fn gradient(
        &self,
        step: usize,
        source: &[f64],
        target: &[f64],
        gradient: &mut [f64],
    ) -> bool {
        let known = match &self.form {
            Form::Custom(cost) => cost.gradient(step, source, target, gradient),
            Form::Power(power) => {
                for (i, (a, b)) in source.iter().zip(target).enumerate() {
                    gradient[i] = if a == b {
                        0.0
                    } else {
                        power * power_of(a - b, *power) / (a - b)
                    };
                    gradient[source.len() + i] = -gradient[i];
                }
                *power >= 1.0
            }
        };
        gradient.iter_mut().for_each(|slope| {
            *slope = if step < self.first_step {
                0.0
            } else {
                *slope * self.sign
            }
        });
        known
    }

    /// The power, if the cost is a convex function of each coordinate's difference.
    pub(crate) fn convex_power(&self) -> Option<f64> {
        match self.form {
            Form::Power(power) if power >= 1.0 && self.sign > 0.0 => Some(power),
            _ => None,
        }
    }

    /// The sign, if the cost is plus or minus the squared distance.
    pub(crate) fn quadratic_sign(&self) -> Option<f64> {
        matches!(self.form, Form::Power(2.0)).then_some(self.sign)
    }

    pub(crate) fn first_step(&self) -> usize {
        self.first_step
    }
}

impl FromStr for Cost {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match (
            text,
            text.strip_prefix("power:")
                .and_then(|power| power.parse().ok()),
        ) {
            ("squared", _) => Ok(Self::squared()),
            ("absolute", _) => Ok(Self::absolute()),
            (_, Some(power)) => Self::power(power),
            _ => Err(input!(
                "the cost {text:?} is unknown; choose squared, absolute or power:P, such as power:1.5"
            )),
        }
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.sign < 0.0 { "minus " } else { "" })?;
        match self.form {
            Form::Power(2.0) => f.write_str("squared")?,
            Form::Power(1.0) => f.write_str("absolute")?,
            Form::Power(power) => write!(f, "power:{power}")?,
            Form::Custom(_) => f.write_str("custom")?,
        }
        if self.first_step > 0 {
            write!(f, " from step {}", self.first_step)
        } else {
            Ok(())
        }
    }
}

impl fmt::Debug for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
