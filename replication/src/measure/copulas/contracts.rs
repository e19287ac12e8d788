//! Payoffs on two assets whose true intervals of prices are known.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use bicausal::hedging::price_interval;
use bicausal::process::{Process, Synthetic};
use bicausal::{Cost, Paths, Problem, Result, Settings};
use serde::{Deserialize, Serialize};

use super::gap::{Gap, Payment};
use crate::measure::findings::Findings;
use crate::measure::numerics::stream;

/// The larger of the two ends' distances from the truth.
pub const PRICE_ERROR: &str = "error of an end (% of the width)";
/// How far an end lies outside the true interval, past [`TRUTH_TOLERANCE`].
pub const PRICE_EXCESS: &str = "end outside the truth (standard errors)";
/// The true ends are known to this share of their width.
const TRUTH_TOLERANCE: f64 = 0.005;

const HORIZON: usize = 5;
/// Where both geometric Brownian motions start.
const SPOT: f64 = 100.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Market {
    /// The paper's two walks. The gap is x − y.
    Martingale,
    /// Two geometric Brownian motions without drift. The gap is log(x / y).
    Geometric,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Payoff {
    Call,
    Digital,
    CappedCall,
    Butterfly,
    Corridor,
    Asian,
    Barrier,
}

impl Payoff {
    pub const ALL: [Self; 7] = [
        Self::Call,
        Self::Digital,
        Self::CappedCall,
        Self::Butterfly,
        Self::Corridor,
        Self::Asian,
        Self::Barrier,
    ];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Contract {
    pub market: Market,
    pub payoff: Payoff,
}

impl Market {
    fn volatilities(self) -> [f64; 2] {
        match self {
            Self::Martingale => [1.0, 0.5],
            Self::Geometric => [0.1, 0.05],
        }
    }

    fn sample(self, side: usize, paths: usize, seed: u64) -> Result<Paths> {
        let volatility = self.volatilities()[side];
        let walk =
            |start| Synthetic::random_walk(1, HORIZON, start, volatility)?.sample(paths, seed);
        if self == Self::Martingale {
            return walk([1.0, 2.0][side]);
        }
        let logarithms = walk(0.0)?;
        let steps = logarithms.iter().flat_map(|path| path.iter().enumerate());
        let drift = -0.5 * volatility * volatility;
        let prices = steps.map(|(step, noise)| SPOT * (noise + drift * step as f64).exp());
        Paths::new(prices.collect(), HORIZON + 1, 1)
    }

    pub(super) fn gap(self) -> Gap {
        let [source, target] = self.volatilities();
        let (start, drift) = match self {
            Self::Martingale => (-1.0, 0.0),
            Self::Geometric => (0.0, 0.5 * (target * target - source * source)),
        };
        Gap {
            start,
            drift,
            volatilities: self.volatilities(),
            weights: vec![1.0; HORIZON],
        }
    }

    /// What most payoffs are written on, from the gap: x − y, or 10 (x / y − 1).
    fn spread(self, gap: f64) -> f64 {
        match self {
            Self::Martingale => gap,
            Self::Geometric => 10.0 * gap.exp_m1(),
        }
    }
}

impl Contract {
    pub fn formula(self) -> String {
        let [spread, gap, digital] = match self.market {
            Market::Martingale => ["x - y", "x - y", "x > y"],
            Market::Geometric => ["10 * (x / y - 1)", "log(x / y)", "x / y > 1"],
        };
        match self.payoff {
            Payoff::Call => format!("max({spread}, 0)"),
            Payoff::Digital => digital.to_owned(),
            Payoff::CappedCall => format!("min(max({spread}, 0), 1)"),
            Payoff::Butterfly => format!("max(1 - abs({spread}), 0)"),
            Payoff::Corridor => format!("sum(abs({spread}) < 0.5)"),
            Payoff::Asian => format!("max(mean({gap}), 0)"),
            Payoff::Barrier => format!("highest({spread}) > 1"),
        }
    }

    /// The same payoff in plain Rust, so that the truth does not rest on the formula language.
    fn payment(self) -> Payment {
        Arc::new(move |gap, following| {
            let spread = self.market.spread(gap);
            let at_end = |payoff: f64| following.unwrap_or(payoff);
            match self.payoff {
                Payoff::Call => at_end(spread.max(0.0)),
                Payoff::Digital => at_end(f64::from(spread > 0.0)),
                Payoff::CappedCall => at_end(spread.clamp(0.0, 1.0)),
                Payoff::Butterfly => at_end((1.0 - spread.abs()).max(0.0)),
                Payoff::Corridor => f64::from(spread.abs() < 0.5) + at_end(0.0),
                Payoff::Asian => at_end(gap.max(0.0)),
                Payoff::Barrier if spread > 1.0 => 1.0,
                Payoff::Barrier => at_end(0.0),
            }
        })
    }

    /// The true lower and upper price. Each contract's are worked out once.
    pub fn truth(self) -> Result<[f64; 2]> {
        static KNOWN: Mutex<BTreeMap<Contract, [f64; 2]>> = Mutex::new(BTreeMap::new());
        let known = || KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(ends) = known().get(&self) {
            return Ok(*ends);
        }
        let mut gap = self.market.gap();
        if self.payoff == Payoff::Asian {
            // The mean of the gaps is itself a walk, in which a move counts for the steps after it.
            let share_after = |step: usize| (HORIZON - step) as f64 / HORIZON as f64;
            gap.weights = (0..HORIZON).map(share_after).collect();
        }
        let payment = self.payment();
        let ends = [gap.extreme(&payment, 1.0)?, gap.extreme(&payment, -1.0)?];
        known().insert(self, ends);
        Ok(ends)
    }

    /// One data set of this many paths a side.
    pub fn data(self, paths: usize, seed: u64) -> Result<[Paths; 2]> {
        let sample = |side: usize| self.market.sample(side, paths, stream(seed, side as u64));
        Ok([sample(0)?, sample(1)?])
    }

    pub(in crate::measure) fn measure(self, paths: usize, seed: u64) -> Result<Findings> {
        let [source, target] = self.data(paths, seed)?;
        let problem = Problem::new(source, target, Cost::payoff(&self.formula())?)?;
        let interval = price_interval(&problem, &Settings::default().with_seed(seed))?;
        let [lowest, highest] = self.truth()?;
        let width = highest - lowest;
        let mut findings = Findings::default();
        let mut error: f64 = 0.0;
        let mut excess: f64 = 0.0;
        for (name, price, truth, outwards) in [
            ("lower", &interval.lower, lowest, -1.0),
            ("upper", &interval.upper, highest, 1.0),
        ] {
            findings.value(name, price.value);
            findings.value(format!("{name}, standard error"), price.standard_error);
            findings.value(format!("{name}, exact"), truth);
            let outside = outwards * (price.value - truth);
            error = error.max(100.0 * outside.abs() / width);
            excess = excess.max((outside - TRUTH_TOLERANCE * width) / price.standard_error);
        }
        findings.value(PRICE_ERROR, error);
        findings.value(PRICE_EXCESS, excess);
        Ok(findings)
    }
}

impl fmt::Display for Market {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Martingale => "martingale",
            Self::Geometric => "geometric",
        })
    }
}

impl fmt::Display for Contract {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, {}", self.market, self.formula())
    }
}
