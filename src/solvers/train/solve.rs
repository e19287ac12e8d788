//! From a problem to its solution.

use std::time::Instant;

use super::solution::{Solution, StopReason};
use super::task::Task;
use super::{algorithm1, default, evaluate};
use crate::base::error::Result;
use crate::statement::control::Control;
use crate::statement::problem::Problem;
use crate::statement::settings::Settings;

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
    let task = Task::new(problem, settings, control)?;
    let trained = match settings.beta {
        Some(_) => algorithm1::train(&task)?,
        None => default::train(&task)?,
    };
    let mut solution = evaluate::assess(&task, trained)?;
    if solution.stop_reason != StopReason::Interrupted {
        task.remove_checkpoints();
    }
    solution.seconds = start.elapsed().as_secs_f64();
    Ok(solution)
}
