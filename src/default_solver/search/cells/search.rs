//! Chooses the cell copula's layout, and whether it is worth fitting finely.

use std::sync::Arc;

use super::effort::{Budget, Effort, Layout};
use super::induction::induct;
use super::matching::ClaimVariances;
use super::particles::{Particles, Setting};
use crate::default_solver::copula::cells::View;
use crate::default_solver::search::validation::{Candidate, Validation};
use crate::paper::coupling::Dependence;
use crate::paper::training::has_gradient;
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::paths::repeats_of;
use crate::support::rng::{Rng, derive};
use crate::support::units::Atom;

/// The most steps. The work grows with them, while a Gaussian copula comes ever closer to the
/// optimum, since it can change its correlation at each of many small steps.
const MAX_STEPS: usize = 400;

pub(in super::super) struct CellSearch<'a> {
    validation: &'a Validation<'a>,
    setting: Setting<'a>,
}

impl<'a> CellSearch<'a> {
    /// There is none if the paths are too long, or their states too large, for a cell copula.
    pub fn new(validation: &'a Validation<'a>, alignments: &'a [Matrix]) -> Option<Self> {
        let problem = validation.task.problem;
        let setting = Setting {
            cost: &problem.cost,
            sides: &validation.sides,
            view: View::new(&problem.cost, &validation.sides)?,
            alignments,
        };
        (problem.steps() <= MAX_STEPS).then_some(Self {
            validation,
            setting,
        })
    }

    /// The best cell copula that is found. There is none if the work is stopped early, or if a
    /// trial shows that cells cannot beat `gaussian`.
    pub fn run(&self, gaussian: &Candidate) -> Result<Option<Candidate>> {
        let mut trials = Vec::new();
        for layout in self.layouts() {
            let trial = self.attempt(layout, Budget::TRIAL, None)?;
            trials.extend(trial.map(|trial| (layout, trial)));
        }
        trials.sort_by(|(_, a), (_, b)| a.cost().total_cmp(&b.cost()));
        let Some((layout, trial)) = trials.into_iter().next() else {
            return Ok(None);
        };
        // A convex cost has no fine structure that coarse cells could miss.
        let is_convex = self.setting.cost.convex_power().is_some();
        if is_convex && !trial.beats(gaussian) {
            return Ok(None);
        }
        let budget = match self.setting.cost.running_values() {
            0 => Budget::FULL,
            _ => Budget::DEEP,
        };
        let full = self.attempt(layout, budget, Some(&trial.coupling.copula))?;
        Ok(Some(match full {
            Some(full) => full.unless_beaten_by(trial),
            None => trial,
        }))
    }

    fn layouts(&self) -> Vec<Layout> {
        use Layout::{Coordinates, Directions, FinePlanes, Planes};
        let setting = &self.setting;
        if !(0..setting.steps()).any(|step| setting.is_open(step)) {
            return Vec::new();
        }
        match (setting.dim(), setting.cost.convex_power()) {
            (1, _) => vec![Coordinates],
            (_, Some(_)) => vec![Coordinates, FinePlanes],
            (_, None) => vec![Coordinates, Directions, Planes, FinePlanes],
        }
    }

    /// One backward pass's copula, and its score.
    fn attempt(
        &self,
        layout: Layout,
        budget: Budget,
        guide: Option<&Dependence>,
    ) -> Result<Option<Candidate>> {
        let task = self.validation.task;
        if task.control.is_stopped() {
            return Ok(None);
        }
        task.control.begin("pairing cells");
        let seed = derive(task.settings.seed, "cells", usize::from(guide.is_some()));
        let effort = Effort::new(&self.setting, layout, budget, task.settings.effort());
        let mut rng = Rng::new(seed, "crowd", 0);
        let particles = Particles::draw(&self.setting, guide, effort.pasts, &mut rng)?;
        let induced = induct(&self.setting, &particles, effort, seed, task.control)?;
        let Some((cells, claim_variances)) = induced else {
            return Ok(None);
        };
        let coupling = self.validation.couple(Dependence::Cells(Arc::new(cells)));
        let mut candidate = self.validation.score(coupling)?;
        candidate.sampling_error = self.sampling_error(claim_variances);
        Ok(Some(candidate))
    }

    /// A jackknife holds the latents fixed, which fails for cells beside a cost's jumps: a small
    /// change of the sides then alters nothing, or throws whole cells over an edge. Nor does it refit
    /// how often a network leaps to an atom, as in a default. So there the error comes from the
    /// claims.
    fn sampling_error(&self, claim_variances: ClaimVariances) -> Option<f64> {
        let task = self.validation.task;
        let sides = self.setting.sides.iter();
        let mut atoms = sides.flat_map(|side| side.scaling.atoms());
        let has_atoms = atoms.any(|atom| atom.share >= Atom::COMMON);
        if has_gradient(&task.problem.cost, &task.pools) && !has_atoms {
            return None;
        }
        let fitted = task.problem.fitted_sides();
        let variance = |side: usize| {
            let paths = &task.pools[side];
            claim_variances[side] * repeats_of(paths) / paths.count() as f64
        };
        Some(fitted.map(variance).fold(0.0, |sum, own| sum + own).sqrt())
    }
}
