//! The reference problems by name, and one run of the default solver on one of them.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use bicausal::exact::{self, FiniteProcess, GaussianProcess};
use bicausal::process::{Process, Synthetic};
use bicausal::{Cost, Paths, Problem, Result, Settings};
use serde::{Deserialize, Serialize};

use super::gaussian::{self, STEPS_OF_C, Walk, Walks};
use super::market::{self, Counts, Garch};
use super::{nonlinear, windows};
use crate::measure::findings::Findings;
use crate::measure::numerics::stream;

/// `docs/accuracy.md` states each of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Reference {
    A,
    B,
    C,
    D,
    E,
    Long,
    Wide,
    F,
    G,
    /// G, where only falls raise the variance.
    Falls,
    GAgainstG,
    Year,
    Counts,
    /// Windows of C from one series a side, whose noises may be correlated.
    WindowsOfC {
        stride: usize,
        correlated: bool,
    },
}

/// How a problem's two sides are given, which decides how its exact cost is found.
enum Sides {
    Gaussian([GaussianProcess; 2]),
    Walks(Walks),
    D,
    E,
    /// Against a Gaussian walk whose moves have this spread.
    Garch(Garch, f64),
    SameGarch(Garch),
    Counts,
}

impl Reference {
    fn sides(self) -> Result<Sides> {
        Ok(match self {
            Self::A => Sides::Gaussian(gaussian::a()?),
            Self::B => Sides::Gaussian(gaussian::b()?),
            Self::C | Self::WindowsOfC { .. } => Sides::Gaussian(gaussian::c()?),
            Self::D => Sides::D,
            Self::E => Sides::E,
            Self::Long => Sides::Walks(gaussian::LONG),
            Self::Wide => Sides::Walks(gaussian::WIDE),
            Self::F => Sides::Garch(market::F, 1.0),
            Self::G => Sides::Garch(market::G, 1.0),
            Self::Falls => Sides::Garch(market::FALLS, 1.0),
            Self::Year => Sides::Garch(market::YEAR, 0.8),
            Self::GAgainstG => Sides::SameGarch(market::G),
            Self::Counts => Sides::Counts,
        })
    }

    /// The walks' fixed start is left out, as their authors do.
    fn cost(self) -> Cost {
        Cost::squared().starting_at(usize::from(matches!(self, Self::Long | Self::Wide)))
    }

    pub fn processes(self) -> Result<[Arc<dyn Process>; 2]> {
        Ok(match self.sides()? {
            Sides::Gaussian([source, target]) => pair(source, target),
            Sides::Walks(walks) => {
                let walk = |side: Walk| {
                    Synthetic::random_walk(walks.dim, walks.horizon, side.start, side.volatility)
                };
                pair(walk(walks.sides[0])?, walk(walks.sides[1])?)
            }
            Sides::D => pair(nonlinear::source_of_d()?, nonlinear::TargetOfD),
            Sides::E => {
                let [source, target] = nonlinear::SLOPES_OF_E.map(nonlinear::side_of_e);
                pair(source?, target?)
            }
            Sides::Garch(source, spread) => pair(source, Garch::walk(source.steps, spread)),
            Sides::SameGarch(law) => pair(law, law),
            Sides::Counts => pair(Counts, Garch::walk(Counts::STEPS, 1.0)),
        })
    }

    /// The true cost. It is worked out once.
    pub fn exact(self) -> Result<f64> {
        static KNOWN: Mutex<BTreeMap<Reference, f64>> = Mutex::new(BTreeMap::new());
        let known = || KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&value) = known().get(&self) {
            return Ok(value);
        }
        let value = self.derive_exact()?;
        known().insert(self, value);
        Ok(value)
    }

    fn derive_exact(self) -> Result<f64> {
        let cost = self.cost();
        let closed_form = |[source, target]: [GaussianProcess; 2]| {
            Ok(exact::gaussian(&source, &target, &cost)?.cost())
        };
        let induction = |[source, target]: [FiniteProcess; 2]| {
            Ok(exact::backward_induction(&source, &target, &cost)?.cost())
        };
        match self.sides()? {
            Sides::Gaussian(laws) => closed_form(laws),
            Sides::Walks(walks) => closed_form(walks.laws()?),
            Sides::D => induction(nonlinear::chains_of_d()?),
            Sides::E => {
                let [source, target] = nonlinear::SLOPES_OF_E.map(nonlinear::tree_of_e);
                induction([source?, target?])
            }
            Sides::Garch(source, spread) => Ok(source.cost_against_walk(spread)),
            Sides::SameGarch(_) => Ok(0.0),
            Sides::Counts => Ok(Counts::cost_against_walk()),
        }
    }

    /// One data set of this many paths a side.
    pub fn data(self, paths: usize, seed: u64) -> Result<[Paths; 2]> {
        if let Self::WindowsOfC { stride, correlated } = self {
            let correlation = if correlated {
                windows::CORRELATION
            } else {
                0.0
            };
            return windows::data(paths, stride, correlation, stream(seed, 0));
        }
        let [source, target] = self.processes()?;
        Ok([
            source.sample(paths, stream(seed, 0))?,
            target.sample(paths, stream(seed, 1))?,
        ])
    }
}

fn pair(source: impl Process + 'static, target: impl Process + 'static) -> [Arc<dyn Process>; 2] {
    [Arc::new(source), Arc::new(target)]
}

/// The problem's name in the accuracy table.
impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Falls => f.write_str("G, falls only"),
            Self::GAgainstG => f.write_str("G against G"),
            Self::WindowsOfC { stride, correlated } => {
                let overlap = if stride < STEPS_OF_C {
                    "overlapping"
                } else {
                    "separate"
                };
                let noises = if correlated { ", correlated" } else { "" };
                write!(f, "C, {overlap} windows{noises}")
            }
            _ => fmt::Debug::fmt(self, f),
        }
    }
}

/// Solves the problem from this many paths a side, or from its simulators.
pub(in crate::measure) fn run(
    reference: Reference,
    paths: Option<usize>,
    seed: u64,
) -> Result<Findings> {
    let exact = reference.exact()?;
    let percent_off = |cost: f64| 100.0 * (cost / exact - 1.0);
    let mut findings = Findings::default();
    let problem = match paths {
        Some(paths) => {
            let [source, target] = reference.data(paths, seed)?;
            if exact > 0.0 {
                findings.value(
                    "Gaussian error (%)",
                    percent_off(gaussian_fit(reference, &source, &target)?),
                );
            }
            Problem::new(source, target, reference.cost())?
        }
        None => {
            let [source, target] = reference.processes()?;
            Problem::new(source, target, reference.cost())?
        }
    };
    let solution = bicausal::solve(&problem, &Settings::default().with_seed(seed))?;
    findings.value("exact", exact);
    findings.value("cost", solution.cost);
    if exact > 0.0 {
        findings.value("error (%)", percent_off(solution.cost));
        findings.value(
            "standard error (%)",
            100.0 * solution.standard_error() / exact,
        );
    }
    Ok(findings)
}

/// The cost between the Gaussian laws with the two samples' means and covariances.
fn gaussian_fit(reference: Reference, source: &Paths, target: &Paths) -> Result<f64> {
    let source = GaussianProcess::fit(source)?;
    let target = GaussianProcess::fit(target)?;
    Ok(exact::gaussian(&source, &target, &reference.cost())?.cost())
}
