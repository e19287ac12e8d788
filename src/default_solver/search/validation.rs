//! Validation with common random numbers: compares copulas between the same two sides, on noise
//! that none of them was fitted to.

use super::options::Options;
use crate::paper::coupling::{Coupling, Dependence};
use crate::paper::flow::Side;
use crate::paper::training::{Task, simulate};
use crate::support::budget::Budget;
use crate::support::error::Result;
use crate::support::rng::derive;
use crate::support::stats::{difference, mean, standard_error};

/// The pairs that a copula is scored on. More tell closer costs apart, and take longer.
const SCORED: Budget = Budget::new(1 << 19, 256..=16_384);

pub(super) struct Validation<'a> {
    pub task: &'a Task<'a>,
    pub sides: [Side; 2],
    pub options: Options,
}

/// A coupling, with its total cost on each of the validation pairs.
#[derive(Clone)]
pub(super) struct Candidate {
    pub coupling: Coupling,
    costs: Vec<f64>,
    margin: f64,
    /// As in [`Trained`](crate::paper::training::Trained).
    pub sampling_error: Option<f64>,
}

impl Validation<'_> {
    pub fn couple(&self, copula: Dependence) -> Coupling {
        Coupling::new(self.sides.clone(), copula, self.task.settings)
    }

    /// Every coupling gets the same noise.
    pub fn score(&self, coupling: Coupling) -> Result<Candidate> {
        self.task.control.begin("comparing copulas");
        let width = coupling.steps() * coupling.dim();
        let count = SCORED.paths(width);
        let seed = derive(self.task.settings.seed, "validate", 0);
        let mut costs = Vec::new();
        let keep = |more: &[f64]| {
            costs.extend(more);
            Ok(())
        };
        simulate(&self.task.problem.cost, &coupling, count, seed, keep)?;
        Ok(Candidate {
            coupling,
            costs,
            margin: self.options.margin,
            sampling_error: None,
        })
    }

    /// A trained Gaussian copula, or for scalar paths the same with only a sign left of each
    /// angle. Where signs are best, training finds their borders long before its angles are sharp.
    pub fn score_with_snapping(&self, trained: &Coupling) -> Result<Candidate> {
        let smooth = self.score(trained.clone())?;
        let mut snapped = trained.clone();
        match &mut snapped.copula {
            Dependence::Rotation(copula) if trained.dim() == 1 => copula.snapped = true,
            _ => return Ok(smooth),
        }
        Ok(self.score(snapped)?.unless_beaten_by(smooth))
    }
}

impl Candidate {
    pub fn cost(&self) -> f64 {
        mean(&self.costs)
    }

    pub fn unless_beaten_by(self, challenger: Self) -> Self {
        if challenger.beats(&self) {
            challenger
        } else {
            self
        }
    }

    /// The search's one rule of comparison: this costs less than `other` by more than the margin.
    pub fn beats(&self, other: &Self) -> bool {
        let gains = difference(&other.costs, &self.costs);
        mean(&gains) > self.margin * standard_error(&gains)
    }
}
