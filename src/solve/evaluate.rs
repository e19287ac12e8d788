//! From a trained coupling to a solution: its cost, errors, bounds and warnings.

use super::bounds::{independent_cost, lower_bound, share_of_lower_bound};
use super::sampling_error::sampling_error;
use super::solution::Solution;
use super::{diagnose, misfit, outer};
use crate::default_solver::fit::{SideFit, sample_for_checks};
use crate::paper::coupling::Coupling;
use crate::paper::training::{StopReason, Task, Trained, simulate};
use crate::support::budget::Budget;
use crate::support::error::{Error, Result};
use crate::support::parallel;
use crate::support::paths::Paths;
use crate::support::rng::derive;
use crate::support::stats::{mean, variance};

/// The fewest pairs that evaluate a cost, which take a few hundredths of a second.
const LEAST: Budget = Budget::new(1 << 21, 256..=16_384);
/// The most, which take a few seconds.
const MOST: Budget = Budget::new(1 << 26, 1024..=1_048_576);
/// The pilot that measures the cost's variance is one part in this many of the fewest.
const PILOT_PART: usize = 4;
/// Pairs are drawn until their error is this share of the sampling error, to which it then adds 8%.
const SHARE_OF_SAMPLING_ERROR: f64 = 0.4;
/// They are never drawn to get it under this share.
const SMALLEST_SHARE_OF_SAMPLING_ERROR: f64 = 0.1;
/// Within that, the error aimed at is between these shares of the cost. Above, another seed would
/// change the cost's leading digits; below, only digits that are not printed.
const SHARES_OF_COST: [f64; 2] = [1e-4, 1e-2];
/// The sampling error is at least this share of what one path saves on random pairing. Where the
/// two laws agree the cost is flat to first order, and its error is of that second-order size.
const LEAST_SHARE_OF_A_PATH: f64 = 0.25;
/// The costs of this many pairs are kept, to see whether a few of them dominate.
const KEPT_TOTALS: usize = 1 << 22;

/// `fits` say how well the coupling's sides match their data.
pub(super) fn assess(task: &Task<'_>, trained: Trained, fits: [SideFit; 2]) -> Result<Solution> {
    task.control.begin("measuring the sampling error");
    let cost = &task.problem.cost;
    let seed = task.evaluation_seed();
    let [source, target] = &task.pools;
    let surroundings = || -> Result<_> {
        let pairs = trained.coupling.sample(least_pairs(task), seed)?;
        Ok((
            lower_bound(cost, source, target),
            share_of_lower_bound(cost, &pairs)?,
            independent_cost(task)?,
            diagnose::about_sides(task, &trained.coupling, &fits),
        ))
    };
    let (measured, surroundings) = parallel::join(|| measure(task, &trained), surroundings);
    let (totals, first_order_error) = measured?;
    let (lower_bound, fitted_share, independent_cost, about_sides) = surroundings?;
    let [source_fit, target_fit] = fits;
    let total = totals.mean();
    let saving = independent_cost - total;
    let mut solution = Solution {
        cost: total,
        monte_carlo_error: totals.standard_error(),
        sampling_error: first_order_error.max(second_order_error(task, saving)),
        lower_bound,
        fitted_lower_bound: fitted_share.map(|share| share * total),
        outer_bound: None,
        outer_bound_error: None,
        outer_bound_method: None,
        independent_cost,
        cost_by_step: totals.by_step,
        evaluation_paths: totals.count,
        stop_reason: trained.stop_reason,
        source_fit,
        target_fit,
        warnings: Vec::new(),
        warning_details: Vec::new(),
        history: trained.history,
        seconds: 0.0,
        seed: task.settings.seed,
        coupling: trained.coupling,
    };
    task.control.begin("bounding the cost");
    outer::add_bound(task, &mut solution, trained.is_closed_form)?;
    task.control.begin("testing the fit");
    solution.add_warnings(about_sides);
    if task.control.is_stopped() {
        solution.stop_reason = StopReason::Interrupted;
    } else {
        solution.add_warnings(misfit::warnings(task, &solution)?);
    }
    solution.add_warnings(diagnose::about_cost(task, &solution, &totals.first)?);
    solution.add_warnings(trained.warnings);
    Ok(solution)
}

fn least_pairs(task: &Task<'_>) -> usize {
    LEAST.paths(task.pools[0].width())
}

/// The costs of any number of pairs, in constant memory.
#[derive(Default)]
struct Totals {
    /// Those of the first pairs.
    first: Vec<f64>,
    count: usize,
    /// Of the costs less the very first, which keeps a large constant out of the squares.
    sum: f64,
    squares: f64,
    /// Each step's mean cost.
    by_step: Vec<f64>,
}

impl Totals {
    fn add(&mut self, more: &[f64]) {
        if self.count < KEPT_TOTALS {
            self.first.extend(more);
        }
        self.count += more.len();
        for total in more {
            self.sum += total - self.first[0];
            self.squares += (total - self.first[0]).powi(2);
        }
    }

    fn mean(&self) -> f64 {
        self.first[0] + self.sum / self.count as f64
    }

    fn standard_error(&self) -> f64 {
        let count = self.count as f64;
        ((self.squares - self.sum.powi(2) / count).max(0.0) / (count * (count - 1.0))).sqrt()
    }
}

/// A coupling's costs on fresh pairs, and their sampling error to first order.
fn measure(task: &Task<'_>, trained: &Trained) -> Result<(Totals, f64)> {
    let coupling = &trained.coupling;
    let seed = task.evaluation_seed();
    let first_order_error = match trained.sampling_error {
        Some(error) => error,
        None => sampling_error(task, coupling)?,
    };
    task.control.begin("evaluating");
    let fewest = least_pairs(task);
    let count = match task.settings.evaluation_paths {
        _ if task.control.is_stopped() => fewest,
        Some(count) => count,
        None => enough_pairs(task, coupling, first_order_error)?,
    };
    let measure_on = |count: usize| {
        let mut totals = Totals::default();
        totals.by_step = simulate(&task.problem.cost, coupling, count, seed, |more| {
            totals.add(more);
            task.control.report("evaluating", totals.count, count);
            if count > fewest {
                task.control.check()?;
            }
            Ok(())
        })?;
        Ok((totals, first_order_error))
    };
    match measure_on(count) {
        Err(Error::Interrupted) => measure_on(fewest),
        measured => measured,
    }
}

fn enough_pairs(task: &Task<'_>, coupling: &Coupling, sampling_error: f64) -> Result<usize> {
    let fewest = least_pairs(task);
    let cost = &task.problem.cost;
    let seed = derive(task.evaluation_seed(), "pilot", 0);
    let mut pilot = Vec::new();
    let keep = |more: &[f64]| {
        pilot.extend(more);
        Ok(())
    };
    simulate(cost, coupling, fewest / PILOT_PART, seed, keep)?;
    let [least_error, most_error] = SHARES_OF_COST.map(|share| share * mean(&pilot).abs());
    // A cost of about zero is not worth more pairs than the sampling error asks for.
    let most_error = most_error.max(SMALLEST_SHARE_OF_SAMPLING_ERROR * sampling_error);
    let wanted_error = (SHARE_OF_SAMPLING_ERROR * sampling_error)
        .min(most_error)
        .max(least_error);
    let wanted = variance(&pilot) / (wanted_error * wanted_error);
    Ok((wanted as usize).clamp(fewest, MOST.paths(task.pools[0].width())))
}

fn second_order_error(task: &Task<'_>, saving: f64) -> f64 {
    let fitted = task.problem.fitted_sides();
    let fewest_paths = fitted.map(|side| task.pools[side].count()).min();
    fewest_paths.map_or(0.0, |paths| {
        LEAST_SHARE_OF_A_PATH * saving.abs() / paths as f64
    })
}

/// Takes the second half of the test of fit again, in the user's units, for a coupling of
/// anomalies. The sides have these `names` and `data`.
pub(super) fn check_with_cycles(
    solution: &mut Solution,
    names: [&str; 2],
    data: [&Paths; 2],
) -> Result<()> {
    let has_beta = solution.settings().beta.is_some();
    for side in 0..2 {
        let model = &solution.coupling.sides[side];
        let anomalies = sample_for_checks(model, solution.seed)?;
        let sampled = solution.coupling.with_cycle(side, &anomalies, data[side])?;
        let fit = SideFit::new(names[side], model, &sampled, data[side])?;
        solution.add_warnings(diagnose::about_paths(names[side], &fit, has_beta));
        let own = [&mut solution.source_fit, &mut solution.target_fit];
        own[side].replace_second_half(fit);
    }
    Ok(())
}
