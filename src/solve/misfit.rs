//! How far the result could move for what the test of fit found left in the latents.
//!
//! With much data every model is rejected, so a pattern is a warning only if it matters. Some pairs
//! of the coupling are drawn again, with that pattern put into one side's latents.

use candle_core::{DType, Tensor};

use super::solution::Solution;
use crate::default_solver::fit::{Latents, SideFit};
use crate::paper::coupling::Noise;
use crate::paper::training::Task;
use crate::support::budget::Budget;
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::ops::entries;
use crate::support::paths::{Pairs, Paths};
use crate::support::rng::Rng;
use crate::support::stats::{difference, mean, standard_error};
use crate::support::warning::Warning;

/// The pairs that are drawn again. They keep their noise, so few do.
const REDRAWN: Budget = Budget::new(1 << 16, 256..=4096);
/// A change matters if it is this share of the result, and this many of its standard errors. It
/// tends to be overstated, since the kernel already mimics a part of any pattern.
const SHARE_OF_RESULT: f64 = 0.15;
const ERRORS: f64 = 2.0;
/// A result near zero counts as this share of what the coupling saves on random pairing.
const LEAST_RESULT: f64 = 0.005;
/// A pattern this strong, and this far beyond chance, shows a kernel of the wrong kind.
const GROSS_CORRELATION: f64 = 0.15;
const GROSS_STRENGTH: f64 = 1.5;

/// For each side, the pattern that moves the result most, if that matters.
pub(super) fn warnings(task: &Task<'_>, solution: &Solution) -> Result<Vec<Warning>> {
    let fits = solution.fits();
    if fits.iter().all(|fit| fit.patterns.is_empty()) {
        return Ok(Vec::new());
    }
    let coupling = solution.coupling();
    let count = REDRAWN.paths(task.pools[0].width());
    let mut rng = Rng::new(task.settings.seed, "misfit", 0);
    let noise = Noise::new(coupling, count, &mut rng)?;
    let latents = coupling.latents(&noise)?;
    let tracks = coupling.roll(&noise)?;
    let pairs = coupling.pairs(&tracks)?;
    let cost = &task.problem.cost;
    let costs = cost.of_pairs(&pairs)?;

    let mut warnings = Vec::new();
    for (side, fit) in fits.into_iter().enumerate() {
        let name = task.problem.names[side];
        let model = &coupling.sides[side];
        let dim = coupling.dim();
        let states = rows_of(&tracks[side], dim)?;
        let own = Latents::new(rows_of(&latents[side], dim)?, &states, &model.scaling, 1.0);
        let mut largest = least_that_matters(task, solution);
        let mut warning = None;
        for (pattern, words) in fit.patterns.iter().zip(&fit.patterns_left) {
            let mut changed = pairs.sides().map(Paths::clone);
            changed[side] = model.driven_by(&own.with(pattern).to_track(dim, DType::F32)?)?;
            let [source, target] = changed;
            let changes = difference(&cost.of_pairs(&Pairs::new(source, target)?)?, &costs);
            let change = mean(&changes).abs();
            if change - standard_error(&changes) > largest {
                largest = change;
                warning = Some(Warning::pattern_left(name, words, change));
            }
        }
        warnings.extend(warning);
    }
    // Between two such kernels the cost may be mostly their misfits, which no one pattern shows.
    let gross = [0, 1].map(|side| grossly_wrong(task.problem.names[side], fits[side]));
    if warnings.is_empty() && gross.iter().all(Option::is_some) {
        warnings.extend(gross.into_iter().flatten());
    }
    Ok(warnings)
}

fn grossly_wrong(name: &str, fit: &SideFit) -> Option<Warning> {
    let mut each = fit.patterns.iter().zip(&fit.patterns_left);
    let (pattern, words) = each.find(|(pattern, _)| {
        pattern.correlation.abs() > GROSS_CORRELATION && pattern.strength > GROSS_STRENGTH
    })?;
    let correlation = pattern.correlation;
    Some(Warning::gross_pattern_left(name, words, correlation))
}

/// A payoff may hold any constant, so it is measured by what the coupling saves alone.
fn least_that_matters(task: &Task<'_>, solution: &Solution) -> f64 {
    let saving = (solution.independent_cost - solution.cost).abs();
    let result = match task.problem.cost.convex_power() {
        Some(_) => solution.cost.max(LEAST_RESULT * saving),
        None => saving,
    };
    // Near a cost of zero the jackknife's error is mostly its own noise.
    let error = solution.standard_error().min(solution.changeable());
    (SHARE_OF_RESULT * result).max(ERRORS * error)
}

/// The first `dim` rows of each step, one step below another.
fn rows_of(steps: &[Tensor], dim: usize) -> Result<Matrix> {
    let mut values = Vec::new();
    for step in steps {
        values.extend(entries(&step.narrow(0, 0, dim)?)?);
    }
    Ok(Matrix::new(steps.len() * dim, steps[0].dim(1)?, values))
}
