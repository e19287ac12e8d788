//! The bounds that look at each step alone.

use super::Bound;
use super::cells::{Cells, least_costs};
use crate::default_solver::search::Potentials;
use crate::paper::coupling::Coupling;
use crate::paper::training::Task;
use crate::solve::solution::BoundMethod;
use crate::support::budget::Budget;
use crate::support::error::Result;
use crate::support::formula::Interval;
use crate::support::parallel;
use crate::support::paths::Paths;
use crate::support::rng::Rng;
use crate::support::stats::{range, sorted, variance};

/// The paths that show each step's law. More would lessen the bound's error.
const SAMPLED: Budget = Budget::new(1 << 22, 4096..=262_144);
/// The pairs of cells that all steps share, and the fewest and the most cells of one side. A payoff
/// can gain about one cell's probability at each step.
const CELL_PAIRS: f64 = 4e6;
const CELLS: [f64; 2] = [64.0, 512.0];
/// An event that n draws never showed has a chance of up to about this / n: the rule of three.
const NEVER_SEEN: f64 = 3.0;

/// The cost's range, while each side's coordinate at each step stays within its box.
fn whole_range(task: &Task<'_>, box_of: impl Fn(usize, usize, usize) -> Interval) -> Interval {
    let problem = task.problem;
    let steps = problem.steps();
    let mut running = Default::default();
    let mut total = Interval::default();
    for step in 0..steps {
        let boxes = |side: usize| Vec::from_iter((0..problem.dim()).map(|i| box_of(side, step, i)));
        let states = [&boxes(0)[..], &boxes(1)[..]];
        total = total.plus(problem.cost.range(step, steps, states, &mut running));
    }
    total
}

pub(super) fn by_range(task: &Task<'_>, coupling: &Coupling) -> Option<Bound> {
    let possible = |side: usize, step: usize, i: usize| {
        let support = coupling.sides[side].scaling.support(i);
        let low = support.low.map_or(f64::NEG_INFINITY, |own| own.value);
        let high = support.high.map_or(f64::INFINITY, |own| own.value);
        // A value that is the same in all paths, such as a start, need not lie within the bounds.
        Interval::between(low, high).hull(Interval::point(task.pools[side].state(0, step)[i]))
    };
    let least = whole_range(task, possible).low;
    least.is_finite().then_some(Bound {
        value: least,
        error: 0.0,
        method: BoundMethod::Range,
    })
}

/// The error of a mean of `count` costs that were all the same: a value at the other end of the
/// cost's range, well beyond the data, might have come next.
pub(super) fn unseen(task: &Task<'_>, count: usize) -> f64 {
    let beyond_the_data = |side: usize, step: usize, i: usize| {
        let (least, greatest) = range(task.pools[side].marginal(step, i));
        Interval::between(least - (greatest - least), greatest + (greatest - least))
    };
    let Interval { low, high } = whole_range(task, beyond_the_data);
    let width = Some(high - low).filter(|width| width.is_finite());
    width.unwrap_or(1.0) / count as f64
}

/// Any coupling pairs the two laws of each step in some way, so it costs no less than the sum of
/// their ordinary transport costs. It needs scalar sides, and no running values.
pub(super) fn by_transport(task: &Task<'_>, coupling: &Coupling) -> Result<Option<Bound>> {
    let cost = &task.problem.cost;
    let steps = coupling.steps();
    if coupling.dim() > 1 || cost.running_values() > 0 || cost.is_code() {
        return Ok(None);
    }
    let paying = Vec::from_iter((0..steps).filter(|&step| cost.pays_at(step, steps)));
    let [fewest, most] = CELLS;
    let affordable = (CELL_PAIRS / paying.len() as f64).sqrt();
    let cells = (affordable.clamp(fewest, most) * task.settings.effort().cbrt()) as usize;
    let count = SAMPLED.paths(steps).next_multiple_of(cells);
    let samples = parallel::try_both(|side| {
        coupling.sides[side].sample(count, &mut Rng::new(task.settings.seed, "outer", side))
    })?;
    let of_step = |&step: &usize| {
        let law = |paths: &Paths| Cells::of_sample(&sorted(paths.marginal(step, 0)), cells);
        let laws = samples.each_ref().map(law);
        let table = least_costs(cost, step, steps, laws.each_ref());
        let potentials = Potentials::of(&table)?;
        let variances: f64 = potentials.0.iter().map(|claims| variance(claims)).sum();
        let (least, greatest) = range(table.values);
        let unseen = NEVER_SEEN * (greatest - least) / count as f64;
        let error = (variances / count as f64).sqrt() + unseen;
        Some([potentials.value(), error])
    };
    let all: Option<Vec<[f64; 2]>> = parallel::map(&paying, of_step).into_iter().collect();
    Ok(all.map(|all| Bound {
        value: all.iter().map(|[value, _]| value).sum(),
        error: all.iter().map(|[_, error]| error).sum(),
        method: BoundMethod::Transport,
    }))
}
