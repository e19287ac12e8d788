//! Optimises the copula between two fixed sides.
//!
//! The candidates are a Gaussian copula in closed form, the same after training, and a cell copula.
//! They meet on fresh noise, where the simpler one is kept unless it is clearly beaten.

mod cells;
mod contest;
mod score;
mod start;
mod training;

use std::f64::consts::FRAC_PI_2;

use self::cells::Search;
use self::contest::{Candidate, Contest};
use self::training::{Training, choose_estimator};
use crate::base::error::Result;
use crate::base::linalg::Matrix;
use crate::base::rng::Rng;
use crate::base::warning::Warning;
use crate::models::coupling::{Coupling, Dependence, Rotation};
use crate::models::flow::Side;
use crate::solvers::train::sides::Fitted;
use crate::solvers::train::solution::StopReason;
use crate::solvers::train::task::{Task, Trained};
use crate::statement::settings::Estimator;

/// Perfect dependence is a stationary point of the cost, so training starts this angle away.
const NUDGE: f64 = 0.3;
/// The most past values of each side that the angles see. More would slow every update.
const SEEN_VALUES: usize = 32;
/// Training is kept if it gains this many standard errors. Its start is simpler, and often optimal.
const TRAINING_MARGIN: f64 = 1.0;
/// Cells are kept if they gain this many standard errors. A Gaussian copula is smooth, and smaller.
const CELLS_MARGIN: f64 = 2.0;
/// Training goes on only if its first round made this share of the gain that cells make.
const WITHIN_REACH: f64 = 0.7;

pub(in crate::solvers::train) fn train(task: &Task<'_>, fitted: &[Fitted; 2]) -> Result<Trained> {
    let cost = &task.problem.cost;
    let estimator = choose_estimator(task)?;
    let starts = start::linear_starts(fitted, cost.first_step())?;
    let sides = fitted.each_ref().map(|fitted| fitted.side.clone());
    let is_gaussian = sides.iter().all(Side::is_gaussian);
    let contest = Contest { task, sides };
    let mut trained = match cost.quadratic_sign() {
        Some(sign) if is_gaussian => Trained {
            coupling: contest.couple(Dependence::Rotation(signed(&contest, &starts, sign))),
            history: Vec::new(),
            sampling_error: None,
            stop_reason: StopReason::Converged,
            warnings: Vec::new(),
        },
        _ => {
            let start = best_start(&contest, &starts)?;
            improve(&contest, start, estimator)?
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
    /// Each step's ±Oₙ.
    alignments: Vec<Matrix>,
}

/// The best of the linear start, its opposite, and independence.
fn best_start(contest: &Contest<'_>, starts: &[Matrix]) -> Result<Start> {
    let start = |sign: f64, is_independent: bool| -> Result<Start> {
        let fixed = signed(contest, starts, sign);
        let angle = if is_independent { FRAC_PI_2 } else { NUDGE };
        let mut rng = Rng::new(contest.task.settings.seed, "copula", 0);
        let trainable = fixed.with_network(angle, &mut rng)?;
        let alignments = fixed.starts.clone();
        let scored = if is_independent {
            trainable.clone()
        } else {
            fixed
        };
        Ok(Start {
            candidate: contest.score(contest.couple(Dependence::Rotation(scored)))?,
            trainable: contest.couple(Dependence::Rotation(trainable)),
            alignments,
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

/// Trains the Gaussian copula, tries cells, and keeps the best.
fn improve(contest: &Contest<'_>, start: Start, estimator: Estimator) -> Result<Trained> {
    let mut training = Training::new(contest.task, estimator, start.trainable)?;
    training.run_first_round()?;
    let trained = contest.score(training.model.clone())?;
    let mut gaussian = start
        .candidate
        .clone()
        .unless_beaten_by(trained, TRAINING_MARGIN);

    let search = Search::new(contest, &start.alignments);
    let cells = match &search {
        Some(search) => search.run(&gaussian)?,
        None => None,
    };

    let gain = |candidate: &Candidate| start.candidate.cost() - candidate.cost();
    let gain_to_match = cells.as_ref().map_or(0.0, gain).max(0.0);
    if training.has_second_round() && gain(&gaussian) > WITHIN_REACH * gain_to_match {
        training.run_second_round()?;
        let trained = contest.score(training.model.clone())?;
        gaussian = gaussian.unless_beaten_by(trained, 0.0);
    }

    let best = match cells {
        Some(cells) => gaussian.unless_beaten_by(cells, CELLS_MARGIN),
        None => gaussian,
    };
    let stop_reason = if training.has_second_round() || training.has_settled() {
        StopReason::Converged
    } else {
        StopReason::IterationLimit
    };
    Ok(Trained {
        coupling: best.coupling,
        sampling_error: best.sampling_error,
        history: training.descent.history,
        stop_reason,
        warnings: match search {
            Some(_) => Vec::new(),
            None => Vec::from_iter(fallback_warning(contest.task)),
        },
    })
}

/// For a problem that is too large for cells. A convex cost gets none, since they seldom lower it.
fn fallback_warning(task: &Task<'_>) -> Option<Warning> {
    let cost = &task.problem.cost;
    let warning = Warning::gaussian_copula_only(
        task.problem.steps(),
        task.problem.dim(),
        cost.running_values(),
    );
    cost.convex_power().is_none().then_some(warning)
}
