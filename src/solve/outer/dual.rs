//! The Bellman-residual dual, for scalar sides and a cost without running values (section 6.1).
//!
//! Take any guess V̂ₙ of the cost that is still to come before step n. After a pair of pasts s, let
//! TV̂(s) be the least expected cₙ + V̂ₙ₊₁ over the couplings of step n, and let the *residual* be
//! rₙ(s) = TV̂(s) − V̂ₙ(s). Every bi-causal coupling costs at least Σₙ E rₙ, with V̂₀ = 0. And each
//! E rₙ is at least the ordinary transport cost, for the cost rₙ, between the laws of the pasts.
//!
//! That holds for any guess. What is numerical is that V̂ is read at the middles of cells, and that
//! a few pasts stand for all, which errs on the unsafe side. So the bound is taken again with half
//! as many pasts. It is given only if that changes little, and is moved on by that change.

use candle_core::{DType, Tensor};
use itertools::iproduct;

use super::Bound;
use super::cells::{BEYOND_THE_CELLS, Cells, least_costs};
use crate::default_solver::copula::cells::user_states;
use crate::default_solver::search::Potentials;
use crate::paper::flow::Side;
use crate::paper::training::Task;
use crate::solve::solution::{BoundMethod, Solution};
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::ops::normals;
use crate::support::rng::Rng;
use crate::support::stats::{add_scaled, spread_over};
use crate::support::{normal, parallel};

/// The residuals add up, so past this many steps the bound is loose, and slow.
const MOST_STEPS: usize = 13;
/// The paths of each side that pasts are chosen from.
const PATHS: usize = 1 << 14;
/// The guess is bilinear on this many nodes a side, out to this normal score, and each node's next
/// states are cut into this many cells. More of either tighten the bound.
const NODES: f64 = 56.0;
const FURTHEST_NODE: f64 = 3.5;
const ROUGH_CELLS: f64 = 64.0;
/// The pasts a side that the residual is taken at, and their cells. More pasts make the bound
/// safer, and more cells tighten it.
const PASTS: f64 = 16.0;
const FINE_CELLS: f64 = 320.0;
/// Those sizes are for this many steps. The work grows with their fourth power.
const USUAL_STEPS: f64 = 6.0;
/// The bound has settled if halving the pasts moves it by under this share of its distance from
/// the cost of random pairing.
const SETTLED: f64 = 0.05;

/// A guess of the cost to come, as a function of the two last states.
struct Guess {
    /// Each side's, in rising order.
    nodes: [Vec<f64>; 2],
    values: Matrix,
}

impl Guess {
    /// A row for each of the source's states, and a column for each of the target's.
    fn at(&self, [source, target]: [&[f64]; 2]) -> Matrix {
        let by_target = interpolated(&self.nodes[1], &self.values.transposed(), target);
        interpolated(&self.nodes[0], &by_target.transposed(), source)
    }
}

/// A row for each point, linear between the `rows` of the nodes around it. Beyond the ends, the
/// last row holds.
fn interpolated(nodes: &[f64], rows: &Matrix, points: &[f64]) -> Matrix {
    let mut table = Matrix::zeros(points.len(), rows.columns);
    for (row, &point) in table.rows_mut().zip(points) {
        let next = nodes.partition_point(|&node| node <= point);
        let below = next.saturating_sub(1);
        let above = next.min(nodes.len() - 1);
        let share = (point - nodes[below]) / (nodes[above] - nodes[below]);
        let share = if above == below { 0.0 } else { share };
        add_scaled(row, 1.0 - share, rows.row(below));
        add_scaled(row, share, rows.row(above));
    }
    table
}

/// Some pasts of one side, in the order of their last states.
struct Pasts {
    last_states: Vec<f64>,
    next: Vec<Cells>,
    /// For each of the ranks that were asked for, which of these it is.
    of_ranks: Vec<usize>,
}

impl Pasts {
    /// The paths of `past` at these rising `ranks`, from 0 to 1. Those that end alike count once.
    fn new(side: &Side, past: &[Tensor], ranks: &[f64], cells: usize) -> Result<Self> {
        let states = match past.split_last() {
            Some((last, earlier)) => user_states(side, earlier, last)?.values,
            None => vec![0.0],
        };
        let mut order = Vec::from_iter(0..states.len());
        order.sort_unstable_by(|&a, &b| states[a].total_cmp(&states[b]));
        let mut chosen: Vec<usize> = Vec::new();
        let mut of_ranks = Vec::new();
        for rank in ranks {
            let path = order[(rank * order.len() as f64) as usize];
            let is_below = |&other: &usize| states[other] < states[path];
            if chosen.last().is_none_or(is_below) {
                chosen.push(path);
            }
            of_ranks.push(chosen.len() - 1);
        }
        Ok(Self {
            last_states: chosen.iter().map(|&path| states[path]).collect(),
            next: Cells::after(side, past, &chosen, cells)?,
            of_ranks,
        })
    }
}

/// A lower bound on TV̂ after each pair of pasts, unless the cost has none or the work stops.
fn back_up(
    task: &Task<'_>,
    step: usize,
    future: Option<&Guess>,
    [source, target]: &[Pasts; 2],
) -> Option<Matrix> {
    let problem = task.problem;
    let least = |laws: (&Cells, &Cells)| {
        let laws: [&Cells; 2] = laws.into();
        let mut table = least_costs(&problem.cost, step, problem.steps(), laws);
        if let Some(future) = future {
            table.add_scaled(1.0, &future.at(laws.map(|law| &law.middles[..])));
        }
        let potentials = Potentials::of(&table).filter(|_| !task.control.is_stopped());
        Some(potentials?.value())
    };
    let values = parallel::map(iproduct!(&source.next, &target.next), least);
    let values = values.into_iter().collect::<Option<_>>()?;
    Some(Matrix::new(source.next.len(), target.next.len(), values))
}

pub(super) fn bound(task: &Task<'_>, solution: &Solution) -> Result<Option<Bound>> {
    let cost = &task.problem.cost;
    let steps = task.problem.steps();
    if task.problem.dim() > 1 || steps > MOST_STEPS || cost.running_values() > 0 || cost.is_code() {
        return Ok(None);
    }
    let work = task.settings.effort() * (USUAL_STEPS / steps as f64).min(1.0);
    let size = |usual: f64| (usual * work.powf(0.25) / 2.0).ceil() as usize * 2;
    let scores = spread_over(-FURTHEST_NODE..=FURTHEST_NODE, size(NODES));
    let nodes = Vec::from_iter(scores.into_iter().map(normal::cdf));
    let strata = Vec::from_iter((0..size(PASTS)).map(|k| (k as f64 + 0.5) / size(PASTS) as f64));

    let sides = &solution.coupling().sides;
    let tracks = parallel::try_both(|side| {
        let mut rng = Rng::new(task.settings.seed, "dual", side);
        let latents = (0..steps).map(|_| normals(1, PATHS, DType::F32, &mut rng));
        sides[side].track(&latents.collect::<Result<Vec<_>>>()?)
    })?;
    let mut future = None;
    let mut total = 0.0;
    let mut change = 0.0;
    for step in (0..steps).rev() {
        let done = steps - 1 - step;
        task.control.report("bounding by the dual", done, steps);
        let pasts = |ranks: &[f64], cells: usize| {
            parallel::try_both(|side| Pasts::new(&sides[side], &tracks[side][..step], ranks, cells))
        };
        let rough = pasts(&nodes, size(ROUGH_CELLS))?;
        let fine = pasts(&strata, size(FINE_CELLS))?;
        let backed_up = |pasts: &[Pasts; 2]| back_up(task, step, future.as_ref(), pasts);
        let Some((values, mut residuals)) = backed_up(&rough).zip(backed_up(&fine)) else {
            return Ok(None);
        };
        let guess = Guess {
            nodes: rough.map(|pasts| pasts.last_states),
            values,
        };
        if step > 0 {
            let last_states = fine.each_ref().map(|own| &own.last_states[..]);
            residuals.add_scaled(-1.0, &guess.at(last_states));
        }
        let least_with = |first: usize, stride: usize| {
            let past = |side: usize, k: usize| fine[side].of_ranks[first + stride * k];
            let count = strata.len() / stride;
            let table = Matrix::from_fn(count, count, |i, j| residuals[(past(0, i), past(1, j))]);
            Potentials::of(&table).map_or(f64::NAN, |own| own.value())
        };
        let least = least_with(0, 1);
        total += least;
        change += (least_with(0, 2).midpoint(least_with(1, 2)) - least).abs();
        future = Some(guess);
    }
    let stake = (solution.independent_cost - total).abs();
    Ok((change <= SETTLED * stake).then_some(Bound {
        value: total - change,
        error: change + BEYOND_THE_CELLS * steps as f64 * stake,
        method: BoundMethod::Dual,
    }))
}
