//! The two learning solvers: the paper's [`Algorithm1`], and its limit β = ∞, which is the default.

mod algorithm1;
mod bounds;
mod default;
mod diagnose;
mod evaluate;
mod gradient;
mod order;
mod path_checks;
mod sampling_error;
mod side_fit;
mod sides;
mod solution;
mod task;
mod weights;

use std::time::Instant;

pub use crate::models::descent::HistoryPoint;
pub use algorithm1::{Algorithm1, Baseline, Batch, Batches, Gradient, RemainingCosts, Scores};
pub use path_checks::{PathCheck, PathChecks};
pub use side_fit::SideFit;
pub use solution::{Solution, StopReason};

use self::task::Task;
use crate::base::error::Result;
use crate::base::paths::Paths;
use crate::base::rng::{Digest, derive};
use crate::statement::control::Control;
use crate::statement::problem::Problem;
use crate::statement::process::draw;
use crate::statement::settings::{Bounds, Settings};

/// Finds a bi-causal coupling of least cost, and says how far to trust it.
///
/// ```
/// use bicausal::{Cost, Problem, Settings, process::{Process, Synthetic}};
/// let (source, target) = Synthetic::martingale(1, 5)?;
/// let problem = Problem::new(source.sample(2000, 1)?, target.sample(3000, 2)?, Cost::squared())?;
/// let solution = bicausal::solve(&problem, &Settings::default())?;
/// assert!((solution.cost - 9.75).abs() < 4.0 * solution.standard_error());
/// let pairs = solution.coupling().sample(10_000, 0)?;
/// # Ok::<(), bicausal::Error>(())
/// ```
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution> {
    solve_with(problem, settings, &Control::default())
}

/// As [`solve`], with progress reports, a stop signal or checkpoints.
pub fn solve_with(problem: &Problem, settings: &Settings, control: &Control) -> Result<Solution> {
    // Inside the thread pool, work is split without putting the calling thread to sleep each time.
    rayon::scope(|_| run(problem, settings, control))
}

fn run(problem: &Problem, settings: &Settings, control: &Control) -> Result<Solution> {
    let start = Instant::now();
    settings.check()?;
    let pools = pools(problem, settings)?;
    Bounds::check_all(
        &settings.bounds,
        &[pools[0].names(), pools[1].names()].concat(),
    )?;
    let described = format!(
        "{settings:?} {} {:?} {:?}",
        problem.cost,
        pools[0].shape(),
        problem.kernels.each_ref().map(Option::is_some)
    );
    let fingerprint = Digest(0)
        .bytes(described.as_bytes())
        .numbers(pools[0].values())
        .numbers(pools[1].values())
        .0;
    let task = Task {
        problem,
        settings,
        control,
        pools,
        fingerprint,
    };
    let trained = if settings.beta.is_some() {
        algorithm1::train(&task)?
    } else {
        default::train(&task)?
    };
    let mut solution = evaluate::assess(&task, trained)?;
    if solution.stop_reason != StopReason::Interrupted {
        crate::statement::problem::SIDES
            .iter()
            .for_each(|side| control.part(side).finish());
        control.finish();
    }
    solution.seconds = start.elapsed().as_secs_f64();
    Ok(solution)
}

/// Each side's data, or a large sample of its simulator. Two simulators get the same seed, so that
/// where they use their noise alike, the two samples' errors cancel in the cost.
fn pools(problem: &Problem, settings: &Settings) -> Result<[Paths; 2]> {
    let values = if settings.beta.is_some() {
        1 << 20
    } else {
        1 << 24
    };
    let count = (values / (problem.steps() * problem.dim())).clamp(64, 2_000_000);
    let pool = |side: usize| {
        let process = &*problem.sides[side];
        process.data().map_or_else(
            || draw(process, count, derive(settings.seed, "pool", 0)),
            |paths| Ok(paths.clone()),
        )
    };
    Ok([pool(0)?, pool(1)?])
}
