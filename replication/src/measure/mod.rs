//! Everything that trains or samples. A change here makes all records stale.

mod couplings;
pub mod downscaling;
pub mod reference;
mod theory;

use std::collections::BTreeMap;

use bicausal::diffusion::{DiffusionSettings, Sampler};
use bicausal::process::Synthetic;
use bicausal::{Cost, Paths, Result, Settings};
use serde::{Deserialize, Serialize};

pub use reference::Reference;

/// One of the paper's pairs of simulators, with its d and N.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Case {
    Unimodal(usize, usize),
    Bimodal(usize, usize),
    Martingale(usize, usize),
}

impl Case {
    pub fn processes(self) -> Result<(Synthetic, Synthetic)> {
        match self {
            Self::Unimodal(dim, horizon) => Synthetic::unimodal(dim, horizon),
            Self::Bimodal(dim, horizon) => Synthetic::bimodal(dim, horizon),
            Self::Martingale(dim, horizon) => Synthetic::martingale(dim, horizon),
        }
    }

    pub fn cost(self) -> Cost {
        Cost::squared().starting_at(usize::from(matches!(self, Self::Martingale(..))))
    }

    /// The steps whose marginals the paper draws.
    pub fn shown_steps(self) -> [usize; 4] {
        match self {
            Self::Martingale(..) => [1, 2, 4, 5],
            Self::Unimodal(_, horizon) | Self::Bimodal(_, horizon) => {
                [0, 1, 2, 3].map(|k| (k * horizon + 1) / 3)
            }
        }
    }
}

/// The sizes of a downscaling run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Downscaling {
    pub phi: f64,
    /// Coarse paths to downscale, fine paths for each, and true paths to score them against.
    pub counts: [usize; 3],
    pub sampler: Sampler,
    /// Algorithm 1's settings and the diffusion model's; without them, both models are exact.
    pub learned: Option<(Settings, DiffusionSettings)>,
}

/// What is to be measured.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Job {
    /// Trains on the simulators, or on this many of their paths.
    Learned {
        case: Case,
        settings: Settings,
        paths: Option<usize>,
    },
    /// The best known coupling, scored as a learned one is.
    Perfect(Case),
    /// The linear-Gaussian relaxed optimum on the martingale, at this β and cap on ρ.
    Relaxed(f64, f64),
    Downscaling(Downscaling),
    /// The default solver on a problem with a known answer.
    Reference {
        problem: Reference,
        paths: Option<usize>,
    },
    RelaxedValues,
    /// The gradient's variance, from this many estimates.
    Variances(usize),
    /// Regret, over this many iterations.
    Regrets(usize),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Run {
    pub job: Job,
    pub seed: u64,
}

/// What a run found. Curves are kept for seed 0 alone.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Findings {
    pub values: BTreeMap<String, f64>,
    pub curves: BTreeMap<String, Vec<f32>>,
}

impl Findings {
    fn value(&mut self, name: impl Into<String>, value: f64) {
        self.values.insert(name.into(), value);
    }

    fn curve(&mut self, name: impl Into<String>, values: impl IntoIterator<Item = f64>) {
        self.curves.insert(
            name.into(),
            values.into_iter().map(|value| value as f32).collect(),
        );
    }

    /// Keeps each coordinate's density at some steps, as `NAME/STEP/COORDINATE`: the two ends of
    /// the range that `truth` covers, then the heights of 40 bins.
    fn histograms(&mut self, name: &str, paths: &Paths, truth: &Paths, steps: &[usize]) {
        for (&step, i) in steps
            .iter()
            .flat_map(|step| (0..paths.dim()).map(move |i| (step, i)))
        {
            let mut sorted = truth.marginal(step, i);
            sorted.sort_by(f64::total_cmp);
            let (low, high) = (
                sorted[sorted.len() / 1000],
                sorted[sorted.len() - 1 - sorted.len() / 1000],
            );
            let (low, width, mut heights) = (
                low - 0.125 * (high - low),
                1.25 * (high - low) / 40.0,
                [0.0; 40],
            );
            for value in paths
                .marginal(step, i)
                .iter()
                .filter(|&&value| value >= low)
            {
                heights
                    .get_mut(((value - low) / width) as usize)
                    .into_iter()
                    .for_each(|height| *height += 1.0);
            }
            let densities = heights.map(|count| count / (width * paths.count() as f64));
            self.curve(
                format!("{name}/{step}/{i}"),
                [low, low + 40.0 * width].into_iter().chain(densities),
            );
        }
    }
}

/// Separate random streams within one run.
fn stream(seed: u64, number: u64) -> u64 {
    seed.wrapping_mul(100).wrapping_add(number)
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The sample standard deviation; 0 for one value.
pub fn deviation(values: &[f64]) -> f64 {
    let centre = mean(values);
    (values
        .iter()
        .map(|value| (value - centre).powi(2))
        .sum::<f64>()
        / (values.len().max(2) - 1) as f64)
        .sqrt()
}

impl Run {
    pub fn execute(&self) -> Result<Findings> {
        let mut findings = match &self.job {
            Job::Learned {
                case,
                settings,
                paths,
            } => couplings::learned(*case, settings, *paths, self.seed),
            Job::Perfect(case) => couplings::perfect(*case, self.seed),
            Job::Relaxed(beta, rho) => couplings::relaxed(*beta, *rho),
            Job::Downscaling(sizes) => downscaling::run(sizes, self.seed),
            Job::Reference { problem, paths } => reference::run(*problem, *paths, self.seed),
            Job::RelaxedValues => theory::relaxed_values(),
            Job::Variances(estimates) => theory::variances(*estimates, self.seed),
            Job::Regrets(iterations) => theory::regrets(*iterations, self.seed),
        }?;
        findings.curves.retain(|_, _| self.seed == 0);
        Ok(findings)
    }
}
