//! What a cost lies between: the cost of each step and coordinate alone, and that of random
//! pairing.

use crate::paper::metrics::transport_cost;
use crate::paper::problem::Cost;
use crate::paper::problem::process::Process;
use crate::paper::training::Task;
use crate::support::budget::Budget;
use crate::support::error::Result;
use crate::support::parallel;
use crate::support::paths::{Pairs, Paths};
use crate::support::rng::derive;
use crate::support::stats::{mean, sorted};
use crate::support::units::Scaling;

/// The pairs that price random pairing, to about 0.3%.
const PAIRED: Budget = Budget::new(1 << 22, 16..=262_144);

/// No coupling of these paths costs less than the best one for each step and coordinate alone.
pub(super) fn lower_bound(cost: &Cost, source: &Paths, target: &Paths) -> Option<f64> {
    let power = cost.convex_power()?;
    let alone = |cell: usize| {
        let [source, target] = [source, target].map(|paths| sorted(paths.at_cell(cell)));
        transport_cost(&source, &target, power)
    };
    let cells = cost.first_step() * source.dim()..source.width();
    Some(parallel::map(cells, alone).iter().sum())
}

/// The lower bound of the laws that `pairs` were drawn from, as a share of their coupling's cost.
///
/// The bound and the cost of the same pairs share most of their noise, and the bound is never the
/// larger. So their ratio is what is measured.
pub(super) fn share_of_lower_bound(cost: &Cost, pairs: &Pairs) -> Result<Option<f64>> {
    let Some(bound) = lower_bound(cost, pairs.source(), pairs.target()) else {
        return Ok(None);
    };
    let own_cost = mean(&cost.of_pairs(pairs)?);
    // Where both are zero, the minimum passes over the NaN.
    Ok(Some((bound / own_cost).min(1.0)))
}

/// The cost of pairing the paths at random: exact for a squared cost, and otherwise sampled.
pub(super) fn independent_cost(task: &Task<'_>) -> Result<f64> {
    let cost = &task.problem.cost;
    let [source, target] = &task.pools;
    if let Some(sign) = cost.quadratic_sign() {
        let [one, other] = [source, target].map(Scaling::fit);
        let of_cell = |k: usize| {
            (one.means[k] - other.means[k]).powi(2)
                + one.scales[k].powi(2)
                + other.scales[k].powi(2)
        };
        let paid = cost.first_step() * source.dim()..source.width();
        return Ok(sign * paid.map(of_cell).sum::<f64>());
    }
    let count = PAIRED.paths(source.width());
    let source = source.sample(count, derive(task.evaluation_seed(), "independent", 0))?;
    let target = target.sample(count, derive(task.evaluation_seed(), "independent", 1))?;
    Ok(mean(&cost.of_pairs(&Pairs::new(source, target)?)?))
}
