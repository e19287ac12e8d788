//! Problems D and E, which defeat a Gaussian fit. Their costs come from backward induction.

use std::ops::RangeInclusive;

use bicausal::exact::FiniteProcess;
use bicausal::process::{Process, Simulator};
use bicausal::{Paths, Result};

use super::noise::bell;

const STEPS_OF_D: usize = 6;
/// The standard deviation of the noise of D's source.
const NOISE_OF_D: f64 = 0.4;
/// D's chains have this many nodes in each unit. A finer grid changes the cost by under 0.1%.
const NODES_PER_UNIT: i32 = 25;
/// A transition less likely than this, beside a density of about 1, is left out for speed.
const NEGLIGIBLE: f64 = 2e-5;
/// E's tree has this many first states in each unit, out to five standard deviations.
const STARTS_PER_UNIT: i32 = 100;

fn swing(x: f64) -> f64 {
    2.0 * (2.0 * x).tanh()
}

pub(super) fn source_of_d() -> Result<Simulator> {
    Simulator::new(STEPS_OF_D, 1, |past, noise, state| {
        state[0] = past
            .last()
            .map_or(noise[0], |&last| swing(last) + NOISE_OF_D * noise[0]);
    })
}

/// D's target, whose noise is Gamma(2, 1): the sum of four squared normals, halved.
pub(super) struct TargetOfD;

impl Process for TargetOfD {
    fn steps(&self) -> usize {
        STEPS_OF_D
    }

    fn dim(&self) -> usize {
        1
    }

    fn sample(&self, count: usize, seed: u64) -> Result<Paths> {
        // A simulator has one noise for each coordinate, so this one runs four copies.
        const COPIES: usize = 4;
        let copies = Simulator::new(STEPS_OF_D, COPIES, |past, noise, state| {
            let gamma: f64 = noise.iter().map(|z| z * z / 2.0).sum();
            state.fill(
                past.last()
                    .map_or(noise[0], |last| 0.9 * last + 0.5 * (gamma - 2.0)),
            );
        })?;
        let values = copies
            .sample(count, seed)?
            .values()
            .iter()
            .step_by(COPIES)
            .copied()
            .collect();
        Paths::new(values, STEPS_OF_D, 1)
    }
}

/// D's two sides on a grid.
pub(super) fn chains_of_d() -> Result<[FiniteProcess; 2]> {
    let source_density = |from: f64, to: f64| bell((to - swing(from)) / NOISE_OF_D);
    let target_density = |from: f64, to: f64| {
        let gamma = (2.0 * (to - 0.9 * from) + 2.0).max(0.0);
        gamma * (-gamma).exp()
    };
    Ok([
        chain(-5..=5, source_density)?,
        chain(-7..=10, target_density)?,
    ])
}

/// A chain over `span` that starts standard normal, with each transition's weights from `density`.
fn chain(span: RangeInclusive<i32>, density: fn(f64, f64) -> f64) -> Result<FiniteProcess> {
    let nodes = NODES_PER_UNIT * span.start()..=NODES_PER_UNIT * span.end();
    let grid: Vec<f64> = nodes
        .map(|k| f64::from(k) / f64::from(NODES_PER_UNIT))
        .collect();
    let matrix: Vec<Vec<f64>> = grid
        .iter()
        .map(|&from| law_on(&grid, |to| density(from, to)))
        .collect();
    let states: Vec<Vec<f64>> = grid.iter().map(|&x| vec![x]).collect();
    FiniteProcess::chain(&states, &law_on(&grid, bell), &vec![matrix; STEPS_OF_D - 1])
}

fn law_on(grid: &[f64], density: impl Fn(f64) -> f64) -> Vec<f64> {
    let kept = |weight: f64| if weight > NEGLIGIBLE { weight } else { 0.0 };
    let weights: Vec<f64> = grid.iter().map(|&x| kept(density(x))).collect();
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

/// For each side of E, the slope of the last state in the one before, given the first.
pub(super) const SLOPES_OF_E: [fn(f64) -> f64; 2] = [swing, |_| 2.0];

pub(super) fn side_of_e(slope: fn(f64) -> f64) -> Result<Simulator> {
    Simulator::new(3, 1, move |past, noise, state| {
        state[0] = noise[0] + past.get(1).map_or(0.0, |last| slope(past[0]) * last);
    })
}

/// One side of E as a tree. The cost is quadratic in the later noises, so fair signs stand for
/// them.
pub(super) fn tree_of_e(slope: fn(f64) -> f64) -> Result<FiniteProcess> {
    let mut rows = Vec::new();
    let mut weights = Vec::new();
    for k in -5 * STARTS_PER_UNIT..=5 * STARTS_PER_UNIT {
        let first = f64::from(k) / f64::from(STARTS_PER_UNIT);
        for [second, noise] in [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]] {
            rows.push([first, second, slope(first) * second + noise]);
            weights.push(bell(first));
        }
    }
    FiniteProcess::tree(&Paths::from_rows(&rows)?, Some(&weights))
}
