//! A coupling's cost, its gradient and its bounds.

use rayon::prelude::*;

use super::weights::tracked;
use super::{Solution, StopReason, Task, Trained, diagnose, influence};
use crate::base::error::Result;
use crate::base::ops::tensor;
use crate::base::parallel::in_order;
use crate::base::paths::{Pairs, Paths};
use crate::base::rng::derive;
use crate::base::stats::{add_scaled, mean, sorted, standard_error};
use crate::models::coupling::{Coupling, Noise, Tracks};
use crate::models::flow::Scaling;
use crate::statement::cost::Cost;
use crate::statement::metrics::transport_cost;
use crate::statement::process::Process;

/// Σ_{j ≥ n} c_j, with one row for each step n.
pub(super) fn remaining_costs(cost: &Cost, pairs: &Pairs) -> Result<Vec<Vec<f64>>> {
    let (source, target) = (pairs.source(), pairs.target());
    let (dim, mut rows) = (source.dim(), vec![vec![0.0; pairs.count()]; source.steps()]);
    for (k, (a, b)) in source.iter().zip(target.iter()).enumerate() {
        let mut rest = 0.0;
        for (step, row) in rows.iter_mut().enumerate().rev() {
            rest += cost.checked(step, &a[step * dim..][..dim], &b[step * dim..][..dim])?;
            row[k] = rest;
        }
    }
    Ok(rows)
}

pub(super) fn has_gradient(cost: &Cost, [source, target]: &[Paths; 2]) -> bool {
    (0..source.steps()).all(|n| {
        cost.gradient(
            n,
            source.state(0, n),
            target.state(0, n),
            &mut vec![0.0; 2 * source.dim()],
        )
    })
}

/// Each stage cost's slope in the normalised states, divided by the size that is also returned.
/// A cost without a gradient is differenced over a tenth of a standard deviation, across its jumps.
pub(super) fn cost_slopes(
    cost: &Cost,
    coupling: &Coupling,
    pairs: &Pairs,
) -> Result<(Tracks, f64)> {
    let (count, steps, dim) = pairs.source().shape();
    let (mut rows, mut gradient) = (vec![vec![0.0; 2 * dim * count]; steps], vec![0.0; 2 * dim]);
    for (step, rows) in rows.iter_mut().enumerate() {
        let scales: Vec<f64> = (0..2 * dim)
            .map(|i| coupling.sides[i / dim].scaling.scale(step, i % dim))
            .collect();
        for k in 0..count {
            let (source, target) = (pairs.source().state(k, step), pairs.target().state(k, step));
            let known = cost.gradient(step, source, target, &mut gradient);
            for (i, scale) in scales.iter().enumerate() {
                let moved = |by: f64| {
                    let mut both = [source, target].concat();
                    both[i] += by * scale;
                    cost.checked(step, &both[..dim], &both[dim..])
                };
                rows[i * count + k] = if known {
                    gradient[i] * scale
                } else {
                    (moved(0.05)? - moved(-0.05)?) / 0.1
                };
            }
        }
    }
    crate::base::error::require!(
        rows.iter().flatten().all(|slope| slope.is_finite()),
        "the cost's gradient is not finite; mend it, or leave it out"
    );
    let size = rows
        .iter()
        .flatten()
        .fold(f64::MIN_POSITIVE, |most, slope| most.max(slope.abs()));
    let side = |side: usize| {
        let own = |rows: &Vec<f64>| {
            rows[side * dim * count..][..dim * count]
                .iter()
                .map(|slope| slope / size)
                .collect()
        };
        rows.iter()
            .map(|rows| tensor(own(rows), dim, count, coupling.dtype()))
            .collect::<Result<Vec<_>>>()
    };
    Ok(([side(0)?, side(1)?], size))
}

/// The gradient of the mean cost in the coupling's weights, by back-propagation through the paths
/// that `noise` gives, and those paths.
pub(super) fn pathwise_gradient(
    coupling: &Coupling,
    noise: &Noise,
    slopes: impl Fn(&Pairs) -> Result<(Tracks, f64)>,
) -> Result<(Vec<f64>, Pairs)> {
    let (live, leaves) = tracked(coupling)?;
    let tape = live.record(noise)?;
    let pairs = live.pairs(&tape.tracks)?;
    let (slopes, size) = slopes(&pairs)?;
    let gradients = tape.backward(slopes, leaves.len(), |_| {
        leaves.iter().cloned().enumerate().collect()
    })?;
    Ok((
        gradients
            .iter()
            .flatten()
            .map(|slope| slope * size / pairs.count() as f64)
            .collect(),
        pairs,
    ))
}

/// The total cost of each of `count` pairs, and each step's mean cost. One seed gives two
/// couplings the same noise.
pub(super) fn simulate(
    cost: &Cost,
    coupling: &Coupling,
    count: usize,
    seed: u64,
    done: impl Fn(usize),
) -> Result<(Vec<f64>, Vec<f64>)> {
    let (mut totals, mut remaining) = (Vec::new(), vec![0.0; coupling.steps() + 1]);
    let chunk = |index: usize| remaining_costs(cost, &coupling.sample_chunk(count, seed, index)?);
    in_order(count.div_ceil(coupling.chunk()), chunk, |rows| {
        add_scaled(
            &mut remaining,
            1.0 / count as f64,
            &Vec::from_iter(rows.iter().map(|row| row.iter().sum::<f64>())),
        );
        totals.extend(&rows[0]);
        done(totals.len());
        Ok(())
    })?;
    Ok((
        totals,
        remaining.windows(2).map(|pair| pair[0] - pair[1]).collect(),
    ))
}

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
