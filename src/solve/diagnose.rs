//! What to warn about in a solution.

use super::bounds::lower_bound;
use super::solution::Solution;
use crate::default_solver::fit::{PathCheck, PathChecks, SideFit};
use crate::paper::coupling::Coupling;
use crate::paper::flow::Side;
use crate::paper::training::{StopReason, Task, simulated_chunk};
use crate::support::error::Result;
use crate::support::parallel;
use crate::support::paths::Paths;
use crate::support::rng::derive;
use crate::support::stats::{mean, sorted};
use crate::support::units::Scaling;
use crate::support::warning::Warning;

/// A fit needs at least this many paths, and this many for each value that its kernel reads.
const ENOUGH_PATHS: usize = 100;
const PATHS_PER_REGRESSOR: usize = 20;
/// A value is an outlier this many standard deviations out, where no normal one lies.
const OUTLYING: f64 = 6.0;
/// It must also stand apart. Of the paths' furthest values, its lead over that of the first of
/// these ranks is this many times the latter's lead over the second. An exponential tail has 2.
const STANDING_APART: f64 = 10.0;
const RANKS: [usize; 2] = [10, 40];
/// It matters if it holds this share of its step's variance.
const OUTLIER_SHARE: f64 = 0.01;
/// A cost is past a bound once it is this many standard errors beyond it.
const PAST_BOUND: f64 = 3.0;
/// And by this share of the independent cost, which covers single precision.
const ROUNDING: f64 = 1e-6;
/// Random pairing may be passed by this share, since it is itself estimated.
const INDEPENDENT_TOLERANCE: f64 = 0.01;
/// A cost of distances is wrong this share above random pairing, however large its error is.
const CLEARLY_ABOVE: f64 = 0.25;
/// The sampling noise in the inputs' bound is measured on this many samples of the fitted laws.
const NOISE_SAMPLES: usize = 4;
/// Each has at most about this many values. A larger input has less noise than is measured.
const NOISE_VALUES: usize = 1 << 21;
/// The Monte Carlo error is not to be trusted if this many pairs hold this share of the variance.
const FEW_PAIRS: usize = 5;
const DOMINANT_SHARE: f64 = 0.5;
/// That matters once the error is this share of a pair's cost.
const NOTABLE_ERROR: f64 = 0.05;

/// What the data and their fits give reason to doubt.
pub(super) fn about_sides(
    task: &Task<'_>,
    coupling: &Coupling,
    fits: &[SideFit; 2],
) -> Vec<Warning> {
    let about_side = |side: usize| {
        let name = task.problem.names[side];
        let paths = &task.pools[side];
        let mut warnings = Vec::new();
        // Anomalies are held against their data only once their cycle is put back.
        if !task.problem.in_anomalies {
            warnings = about_paths(name, &fits[side], task.settings.beta.is_some());
        }
        if task.problem.kernels[side].is_none() {
            warnings.extend(few_paths(name, &coupling.sides[side], &fits[side]));
            warnings.extend(outlier(name, paths, &coupling.sides[side].scaling));
        }
        warnings
    };
    parallel::map(0..2, about_side).concat()
}

/// Every other reason to trust `solution` less. `totals` are the costs of the pairs that evaluated
/// it.
pub(super) fn about_cost(
    task: &Task<'_>,
    solution: &Solution,
    totals: &[f64],
) -> Result<Vec<Warning>> {
    let mut warnings = Vec::new();
    warnings.extend(below_lower_bound(task, solution)?);
    warnings.extend(above_independent(solution));
    if let Some(warning) = dominated_by_few(solution, totals) {
        warnings.extend(running_away(task, solution, totals)?);
        warnings.push(warning);
    }
    // A convex cost's search has its own test, and its bound by single steps is often far.
    let relies_on_bound =
        task.settings.beta.is_none() && task.problem.cost.convex_power().is_none();
    if solution.stop_reason == StopReason::Interrupted {
        warnings.push(Warning::interrupted());
    } else if relies_on_bound && solution.has_wide_gap() {
        let gap = solution.outer_bound.map(|bound| solution.cost - bound);
        warnings.extend(gap.map(Warning::wide_gap));
    }
    Ok(warnings)
}

/// What the second half of the test of fit found.
pub(super) fn about_paths(name: &str, fit: &SideFit, has_beta: bool) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if fit.poor {
        warnings.push(Warning::poor_fit(
            name,
            fit.max_ks,
            fit.spread_error,
            fit.correlation_error,
            has_beta,
        ));
    }
    let checks = &fit.path_checks;
    if !checks.reach.passed() {
        warnings.push(Warning::paths_reach_too_far(name, checks.reach.model));
    }
    // A poor fit has already said that the spreads are off.
    if !checks.spread.passed() && !fit.poor {
        warnings.push(Warning::paths_spread_wrongly(name, checks.spread.model));
    }
    let PathCheck { model, data, .. } = checks.size_correlation;
    if !checks.size_correlation.passed() {
        warnings.push(Warning::paths_cluster_wrongly(name, model, data));
    }
    warnings.extend(fit.broken_habits.clone());
    warnings
}

fn few_paths(name: &str, side: &Side, fit: &SideFit) -> Option<Warning> {
    let scaling = &side.scaling;
    // Steps that share a regression lend each other their data.
    let sharing = if fit.shared_steps { scaling.steps() } else { 1 };
    let regressors = scaling.dim() * (side.states_read() + 1);
    let enough = ENOUGH_PATHS.max(PATHS_PER_REGRESSOR * regressors / sharing);
    let has_few = fit.effective_paths < enough as f64;
    has_few.then(|| Warning::few_paths(name, fit.paths, fit.effective_paths, enough))
}

/// Distances are on the scale that the kernel works in, so a logarithm for lognormal data.
fn outlier(name: &str, paths: &Paths, scaling: &Scaling) -> Option<Warning> {
    let furthest_of = |(number, path): (usize, &[f64])| {
        let distances = scaling.deviations(path).map(f64::abs).zip(0..);
        let (furthest, cell) = distances.max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((furthest, number, cell / paths.dim()))
    };
    let mut far = Vec::from_iter(paths.iter().enumerate().filter_map(furthest_of));
    let falling = |a: &(f64, usize, usize), b: &(f64, usize, usize)| b.0.total_cmp(&a.0);
    let last = far.len() - 1;
    let [near, later] = RANKS.map(|rank| far.select_nth_unstable_by(rank.min(last), falling).1.0);
    let (furthest, path, step) = far.into_iter().min_by(falling)?;
    let is_apart = furthest > OUTLYING && furthest - near > STANDING_APART * (near - later);
    let matters = furthest * furthest > OUTLIER_SHARE * paths.count() as f64;
    (is_apart && matters).then(|| Warning::outlier(name, path, step, furthest))
}

fn margin(solution: &Solution) -> f64 {
    PAST_BOUND * solution.standard_error() + ROUNDING * solution.independent_cost.abs()
}

/// The inputs' bound holds their sampling noise, so a right cost can lie below it. What cannot be
/// right is a bound of the fitted laws that is further below the inputs' than that noise explains.
fn below_lower_bound(task: &Task<'_>, solution: &Solution) -> Result<Option<Warning>> {
    let Some((bound, fitted_bound)) = solution.lower_bound.zip(solution.fitted_lower_bound) else {
        return Ok(None);
    };
    if solution.cost >= bound - margin(solution) {
        return Ok(None);
    }
    let noise = (bound_with_noise(task, solution)? - fitted_bound).max(0.0);
    let is_past_noise = fitted_bound + PAST_BOUND * noise < bound - margin(solution);
    let has_beta = task.settings.beta.is_some();
    Ok(is_past_noise
        .then(|| Warning::below_lower_bound(solution.cost, bound, fitted_bound, has_beta)))
}

/// The mean bound of independent samples of the fitted laws that are as large as the inputs.
fn bound_with_noise(task: &Task<'_>, solution: &Solution) -> Result<f64> {
    let most = NOISE_VALUES.div_ceil(task.pools[0].width());
    let sample = |fit: &SideFit, stream: usize| {
        let count = (fit.effective_paths as usize).clamp(1, most);
        let seed = derive(task.settings.seed, "bound", stream);
        solution.coupling().sample(count, seed)
    };
    let cost = &task.problem.cost;
    let mut bounds = Vec::new();
    for k in 0..NOISE_SAMPLES {
        let first = sample(&solution.source_fit, 2 * k)?;
        let second = sample(&solution.target_fit, 2 * k + 1)?;
        bounds.extend(lower_bound(cost, first.source(), second.target()));
    }
    Ok(mean(&bounds))
}

fn above_independent(solution: &Solution) -> Option<Warning> {
    let independent = solution.independent_cost;
    let mut allowed = margin(solution) + INDEPENDENT_TOLERANCE * independent.abs();
    // Paths that run away swell the error along with the cost.
    if solution.lower_bound.is_some() {
        allowed = allowed.min(CLEARLY_ABOVE * independent);
    }
    (solution.cost > independent + allowed)
        .then(|| Warning::above_independent(solution.cost, independent))
}

fn dominated_by_few(solution: &Solution, totals: &[f64]) -> Option<Warning> {
    let mean_size = totals.iter().map(|total| total.abs()).sum::<f64>() / totals.len() as f64;
    if solution.monte_carlo_error <= NOTABLE_ERROR * mean_size {
        return None;
    }
    let square = |total: &f64| (total - solution.cost).powi(2);
    let squares = sorted(totals.iter().map(square).collect());
    let of_few: f64 = squares.iter().rev().take(FEW_PAIRS).sum();
    let share = of_few / squares.iter().sum::<f64>();
    (share > DOMINANT_SHARE).then(|| Warning::dominated_by_few(FEW_PAIRS, totals.len(), share))
}

/// A kernel may run away too seldom for the test of fit to see it, but the costliest pair shows it.
fn running_away(task: &Task<'_>, solution: &Solution, totals: &[f64]) -> Result<Vec<Warning>> {
    let coupling = solution.coupling();
    let by_size = |&a: &usize, &b: &usize| totals[a].abs().total_cmp(&totals[b].abs());
    let chunk = (0..totals.len()).max_by(by_size).unwrap_or(0) / coupling.chunk();
    let count = solution.evaluation_paths;
    let pairs = simulated_chunk(coupling, count, task.evaluation_seed(), chunk)?;
    let mut warnings = Vec::new();
    for (side, name) in task.problem.names.into_iter().enumerate() {
        let reach = PathChecks::new(pairs.sides()[side], &task.pools[side])?.reach;
        if !reach.passed() && solution.fits()[side].path_checks.reach.passed() {
            warnings.push(Warning::paths_reach_too_far(name, reach.model));
        }
    }
    Ok(warnings)
}
