//! Optimises the copula between two fixed sides.
//!
//! The candidates are a Gaussian copula in closed form, the same after training, and a cell copula.
//! They meet on fresh noise, where the simpler one is kept unless it is clearly beaten.
//! Where the first is known to be optimal, or a quick probe shows that it is, no other is tried.

mod assignment;
mod cells;
mod contest;
mod probe;
mod score;
mod start;
mod training;

use std::f64::consts::FRAC_PI_2;

use self::cells::Search;
use self::contest::{Candidate, Contest};
use self::probe::Headroom;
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
/// Nothing is trained if the probe finds less than this share of the cost to gain. It is below the
/// error of any sample that fits in memory.
const NEGLIGIBLE: f64 = 5e-4;
/// Training ends early if less than this share is left. The probe overstates it about twofold, and
/// the fitted sides are seldom as close as the rest.
const NEAR_ENOUGH: f64 = 0.01;
/// Cells are not tried if they could gain less than this share, which their own coarseness costs.
const TOO_LITTLE_FOR_CELLS: f64 = 5e-3;

pub(in crate::solvers::train) fn train(task: &Task<'_>, fitted: &[Fitted; 2]) -> Result<Trained> {
    let cost = &task.problem.cost;
    let estimator = choose_estimator(task)?;
    let starts = start::linear_starts(fitted, cost.first_step())?;
    let sides = fitted.each_ref().map(|fitted| fitted.side.clone());
    let is_gaussian = sides.iter().all(Side::is_gaussian);
    let contest = Contest { task, sides };
    let sign = cost.quadratic_sign().unwrap_or(1.0);
    let plain = contest.couple(Dependence::Rotation(signed(&contest, &starts, sign)));
    let has_closed_form = is_gaussian && cost.quadratic_sign().is_some();
    let headroom = if has_closed_form {
        None
    } else {
        probe::headroom(task, &plain)?
    };
    let mut trained = if has_closed_form || headroom.is_some_and(|own| own.anywhere < NEGLIGIBLE) {
        Trained {
            coupling: plain,
            history: Vec::new(),
            sampling_error: None,
            stop_reason: StopReason::Converged,
            warnings: Vec::new(),
        }
    } else {
        improve(
            &contest,
            best_start(&contest, &starts)?,
            estimator,
            headroom,
        )?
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

/// Trains the Gaussian copula, tries cells, and keeps the best. `at_first` is what the probe found
/// before any training.
fn improve(
    contest: &Contest<'_>,
    start: Start,
    estimator: Estimator,
    at_first: Option<Headroom>,
) -> Result<Trained> {
    let mut training = Training::new(contest.task, estimator, start.trainable)?;
    training.run_first_round()?;
    let trained = contest.score_with_snapping(&training.model)?;
    let mut gaussian = (start.candidate.clone()).unless_beaten_by(trained, TRAINING_MARGIN);

    let headroom = probe::headroom(contest.task, &gaussian.coupling)?;
    let is_near_enough = headroom.is_some_and(|own| own.on_its_way < NEAR_ENOUGH);
    let suits_signs =
        |found: Option<Headroom>| found.is_some_and(|own| own.beyond_signs < TOO_LITTLE_FOR_CELLS);
    let search = Search::new(contest, &start.alignments);
    let cells = match &search {
        Some(_) if suits_signs(at_first) && suits_signs(headroom) => None,
        Some(search) => search.run(&gaussian)?,
        None => None,
    };

    let gain = |candidate: &Candidate| start.candidate.cost() - candidate.cost();
    let gain_to_match = cells.as_ref().map_or(0.0, gain).max(0.0);
    let is_promising = !is_near_enough && gain(&gaussian) > WITHIN_REACH * gain_to_match;
    if training.has_second_round() && is_promising {
        training.run_second_round()?;
        let trained = contest.score_with_snapping(&training.model)?;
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
