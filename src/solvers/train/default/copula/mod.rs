//! Optimises the copula between two fixed sides.

mod contest;
mod score;
mod start;
mod training;

use std::f64::consts::FRAC_PI_2;

use self::contest::{Candidate, Contest};
use self::training::{Training, choose_estimator};
use crate::base::error::Result;
use crate::base::linalg::Matrix;
use crate::base::rng::Rng;
use crate::models::coupling::{Coupling, Dependence, Rotation};
use crate::models::flow::Side;
use crate::solvers::train::sides::Fitted;
use crate::solvers::train::solution::StopReason;
use crate::solvers::train::task::{Task, Trained};

/// Perfect dependence is a stationary point of the cost, so training starts this angle away.
const NUDGE: f64 = 0.3;
/// The most past values of each side that the angles see. More would slow every update.
const SEEN_VALUES: usize = 32;
/// Training is kept if it gains this many standard errors. Its start is simpler, and often optimal.
const TRAINING_MARGIN: f64 = 1.0;

pub(super) fn train(task: &Task<'_>, fitted: [Fitted; 2]) -> Result<Trained> {
    let cost = &task.problem.cost;
    let estimator = choose_estimator(task)?;
    let starts = start::linear_starts(&fitted, cost.first_step())?;
    let sides = fitted.map(|fitted| fitted.side);
    let is_gaussian = sides.iter().all(Side::is_gaussian);
    let contest = Contest { task, sides };
    let mut trained = match cost.quadratic_sign() {
        Some(sign) if is_gaussian => Trained {
            coupling: contest.couple(Dependence::Rotation(signed(&contest, &starts, sign))),
            history: Vec::new(),
            stop_reason: StopReason::Converged,
            warnings: Vec::new(),
        },
        _ => {
            let start = best_start(&contest, &starts)?;
            let training = Training::resume(task, estimator, start.trainable)?;
            improve(&contest, start.candidate, training)?
        }
    };
    if task.control.is_stopped() {
        trained.stop_reason = StopReason::Interrupted;
    }
    Ok(trained)
}

/// V = ±Oₙ U.
fn signed(contest: &Contest<'_>, starts: &[Matrix], sign: f64) -> Rotation {
    let [source, target] = &contest.sides;
    let longest = SEEN_VALUES / source.scaling.dim();
    let memory = source.memory().max(target.memory()).min(longest).max(1);
    let starts = starts.iter().map(|start| start.scaled(sign));
    Rotation::new(starts.collect(), memory)
}

/// A copula without training, and one near it that can be trained.
struct Start {
    candidate: Candidate,
    trainable: Coupling,
}

/// The best of the linear start, its opposite, and independence.
fn best_start(contest: &Contest<'_>, starts: &[Matrix]) -> Result<Start> {
    let start = |sign: f64, is_independent: bool| -> Result<Start> {
        let fixed = signed(contest, starts, sign);
        let angle = if is_independent { FRAC_PI_2 } else { NUDGE };
        let mut rng = Rng::new(contest.task.settings.seed, "copula", 0);
        let trainable = fixed.with_network(angle, &mut rng)?;
        let scored = if is_independent {
            trainable.clone()
        } else {
            fixed
        };
        Ok(Start {
            candidate: contest.score(contest.couple(Dependence::Rotation(scored)))?,
            trainable: contest.couple(Dependence::Rotation(trainable)),
        })
    };
    let mut best = start(1.0, false)?;
    for other in [start(-1.0, false)?, start(1.0, true)?] {
        if other.candidate.cost() < best.candidate.cost() {
            best = other;
        }
    }
    Ok(best)
}

fn improve(contest: &Contest<'_>, start: Candidate, mut training: Training<'_>) -> Result<Trained> {
    training.run()?;
    let stop_reason = if training.has_settled() {
        StopReason::Converged
    } else {
        StopReason::IterationLimit
    };
    let trained = contest.score(training.model)?;
    let best = if trained.beats(&start, TRAINING_MARGIN) {
        trained
    } else {
        start
    };
    Ok(Trained {
        coupling: best.coupling,
        history: training.descent.history,
        stop_reason,
        warnings: Vec::new(),
    })
}
