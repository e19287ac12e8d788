//! What a coupling pays: the sum of stage costs cₙ(y, y′), or a payoff of the two whole paths.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use super::centred::Centred;
use crate::support::error::{Error, Result, input, require};
use crate::support::formula::{Formula, Interval, LARGEST_COST, Payoff, Running, RunningRanges};
use crate::support::paths::Pairs;

/// The highest power of a distance. Past it, a few paths make the whole cost.
const MAX_POWER: f64 = 16.0;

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
    Centred(Arc<Centred>),
    Custom(Arc<dyn StageCost>),
    Formula(Arc<Formula>),
    /// A payoff that is one `sum`: its term, as a stage cost after step 0.
    Sum(Arc<Formula>),
    Payoff(Arc<Payoff>),
}

/// What a coupling pays at each step. It parses from `squared`, `absolute`, `power:P`, or a
/// formula of one step, in which `x` and `y` are the two states and `n` is the step.
///
/// ```
/// use bicausal::Cost;
/// let spread_call = "max(x - y, 0)".parse::<Cost>()?.starting_at(1);
/// assert_eq!(spread_call.value(0, &[3.0], &[1.0]), 0.0);
/// assert_eq!(spread_call.value(1, &[3.0], &[1.0]), 2.0);
/// # Ok::<(), bicausal::Error>(())
/// ```
#[derive(Clone)]
pub struct Cost {
    form: Form,
    first_step: usize,
    /// −1 if the cost is negated, and otherwise 1.
    pub(crate) sign: f64,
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
            power > 0.0 && power <= MAX_POWER,
            "the cost's power is {power}; choose one above 0 and at most {MAX_POWER}"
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

    /// One formula for a pair of whole paths. In it `x` and `y` are the last states, except inside
    /// `sum`, `mean`, `highest` and `lowest`, which run over every step after step 0.
    ///
    /// The learning solvers take any payoff. Those of [`exact`](crate::exact) need stage costs,
    /// and so take only a payoff that is one `sum`.
    ///
    /// ```
    /// use bicausal::{Cost, Pairs, Paths};
    /// let source = Paths::from_rows(&[[0.0, 3.0, 1.0]])?;
    /// let target = Paths::from_rows(&[[9.0, 1.0, 1.0]])?;
    /// let lookback = Cost::payoff("highest(x - y) - (x - y)")?;
    /// assert_eq!(lookback.of_pairs(&Pairs::new(source, target)?)?, [2.0]);
    /// # Ok::<(), bicausal::Error>(())
    /// ```
    pub fn payoff(formula: &str) -> Result<Self> {
        let formula = Formula::of_path(formula)?;
        Ok(match formula.summed_term() {
            Some(term) => Self::of(Form::Sum(Arc::new(term))).starting_at(1),
            None => Self::of(Form::Payoff(Arc::new(Payoff::new(formula)))),
        })
    }

    /// The same cost, but zero before `step`. In a payoff, `sum`, `mean`, `highest` and `lowest`
    /// leave out the steps before it.
    pub fn starting_at(mut self, step: usize) -> Self {
        self.first_step = step;
        match &mut self.form {
            Form::Sum(_) => self.first_step = step.max(1),
            Form::Payoff(payoff) => *payoff = Arc::new(Payoff::clone(payoff).starting_at(step)),
            _ => {}
        }
        self
    }

    /// Minus this cost, so that minimising it maximises the original.
    pub fn negated(self) -> Self {
        Self {
            sign: -self.sign,
            ..self
        }
    }

    /// cₙ(y, y′). It is NaN where there is none: for a formula that names a coordinate which the
    /// states lack, and for a payoff that is not one `sum`. [`Cost::of_pairs`] checks and explains.
    #[inline]
    pub fn value(&self, step: usize, source: &[f64], target: &[f64]) -> f64 {
        let value = match &self.form {
            Form::Payoff(_) => f64::NAN,
            _ if step < self.first_step => return 0.0,
            Form::Power(power) => {
                // The exact solvers call this for every pair of nodes, and `sum` is not inlined.
                let mut total = 0.0;
                for (a, b) in source.iter().zip(target) {
                    total += power_of(a - b, *power);
                }
                total
            }
            Form::Centred(cost) => cost.value(step, source, target),
            Form::Custom(cost) => cost.value(step, source, target),
            Form::Formula(formula) | Form::Sum(formula) => formula.value(step, [source, target]),
        };
        self.sign * value
    }

    /// The total cost of each pair of paths.
    pub fn of_pairs(&self, pairs: &Pairs) -> Result<Vec<f64>> {
        let mut totals = Vec::with_capacity(pairs.count());
        self.for_each_pair(pairs, |payments| totals.push(payments.iter().sum()))?;
        Ok(totals)
    }

    /// Hands over what each pair of paths pays at each step.
    pub(crate) fn for_each_pair(&self, pairs: &Pairs, mut take: impl FnMut(&[f64])) -> Result<()> {
        let (_, steps, dim) = pairs.source().shape();
        self.check(steps, dim)?;
        let mut payments = vec![0.0; steps];
        for (source, target) in pairs.source().iter().zip(pairs.target().iter()) {
            if !self.pay_squares([source, target], dim, &mut payments) {
                let mut running = self.start();
                let states = source.chunks(dim).zip(target.chunks(dim));
                for (step, states) in states.enumerate() {
                    payments[step] = self.pay(step, steps, states.into(), &mut running)?;
                }
            }
            take(&payments);
        }
        Ok(())
    }

    /// The usual case in one loop: the squared cost of two scalar paths, if that is usable.
    #[inline]
    fn pay_squares(&self, [source, target]: [&[f64]; 2], dim: usize, payments: &mut [f64]) -> bool {
        if dim > 1 || !matches!(self.form, Form::Power(2.0)) {
            return false;
        }
        let mut is_usable = true;
        for ((payment, a), b) in payments.iter_mut().zip(source).zip(target) {
            *payment = self.sign * (a - b) * (a - b);
            is_usable &= payment.abs() < LARGEST_COST;
        }
        let free_steps = self.first_step.min(payments.len());
        payments[..free_steps].fill(0.0);
        is_usable
    }

    /// Checks that paths of this shape have all that a formula names.
    pub(crate) fn check(&self, steps: usize, dim: usize) -> Result<()> {
        match &self.form {
            Form::Power(_) | Form::Centred(_) | Form::Custom(_) => Ok(()),
            Form::Formula(formula) | Form::Sum(formula) => formula.check(dim),
            Form::Payoff(payoff) => payoff.check(steps, dim),
        }
    }

    /// The payoff, if the cost is not a sum of stage costs.
    pub(crate) fn whole_path(&self) -> Option<&Payoff> {
        match &self.form {
            Form::Payoff(payoff) => Some(payoff),
            _ => None,
        }
    }

    /// How many running values a coupling has to carry.
    pub(crate) fn running_values(&self) -> usize {
        self.whole_path().map_or(0, |payoff| payoff.carried().len())
    }

    /// A payoff's running values before any step.
    pub(crate) fn start(&self) -> Running {
        self.whole_path().map(Payoff::start).unwrap_or_default()
    }

    /// Takes in one of the `steps` steps of paths that passed [`Self::check`], and returns what is
    /// paid at it.
    #[inline]
    pub(crate) fn pay(
        &self,
        step: usize,
        steps: usize,
        states: [&[f64]; 2],
        running: &mut Running,
    ) -> Result<f64> {
        match &self.form {
            Form::Payoff(payoff) => Ok(self.sign * payoff.pay(step, steps, states, running)?),
            _ => self.checked(step, states[0], states[1]),
        }
    }

    /// As [`Self::value`], with an error in place of a value that is of no use.
    #[inline]
    pub(crate) fn checked(&self, step: usize, source: &[f64], target: &[f64]) -> Result<f64> {
        let value = self.value(step, source, target);
        if value.abs() < LARGEST_COST {
            Ok(value)
        } else {
            Err(self.failure(value, step, source, target))
        }
    }

    #[cold]
    fn failure(&self, value: f64, step: usize, source: &[f64], target: &[f64]) -> Error {
        match &self.form {
            Form::Formula(formula) | Form::Sum(formula) => formula.failure(step, [source, target]),
            Form::Payoff(payoff) => input!(
                "the payoff {:?} is not a sum of stage costs, which this solver needs; \
                 write it as one sum(…), or use `solve`",
                payoff.formula.text
            ),
            Form::Power(_) | Form::Centred(_) | Form::Custom(_) => input!(
                "the cost at step {step} is {value:e} for the states {source:?} and {target:?}; \
                 it must be finite for all real states, so mend it or rescale the paths"
            ),
        }
    }

    /// As [`StageCost::gradient`]. A power below 1 has an unbounded derivative, and counts as
    /// having none. So does a payoff of whole paths, which has no stage costs.
    pub(crate) fn gradient(
        &self,
        step: usize,
        source: &[f64],
        target: &[f64],
        gradient: &mut [f64],
    ) -> bool {
        let known = match &self.form {
            Form::Power(power) => {
                gradient_of_power(*power, source, target, gradient);
                *power >= 1.0
            }
            Form::Centred(cost) => cost.gradient(step, [source, target], gradient),
            Form::Custom(cost) => cost.gradient(step, source, target, gradient),
            Form::Formula(formula) | Form::Sum(formula) => {
                formula.gradient(step, [source, target], gradient)
            }
            Form::Payoff(_) => false,
        };
        if step < self.first_step {
            gradient.fill(0.0);
        } else {
            gradient.iter_mut().for_each(|slope| *slope *= self.sign);
        }
        known
    }

    /// The p for which the cost is plus or minus Σᵢ |yᵢ − y′ᵢ|ᵖ.
    fn power_of_gap(&self) -> Option<f64> {
        match &self.form {
            Form::Power(power) => Some(*power),
            Form::Centred(_) => Some(2.0),
            Form::Formula(formula) | Form::Sum(formula) => formula.power_of_gap(),
            Form::Custom(_) | Form::Payoff(_) => None,
        }
    }

    /// The power, if the cost is a convex function of each coordinate's difference.
    pub(crate) fn convex_power(&self) -> Option<f64> {
        self.power_of_gap()
            .filter(|power| (1.0..=MAX_POWER).contains(power) && self.sign > 0.0)
    }

    /// The sign, if the cost is plus or minus the squared distance.
    pub(crate) fn quadratic_sign(&self) -> Option<f64> {
        (self.power_of_gap() == Some(2.0)).then_some(self.sign)
    }

    /// Whether it is the user's own code, of which its name says nothing.
    pub(crate) fn is_code(&self) -> bool {
        matches!(self.form, Form::Custom(_))
    }

    pub(crate) fn first_step(&self) -> usize {
        self.first_step
    }

    /// A squared cost, as the search for its coupling sees it.
    pub(crate) fn centred(&self, centred: Centred) -> Self {
        Self {
            form: Form::Centred(Arc::new(centred)),
            ..self.clone()
        }
    }

    /// Whether anything can be paid at this one of the `steps`.
    pub(crate) fn pays_at(&self, step: usize, steps: usize) -> bool {
        let of_payoff = self.whole_path().map(|payoff| payoff.pays_at(step, steps));
        of_payoff.unwrap_or(step >= self.first_step)
    }

    /// As [`Self::pay`], for boxes of states. Nothing is known of a cost that is code.
    #[inline]
    pub(crate) fn range(
        &self,
        step: usize,
        steps: usize,
        states: [&[Interval]; 2],
        running: &mut RunningRanges,
    ) -> Interval {
        let range = match &self.form {
            Form::Payoff(payoff) => payoff.range(step, steps, states, running),
            _ if step < self.first_step => Interval::default(),
            Form::Power(power) => {
                let each = states[0].iter().zip(states[1]);
                let terms = each.map(|(a, &b)| a.power_of_gap(b, *power));
                terms.fold(Interval::default(), Interval::plus)
            }
            Form::Formula(formula) | Form::Sum(formula) => formula.range(step, states),
            Form::Centred(_) | Form::Custom(_) => Interval::ALL,
        };
        Interval::between(self.sign * range.low, self.sign * range.high)
    }
}

fn gradient_of_power(power: f64, source: &[f64], target: &[f64], gradient: &mut [f64]) {
    for (i, (a, b)) in source.iter().zip(target).enumerate() {
        let slope = power * power_of(a - b, power) / (a - b);
        gradient[i] = if a == b { 0.0 } else { slope };
        gradient[source.len() + i] = -gradient[i];
    }
}

impl FromStr for Cost {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some(power) = text.strip_prefix("power:") {
            return Self::power(power.parse().map_err(|_| {
                input!("the cost {text:?} is unknown; write power:P with a number, as power:1.5")
            })?);
        }
        Ok(match text {
            "squared" => Self::squared(),
            "absolute" => Self::absolute(),
            _ => Self::of(Form::Formula(Arc::new(Formula::of_step(text)?))),
        })
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.sign < 0.0 {
            f.write_str("minus ")?;
        }
        match &self.form {
            Form::Power(2.0) | Form::Centred(_) => f.write_str("squared")?,
            Form::Power(1.0) => f.write_str("absolute")?,
            Form::Power(power) => write!(f, "power:{power}")?,
            Form::Custom(_) => f.write_str("custom")?,
            Form::Formula(formula) | Form::Sum(formula) => f.write_str(&formula.text)?,
            Form::Payoff(payoff) => f.write_str(&payoff.formula.text)?,
        }
        let usual_start = usize::from(matches!(self.form, Form::Sum(_)));
        if self.first_step > usual_start {
            write!(f, " from step {}", self.first_step)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
