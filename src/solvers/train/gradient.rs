//! A coupling's cost on sampled pairs, and the gradient of that cost.

use super::weights::tracked;
use crate::base::error::Result;
use crate::base::ops::tensor;
use crate::base::parallel::in_order;
use crate::base::paths::{Pairs, Paths};
use crate::base::stats::add_scaled;
use crate::models::coupling::{Coupling, Noise, Tracks};
use crate::statement::cost::Cost;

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
        for k in 0..count {
            let (source, target) = (pairs.source().state(k, step), pairs.target().state(k, step));
            let known = cost.gradient(step, source, target, &mut gradient);
            for (i, &value) in source.iter().chain(target).enumerate() {
                let scale = coupling.sides[i / dim].scaling.slope(step, i % dim, value);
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
