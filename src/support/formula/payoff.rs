//! A payoff of a pair of whole paths, read one step at a time.
//!
//! The payoff is g(x_N, y_N, r₁, …), where each *tally* rⱼ is a `sum`, `mean`, `highest` or
//! `lowest` of a term. A sum or a mean that g only scales and adds is paid as it accrues. The other
//! tallies are *running values*: they are carried along, and g is paid at the last step.

use serde::{Deserialize, Serialize};

use super::expression::{Expression, LARGEST_COST, Point};
use super::interval::Interval;
use super::operators::Gather;
use super::parsed::Formula;
use super::parser::MAX_TALLIES;
use crate::support::error::{Error, Result, require};

/// Each tally so far. Those that are paid as they accrue stay 0.
pub(crate) type Running = [f64; MAX_TALLIES];
/// The range of each, once it has taken in a step.
pub(crate) type RunningRanges = [Option<Interval>; MAX_TALLIES];

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "SavedPayoff", into = "SavedPayoff")]
pub(crate) struct Payoff {
    pub formula: Formula,
    /// The first step that the tallies run over.
    first_step: usize,
    /// For each tally that is paid as it accrues, its coefficient in g.
    rates: Vec<Option<f64>>,
    /// The places of the other tallies.
    carried: Vec<usize>,
}

#[derive(Serialize, Deserialize)]
struct SavedPayoff {
    formula: String,
    first_step: usize,
}

impl From<Payoff> for SavedPayoff {
    fn from(payoff: Payoff) -> Self {
        Self {
            formula: payoff.formula.text,
            first_step: payoff.first_step,
        }
    }
}

impl TryFrom<SavedPayoff> for Payoff {
    type Error = Error;

    fn try_from(saved: SavedPayoff) -> Result<Self> {
        Ok(Self::new(Formula::of_path(&saved.formula)?).starting_at(saved.first_step))
    }
}

impl Payoff {
    pub fn new(formula: Formula) -> Self {
        let syntax = &formula.syntax;
        let rate = |index: usize| match syntax.tallies[index].gather {
            Gather::Sum | Gather::Mean => syntax.expression.coefficient_of(index),
            Gather::Highest | Gather::Lowest => None,
        };
        let rates = Vec::from_iter((0..syntax.tallies.len()).map(rate));
        Self {
            carried: Vec::from_iter((0..rates.len()).filter(|&index| rates[index].is_none())),
            rates,
            first_step: 1,
            formula,
        }
    }

    /// The same payoff, with tallies that leave out the steps before `step`.
    pub fn starting_at(self, step: usize) -> Self {
        Self {
            first_step: step.max(1),
            ..self
        }
    }

    /// Checks that paths of this shape have all that the formula names.
    pub fn check(&self, steps: usize, dim: usize) -> Result<()> {
        require!(
            self.rates.is_empty() || self.first_step < steps,
            "the payoff {:?} runs from step {}, but the paths end before it; give longer paths",
            self.formula.text,
            self.first_step
        );
        self.formula.check(dim)
    }

    /// The places in [`Running`] of the running values.
    pub fn carried(&self) -> &[usize] {
        &self.carried
    }

    /// The tallies before any step.
    pub fn start(&self) -> Running {
        let mut running = Running::default();
        for (value, tally) in running.iter_mut().zip(&self.formula.syntax.tallies) {
            *value = tally.gather.nothing();
        }
        running
    }

    /// Takes in one of the `steps` steps of paths that passed [`Self::check`], and returns what is
    /// paid at it.
    #[inline]
    pub fn pay(
        &self,
        step: usize,
        steps: usize,
        states: [&[f64]; 2],
        running: &mut Running,
    ) -> Result<f64> {
        let syntax = &self.formula.syntax;
        let mut paid = 0.0;
        if step >= self.first_step {
            for (index, tally) in syntax.tallies.iter().enumerate() {
                let mut term = self.checked(&tally.term, &Point::at(step, states))?;
                if tally.gather == Gather::Mean {
                    term /= (steps - self.first_step) as f64;
                }
                match self.rates[index] {
                    Some(rate) => paid += rate * term,
                    None => running[index] = tally.gather.joining().value(running[index], term),
                }
            }
        }
        if step + 1 == steps {
            let end = Point {
                tallies: running,
                ..Point::at(step, states)
            };
            paid += self.checked(&syntax.expression, &end)?;
        }
        require!(
            paid.abs() < LARGEST_COST,
            "the payoff {:?} pays {paid:e} at step {step}, too much to work with; rescale it",
            self.formula.text
        );
        Ok(paid)
    }

    /// Whether anything is paid at this step.
    pub fn pays_at(&self, step: usize, steps: usize) -> bool {
        let accrues = step >= self.first_step && self.carried.len() < self.rates.len();
        accrues || step + 1 == steps
    }

    /// As [`Self::pay`], for boxes of states.
    pub fn range(
        &self,
        step: usize,
        steps: usize,
        states: [&[Interval]; 2],
        running: &mut RunningRanges,
    ) -> Interval {
        let syntax = &self.formula.syntax;
        let region = Point::at(step, states);
        let mut paid = Interval::default();
        let tallies = syntax.tallies.iter().filter(|_| step >= self.first_step);
        for (index, tally) in tallies.enumerate() {
            let mut term = tally.term.range(&region);
            if tally.gather == Gather::Mean {
                term = term.scaled(1.0 / (steps - self.first_step) as f64);
            }
            let joining = tally.gather.joining();
            let joined = running[index].map_or(term, |so_far| so_far.combined(joining, term));
            match self.rates[index] {
                Some(rate) => paid = paid.plus(term.scaled(rate)),
                None => running[index] = Some(joined),
            }
        }
        if step + 1 < steps {
            return paid;
        }
        let tallies = running.map(Option::unwrap_or_default);
        paid.plus(syntax.expression.range(&Point {
            tallies: &tallies,
            ..region
        }))
    }

    #[inline]
    fn checked(&self, part: &Expression, point: &Point<'_>) -> Result<f64> {
        let value = part.value(point);
        if value.abs() < LARGEST_COST {
            Ok(value)
        } else {
            Err(self.formula.failure_of(part, point))
        }
    }

    /// One pair of paths, ready to be priced with any one step changed.
    pub fn vary<'a>(&'a self, paths: [&'a [f64]; 2], dim: usize) -> Result<Variation<'a>> {
        let steps = paths[0].len() / dim;
        let mut own = vec![self.start(); steps];
        for (step, running) in own.iter_mut().enumerate().take(steps - 1) {
            self.pay(step, steps, states_at(paths, step, dim), running)?;
        }
        let mut others = vec![self.start(); steps];
        let mut before = self.start();
        let mut after = self.start();
        for step in 0..steps {
            let mirror = steps - 1 - step;
            self.join(&mut others[step], &before);
            self.join(&mut others[mirror], &after);
            self.join(&mut before, &own[step]);
            self.join(&mut after, &own[mirror]);
        }
        Ok(Variation {
            payoff: self,
            last: states_at(paths, steps - 1, dim),
            others,
        })
    }

    fn join(&self, running: &mut Running, more: &Running) {
        for (index, tally) in self.formula.syntax.tallies.iter().enumerate() {
            running[index] = tally.gather.joining().value(running[index], more[index]);
        }
    }
}

fn states_at(paths: [&[f64]; 2], step: usize, dim: usize) -> [&[f64]; 2] {
    paths.map(|path| &path[step * dim..][..dim])
}

/// How the payoff of one pair of paths depends on each step's states.
pub(crate) struct Variation<'a> {
    payoff: &'a Payoff,
    last: [&'a [f64]; 2],
    /// For each step, the tallies over all steps but that one and the last.
    others: Vec<Running>,
}

impl Variation<'_> {
    /// The payoff with these states at `step`, less a part that does not depend on them.
    pub fn with(&self, step: usize, states: [&[f64]; 2]) -> Result<f64> {
        let steps = self.others.len();
        let mut running = self.others[step];
        let mut paid = self.payoff.pay(step, steps, states, &mut running)?;
        if step + 1 < steps {
            paid += self.payoff.pay(steps - 1, steps, self.last, &mut running)?;
        }
        Ok(paid)
    }
}
