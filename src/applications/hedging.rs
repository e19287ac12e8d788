//! Robust prices (section 6.1).
//!
//! Each asset's own law is known, but not how the two move together. The least expected payoff
//! over all bi-causal couplings is the subhedging price, and the greatest is the upper price.

use std::fmt;

use serde::Serialize;

use crate::base::error::Result;
use crate::base::stats::show;
use crate::solvers::train::{Solution, solve_with};
use crate::statement::control::Control;
use crate::statement::problem::Problem;
use crate::statement::settings::Settings;

/// One end of the interval of prices.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Price {
    /// The expected payoff under the extreme coupling.
    pub value: f64,
    /// Its Monte Carlo and sampling errors together.
    pub standard_error: f64,
    /// The extreme coupling, each error alone, and any warnings. For the upper price its cost is
    /// minus the payoff.
    pub solution: Solution,
}

/// The prices that the two assets' own laws allow. Each end is attained by a coupling of the fitted
/// laws, so where the copula cannot reach the optimum, the true interval is wider.
#[derive(Clone, Serialize)]
#[non_exhaustive]
pub struct PriceInterval {
    /// The subhedging price.
    pub lower: Price,
    /// The upper price.
    pub upper: Price,
}

/// Prices the additive payoff that is the problem's cost.
///
/// ```no_run
/// use bicausal::{Cost, Problem, Settings, hedging, process::Synthetic};
/// let (first, second) = Synthetic::martingale(1, 5)?;
/// let digital = Cost::from_fn(|_, a, b| f64::from(a[0] > b[0])).starting_at(1);
/// println!("{}", hedging::price_interval(&Problem::new(first, second, digital)?, &Settings::default())?);
/// # Ok::<(), bicausal::Error>(())
/// ```
pub fn price_interval(problem: &Problem, settings: &Settings) -> Result<PriceInterval> {
    price_interval_with(problem, settings, &Control::default())
}

/// As [`price_interval`], with progress reports, a stop signal or checkpoints.
pub fn price_interval_with(
    problem: &Problem,
    settings: &Settings,
    control: &Control,
) -> Result<PriceInterval> {
    let end = |problem: &Problem, sign: f64, name: &str| {
        let solution = solve_with(problem, settings, &control.part(name))?;
        Ok::<Price, crate::Error>(Price {
            value: sign * solution.cost,
            standard_error: solution.standard_error(),
            solution,
        })
    };
    let negated = Problem {
        cost: problem.cost.clone().negated(),
        ..problem.clone()
    };
    Ok(PriceInterval {
        lower: end(problem, 1.0, "lower")?,
        upper: end(&negated, -1.0, "upper")?,
    })
}

impl fmt::Display for PriceInterval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "subhedging price  {} ± {}",
            show(self.lower.value),
            show(self.lower.standard_error)
        )?;
        writeln!(
            f,
            "independent       {}",
            show(self.lower.solution.independent_cost)
        )?;
        write!(
            f,
            "upper price       {} ± {}",
            show(self.upper.value),
            show(self.upper.standard_error)
        )?;
        let (lower, upper) = (&self.lower.solution.warnings, &self.upper.solution.warnings);
        lower
            .iter()
            .chain(upper.iter().filter(|warning| !lower.contains(warning)))
            .try_for_each(|warning| write!(f, "\nwarning: {warning}"))
    }
}

impl fmt::Debug for PriceInterval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
