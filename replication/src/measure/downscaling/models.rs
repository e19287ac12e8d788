//! Trains the diffusion models and the couplings, or takes them from closed forms.
//!
//! Each training is a stage of the run's checkpoints.

use bicausal::diffusion::{Diffusion, DiffusionSettings, Sampler};
use bicausal::downscale::{Downscaler, Request};
use bicausal::exact::gaussian;
use bicausal::process::Process;
use bicausal::{Cost, Paths, Result};

use super::experiment::{Downscaling, Training};
use super::names::Denoiser;
use super::setting::{COARSE_TRAINING_PATHS, FINE_TRAINING_PATHS, Setting, shifted};
use crate::measure::checkpoints::Checkpoints;
use crate::measure::numerics::stream;

// A run's random streams. The trial's come before them.
const FINE_TRAINING: u64 = 2;
const COARSE_TRAINING: u64 = 3;
const INPUT: u64 = 4;

/// A diffusion model, and what the conditional methods give it.
pub(super) struct Model {
    pub denoiser: Denoiser,
    pub diffusion: Diffusion,
    pub sampler: Sampler,
    /// The coarse paths to downscale.
    pub input: Paths,
    /// The same paths after transport.
    pub debiased: Paths,
}

/// The experiment's models.
pub(super) fn all(
    experiment: &Downscaling,
    setting: &Setting,
    seed: u64,
    checkpoints: &Checkpoints,
) -> Result<Vec<Model>> {
    let inputs = experiment.counts.inputs;
    let Some(training) = &experiment.learned else {
        return Ok(vec![exact(setting, inputs, seed)?]);
    };
    let process = &setting.process;
    let learner = Learner {
        setting,
        training,
        fine: process.sample(FINE_TRAINING_PATHS, stream(seed, FINE_TRAINING))?,
        coarse: setting.coarse(COARSE_TRAINING_PATHS, stream(seed, COARSE_TRAINING))?,
        input: setting.coarse(inputs, stream(seed, INPUT))?,
        seed,
        checkpoints,
    };

    let debiased = learner.debiased_by_algorithm1()?;
    let mut models = vec![learner.unet(&debiased)?, learner.default_downscaler()?];
    if experiment.with_shifts {
        models.push(learner.shifted_unet(&debiased)?);
    }
    Ok(models)
}

fn exact(setting: &Setting, inputs: usize, seed: u64) -> Result<Model> {
    let law = setting.law()?;
    let observed = law.coarsened(&setting.observe)?.process()?;
    let averaged = law.coarsened(&setting.average)?.process()?;
    let coupling = gaussian(&observed, &averaged, &Cost::squared())?;
    let pairs = coupling.sample(inputs, stream(seed, INPUT))?;
    Ok(Model {
        denoiser: Denoiser::Exact,
        diffusion: law.process()?.diffusion()?,
        sampler: Sampler::default(),
        input: pairs.source().clone(),
        debiased: pairs.target().clone(),
    })
}

/// All that the learned models share.
struct Learner<'a> {
    setting: &'a Setting,
    training: &'a Training,
    fine: Paths,
    coarse: Paths,
    input: Paths,
    seed: u64,
    checkpoints: &'a Checkpoints,
}

impl Learner<'_> {
    fn debiased_by_algorithm1(&self) -> Result<Paths> {
        let problem = self.setting.debiasing(self.coarse.clone(), &self.fine)?;
        let settings = self.training.coupling.clone().with_seed(self.seed);
        let values = self.checkpoints.stage("debiasing", |control| {
            let solution = bicausal::solve_with(&problem, &settings, control)?;
            let debiased = solution.coupling().transport(&self.input, self.seed)?;
            Ok(debiased.values().to_vec())
        })?;
        Paths::new(values, self.input.steps(), self.input.dim())
    }

    fn unet(&self, debiased: &Paths) -> Result<Model> {
        self.trained(
            Denoiser::UNet,
            &self.fine,
            &self.training.diffusion,
            debiased,
        )
    }

    /// The library normalises each step before it shifts a path, which would keep the process's
    /// rise from its start in place. Paths that come shifted have that rise anywhere.
    fn shifted_unet(&self, debiased: &Paths) -> Result<Model> {
        let mut settings = self.training.diffusion.clone();
        settings.circular_shifts = true;
        self.trained(
            Denoiser::Shifted,
            &shifted(&self.fine)?,
            &settings,
            debiased,
        )
    }

    fn trained(
        &self,
        denoiser: Denoiser,
        fine: &Paths,
        settings: &DiffusionSettings,
        debiased: &Paths,
    ) -> Result<Model> {
        let diffusion = self.checkpoints.stage(denoiser.name(), |control| {
            Diffusion::fit_with(fine, settings, self.seed, control)
        })?;
        Ok(Model {
            denoiser,
            diffusion,
            sampler: self.training.sampler,
            input: self.input.clone(),
            debiased: debiased.clone(),
        })
    }

    fn default_downscaler(&self) -> Result<Model> {
        let mut settings = self.training.default.clone();
        settings.coupling.seed = self.seed;
        let average = self.setting.average.clone();
        let (diffusion, values) = self
            .checkpoints
            .stage(Denoiser::Default.name(), |control| {
                let model =
                    Downscaler::fit_with(&self.fine, &self.coarse, average, &settings, control)?;
                let debiased = model.conditions(&self.input, &Request::default())?;
                Ok((model.diffusion().clone(), debiased.values().to_vec()))
            })?;
        Ok(Model {
            denoiser: Denoiser::Default,
            diffusion,
            sampler: Sampler::default(),
            input: self.input.clone(),
            debiased: Paths::new(values, self.input.steps(), self.input.dim())?,
        })
    }
}
