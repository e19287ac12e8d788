//! From a problem to its solution.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::evaluate;
use super::solution::Solution;
use crate::climate::DatedProblem;
use crate::default_solver::fit::{Fitted, Means, SideFit, fit_sides};
use crate::default_solver::search;
use crate::paper::algorithm1;
use crate::paper::problem::Problem;
use crate::paper::problem::settings::Settings;
use crate::paper::training::{StopReason, Task};
use crate::support::control::Control;
use crate::support::error::Result;
use crate::support::parallel;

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
    control.begin("preparing the paths");
    parallel::in_pool(|| match DatedProblem::of(problem, settings)? {
        Some(dated) => run_dated(&dated, control),
        None => run(problem, settings, control),
    })
}

fn run_dated(dated: &DatedProblem<'_>, control: &Control) -> Result<Solution> {
    let undated = dated.undated()?;
    let mut solution = run(&undated, &dated.undated_settings(), control)?;
    control.begin("joining the windows");
    solution.add_warnings(dated.warnings());
    solution.coupling = dated.date(solution.coupling)?;
    if undated.in_anomalies {
        control.begin("testing the fit");
        let data = [0, 1].map(|side| dated.paths(side));
        evaluate::check_with_cycles(&mut solution, undated.names, data)?;
    }
    Ok(solution)
}

fn run(problem: &Problem, settings: &Settings, control: &Control) -> Result<Solution> {
    let start = Instant::now();
    let task = Task::new(problem, settings, control)?;
    let solution = couple(&task, fixed_sides(&task, Means::Fitted)?.as_ref(), start)?;
    if solution.stop_reason != StopReason::Interrupted {
        task.remove_checkpoints();
    }
    Ok(solution)
}

/// The solutions for the problem's cost and for minus that cost. The sides are fitted once.
pub(crate) fn solve_both_ways(
    problem: &Problem,
    settings: &Settings,
    control: &Control,
) -> Result<[Solution; 2]> {
    control.begin("preparing the paths");
    let start = Instant::now();
    let mut settings = settings.clone();
    settings.dual = true;
    let task = Task::new(problem, &settings, control)?;
    let sides = fixed_sides(&task, Means::Kept)?;
    let negated = Problem {
        cost: problem.cost.clone().negated(),
        ..problem.clone()
    };
    // The two ends take about as long, so the lower one's progress speaks for both until it ends.
    let has_lower_ended = Arc::new(AtomicBool::new(false));
    let controls = [
        control.part("lower"),
        control.part("upper").quiet_until(has_lower_ended.clone()),
    ];
    let solve_end = |end: usize| {
        let task = Task {
            problem: [problem, &negated][end],
            control: &controls[end],
            pools: task.pools.clone(),
            ..task
        };
        let solution = couple(&task, sides.as_ref(), start);
        has_lower_ended.fetch_or(end == 0, Ordering::Relaxed);
        solution
    };
    let ends = parallel::try_both(solve_end)?;
    let is_finished = |end: &Solution| end.stop_reason != StopReason::Interrupted;
    if ends.iter().all(is_finished) {
        task.remove_checkpoints();
        for control in &controls {
            control.finish(task.fingerprint);
        }
    }
    Ok(ends)
}

/// The default solver's sides. Algorithm 1 has none, since it trains its own with the copula.
fn fixed_sides(task: &Task<'_>, means: Means) -> Result<Option<[Fitted; 2]>> {
    let is_default = task.settings.beta.is_none();
    is_default.then(|| fit_sides(task, means)).transpose()
}

/// Trains a coupling and assesses it. The work on it began at `start`.
fn couple(task: &Task<'_>, sides: Option<&[Fitted; 2]>, start: Instant) -> Result<Solution> {
    let trained = match sides {
        Some(sides) => search::train(task, sides)?,
        None => algorithm1::train(task)?,
    };
    task.control.begin("testing the fit");
    let fits = match sides {
        Some(sides) => sides.each_ref().map(|side| side.fit.clone()),
        None => parallel::try_both(|k| SideFit::of_side(task, k, &trained.coupling.sides[k]))?,
    };
    let mut solution = evaluate::assess(task, trained, fits)?;
    solution.seconds = start.elapsed().as_secs_f64();
    Ok(solution)
}
