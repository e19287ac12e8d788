//! Problems beyond the paper whose answers are known, for the default solver's accuracy.

use std::sync::{Arc, OnceLock};

use bicausal::exact::{FiniteProcess, GaussianProcess, backward_induction, gaussian};
use bicausal::process::{Process, Simulator, Synthetic};
use bicausal::{Cost, Paths, Problem, Result, Settings};
use serde::{Deserialize, Serialize};

use super::{Findings, stream};

/// `docs/accuracy.md` states each of them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Reference {
    A,
    B,
    C,
    D,
    E,
    Long,
    Wide,
}

/// A random walk's d, N, and each side's start and volatility.
type Walks = (usize, usize, [(f64, f64); 2]);
const LONG: Walks = (1, 40, [(1.0, 1.0), (2.0, 0.5)]);
const WIDE: Walks = (20, 5, [(1.0, 1.1), (2.0, 0.1)]);

fn both<T>([source, target]: [Result<T>; 2]) -> Result<[T; 2]> {
    Ok([source?, target?])
}

fn swing(x: f64) -> f64 {
    2.0 * (2.0 * x).tanh()
}

fn bell(z: f64) -> f64 {
    (-0.5 * z * z).exp()
}

/// D's target, whose noise is Gamma(2, 1): the sum of four squared normals, halved.
struct Skewed;

impl Process for Skewed {
    fn steps(&self) -> usize {
        6
    }

    fn dim(&self) -> usize {
        1
    }

    fn sample(&self, count: usize, seed: u64) -> Result<Paths> {
        let wide = Simulator::new(6, 4, |past, noise, state| {
            let gamma = noise.iter().map(|z| z * z / 2.0).sum::<f64>();
            state.fill(
                past.last()
                    .map_or(noise[0], |last| 0.9 * last + 0.5 * (gamma - 2.0)),
            );
        })?;
        Paths::new(
            wide.sample(count, seed)?
                .values()
                .iter()
                .step_by(4)
                .copied()
                .collect(),
            6,
            1,
        )
    }
}

/// D on a grid of 0.04, with each transition's weights from its density.
fn chain_of_d(reach: (i32, i32), density: fn(f64, f64) -> f64) -> Result<FiniteProcess> {
    let grid: Vec<f64> = (25 * reach.0..=25 * reach.1)
        .map(|k| f64::from(k) / 25.0)
        .collect();
    let law = |density: &dyn Fn(f64) -> f64| {
        let weights: Vec<f64> = grid
            .iter()
            .map(|&x| {
                Some(density(x))
                    .filter(|&weight| weight > 2e-5)
                    .unwrap_or(0.0)
            })
            .collect();
        let total: f64 = weights.iter().sum();
        Vec::from_iter(weights.iter().map(|weight| weight / total))
    };
    let matrix: Vec<Vec<f64>> = grid
        .iter()
        .map(|&from| law(&|to| density(from, to)))
        .collect();
    FiniteProcess::chain(
        &Vec::from_iter(grid.iter().map(|&x| vec![x])),
        &law(&bell),
        &vec![matrix; 5],
    )
}

/// E as a tree. The cost is quadratic in the later noises, so fair signs can stand for them.
fn tree_of_e(slope: fn(f64) -> f64) -> Result<FiniteProcess> {
    let later = [-1.0, 1.0];
    let noises = (-500..=500).flat_map(|k| {
        later
            .into_iter()
            .flat_map(move |b| later.map(|c| (f64::from(k) / 100.0, b, c)))
    });
    let (rows, weights): (Vec<[f64; 3]>, Vec<f64>) = noises
        .map(|(a, b, c)| ([a, b, slope(a) * b + c], bell(a)))
        .unzip();
    FiniteProcess::tree(&Paths::from_rows(&rows)?, Some(&weights))
}

impl Reference {
    fn walks(self) -> Option<Walks> {
        [(Self::Long, LONG), (Self::Wide, WIDE)]
            .into_iter()
            .find(|(name, _)| *name == self)
            .map(|(_, walks)| walks)
    }

    fn cost(self) -> Cost {
        Cost::squared().starting_at(usize::from(self.walks().is_some()))
    }

    fn gaussians(self) -> Option<Result<[GaussianProcess; 2]>> {
        let factor = |rows: &[&[f64]]| {
            GaussianProcess::from_factor(
                &vec![0.0; rows.len()],
                &Vec::from_iter(rows.iter().map(|row| row.to_vec())),
                1,
            )
        };
        Some(both(match self {
            Self::A => [
                factor(&[&[1.], &[1., 1.], &[1., 1., 1.]]),
                factor(&[&[1.], &[2., 1.], &[2., 1., 2.]]),
            ],
            Self::B => [
                factor(&[&[1.], &[2., 2.], &[1., 1., 3.], &[2., 2., 1., 2.]]),
                factor(&[&[1.], &[2., 1.], &[3., 2., 1.], &[4., 3., 2., 1.]]),
            ],
            Self::C => [
                GaussianProcess::autoregression(20, 0.8, 1.0),
                GaussianProcess::autoregression(20, 0.1, 3.0),
            ],
            _ => {
                let (dim, horizon, sides) = self.walks()?;
                sides.map(|(start, volatility)| {
                    GaussianProcess::random_walk(dim, horizon, start, volatility)
                })
            }
        }))
    }

    pub fn processes(self) -> Result<[Arc<dyn Process>; 2]> {
        fn shared(process: impl Process + 'static) -> Arc<dyn Process> {
            Arc::new(process)
        }
        if let Some((dim, horizon, sides)) = self.walks() {
            return both(sides.map(|(start, volatility)| {
                Synthetic::random_walk(dim, horizon, start, volatility).map(shared)
            }));
        }
        if let Some(sides) = self.gaussians() {
            return Ok(sides?.map(shared));
        }
        if self == Self::D {
            let source = Simulator::new(6, 1, |past, noise, state| {
                state[0] = past.last().map_or(noise[0], |&x| swing(x) + 0.4 * noise[0])
            })?;
            return Ok([shared(source), shared(Skewed)]);
        }
        let side = |slope: fn(f64) -> f64| {
            Simulator::new(3, 1, move |past, noise, state| {
                state[0] = noise[0] + past.get(1).map_or(0.0, |x| slope(past[0]) * x)
            })
        };
        both([side(swing).map(shared), side(|_| 2.0).map(shared)])
    }

    /// By the closed form, or by backward induction on a fine grid.
    pub fn exact(self) -> Result<f64> {
        static KNOWN: [OnceLock<f64>; 2] = [OnceLock::new(), OnceLock::new()];
        if let Some(sides) = self.gaussians() {
            let [source, target] = sides?;
            return Ok(gaussian(&source, &target, &self.cost())?.cost());
        }
        let known = &KNOWN[usize::from(self == Self::E)];
        if let Some(value) = known.get() {
            return Ok(*value);
        }
        let gamma = |from: f64, to: f64| {
            let x = (2.0 * (to - 0.9 * from) + 2.0).max(0.0);
            x * (-x).exp()
        };
        let [source, target] = both(match self {
            Self::D => [
                chain_of_d((-5, 5), |from, to| bell((to - swing(from)) / 0.4)),
                chain_of_d((-7, 10), gamma),
            ],
            _ => [tree_of_e(swing), tree_of_e(|_| 2.0)],
        })?;
        let value = backward_induction(&source, &target, &self.cost())?.cost();
        Ok(*known.get_or_init(|| value))
    }

    /// One data set: independent paths of each side.
    pub fn data(self, paths: usize, seed: u64) -> Result<[Paths; 2]> {
        let [source, target] = self.processes()?;
        both([
            source.sample(paths, stream(seed, 0)),
            target.sample(paths, stream(seed, 1)),
        ])
    }
}

pub(super) fn run(reference: Reference, paths: Option<usize>, seed: u64) -> Result<Findings> {
    let (mut findings, exact) = (Findings::default(), reference.exact()?);
    let problem = if let Some(paths) = paths {
        let [source, target] = reference.data(paths, seed)?;
        let fitted = gaussian(
            &GaussianProcess::fit(&source)?,
            &GaussianProcess::fit(&target)?,
            &reference.cost(),
        )?;
        findings.value("Gaussian error (%)", 100.0 * (fitted.cost() / exact - 1.0));
        Problem::new(source, target, reference.cost())
    } else {
        let [source, target] = reference.processes()?;
        Problem::new(source, target, reference.cost())
    }?;
    let solution = bicausal::solve(&problem, &Settings::default().with_seed(seed))?;
    findings.value("exact", exact);
    findings.value("error (%)", 100.0 * (solution.cost / exact - 1.0));
    findings.value(
        "standard error (%)",
        100.0 * solution.standard_error() / exact,
    );
    Ok(findings)
}
