//! The error of the cost that comes from having finitely many input paths: a block jackknife.
//!
//! The paths are cut into runs of neighbours. Each run in turn is left out of both sides, the sides
//! are fitted again, and the cost is taken again with the same latents. Those latents were optimal,
//! so to first order no new copula is needed. Neighbouring windows of one series leave together,
//! and so do the two sides' windows of the same dates, so their dependence counts.

use candle_core::Tensor;
use itertools::Itertools;

use crate::default_solver::fit::Refitter;
use crate::paper::coupling::{Coupling, Noise};
use crate::paper::flow::Side;
use crate::paper::training::Task;
use crate::support::budget::Budget;
use crate::support::error::Result;
use crate::support::parallel;
use crate::support::paths::{Pairs, Paths, is_sorted, repeats_of};
use crate::support::rng::Rng;
use crate::support::stats::{mean, sorted, variance};

/// The most runs. With these the error is itself known to 15%; more would be shorter, and cut
/// through more of the dependence between neighbours.
const MOST_RUNS: usize = 24;
/// Overlapping windows get fewer runs, down to this many, so that each is long beside the overlap.
const FEWEST_RUNS: usize = 10;
/// How many times as long.
const RUN_OVER_OVERLAP: f64 = 5.0;
/// Once the work is stopped, only this many runs are left out, which gives the error's rough size.
const HURRIED_RUNS: usize = 4;
/// A side is fitted again to about this many different values, and the variance scaled to all of
/// them. Fewer would overstate the error, since a small sample's second-order noise is scaled too.
const REFITTED_VALUES: f64 = 24_000.0;
/// Overlapping windows repeat their values, and get up to this many.
const MOST_REFITTED_VALUES: usize = 150_000;
/// A side keeps at least this many paths, and so many for each value that its kernel reads.
const LEAST_REFITTED_PATHS: usize = 500;
const PATHS_PER_REGRESSOR: usize = 50;
/// The two sides leave their runs together if the shares that are refitted are within this factor.
const SIMILAR_SHARES: f64 = 2.0;
/// Dates decide the runs only if no run then holds more than this share of a side.
const LARGEST_RUN: f64 = 0.25;
/// The pairs that each cost is taken on. Their noise is mostly common to all runs, so few do.
const PRICED: Budget = Budget::new(1 << 14, 256..=4096);

/// The standard error of the cost of `coupling`, as far as a first-order change shows it.
pub(super) fn sampling_error(task: &Task<'_>, coupling: &Coupling) -> Result<f64> {
    let has_several = |&side: &usize| task.pools[side].count() > 1;
    let fitted = Vec::from_iter(task.problem.fitted_sides().filter(has_several));
    if fitted.is_empty() {
        return Ok(0.0);
    }
    let jackknife = Jackknife::new(task, coupling)?;
    let shares = [0, 1].map(|side| refitted_share(&task.pools[side], &coupling.sides[side]));
    let larger_share = shares[0].max(shares[1]);
    if larger_share <= SIMILAR_SHARES * shares[0].min(shares[1]) {
        return Ok(jackknife.variance(&fitted, larger_share)?.sqrt());
    }
    let alone = |&side: &usize| jackknife.variance(&[side], shares[side]);
    Ok(fitted.iter().map(alone).sum::<Result<f64>>()?.sqrt())
}

fn refitted_share(paths: &Paths, side: &Side) -> f64 {
    let regressors = (side.states_read() + 1) * paths.dim();
    let least = LEAST_REFITTED_PATHS.max(PATHS_PER_REGRESSOR * regressors);
    let values = (REFITTED_VALUES * repeats_of(paths)) as usize;
    let wanted = (values.min(MOST_REFITTED_VALUES) / paths.width()).max(least);
    (wanted as f64 / paths.count() as f64).min(1.0)
}

struct Jackknife<'a> {
    task: &'a Task<'a>,
    coupling: &'a Coupling,
    runs: usize,
    /// Each side's paths' places in time, from 0 to 1.
    places: [Vec<f64>; 2],
    /// Each side's latent at each step, for some pairs of the coupling.
    latents: [Vec<Tensor>; 2],
    /// The paths that those latents give.
    paths: [Paths; 2],
}

/// One side's paths that take part, and the run that each is in.
struct Participant<'a> {
    side: usize,
    refitter: Refitter<'a>,
    runs: Vec<usize>,
}

impl<'a> Jackknife<'a> {
    fn new(task: &'a Task<'a>, coupling: &'a Coupling) -> Result<Self> {
        let mut rng = Rng::new(task.settings.seed, "jackknife", 0);
        let count = PRICED.paths(task.pools[0].width());
        let latents = coupling.latents(&Noise::new(coupling, count, &mut rng)?)?;
        let paths = parallel::try_both(|side| coupling.sides[side].driven_by(&latents[side]))?;
        let runs = number_of_runs(&task.pools);
        let by_dates = task.problem.times.as_ref().map(places_by_time);
        let by_order = |pool| places_by_order(pool, &mut rng);
        let places = by_dates
            .filter(|places| places.iter().all(|places| is_spread_out(places, runs)))
            .unwrap_or_else(|| task.pools.each_ref().map(by_order));
        Ok(Self {
            task,
            coupling,
            runs,
            places,
            latents,
            paths,
        })
    }

    /// The variance that the `sides` cause together, from the first `share` of each run.
    fn variance(&self, sides: &[usize], share: f64) -> Result<f64> {
        let participant = |&side: &usize| self.participant(side, share);
        let participants: Vec<Participant<'_>> = sides.iter().map(participant).try_collect()?;
        let is_used = |run: &usize| participants.iter().any(|own| own.runs.contains(run));
        let used: Vec<usize> = (0..self.runs).filter(is_used).collect();
        let count_run = (self.task.control).counter("measuring the sampling error", used.len());
        let cost_without = |(number, &run): (usize, &usize)| {
            let is_wanted = number < HURRIED_RUNS || !self.task.control.is_stopped();
            let cost = is_wanted.then(|| self.cost_without(run, &participants));
            count_run();
            cost.transpose()
        };
        let costs = parallel::try_map(used.iter().enumerate(), cost_without)?;
        let costs = Vec::from_iter(costs.into_iter().flatten());
        Ok(share * (used.len() - 1) as f64 * variance(&costs))
    }

    fn participant(&self, side: usize, share: f64) -> Result<Participant<'a>> {
        let scaled = |path: usize| self.places[side][path] * self.runs as f64;
        let pool = &self.task.pools[side];
        let chosen = Vec::from_iter((0..pool.count()).filter(|&path| scaled(path).fract() < share));
        let paths = pool.select(chosen.iter().copied())?;
        let mut rng = Rng::new(self.task.settings.seed, "refit", 0);
        Ok(Participant {
            side,
            refitter: Refitter::new(&self.coupling.sides[side], &paths, &mut rng)?,
            runs: chosen.iter().map(|&path| scaled(path) as usize).collect(),
        })
    }

    fn cost_without(&self, run: usize, participants: &[Participant<'_>]) -> Result<f64> {
        let mut paths = self.paths.clone();
        for own in participants {
            let kept = Vec::from_iter(own.runs.iter().positions(|&other| other != run));
            let scaling = &self.coupling.sides[own.side].scaling;
            let refitted = Side::fitted(scaling, own.refitter.refit(&kept)?);
            paths[own.side] = refitted.driven_by(&self.latents[own.side])?;
        }
        let [source, target] = paths;
        let pairs = Pairs::new(source, target)?;
        Ok(mean(&self.task.problem.cost.of_pairs(&pairs)?))
    }
}

fn number_of_runs(pools: &[Paths; 2]) -> usize {
    let runs_for = |pool: &Paths| match repeats_of(pool) {
        1.0 => MOST_RUNS,
        repeats => (pool.count() as f64 / (RUN_OVER_OVERLAP * repeats)) as usize,
    };
    let [source, target] = pools.each_ref().map(runs_for);
    source.min(target).clamp(FEWEST_RUNS, MOST_RUNS)
}

/// Paths are taken to be in the order of time, unless they are sorted by a value.
fn places_by_order(paths: &Paths, rng: &mut Rng) -> Vec<f64> {
    let count = paths.count();
    let place = |rank: usize| rank as f64 / count as f64;
    if is_sorted(paths) {
        return rng.permutation(count).into_iter().map(place).collect();
    }
    (0..count).map(place).collect()
}

/// Each path's rank among the starting times of both sides.
fn places_by_time(times: &[Vec<f64>; 2]) -> [Vec<f64>; 2] {
    let all = sorted(times.concat());
    let place = |&time: &f64| all.partition_point(|&other| other < time) as f64 / all.len() as f64;
    times.each_ref().map(|own| own.iter().map(place).collect())
}

fn is_spread_out(places: &[f64], runs: usize) -> bool {
    let run_of = |place: &f64| (place * runs as f64) as usize;
    let mut sizes = places.iter().counts_by(run_of).into_values();
    sizes.all(|size| size as f64 <= LARGEST_RUN * places.len() as f64)
}
