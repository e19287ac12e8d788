//! Algorithm 1 from start to end, as [`solve`](crate::solve) runs it.

use super::gradient::Gradient;
use super::learner::Algorithm1;
use super::model::random_steps;
use crate::paper::training::{StopReason, Task, Trained, assign};
use crate::support::error::{Error, Result};
use crate::support::nn::training_loop::TrainingLoop;
use crate::support::stats::{show, sorted};

/// A run is judged by the last of this many parts of its curve. A longer stretch is less noisy,
/// and slower to show a late failure.
const PARTS_OF_CURVE: usize = 10;

pub(crate) fn train(task: &Task<'_>) -> Result<Trained> {
    task.control.begin("starting Algorithm 1");
    let mut learner = Algorithm1::start(task.problem, task.settings, &task.pools)?;
    let cold = learner.estimate(0)?;
    if let Some(saved) = task.control.checkpoint(task.fingerprint)?.resume()? {
        learner.descent = saved;
        assign(&mut learner.current, &learner.descent.weights)?;
    }

    let outcome = descend(task, &mut learner, &cold);
    if matches!(outcome, Err(Error::Diverged(_))) {
        // Resuming would only diverge again.
        task.control.finish(task.fingerprint);
    }
    Ok(Trained {
        stop_reason: outcome?,
        history: learner.history().to_vec(),
        ..Trained::converged(learner.coupling()?)
    })
}

fn descend(task: &Task<'_>, learner: &mut Algorithm1, cold: &Gradient) -> Result<StopReason> {
    let advance = |learner: &mut Algorithm1| learner.step().map(drop);
    let training = TrainingLoop {
        control: task.control,
        fingerprint: task.fingerprint,
        stage: "training",
        updates: task.settings.updates(),
    };
    let has_ended = training.run(learner, |own| &own.descent, advance)?;
    check_progress(learner, cold)?;
    Ok(if has_ended {
        StopReason::IterationLimit
    } else {
        StopReason::Interrupted
    })
}

/// A spline is bounded, so a run that has gone wrong often stays finite. It shows as an objective
/// far above that of the cold start: by the whole cost, and by one nat for each random value.
fn check_progress(learner: &Algorithm1, cold: &Gradient) -> Result<()> {
    let Some(last) = recent_objective(learner) else {
        return Ok(());
    };
    let first = cold.cost + learner.beta * cold.negative_log_likelihood;
    let random_values = random_steps(&learner.current).len() * learner.problem.dim();
    let highest_sound = first + cold.cost.abs() + learner.beta * random_values as f64;
    if last > highest_sound {
        return Err(Error::Diverged(format!(
            "the objective rose from {} to {}; lower the step size, or clip",
            show(first),
            show(last)
        )));
    }
    Ok(())
}

/// The median of J_β, plus a constant, over the end of the curve, if there is a curve.
fn recent_objective(learner: &Algorithm1) -> Option<f64> {
    let history = learner.history();
    let count = (history.len() / PARTS_OF_CURVE).max(1);
    let recent = history.iter().rev().take(count);
    let objectives = recent.map(|point| {
        let penalty = point.negative_log_likelihood.unwrap_or(0.0);
        point.cost + learner.beta * penalty
    });
    sorted(objectives.collect()).get(count / 2).copied()
}
