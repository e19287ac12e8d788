//! Transport problems whose best pairing of the two latents is not a rotation.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI};
use std::fmt;
use std::sync::Arc;

use bicausal::process::{Process, Simulator, Synthetic};
use bicausal::{Cost, Problem, Result, Settings};
use serde::{Deserialize, Serialize};

use super::contracts::Market;
use super::gap::{Payment, normal_quantiles};
use crate::measure::findings::Findings;
use crate::measure::numerics::{mean, stream};

/// The steps of the two walks in the plane.
const PLANE_STEPS: usize = 4;
/// Points of the quadratures, on a line and on each axis of the plane. Both are right to 0.01%.
const LINE_POINTS: usize = 200_000;
const AXIS_POINTS: i32 = 400;
/// The plane's quadrature reaches this many standard deviations.
const PLANE_REACH: f64 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Pairing {
    /// The source's second state follows the size of its first, and the target's its value.
    V,
    /// The paper's martingales, with the square root of the distance as the cost.
    Root,
    /// A walk in the plane whose moves lie near a circle, against a Gaussian one.
    Ring,
    /// The same, with moves that have two modes along a diagonal.
    Tilted,
}

type Move = fn([f64; 2]) -> [f64; 2];

impl Pairing {
    /// Both are gradients of convex functions, so driving both sides with one noise is optimal.
    fn plane_move(self) -> Move {
        if self == Self::Ring { ring } else { tilted }
    }

    fn processes(self) -> Result<[Arc<dyn Process>; 2]> {
        Ok(match self {
            Self::V => [two_steps(fold)?, two_steps(|first| 2.0 * first)?],
            Self::Root => {
                let (source, target) = Synthetic::martingale(1, 5)?;
                [Arc::new(source), Arc::new(target)]
            }
            Self::Ring | Self::Tilted => [walk(self.plane_move())?, walk(|noise| noise)?],
        })
    }

    fn cost(self) -> Result<Cost> {
        Cost::power(if self == Self::Root { 0.5 } else { 2.0 })
    }

    fn exact(self) -> Result<f64> {
        match self {
            Self::V => Ok(exact_of_v()),
            Self::Root => exact_of_root(),
            Self::Ring | Self::Tilted => Ok(exact_in_plane(self.plane_move())),
        }
    }

    pub(in crate::measure) fn measure(self, paths: usize, seed: u64) -> Result<Findings> {
        let [source, target] = self.processes()?;
        let source = source.sample(paths, stream(seed, 0))?;
        let target = target.sample(paths, stream(seed, 1))?;
        let problem = Problem::new(source, target, self.cost()?)?;
        let solution = bicausal::solve(&problem, &Settings::default().with_seed(seed))?;
        let exact = self.exact()?;
        let mut findings = Findings::default();
        findings.value("exact", exact);
        findings.value("error (%)", 100.0 * (solution.cost / exact - 1.0));
        findings.value(
            "standard error (%)",
            100.0 * solution.standard_error() / exact,
        );
        Ok(findings)
    }
}

impl fmt::Display for Pairing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::V => "V",
            Self::Root => "root",
            Self::Ring => "ring",
            Self::Tilted => "tilted",
        })
    }
}

fn fold(first: f64) -> f64 {
    2.0 * (first.abs() - FRAC_2_PI.sqrt())
}

/// Z, and then a function of it plus another Z.
fn two_steps(second_mean: fn(f64) -> f64) -> Result<Arc<dyn Process>> {
    Ok(Arc::new(Simulator::new(
        2,
        1,
        move |past, noise, state| {
            state[0] = noise[0] + past.first().map_or(0.0, |&first| second_mean(first));
        },
    )?))
}

/// The second noises are shared, which leaves E (X − Y)² + (fold(X) − 2Y)² over the first states.
/// Only the term −2Y (X + 2 fold(X)) depends on their pairing, so Y should rise with X + 2 fold(X).
fn exact_of_v() -> f64 {
    let target = normal_quantiles(LINE_POINTS);
    let mut source = target.clone();
    let key = |&x: &f64| x + 2.0 * fold(x);
    source.sort_by(|a, b| key(a).total_cmp(&key(b)));
    let cost = |(&x, &y): (&f64, &f64)| (x - y).powi(2) + (fold(x) - 2.0 * y).powi(2);
    mean(&Vec::from_iter(source.iter().zip(&target).map(cost)))
}

fn exact_of_root() -> Result<f64> {
    let gap = Market::Martingale.gap();
    let payment: Payment = Arc::new(|gap, following| gap.abs().sqrt() + following.unwrap_or(0.0));
    Ok(payment(gap.start, Some(gap.extreme(&payment, 1.0)?)))
}

fn ring([a, b]: [f64; 2]) -> [f64; 2] {
    let length = a.hypot(b);
    [a, b].map(|z| z / length * (1.6 + 0.15 * length))
}

/// Each of the two diagonals is bent by an increasing function of its own.
fn tilted([a, b]: [f64; 2]) -> [f64; 2] {
    let along = (a + b) * FRAC_1_SQRT_2;
    let across = (b - a) * FRAC_1_SQRT_2;
    let along = 1.5 * (3.0 * along).tanh() + 0.2 * along;
    let across = 0.5 * across.sinh();
    [along - across, along + across].map(|sum| sum * FRAC_1_SQRT_2)
}

/// The running sum of these moves, of which the first is step 0.
fn walk(step: Move) -> Result<Arc<dyn Process>> {
    Ok(Arc::new(Simulator::new(
        PLANE_STEPS,
        2,
        move |past, noise, state| {
            let last = past.last_chunk().unwrap_or(&[0.0; 2]);
            let [a, b] = step([noise[0], noise[1]]);
            state.copy_from_slice(&[last[0] + a, last[1] + b]);
        },
    )?))
}

/// With one noise, the gaps between the moves are independent with mean 0, so the n-th state's
/// squared gap is n times a move's.
fn exact_in_plane(step: Move) -> f64 {
    let spacing = PLANE_REACH / f64::from(AXIS_POINTS);
    let axis = || (-AXIS_POINTS..AXIS_POINTS).map(|k| (f64::from(k) + 0.5) * spacing);
    let mut total = 0.0;
    let mut total_weight = 0.0;
    for (a, b) in axis().flat_map(|a| axis().map(move |b| (a, b))) {
        let weight = (-0.5 * (a * a + b * b)).exp();
        let [moved_a, moved_b] = step([a, b]);
        total += weight * ((moved_a - a).powi(2) + (moved_b - b).powi(2));
        total_weight += weight;
    }
    (1..=PLANE_STEPS).sum::<usize>() as f64 * total / total_weight
}
