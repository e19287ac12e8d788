//! About how long runs will take, scaled up from a few timed steps.

use std::time::Instant;

use bicausal::diffusion::{Diffusion, DiffusionSettings};
use bicausal::process::Process;
use bicausal::train::Algorithm1;
use bicausal::{Paths, Problem, Result, Settings};

use crate::measure::downscaling::{FINE_TRAINING_PATHS, METHODS, Setting, Training};
use crate::measure::{Downscaling, Job, Run};
use crate::schedule::thread_pool;

// The timed samples. Larger ones would steady the estimate, and delay it.
const TIMED_DIFFUSION_STEPS: usize = 4;
const TIMED_FINE_PATHS: usize = 2;

/// A step of Algorithm 1 takes as long on few coarse paths as on many.
const COARSE_PATHS: usize = 100;

const SECONDS_IN_AN_HOUR: f64 = 3600.0;

/// About how many hours these runs take on one core of this machine.
pub fn core_hours(runs: &[Run]) -> Result<f64> {
    let one_core = thread_pool(1)?;
    let same_job = |a: &Run, b: &Run| format!("{:?}", a.job) == format!("{:?}", b.job);
    let mut seconds = 0.0;
    for seeds in runs.chunk_by(same_job) {
        let each = one_core.install(|| job_seconds(&seeds[0].job))?;
        seconds += each * seeds.len() as f64;
    }
    Ok(seconds / SECONDS_IN_AN_HOUR)
}

/// Algorithm 1 and the diffusion model. Beside them, other jobs count as nothing.
fn job_seconds(job: &Job) -> Result<f64> {
    match job {
        Job::Learned { case, settings, .. } if settings.beta.is_some() => {
            algorithm1_seconds(&case.problem()?, settings)
        }
        Job::Downscaling(experiment) => match &experiment.learned {
            Some(training) => downscaling_seconds(experiment, training),
            None => Ok(0.0),
        },
        _ => Ok(0.0),
    }
}

fn algorithm1_seconds(problem: &Problem, settings: &Settings) -> Result<f64> {
    let mut learner = Algorithm1::new(problem, settings)?;
    // The first step also allocates, so the second is timed.
    learner.step()?;
    let (_, step) = timed(|| learner.step())?;
    Ok(step * settings.iterations.unwrap_or_default() as f64)
}

fn downscaling_seconds(experiment: &Downscaling, training: &Training) -> Result<f64> {
    let setting = Setting::new(experiment.phi)?;
    let fine = setting.process.sample(FINE_TRAINING_PATHS, 0)?;
    let coarse = setting.coarse(COARSE_PATHS, 0)?;

    let (model, step) = diffusion_step(&fine, &training.diffusion)?;
    let diffusion = step * training.diffusion.iterations as f64;

    let few = coarse.select(0..TIMED_FINE_PATHS)?;
    let (_, batch) = timed(|| model.sample_given(&setting.average, &few, training.sampler, 0))?;
    let paths = METHODS.len() * experiment.counts.generated();
    let sampling = batch / TIMED_FINE_PATHS as f64 * paths as f64;

    let debiasing = algorithm1_seconds(&setting.debiasing(coarse, &fine)?, &training.coupling)?;
    let unets = if experiment.with_shifts { 2.0 } else { 1.0 };
    Ok(unets * (diffusion + sampling) + debiasing)
}

/// An untrained model, and the seconds of one training step beyond the time to make that.
fn diffusion_step(fine: &Paths, settings: &DiffusionSettings) -> Result<(Diffusion, f64)> {
    let fit = |iterations: usize| {
        let mut short = settings.clone();
        short.iterations = iterations;
        timed(|| Diffusion::fit(fine, &short, 0))
    };
    let (model, without_steps) = fit(0)?;
    let (_, with_steps) = fit(TIMED_DIFFUSION_STEPS)?;
    let step = (with_steps - without_steps).max(0.0) / TIMED_DIFFUSION_STEPS as f64;
    Ok((model, step))
}

/// What the work returns, and its seconds.
pub fn timed<T, E>(work: impl FnOnce() -> Result<T, E>) -> Result<(T, f64), E> {
    let start = Instant::now();
    let outcome = work()?;
    Ok((outcome, start.elapsed().as_secs_f64()))
}
