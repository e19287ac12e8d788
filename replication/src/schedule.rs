//! Does the runs that have no record yet, in parallel.

use std::collections::BTreeSet;
use std::io::IsTerminal;
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use bicausal::diffusion::Diffusion;
use bicausal::process::Process;
use bicausal::train::Algorithm1;
use bicausal::{Cost, Error, Problem, Result, Settings};
use indicatif::ProgressBar;

use crate::measure::downscaling::Setting;
use crate::measure::{Job, Run};
use crate::records::{CODE_VERSION, Record, Records, key};

/// Each run once, in order.
pub fn distinct(runs: impl IntoIterator<Item = Run>) -> Vec<Run> {
    let mut seen = BTreeSet::new();
    runs.into_iter()
        .filter(|run| seen.insert(key(run)))
        .collect()
}

fn commit() -> String {
    let git = |arguments: &[&str]| {
        Command::new("git")
            .args(["-C", env!("CARGO_MANIFEST_DIR")])
            .args(arguments)
            .output()
            .ok()
    };
    let name = git(&["rev-parse", "--short", "HEAD"]).filter(|output| output.status.success());
    let changed = git(&["status", "--porcelain", "../src", "src/measure"])
        .is_some_and(|output| !output.stdout.is_empty());
    name.map_or("unknown".to_owned(), |name| {
        format!(
            "{}{}",
            String::from_utf8_lossy(&name.stdout).trim(),
            if changed { " with changes" } else { "" }
        )
    })
}

/// Adds the missing runs to `records`. With a folder, it saves each one and shows progress. Each
/// worker has threads of its own, so that one run never waits inside another.
pub fn complete(runs: &[Run], records: &mut Records, folder: Option<&Path>) -> Result<()> {
    let missing = distinct(
        runs.iter()
            .filter(|run| records.get(run).is_none())
            .cloned(),
    );
    let (cores, next, commit) = (rayon::current_num_threads(), AtomicUsize::new(0), commit());
    let (workers, bar) = (
        cores.min(missing.len()),
        folder.map_or_else(ProgressBar::hidden, |_| {
            ProgressBar::new(missing.len() as u64)
        }),
    );
    let work = || {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(cores / workers)
            .stack_size(8 << 20)
            .build();
        let (pool, mut done) = (
            pool.map_err(|error| Error::Numerical(format!("cannot start threads: {error}")))?,
            Vec::new(),
        );
        while let Some(run) = missing.get(next.fetch_add(1, Ordering::Relaxed)) {
            let start = Instant::now();
            let findings = pool
                .install(|| run.execute())
                .map_err(|error| Error::Numerical(format!("{error}, in {run:?}")))?;
            let seconds = (start.elapsed().as_secs_f64() * 100.0).round() / 100.0;
            let record = Record {
                run: run.clone(),
                code: CODE_VERSION.to_owned(),
                commit: commit.clone(),
                seconds,
                findings,
            };
            folder.map_or(Ok(()), |folder| record.save(folder))?;
            bar.inc(1);
            if folder.is_some() && !std::io::stderr().is_terminal() {
                eprintln!(
                    "run {} of {} took {seconds} s",
                    bar.position(),
                    missing.len()
                );
            }
            done.push(record);
        }
        Ok(done)
    };
    let results: Vec<Result<Vec<Record>>> = std::thread::scope(|scope| {
        let handles = Vec::from_iter((0..workers).map(|_| scope.spawn(work)));
        handles
            .into_iter()
            .map(|handle| {
                handle
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
            .collect()
    });
    bar.finish_and_clear();
    results.into_iter().try_for_each(|done| {
        done.map(|done| done.into_iter().for_each(|record| records.insert(record)))
    })
}

fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<f64> {
    let start = Instant::now();
    work().map(|_| start.elapsed().as_secs_f64())
}

fn training_seconds(problem: &Problem, settings: &Settings) -> Result<f64> {
    let mut learner = Algorithm1::new(problem, settings)?;
    learner.step()?;
    Ok(timed(|| learner.step())? * settings.iterations.unwrap_or_default() as f64)
}

/// The training and sampling of one job, scaled up from a few timed steps. Short jobs count as nothing.
fn job_seconds(job: &Job) -> Result<f64> {
    match job {
        Job::Learned { case, settings, .. } if settings.beta.is_some() => {
            let (source, target) = case.processes()?;
            training_seconds(&Problem::new(source, target, case.cost())?, settings)
        }
        Job::Downscaling(sizes) => {
            let Some((coupling, diffusion)) = &sizes.learned else {
                return Ok(0.0);
            };
            let (setting, mut short) = (Setting::new(sizes.phi)?, diffusion.clone());
            let (fine, coarse) = (setting.process.sample(300, 0)?, setting.coarse(100, 0)?);
            short.iterations = 0;
            let (mut model, few) = (None, coarse.select(0..2)?);
            let start =
                timed(|| Diffusion::fit(&fine, &short, 0).map(|fitted| model = Some(fitted)))?;
            short.iterations = 4;
            let training = (timed(|| Diffusion::fit(&fine, &short, 0))? - start).max(0.0) / 4.0
                * diffusion.iterations as f64;
            let sampling = model.map_or(Ok(0.0), |model| {
                timed(|| model.sample_given(&setting.average, &few, sizes.sampler, 0))
            })?;
            let debiasing = training_seconds(
                &Problem::new(coarse, setting.average.apply(&fine)?, Cost::squared())?,
                coupling,
            )?;
            Ok(training
                + debiasing
                + sampling / 2.0 * (4 * sizes.counts[0] * sizes.counts[1]) as f64)
        }
        _ => Ok(0.0),
    }
}

/// About how many hours these runs take on one core of this machine.
pub fn core_hours(runs: &[Run]) -> Result<f64> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .map_err(|error| Error::Numerical(error.to_string()))?;
    let same_job = |a: &Run, b: &Run| format!("{:?}", a.job) == format!("{:?}", b.job);
    pool.install(|| {
        runs.chunk_by(same_job)
            .map(|runs| Ok(job_seconds(&runs[0].job)? * runs.len() as f64 / 3600.0))
            .sum()
    })
}
