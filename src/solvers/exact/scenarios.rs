//! Couplings given as weighted pairs of paths: whether they are causal, and the ordinary optimum.

use std::collections::BTreeMap;
use std::fmt;

use super::FiniteProcess;
use super::finite::{number_nodes, probabilities};
use super::induction::MAX_CELLS;
use super::simplex::Simplex;
use crate::base::error::{Error, Result};
use crate::base::paths::{Pairs, Paths};
use crate::base::stats::dot;
use crate::statement::cost::Cost;

/// A probability that is off by less than this counts as right.
const TOLERANCE: f64 = 1e-9;

/// Any law on finitely many pairs of paths.
#[derive(Clone, Debug)]
pub struct FiniteCoupling {
    pairs: Pairs,
    weights: Vec<f64>,
}

/// A place where one side's past says something about the other side's next step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Violation {
    /// The step that is foreseen.
    pub step: usize,
    /// The source's states before that step.
    pub source_past: Vec<f64>,
    /// The target's states before that step.
    pub target_past: Vec<f64>,
    /// The foreseen side's next state.
    pub state: Vec<f64>,
    /// Its probability given its own side's past.
    pub given_own: f64,
    /// Its probability given both pasts.
    pub given_both: f64,
}

/// The first failure of causality in each direction, if there is one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Causality {
    /// Where the target sees the source's future.
    pub target_foresees: Option<Violation>,
    /// Where the source sees the target's future.
    pub source_foresees: Option<Violation>,
}

impl Causality {
    /// Whether neither side sees the other's future.
    pub fn is_bicausal(&self) -> bool {
        self.target_foresees.is_none() && self.source_foresees.is_none()
    }
}

impl fmt::Display for Causality {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = |seer: &str, seen: &str, found: &Option<Violation>| match found {
            None => format!("the {seer} does not see the {seen}'s future"),
            Some(at) => format!(
                "the {seer} sees the {seen}'s step {}: after {:?} and {:?}, the state {:?} has probability {:.3}, not {:.3}",
                at.step, at.source_past, at.target_past, at.state, at.given_both, at.given_own
            ),
        };
        write!(
            f,
            "{}\n{}",
            line("target", "source", &self.target_foresees),
            line("source", "target", &self.source_foresees)
        )
    }
}

/// Each path's node at each step: by its whole past, or by its state alone.
fn nodes(paths: &Paths, remember: bool) -> Vec<Vec<usize>> {
    let (everyone, mut all) = (Vec::from_iter(0..paths.count()), Vec::<Vec<usize>>::new());
    for step in 0..paths.steps() {
        all.push(
            number_nodes(paths, &everyone, step, |path| {
                all.last().filter(|_| remember).map_or(0, |last| last[path])
            })
            .0,
        );
    }
    all
}

type Key = (usize, usize);

impl FiniteCoupling {
    /// One weight for each pair. They need not sum to 1.
    pub fn new(pairs: Pairs, weights: &[f64]) -> Result<Self> {
        Ok(Self {
            weights: probabilities(Some(weights), pairs.count())?,
            pairs,
        })
    }

    /// The pairs of paths.
    pub fn pairs(&self) -> &Pairs {
        &self.pairs
    }

    /// Their probabilities.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The expected total cost.
    pub fn expected_cost(&self, cost: &Cost) -> Result<f64> {
        Ok(dot(&cost.of_pairs(&self.pairs)?, &self.weights))
    }

    /// Finds a pair whose `next` is more likely given its `fine` key than given its `coarse` one,
    /// with both probabilities. If the two laws differ, some outcome is more likely.
    fn surprise(
        &self,
        coarse: impl Fn(usize) -> Key,
        fine: impl Fn(usize) -> Key,
        next: impl Fn(usize) -> Key,
    ) -> Option<(usize, f64, f64)> {
        let mut masses: BTreeMap<(bool, Key, Option<Key>), f64> = BTreeMap::new();
        let keys = |k: usize| {
            [
                (false, coarse(k), Some(next(k))),
                (false, coarse(k), None),
                (true, fine(k), Some(next(k))),
                (true, fine(k), None),
            ]
        };
        for (k, weight) in self.weights.iter().enumerate() {
            keys(k)
                .into_iter()
                .for_each(|key| *masses.entry(key).or_default() += weight);
        }
        let each = (0..self.weights.len())
            .filter(|&k| self.weights[k] > 0.0)
            .map(|k| (k, keys(k).map(|key| masses[&key])));
        each.map(|(k, [a, b, c, d])| (k, a / b, c / d))
            .find(|&(_, coarse, fine)| fine > coarse + TOLERANCE)
    }

    /// Checks, in each direction, that a side's next step has the same law given both pasts as
    /// given its own.
    pub fn causality(&self) -> Causality {
        let sides = [self.pairs.source(), self.pairs.target()];
        let ids = sides.map(|paths| nodes(paths, true));
        let foreseen = |side: usize| {
            (1..sides[0].steps()).find_map(|step| {
                let (own, both) = (
                    |k: usize| (ids[side][step - 1][k], 0),
                    |k: usize| (ids[0][step - 1][k], ids[1][step - 1][k]),
                );
                let (k, given_own, given_both) =
                    self.surprise(own, both, |k| (ids[side][step][k], 0))?;
                let [source_past, target_past] =
                    sides.map(|paths| paths.path(k)[..step * paths.dim()].to_vec());
                Some(Violation {
                    step,
                    source_past,
                    target_past,
                    state: sides[side].state(k, step).to_vec(),
                    given_own,
                    given_both,
                })
            })
        };
        Causality {
            target_foresees: foreseen(0),
            source_foresees: foreseen(1),
        }
    }

    /// Whether the next pair of states depends on the past only through the last pair.
    pub fn is_markov(&self) -> bool {
        let [pasts, states] = [true, false].map(|remember| {
            [self.pairs.source(), self.pairs.target()].map(|paths| nodes(paths, remember))
        });
        let key =
            |ids: &[Vec<Vec<usize>>; 2], step: usize, k: usize| (ids[0][step][k], ids[1][step][k]);
        let surprise = |n: usize| {
            self.surprise(
                |k| key(&states, n - 1, k),
                |k| key(&pasts, n - 1, k),
                |k| key(&states, n, k),
            )
        };
        (1..self.pairs.source().steps()).all(|step| surprise(step).is_none())
    }
}

/// The optimal coupling of whole paths, with no regard to causality. It never costs more than the
/// bi-causal one.
pub fn ordinary_transport(
    source: &FiniteProcess,
    target: &FiniteProcess,
    cost: &Cost,
) -> Result<FiniteCoupling> {
    let ((a, rows), (b, columns), mut simplex) =
        (source.scenarios()?, target.scenarios()?, Simplex::default());
    a.check_like("the source", &b, "the target")?;
    if rows.len() as f64 * columns.len() as f64 > MAX_CELLS {
        return Err(Error::TooLarge(format!(
            "{} × {} pairs of scenarios are too many; use fewer paths",
            rows.len(),
            columns.len()
        )));
    }
    let total = |k: usize| {
        (0..a.steps())
            .map(|n| {
                cost.checked(
                    n,
                    a.state(k / columns.len(), n),
                    b.state(k % columns.len(), n),
                )
            })
            .sum()
    };
    simplex.solve(
        &rows,
        &columns,
        &(0..rows.len() * columns.len())
            .map(total)
            .collect::<Result<Vec<f64>>>()?,
    )?;
    let pairs = Pairs::new(
        a.select(simplex.flows().map(|flow| flow.0))?,
        b.select(simplex.flows().map(|flow| flow.1))?,
    )?;
    FiniteCoupling::new(pairs, &Vec::from_iter(simplex.flows().map(|flow| flow.2)))
}
