//! Section 6.2: the three methods of downscaling, on one set of training data.
//!
//! The coarse input is biased: it is the fine process read once a block, where the diffusion model
//! is conditioned on block means. Transport from the one law to the other debiases it.

use bicausal::diffusion::{Coarsening, Diffusion, DiffusionSettings, Sampler};
use bicausal::downscale::{DownscaleSettings, Downscaler, Request};
use bicausal::exact::{GaussianProcess, gaussian};
use bicausal::metrics::{self, adjacent_correlations};
use bicausal::process::{Process, Synthetic};
use bicausal::{Cost, Paths, Problem, Result, Settings};
use serde::{Deserialize, Serialize};

use super::findings::Findings;
use super::numerics::{absolute_gaps, mean, stream};

// The names in the records of the true paths, and of each method.
pub const TRUTH: &str = "truth";
pub const UNCONDITIONAL: &str = "uDfn";
pub const CONDITIONAL: &str = "cDfn";
pub const DEBIASED: &str = "OT+cDfn";
pub const DEBIASED_BY_DEFAULT_SOLVER: &str = "OT+cDfn, default";

// The paper's sizes.
pub const CHANNELS: usize = 2;
const FINE_STEPS: usize = 300;
const COARSE_STEPS: usize = 15;
pub const FINE_TRAINING_PATHS: usize = 300;
const COARSE_TRAINING_PATHS: usize = 6000;

/// The steps whose marginals Figure 7 shows.
pub const SHOWN_STEPS: [usize; 3] = [60, 140, 220];

/// The exact models are Gaussian fits of this many paths: far more than are scored, so that their
/// own error does not show.
const EXACT_MODEL_PATHS: usize = 20_000;

// A run's random streams.
const TRUE_PATHS: u64 = 0;
const GENERATED_PATHS: u64 = 1;
const FINE_TRAINING: u64 = 2;
const COARSE_TRAINING: u64 = 3;
const INPUT: u64 = 4;

/// One downscaling experiment.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Downscaling {
    /// The fine process's autoregression coefficient φ.
    pub phi: f64,
    pub counts: Counts,
    pub sampler: Sampler,
    /// Without it, both models are exact.
    pub learned: Option<Training>,
}

/// How many paths are scored.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Counts {
    /// Coarse paths to downscale.
    pub inputs: usize,
    /// Fine paths for each of them.
    pub members: usize,
    /// True paths to score those against.
    pub truths: usize,
}

impl Counts {
    /// The fine paths that each method draws.
    pub fn generated(self) -> usize {
        self.inputs * self.members
    }
}

/// How the two models are trained.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Training {
    /// Algorithm 1's settings.
    pub coupling: Settings,
    pub diffusion: DiffusionSettings,
}

/// The fine law, and the two ways to coarsen it.
pub struct Setting {
    pub process: Synthetic,
    /// What the input is: one reading a block.
    observe: Coarsening,
    /// What the diffusion model is conditioned on: the mean of each block.
    pub average: Coarsening,
}

impl Setting {
    pub fn new(phi: f64) -> Result<Self> {
        let (gaussian_side, _) = Synthetic::unimodal(CHANNELS, FINE_STEPS - 1)?;
        Ok(Self {
            process: gaussian_side.with_phi(phi)?,
            observe: Coarsening::subsample(FINE_STEPS, COARSE_STEPS)?,
            average: Coarsening::block_mean(FINE_STEPS, COARSE_STEPS)?,
        })
    }

    /// Biased coarse paths.
    pub fn coarse(&self, count: usize, seed: u64) -> Result<Paths> {
        self.observe.apply(&self.process.sample(count, seed)?)
    }

    /// The problem whose solution debiases: from coarse paths to the fine paths' block means.
    pub fn debiasing(&self, coarse: Paths, fine: &Paths) -> Result<Problem> {
        Problem::new(coarse, self.average.apply(fine)?, Cost::squared())
    }
}

/// A diffusion model, and what each method gives it.
struct Models {
    diffusion: Diffusion,
    /// The coarse paths to downscale.
    input: Paths,
    /// The input after transport, under the name of each method that transports it.
    debiased: Vec<(&'static str, Paths)>,
}

impl Models {
    fn learned(setting: &Setting, training: &Training, inputs: usize, seed: u64) -> Result<Self> {
        let process = &setting.process;
        let fine = process.sample(FINE_TRAINING_PATHS, stream(seed, FINE_TRAINING))?;
        let coarse = setting.coarse(COARSE_TRAINING_PATHS, stream(seed, COARSE_TRAINING))?;
        let input = setting.coarse(inputs, stream(seed, INPUT))?;

        let mut settings = DownscaleSettings::default();
        settings.coupling.seed = seed;
        settings.diffusion = training.diffusion.clone();
        let downscaler = Downscaler::fit(&fine, &coarse, setting.average.clone(), &settings)?;
        let by_default_solver = downscaler.conditions(&input, &Request::default())?;

        // Algorithm 1's coupling shares the diffusion model, which does not depend on it.
        let problem = setting.debiasing(coarse, &fine)?;
        let solution = bicausal::solve(&problem, &training.coupling.clone().with_seed(seed))?;
        let by_algorithm1 = solution.coupling().transport(&input, seed)?;

        Ok(Self {
            diffusion: downscaler.diffusion().clone(),
            input,
            debiased: vec![
                (DEBIASED, by_algorithm1),
                (DEBIASED_BY_DEFAULT_SOLVER, by_default_solver),
            ],
        })
    }

    /// The Gaussian closed forms of the coupling and of the denoiser.
    fn exact(setting: &Setting, inputs: usize, seed: u64) -> Result<Self> {
        let process = &setting.process;
        let fine = process.sample(EXACT_MODEL_PATHS, stream(seed, FINE_TRAINING))?;
        let observed = GaussianProcess::fit(&setting.observe.apply(&fine)?)?;
        let averaged = GaussianProcess::fit(&setting.average.apply(&fine)?)?;
        let coupling = gaussian(&observed, &averaged, &Cost::squared())?;
        let pairs = coupling.sample(inputs, stream(seed, INPUT))?;
        Ok(Self {
            diffusion: GaussianProcess::fit(&fine)?.diffusion()?,
            input: pairs.source().clone(),
            debiased: vec![(DEBIASED, pairs.target().clone())],
        })
    }
}

pub(super) fn run(experiment: &Downscaling, seed: u64) -> Result<Findings> {
    let setting = Setting::new(experiment.phi)?;
    let Counts { inputs, truths, .. } = experiment.counts;
    let models = match &experiment.learned {
        Some(training) => Models::learned(&setting, training, inputs, seed)?,
        None => Models::exact(&setting, inputs, seed)?,
    };
    let trial = Trial {
        experiment,
        setting: &setting,
        models: &models,
        truth: setting.process.sample(truths, stream(seed, TRUE_PATHS))?,
        seed,
    };

    let mut findings = Findings::default();
    let theory = setting.process.adjacent_correlations();
    trial.keep_curves(&mut findings, TRUTH, &trial.truth, theory)?;
    trial.score(&mut findings, UNCONDITIONAL, None)?;
    trial.score(&mut findings, CONDITIONAL, Some(&models.input))?;
    for (method, debiased) in &models.debiased {
        trial.score(&mut findings, method, Some(debiased))?;
    }
    Ok(findings)
}

/// All that the methods share while they are scored.
struct Trial<'a> {
    experiment: &'a Downscaling,
    setting: &'a Setting,
    models: &'a Models,
    truth: Paths,
    seed: u64,
}

impl Trial<'_> {
    /// Draws and scores one method, which conditions on the block means `given`, or on nothing.
    fn score(&self, findings: &mut Findings, method: &str, given: Option<&Paths>) -> Result<()> {
        let input = self.for_each_member(&self.models.input)?;
        let given = given.map(|paths| self.for_each_member(paths)).transpose()?;
        let fine = self.draw(given.as_ref())?;

        let block_means = self.setting.average.apply(&fine)?;
        let wanted = given.as_ref().unwrap_or(&input);
        let distances = metrics::compare(&self.truth, &fine, self.seed)?;
        let correlations = adjacent_correlations(&fine);
        let theory = self.setting.process.adjacent_correlations();
        let correlation_error = mean(&absolute_gaps(&correlations, &theory));
        let uses_network = self.models.diffusion.uses_network();
        let values = [
            ("cRMSE", metrics::constraint_error(&block_means, wanted)?),
            ("W2_avg", distances.w2),
            ("W2_avg, pooled", distances.w2_pooled),
            ("KS_avg", distances.ks),
            ("KS_avg, pooled", distances.ks_pooled),
            ("SWD", distances.swd),
            ("SWD, root", distances.swd.sqrt()),
            ("MMD²", distances.mmd2),
            ("Wass1", distances.w1),
            ("KLD", distances.kld),
            ("KLD, summed", distances.kld * fine.steps() as f64),
            ("correlation error", correlation_error),
            ("follows input", agreement(&block_means, &input)?),
            ("uses network", f64::from(uses_network)),
        ];
        for (metric, value) in values {
            findings.value(format!("{method}/{metric}"), value);
        }
        self.keep_curves(findings, method, &fine, correlations)
    }

    /// Each coarse path, once for each fine path that is drawn from it.
    fn for_each_member(&self, coarse: &Paths) -> Result<Paths> {
        let counts = self.experiment.counts;
        coarse.select((0..counts.generated()).map(|k| k / counts.members))
    }

    fn draw(&self, given: Option<&Paths>) -> Result<Paths> {
        let diffusion = &self.models.diffusion;
        let sampler = self.experiment.sampler;
        let seed = stream(self.seed, GENERATED_PATHS);
        match given {
            Some(means) => diffusion.sample_given(&self.setting.average, means, sampler, seed),
            None => diffusion.sample(self.experiment.counts.generated(), sampler, seed),
        }
    }

    fn keep_curves(
        &self,
        findings: &mut Findings,
        name: &str,
        fine: &Paths,
        correlations: Vec<f64>,
    ) -> Result<()> {
        findings.curve(format!("{name}/correlations"), correlations);
        findings.histograms(name, fine, &self.truth, &SHOWN_STEPS)
    }
}

/// The mean correlation, over steps and channels, between two sets of paired paths.
fn agreement(first: &Paths, second: &Paths) -> Result<f64> {
    let mut correlations = Vec::new();
    for place in 0..first.steps() * first.dim() {
        // Taken as paths of two steps, the paired values have it as their adjacent correlation.
        let pairs = first.iter().zip(second.iter());
        let rows: Vec<[f64; 2]> = pairs.map(|(a, b)| [a[place], b[place]]).collect();
        correlations.push(adjacent_correlations(&Paths::from_rows(&rows)?)[0]);
    }
    Ok(mean(&correlations))
}
