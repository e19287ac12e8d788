//! A coupling's cost, its gradient and its bounds.

use rayon::prelude::*;

use super::gradient::simulate;
use super::{Solution, StopReason, Task, Trained, diagnose, influence};
use crate::base::error::Result;
use crate::base::paths::{Pairs, Paths};
use crate::base::rng::derive;
use crate::base::stats::{mean, sorted, standard_error};
use crate::models::flow::Scaling;
use crate::statement::cost::Cost;
use crate::statement::metrics::transport_cost;
use crate::statement::process::Process;

/// No coupling costs less than the best one for each step and coordinate alone.
fn lower_bound(cost: &Cost, [source, target]: &[Paths; 2]) -> Option<f64> {
    let (power, dim) = (cost.convex_power()?, source.dim());
    let cell = |paths: &Paths, k: usize| sorted(paths.iter().map(|path| path[k]).collect());
    let cells = (cost.first_step() * dim..source.width()).into_par_iter();
    Some(
        cells
            .map(|k| transport_cost(&cell(source, k), &cell(target, k), power))
            .collect::<Vec<f64>>()
            .iter()
            .sum(),
    )
}

/// Exact for a squared cost, and otherwise from up to 262,144 random pairs.
fn independent_cost(cost: &Cost, [source, target]: &[Paths; 2], seed: u64) -> Result<f64> {
    if let Some(sign) = cost.quadratic_sign() {
        let (a, b) = (Scaling::fit(source), Scaling::fit(target));
        let cells = (cost.first_step()..source.steps())
            .flat_map(|step| (0..source.dim()).map(move |i| (step, i)));
        return Ok(sign
            * cells
                .map(|(n, i)| {
                    (a.mean(n, i) - b.mean(n, i)).powi(2)
                        + a.scale(n, i).powi(2)
                        + b.scale(n, i).powi(2)
                })
                .sum::<f64>());
    }
    let count = ((1 << 22) / source.width()).clamp(16, 1 << 18);
    let pairs = Pairs::new(
        source.sample(count, derive(seed, "independent", 0))?,
        target.sample(count, derive(seed, "independent", 1))?,
    )?;
    Ok(mean(&cost.of_pairs(&pairs)?))
}

pub(super) fn assess(
    task: &Task<'_>,
    Trained {
        coupling,
        history,
        stop_reason,
    }: Trained,
) -> Result<Solution> {
    let (cost, seed, width) = (
        &task.problem.cost,
        derive(task.settings.seed, "evaluate", 0),
        task.pools[0].width(),
    );
    let sampling_error = influence::sampling_error(task, &coupling)?;
    let (least, most) = (
        ((1 << 21) / width).clamp(256, 1 << 14),
        ((1 << 26) / width).clamp(1024, 1 << 20),
    );
    let count = match task.settings.evaluation_paths {
        _ if stop_reason == StopReason::Interrupted => least,
        Some(count) => count,
        None => {
            let (pilot, _) =
                simulate(cost, &coupling, least / 4, derive(seed, "pilot", 0), |_| ())?;
            let wanted = (sampling_error / 8.0).max(1e-4 * mean(&pilot).abs());
            ((crate::base::stats::variance(&pilot) / (wanted * wanted)) as usize).clamp(least, most)
        }
    };
    let (totals, cost_by_step) = simulate(cost, &coupling, count, seed, |done| {
        task.control.report("evaluating", done, count)
    })?;
    let ([source_fit, target_fit], warnings) = diagnose::fits(task, &coupling)?;
    let mut solution = Solution {
        cost: mean(&totals),
        monte_carlo_error: standard_error(&totals),
        sampling_error,
        lower_bound: lower_bound(cost, &task.pools),
        independent_cost: independent_cost(cost, &task.pools, seed)?,
        evaluation_paths: count,
        seed: task.settings.seed,
        seconds: 0.0,
        cost_by_step,
        stop_reason,
        source_fit,
        target_fit,
        warnings,
        history,
        coupling,
    };
    diagnose::check_bounds(&mut solution);
    Ok(solution)
}
