//! Robust prices (section 6.1).
//!
//! Each asset's own law is known, but not how the two move together. The least expected payoff
//! over all bi-causal couplings is the subhedging price, and the greatest is the upper price.

mod holdings;

use std::fmt;

use itertools::Itertools;
use serde::Serialize;

use crate::paper::problem::process::Process;
use crate::paper::problem::settings::Settings;
use crate::paper::problem::{Cost, Problem};
use crate::paper::training::pools;
use crate::solve::{Solution, solve_both_ways, write_summary};
use crate::support::budget::Budget;
use crate::support::control::Control;
use crate::support::error::Result;
use crate::support::parallel;
use crate::support::paths::{Pairs, repeats_of};
use crate::support::rng::derive;
use crate::support::stats::{centred, dot, show_roughly, show_with_error, standard_error};
use crate::support::warning::Warning;

const ONLY_WIDER: &str = "a coupling attains each end (± one standard error), \
    so the true interval can only be wider, as far as the outer bounds";
const NO_SUPERHEDGE: &str = "the holdings are only the linear part of each step's claims; \
    the rest takes options on each asset, so alone they are no superhedge";
/// Ends that cross by this many of their Monte Carlo errors do not do so by chance.
const CROSSING: f64 = 4.0;
/// The pairs that show the error of the independent price.
const PAIRED: Budget = Budget::new(1 << 20, 256..=65_536);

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
    /// What [`Price::holdings_after`] gives at the start: after step 0, or after its median if that
    /// is random. Paths of one step have none.
    pub holdings: Vec<f64>,
    #[serde(skip)]
    payoff: Cost,
    /// The solution's cost is this times the payoff.
    #[serde(skip)]
    sign: f64,
}

/// The prices that the two assets' own laws allow. Each end is attained by a coupling of the fitted
/// laws, on noise that it was not fitted to. So, errors aside, the true interval can only be wider.
#[derive(Clone, Serialize)]
#[non_exhaustive]
pub struct PriceInterval {
    /// The subhedging price.
    pub lower: Price,
    /// The upper price.
    pub upper: Price,
    /// The standard error of [`PriceInterval::independent`].
    pub independent_error: f64,
}

/// Prices the payoff that is the problem's cost: a sum of stage costs, or a
/// [`Cost::payoff`](crate::Cost::payoff) of the two whole paths.
///
/// ```no_run
/// use bicausal::{Cost, Problem, Settings, hedging, process::Synthetic};
/// let (first, second) = Synthetic::martingale(1, 5)?;
/// let problem = Problem::new(first, second, Cost::payoff("x > y")?)?;
/// println!("{}", hedging::price_interval(&problem, &Settings::default())?);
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
    let [mut least, most] = parallel::in_pool(|| solve_both_ways(problem, settings, control))?;
    let noise = least.monte_carlo_error.hypot(most.monte_carlo_error);
    if least.cost + most.cost > CROSSING * noise {
        least.add_warnings([Warning::ends_cross(least.cost, -most.cost)]);
    }
    control.begin("finding the hedges");
    let (lower, upper) = parallel::join(
        || Price::new(least, &problem.cost, 1.0),
        || Price::new(most, &problem.cost, -1.0),
    );
    let lower = lower?;
    let upper = upper?;
    let error = independent_error(problem, settings)?;
    Ok(PriceInterval {
        // Where random pairs all paid alike, what they might have paid is as unseen as at the ends.
        independent_error: if error > 0.0 {
            error
        } else {
            lower.standard_error.max(upper.standard_error)
        },
        lower,
        upper,
    })
}

/// The price of random pairing is a mean over both sides' paths. Each side adds the variance of a
/// path's own mean payoff, which is the covariance of two payoffs that share that path.
fn independent_error(problem: &Problem, settings: &Settings) -> Result<f64> {
    let pools = pools(problem, settings)?;
    let count = PAIRED.paths(pools[0].width());
    let draw = |side: usize, stream: usize| {
        let seed = derive(settings.seed, "independent error", 2 * stream + side);
        pools[side].sample(count, seed)
    };
    let payoffs_of = |source: usize, target: usize| -> Result<Vec<f64>> {
        let pairs = Pairs::new(draw(0, source)?, draw(1, target)?)?;
        problem.cost.of_pairs(&pairs).map(centred)
    };
    let payoffs = payoffs_of(0, 0)?;
    let mut variance = standard_error(&payoffs).powi(2);
    for (pool, sharing) in pools.iter().zip([payoffs_of(0, 1)?, payoffs_of(1, 0)?]) {
        let covariance = (dot(&payoffs, &sharing) / count as f64).max(0.0);
        variance += covariance * repeats_of(pool) / pool.count() as f64;
    }
    Ok(variance.sqrt())
}

impl Price {
    fn new(solution: Solution, payoff: &Cost, sign: f64) -> Result<Self> {
        let mut price = Self {
            // Adding 0 turns −0 into 0.
            value: sign * solution.cost + 0.0,
            standard_error: solution.standard_error(),
            holdings: Vec::new(),
            payoff: payoff.clone(),
            sign,
            solution,
        };
        let coupling = price.solution.coupling();
        if coupling.steps() > 1 && !coupling.couples_anomalies() {
            let [source, target] = holdings::starts(coupling)?;
            price.holdings = price.holdings_after(&source, &target)?;
        }
        Ok(price)
    }

    /// A value that no bi-causal coupling of the fitted laws passes at this end, if one is known.
    /// The solution has its error and its method.
    pub fn outer_bound(&self) -> Option<f64> {
        Some(self.sign * self.solution.outer_bound? + 0.0)
    }
}

impl PriceInterval {
    /// The price when the two inputs are paired at random.
    pub fn independent(&self) -> f64 {
        self.lower.solution.independent_cost
    }

    /// The warnings of both ends, each once.
    pub fn warnings(&self) -> Vec<Warning> {
        let lower = &self.lower.solution.warning_details;
        let upper = self.upper.solution.warning_details.iter();
        let upper_alone = upper.filter(|warning| !lower.contains(warning));
        lower.iter().chain(upper_alone).cloned().collect()
    }

    /// The headline figures as (label, text).
    pub fn summary(&self) -> Vec<(&'static str, String)> {
        let end = |price: &Price| show_with_error(price.value, price.standard_error);
        let bound = |price: &Price| price.solution.describe_outer_bound(price.sign);
        let holdings = |price: &Price| match price.holdings.as_slice() {
            [] => "none".to_owned(),
            all => all.iter().copied().map(show_roughly).join(", "),
        };
        let solution = &self.lower.solution;
        let independent = show_with_error(self.independent(), self.independent_error);
        vec![
            ("no price below", bound(&self.lower)),
            ("subhedging price", end(&self.lower)),
            ("independent", independent),
            ("upper price", end(&self.upper)),
            ("no price above", bound(&self.upper)),
            ("lower holdings", holdings(&self.lower)),
            ("upper holdings", holdings(&self.upper)),
            ("source", solution.source_fit.to_string()),
            ("target", solution.target_fit.to_string()),
            ("note", ONLY_WIDER.to_owned()),
            ("hedge", NO_SUPERHEDGE.to_owned()),
        ]
    }
}

impl fmt::Display for PriceInterval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_summary(f, &self.summary(), &self.warnings())
    }
}

impl fmt::Debug for PriceInterval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
