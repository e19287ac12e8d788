//! From a trained coupling to a solution: its cost, errors, bounds and warnings.

use super::bounds::{fitted_lower_bound, independent_cost, lower_bound};
use super::diagnose;
use super::gradient::simulate;
use super::path_checks::sample_for_checks;
use super::sampling_error::sampling_error;
use super::side_fit::SideFit;
use super::solution::{Solution, StopReason};
use super::task::{Task, Trained};
use crate::base::error::Result;
use crate::base::rng::derive;
use crate::base::stats::{mean, standard_error, variance};
use crate::models::coupling::Coupling;

/// A number of pairs that holds about so many values, within limits.
struct Budget {
    values: usize,
    fewest: usize,
    most: usize,
}

/// The fewest pairs that evaluate a cost, which take a few hundredths of a second.
const LEAST: Budget = Budget {
    values: 1 << 21,
    fewest: 256,
    most: 1 << 14,
};
/// The most, which take a few seconds.
const MOST: Budget = Budget {
    values: 1 << 26,
    fewest: 1024,
    most: 1 << 20,
};
/// The pilot that measures the cost's variance is one part in this many of the fewest.
const PILOT_PART: usize = 4;
/// Pairs are drawn until their error is this share of the sampling error, to which it then adds 1%.
const SHARE_OF_SAMPLING_ERROR: f64 = 0.125;
/// They are never drawn to get it under this share.
const SMALLEST_SHARE_OF_SAMPLING_ERROR: f64 = 0.01;
/// Within that, the error aimed at is between these shares of the cost. Above, another seed would
/// change the cost's leading digits; below, only digits that are not printed.
const SHARES_OF_COST: [f64; 2] = [1e-4, 1e-2];
/// The sampling error is at least this share of what one path saves on random pairing. Where the
/// two laws agree the cost is flat to first order, and its error is of that second-order size.
const LEAST_SHARE_OF_A_PATH: f64 = 0.25;

impl Budget {
    fn pairs(&self, task: &Task<'_>) -> usize {
        (self.values / task.pools[0].width()).clamp(self.fewest, self.most)
    }
}

pub(super) fn assess(task: &Task<'_>, trained: Trained) -> Result<Solution> {
    let cost = &task.problem.cost;
    let coupling = trained.coupling;
    let seed = derive(task.settings.seed, "evaluate", 0);
    task.control.report("measuring the sampling error", 0, 1);
    let first_order_error = match trained.sampling_error {
        Some(error) => error,
        None => sampling_error(task, &coupling)?,
    };
    let count = match task.settings.evaluation_paths {
        _ if trained.stop_reason == StopReason::Interrupted => LEAST.pairs(task),
        Some(count) => count,
        None => enough_pairs(task, &coupling, first_order_error, seed)?,
    };
    let report = |done: usize| task.control.report("evaluating", done, count);
    let (totals, cost_by_step) = simulate(cost, &coupling, count, seed, report)?;
    let total = mean(&totals);
    let independent_cost = independent_cost(cost, &task.pools, seed)?;
    let [source, target] = &task.pools;
    let mut solution = Solution {
        cost: total,
        monte_carlo_error: standard_error(&totals),
        sampling_error: first_order_error.max(second_order_error(task, independent_cost - total)),
        lower_bound: lower_bound(cost, source, target),
        fitted_lower_bound: fitted_lower_bound(
            cost,
            &coupling.sample(LEAST.pairs(task), seed)?,
            total,
        )?,
        independent_cost,
        cost_by_step,
        evaluation_paths: count,
        stop_reason: trained.stop_reason,
        source_fit: side_fit(task, &coupling, 0)?,
        target_fit: side_fit(task, &coupling, 1)?,
        warnings: Vec::new(),
        warning_details: Vec::new(),
        history: trained.history,
        seconds: 0.0,
        seed: task.settings.seed,
        coupling,
    };
    let warnings = diagnose::warnings(task, &solution, &totals)?;
    solution.add_warnings(warnings.into_iter().chain(trained.warnings));
    Ok(solution)
}

fn enough_pairs(
    task: &Task<'_>,
    coupling: &Coupling,
    sampling_error: f64,
    seed: u64,
) -> Result<usize> {
    let fewest = LEAST.pairs(task);
    let pilot_seed = derive(seed, "pilot", 0);
    let (pilot, _) = simulate(
        &task.problem.cost,
        coupling,
        fewest / PILOT_PART,
        pilot_seed,
        |_| (),
    )?;
    let [least_error, most_error] = SHARES_OF_COST.map(|share| share * mean(&pilot).abs());
    // A cost of about zero is not worth more pairs than the sampling error asks for.
    let most_error = most_error.max(SMALLEST_SHARE_OF_SAMPLING_ERROR * sampling_error);
    let wanted_error = (SHARE_OF_SAMPLING_ERROR * sampling_error)
        .min(most_error)
        .max(least_error);
    let wanted = variance(&pilot) / (wanted_error * wanted_error);
    Ok((wanted as usize).clamp(fewest, MOST.pairs(task)))
}

fn second_order_error(task: &Task<'_>, saving: f64) -> f64 {
    let fitted = (0..2).filter(|&side| task.problem.kernels[side].is_none());
    let fewest_paths = fitted.map(|side| task.pools[side].count()).min();
    fewest_paths.map_or(0.0, |paths| {
        LEAST_SHARE_OF_A_PATH * saving.abs() / paths as f64
    })
}

fn side_fit(task: &Task<'_>, coupling: &Coupling, side: usize) -> Result<SideFit> {
    let model = &coupling.sides[side];
    SideFit::new(
        model,
        &sample_for_checks(model, task.settings.seed)?,
        &task.pools[side],
    )
}
