//! The stages of fitting a side, in order.

use std::sync::Arc;
use std::time::Instant;

use candle_core::DType;

use super::calibration::{LEAST_SAMPLES, Standardised};
use super::check::SideFit;
use super::discrete::{spread_by_kernel, spread_uniformly};
use super::innovations::{Group, Innovations};
use super::laws::Candidates;
use super::marginals::{keep_means, map_quantiles};
use super::networks::{Search, choices};
use super::possible::fit_units;
use super::refit::held_out_latents;
use super::regression::Form;
use super::sample::Sample;
use super::sharing::Chooser;
use super::stays;
use crate::default_solver::kernel::Triangular;
use crate::paper::flow::{Flow, Side};
use crate::paper::problem::SIDES;
use crate::paper::problem::settings::Memory;
use crate::paper::training::Task;
use crate::support::autoregression::Linear;
use crate::support::budget::Budget;
use crate::support::error::{Error, Result};
use crate::support::linalg::Matrix;
use crate::support::parallel;
use crate::support::paths::{Paths, repeats_of};
use crate::support::rng::{Rng, derive};
use crate::support::units::Scaling;

/// A regression reads at most this many values, since its time grows with their cube.
const MOST_REGRESSORS: usize = 1024;
/// And all regressions together have at most this many slopes, which is half a gigabyte.
const MOST_SLOPES: usize = 1 << 26;
/// A network's automatic memory holds about this many values, within these steps. More would
/// need more data than a trial has.
const NETWORK_MEMORY: Budget = Budget::new(32, 2..=8);
/// Rounds of drawing what lay behind discrete states. Each removes most of the variance that the
/// uniform start added.
const DISCRETE_ROUNDS: usize = 4;
/// Those rounds are slow, so discrete paths are cut to about this many values.
const MOST_DISCRETE_VALUES: usize = 1 << 21;
/// A side that took this long is worth a checkpoint.
const CHECKPOINT_SECONDS: u64 = 5;
/// The paths that a known kernel is aligned on. More would only refine where training starts.
const ALIGNED: Budget = Budget::new(1 << 20, 256..=32_768);

/// One fitted side, with the linear-Gaussian approximation that the copula starts from.
pub(crate) struct Fitted {
    pub side: Side,
    /// How well it matches its data.
    pub fit: SideFit,
    pub linear: Linear,
    /// For a known kernel, E[z uᵀ] at each step: how its noise moves the linear innovations.
    pub alignments: Option<Vec<Matrix>>,
}

/// What a side's mean at each step is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Means {
    /// That of the simplest drift that the data do not reject, which has the least noise.
    Fitted,
    /// The data's own.
    Kept,
}

/// Fits the source and the target. Both use the same random streams, so identical inputs get
/// identical models.
pub(crate) fn fit_sides(task: &Task<'_>, means: Means) -> Result<[Fitted; 2]> {
    let memory = given_memory(task)?;
    // Each side has two laws for each coordinate, and then its test of fit.
    let parts = SIDES.len() * (2 * task.problem.dim() + 1);
    let count_part = task.control.counter("fitting the two sides", parts);
    let fit = |side: usize| {
        let paths = &task.pools[side];
        let fitting = Fitting {
            task,
            side,
            paths,
            memory,
            repeats: repeats_of(paths),
            count_law: &count_part,
        };
        fitting.run(means).inspect(|_| count_part())
    };
    parallel::try_both(fit)
}

/// The memory that the settings ask for, unless they leave it to the data.
fn given_memory(task: &Task<'_>) -> Result<Option<usize>> {
    let steps = task.problem.steps();
    let dim = task.problem.dim();
    let memory = match task.settings.memory {
        Memory::Auto => return Ok(None),
        Memory::Steps(memory) => memory.min(steps - 1).max(1),
        Memory::All => (steps - 1).max(1),
    };
    if memory * dim > MOST_REGRESSORS || steps * memory * dim * dim > MOST_SLOPES {
        return Err(Error::TooLarge(format!(
            "a memory of {memory} steps is too much for {steps} steps of {dim} coordinates; \
             choose auto, or fewer steps"
        )));
    }
    Ok(Some(memory))
}

/// The fitting of one side.
struct Fitting<'a> {
    task: &'a Task<'a>,
    side: usize,
    paths: &'a Paths,
    memory: Option<usize>,
    /// How many times each move stands in the paths.
    repeats: f64,
    count_law: &'a (dyn Fn() + Sync),
}

impl Fitting<'_> {
    fn run(&self, means: Means) -> Result<Fitted> {
        let mut rng = Rng::new(self.task.settings.seed, "side", 0);
        if let Some(kernel) = &self.task.problem.kernels[self.side] {
            let side = Side {
                scaling: Scaling::fit(self.paths),
                flow: Flow::Known(kernel.clone()),
            };
            return self.approximate(side, &mut rng);
        }
        let (scaling, spread_paths) = fit_units(self.paths, &self.task.settings.bounds, &mut rng)?;
        let control = self.task.control.part(SIDES[self.side]);
        let checkpoint = || control.checkpoint(self.task.fingerprint);
        let start = Instant::now();
        let candidates = match checkpoint()?.resume()? {
            Some(flow) => vec![flow],
            None => self.fit_flows(&scaling, &spread_paths, &mut rng)?,
        };
        let (flow, mut fit) = self.best_on_whole_paths(&scaling, candidates)?;
        if start.elapsed().as_secs() >= CHECKPOINT_SECONDS && !control.is_stopped() {
            checkpoint()?.save(&flow)?;
        }
        let linear = flow.linear.clone();
        let mut side = Side::fitted(&scaling, flow);
        let seed = self.task.settings.seed;
        let latents = held_out_latents(&side, self.paths, seed)?;
        let mut rng = Rng::new(seed, "marginals", 0);
        if fit.has_wrong_marginals {
            map_quantiles(&mut side, &spread_paths, &mut rng)?;
            fit = self.judge(&side)?;
        }
        if means == Means::Kept {
            keep_means(&mut side, self.paths, &mut rng)?;
        }
        if let Some(latents) = latents {
            fit.test_latents(Arc::new(latents), self.paths.names());
        }
        Ok(Fitted {
            linear,
            side,
            fit,
            alignments: None,
        })
    }

    fn chooser<'a>(&self, sample: &'a Sample, scaling: &'a Scaling) -> Chooser<'a> {
        Chooser {
            sample,
            scaling,
            repeats: self.repeats,
            memory: self.memory,
        }
    }

    /// The paths in random order. Overlapping windows keep theirs, so that what is held out is not
    /// also trained on.
    fn sample(&self, scaling: &Scaling, paths: &Paths, rng: &mut Rng) -> Sample {
        let mut order = rng.permutation(paths.count());
        if self.repeats > 1.0 {
            order.sort_unstable();
        }
        if scaling.has_coarse_grid() {
            order.truncate(MOST_DISCRETE_VALUES.div_ceil(paths.width()));
        }
        let mut sample = Sample::new(paths, scaling, &order);
        if scaling.has_coarse_grid() {
            sample.unrounded = Some(spread_uniformly(&sample.states, scaling, rng));
        }
        sample
    }

    /// The flows to judge, richest first.
    fn fit_flows(
        &self,
        scaling: &Scaling,
        paths: &Paths,
        rng: &mut Rng,
    ) -> Result<Vec<Triangular>> {
        let mut sample = self.sample(scaling, paths, rng);
        let form = self.chooser(&sample, scaling).choose();
        if scaling.has_coarse_grid() {
            for _ in 0..DISCRETE_ROUNDS {
                let flow = with_tables(&sample, scaling, &form)?;
                sample.unrounded = Some(spread_by_kernel(&sample, scaling, &flow, rng)?);
            }
        }
        let stays = stays::chances(&sample, scaling);
        if !stays.is_empty() {
            sample.unrounded = Some(stays::imputed(&sample, scaling, &form, &stays));
        }
        let mut flow = Triangular::gaussian(form.fit(&sample, scaling));
        flow.stays = stays;
        let innovations = Innovations::new(&sample, scaling, &flow)?;
        drop(sample);
        let groups = innovations.groups();
        let search = |(number, group): (usize, &Group<'_>)| self.search(group, number);
        let all_candidates = parallel::try_map(groups.iter().enumerate(), search)?;
        Ok(candidates(&flow, &all_candidates))
    }

    fn search(&self, group: &Group<'_>, number: usize) -> Result<Candidates> {
        let automatic = NETWORK_MEMORY.paths(group.dim());
        let first_random = group.all.flow.linear.first_random_step();
        let available = if group.is_opening {
            0
        } else {
            group.horizon() - 1 - first_random
        };
        let search = Search {
            group,
            choices: choices(group, self.memory.unwrap_or(automatic).min(available)),
            repeats: self.repeats * stays::repeats(&group.all.flow.stays),
            seed: derive(self.task.settings.seed, "head", number),
            control: self.task.control,
        };
        search.candidates().inspect(|_| (self.count_law)())
    }

    /// The first of the `candidates` whose sampled paths pass the checks, or else the nearest miss.
    fn best_on_whole_paths(
        &self,
        scaling: &Scaling,
        mut candidates: Vec<Triangular>,
    ) -> Result<(Triangular, SideFit)> {
        let judge = |flow: &Triangular| self.judge(&Side::fitted(scaling, flow.clone()));
        let mut best = 0;
        let mut best_fit = judge(&candidates[0])?;
        for (k, flow) in candidates.iter().enumerate().skip(1) {
            if best_fit.path_checks.passed {
                break;
            }
            let fit = judge(flow)?;
            if fit.path_checks.passed || fit.path_checks.miss() < best_fit.path_checks.miss() {
                best = k;
                best_fit = fit;
            }
        }
        Ok((candidates.swap_remove(best), best_fit))
    }

    fn judge(&self, side: &Side) -> Result<SideFit> {
        SideFit::of_side(self.task, self.side, side)
    }

    /// A known kernel needs only the linear approximation that the copula starts from.
    fn approximate(&self, side: Side, rng: &mut Rng) -> Result<Fitted> {
        let sample = self.sample(&side.scaling, self.paths, rng);
        let form = self.chooser(&sample, &side.scaling).by_step();
        let linear = form.fit(&sample, &side.scaling);
        let alignments = Some(alignments(&side, &linear, rng)?);
        Ok(Fitted {
            fit: self.judge(&side)?,
            side,
            linear,
            alignments,
        })
    }
}

/// The flow of this form whose innovation laws are tables of quantiles.
fn with_tables(sample: &Sample, scaling: &Scaling, form: &Form) -> Result<Triangular> {
    let flow = Triangular::gaussian(form.fit(sample, scaling));
    let innovations = Innovations::new(sample, scaling, &flow)?;
    let mut laws = Vec::new();
    for group in &innovations.groups() {
        laws.push(Standardised::new(group, None)?.law(group.samples() < LEAST_SAMPLES));
    }
    Ok(flow.with_laws(laws))
}

/// The flows with networks, with volatility alone, and with neither.
fn candidates(flow: &Triangular, all_candidates: &[Candidates]) -> Vec<Triangular> {
    let is_offered = |&kind: &usize| all_candidates.iter().any(|own| own[kind].is_some());
    // An innovation that has no law of this kind takes its next plainer one.
    let flow_of = |kind: usize| {
        let law = |own: &Candidates| own[kind..].iter().find_map(Option::clone);
        flow.with_laws(all_candidates.iter().filter_map(law).collect())
    };
    let kinds = 0..all_candidates[0].len();
    kinds.filter(is_offered).map(flow_of).collect()
}

fn alignments(side: &Side, linear: &Linear, rng: &mut Rng) -> Result<Vec<Matrix>> {
    let dim = side.scaling.dim();
    let count = ALIGNED.paths(linear.steps() * dim);
    let mut track = Vec::new();
    let mut alignments = Vec::new();
    for _ in 0..linear.steps() {
        let noise = Matrix::new(dim, count, rng.normals(dim * count));
        let state = side.generate(&track, &noise.clone().into_tensor(DType::F32)?)?;
        let innovations = Matrix::of_tensor(&linear.innovations(&track, &state)?)?;
        let products = innovations.times_transposed(&noise);
        alignments.push(products.scaled(1.0 / count as f64));
        track.push(state);
    }
    Ok(alignments)
}
