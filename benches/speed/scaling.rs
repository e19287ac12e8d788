//! How the time falls with a second core, and how it grows with ten times the work.

use bicausal::settings::Algorithm1Settings;
use bicausal::{Settings, Solution, solve};
use replication::measure::{Case, Job, MARTINGALE, PAPER_BETA};
use replication::profile::{Profile, Size};
use replication::records::Records;
use replication::schedule;

use crate::steps::stepper;
use crate::timing::{Comparisons, Result, Times, on_threads, seconds, side_by_side};

const SHORT_HORIZON: usize = 5;
const LONG_HORIZON: usize = 50;

const FEW_PAIRS: usize = 100_000;
const MANY_PAIRS: usize = 1_000_000;

/// Each of the ten seeds trains for this many steps, which is long beside starting a run.
const SEED_ITERATIONS: usize = 200;

/// The default solver is given this many paths a side, as in the paper.
const FITTED_PATHS: usize = 2000;

// The turns that a median is taken over. A whole fit takes seconds, so it is timed once.
const STEP_ROUNDS: usize = 21;
const FIT_ROUNDS: usize = 1;
const SAMPLING_ROUNDS: usize = 3;

pub fn compare(comparisons: &mut Comparisons) -> Result<()> {
    two_cores(comparisons)?;
    longer_steps(comparisons)?;
    longer_fits(comparisons)?;
    more_pairs(comparisons)
}

fn two_cores(comparisons: &mut Comparisons) -> Result<()> {
    let one = on_threads(1, TenSeeds::train)?;
    let two = on_threads(2, TenSeeds::train)?;
    let results = if one.prices == two.prices {
        "same"
    } else {
        "DIFFERENT"
    };
    let times = Times {
        work: two.seconds,
        yardstick: one.seconds,
    };
    let work = format!("ten seeds on two cores, {results} results");
    comparisons.add_speed_up(&work, "one core", times);
    Ok(())
}

/// The martingale, trained by the harness.
struct TenSeeds {
    prices: Vec<f64>,
    seconds: f64,
}

impl TenSeeds {
    fn train() -> Result<Self> {
        let profile = Profile::new(Size::Full);
        let settings = profile.algorithm1(PAPER_BETA);
        let job = Job::learned(MARTINGALE, settings.with_iterations(SEED_ITERATIONS));
        let runs = profile.runs(&job);
        let mut records = Records::default();
        let seconds = seconds(|| Ok(schedule::complete(&runs, &mut records, None)?))?;
        let prices = records.values(&runs, "price")?;
        Ok(Self { prices, seconds })
    }
}

fn longer_steps(comparisons: &mut Comparisons) -> Result<()> {
    let step = |horizon| stepper(Case::Martingale(1, horizon), Algorithm1Settings::default());
    let times = on_threads(1, || {
        side_by_side(STEP_ROUNDS, step(LONG_HORIZON)?, step(SHORT_HORIZON)?)
    })?;
    let work = format!("Algorithm 1 step, N = {LONG_HORIZON}");
    comparisons.add_multiple(&work, &format!("N = {SHORT_HORIZON}"), times);
    Ok(())
}

fn longer_fits(comparisons: &mut Comparisons) -> Result<()> {
    let long = || fit(LONG_HORIZON).map(drop);
    let short = || fit(SHORT_HORIZON).map(drop);
    let times = side_by_side(FIT_ROUNDS, long, short)?;
    let work = format!("default solver, unimodal, N = {LONG_HORIZON}");
    comparisons.add_multiple(&work, &format!("N = {SHORT_HORIZON}"), times);
    Ok(())
}

fn more_pairs(comparisons: &mut Comparisons) -> Result<()> {
    let solution = fit(SHORT_HORIZON)?;
    let coupling = solution.coupling();
    let sample = |count| Ok(coupling.sample_in_batches(count, 0, |_| Ok(()))?);
    let times = side_by_side(SAMPLING_ROUNDS, || sample(MANY_PAIRS), || sample(FEW_PAIRS))?;
    comparisons.add_multiple("sampling 1,000,000 pairs", "100,000 pairs", times);
    Ok(())
}

fn fit(horizon: usize) -> Result<Solution> {
    let problem = Case::Unimodal(1, horizon).sampled_problem(FITTED_PATHS, 1, 2)?;
    Ok(solve(&problem, &Settings::default())?)
}
