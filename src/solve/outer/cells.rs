//! One scalar law, cut into cells of equal probability, and the least cost of each pair of cells.
//!
//! Points cannot see a corridor that is narrower than their spacing. So a pair of cells costs the
//! least that the formula can be anywhere on them.

use candle_core::Tensor;

use crate::default_solver::copula::cells::user_states;
use crate::paper::flow::Side;
use crate::paper::problem::Cost;
use crate::support::error::Result;
use crate::support::formula::Interval;
use crate::support::linalg::Matrix;
use crate::support::normal;
use crate::support::ops::row;

/// The outermost cells end at this latent. A further end would count for the whole cell, and so
/// loosen the bound of any payoff that grows.
const FURTHEST_LATENT: f64 = 4.5;
/// The chance that one of two latents lies beyond it.
pub(super) const BEYOND_THE_CELLS: f64 = 1.4e-5;

pub(crate) struct Cells {
    pub ranges: Vec<Interval>,
    /// The value at each one's mean latent.
    pub middles: Vec<f64>,
}

impl Cells {
    /// Those of a sample in rising order, whose size is a multiple of `count`.
    pub(super) fn of_sample(sorted: &[f64], count: usize) -> Self {
        let size = sorted.len() / count;
        let range = |start: usize| {
            Interval::between(sorted[start], sorted[(start + size).min(sorted.len() - 1)])
        };
        let middles = sorted[size / 2..].iter().step_by(size);
        Self {
            ranges: (0..sorted.len()).step_by(size).map(range).collect(),
            middles: middles.copied().collect(),
        }
    }

    /// Those of the next state, after each of the `chosen` paths of a track.
    pub fn after(
        side: &Side,
        past: &[Tensor],
        chosen: &[usize],
        count: usize,
    ) -> Result<Vec<Self>> {
        let latents = edges_and_middles(count);
        let past = side.copies(past, chosen, latents.len())?;
        let all = row(latents.repeat(chosen.len()))?;
        let states = user_states(side, &past, &side.generate(&past, &all)?)?;
        let of_past = |states: &[f64]| {
            let triples = states.array_windows().step_by(2);
            let range = |&[from, middle, to]: &[f64; 3]| {
                Interval::between(from, to).hull(Interval::point(middle))
            };
            Self {
                ranges: triples.clone().map(range).collect(),
                middles: triples.map(|[_, middle, _]| *middle).collect(),
            }
        };
        Ok(states.values.chunks(latents.len()).map(of_past).collect())
    }
}

/// The first cell's lower edge, its mean, the next one's lower edge, and so on.
fn edges_and_middles(count: usize) -> Vec<f64> {
    let edge = |k: usize| {
        normal::quantile(k as f64 / count as f64).clamp(-FURTHEST_LATENT, FURTHEST_LATENT)
    };
    let density = |k: usize| (-0.5 * edge(k).powi(2) - normal::HALF_LOG_TAU).exp();
    let middle = |k: usize| count as f64 * (density(k) - density(k + 1));
    let cells = (0..count).flat_map(|k| [edge(k), middle(k)]);
    cells.chain([edge(count)]).collect()
}

/// The least that `cost`, which has no running values, pays at this one of the `steps` on each of
/// the source's cells with each of the target's.
pub(crate) fn least_costs(
    cost: &Cost,
    step: usize,
    steps: usize,
    [source, target]: [&Cells; 2],
) -> Matrix {
    let mut table = Matrix::zeros(source.ranges.len(), target.ranges.len());
    if cost.pays_at(step, steps) {
        let mut running = Default::default();
        for (row, &x) in table.rows_mut().zip(&source.ranges) {
            for (least, &y) in row.iter_mut().zip(&target.ranges) {
                *least = cost.range(step, steps, [&[x], &[y]], &mut running).low;
            }
        }
    }
    table
}
