//! Optimises the copula between two fixed sides.
//!
//! The search starts from a Gaussian copula in closed form. A policy-improvement test says what
//! the best copula so far leaves to gain, and so which [`Move`] to make next. Each move proposes a
//! copula, which replaces the best if it beats it on fresh noise.

mod assignment;
mod cells;
mod improvement;
mod options;
mod regulariser;
mod score;
mod start;
mod training;
mod validation;

pub(crate) use self::assignment::Potentials;
use self::cells::CellSearch;
use self::improvement::{Headroom, headroom};
use self::options::Options;
use self::start::{Starts, linear_starts, signed};
use self::training::{Training, choose_estimator};
use self::validation::{Candidate, Validation};
use super::fit::Fitted;
use crate::paper::coupling::Dependence;
use crate::paper::flow::Side;
use crate::paper::problem::Centred;
use crate::paper::training::{StopReason, Task, Trained};
use crate::support::autoregression::LOOK_AHEAD;
use crate::support::error::Result;
use crate::support::units::Scaling;
use crate::support::warning::Warning;

/// The ways to propose a copula, in the order in which they are considered.
#[derive(Clone, Copy, PartialEq)]
enum Move {
    /// Train the Gaussian copula briefly from its start.
    Train,
    /// Train it afresh from independence, under an annealed regulariser.
    Anneal,
    /// Fit a cell copula by backward induction.
    Cells,
    /// Train the best Gaussian copula on.
    Refine,
}

pub(crate) fn train(task: &Task<'_>, fitted: &[Fitted; 2]) -> Result<Trained> {
    task.control.begin("starting the copula");
    let estimator = choose_estimator(task)?;
    let centred = Centred::new(&task.pools.each_ref().map(Scaling::fit));
    let linear = linear_starts(fitted, &centred.weights, task.problem.cost.first_step())?;
    let is_weighted = centred.weights.iter().any(|&weight| weight > 1.0);
    let sign = task.problem.cost.quadratic_sign();
    let mut problem = task.problem.clone();
    if sign.is_some() {
        problem.cost = problem.cost.centred(centred);
    }
    let task = &Task {
        problem: &problem,
        pools: task.pools.clone(),
        ..*task
    };
    let validation = Validation {
        task,
        sides: fitted.each_ref().map(|fitted| fitted.side.clone()),
        options: Options::with_effort(task.settings.effort()),
    };
    let plain = signed(&validation, &linear, sign.unwrap_or(1.0));
    let mut trained = Trained::converged(validation.couple(Dependence::Rotation(plain)));
    if sign.is_some() && validation.sides.iter().all(Side::is_gaussian) {
        trained.is_closed_form = !is_weighted && problem.steps() <= LOOK_AHEAD;
    } else if !task.control.is_stopped() {
        let at_first = headroom(task, &trained.coupling)?;
        if at_first.is_none_or(|own| own.anywhere >= validation.options.negligible) {
            let starts = Starts::new(&validation, &linear)?;
            let search = Search {
                validation: &validation,
                starts: &starts,
                training: Training::new(&validation, estimator, starts.best.trainable.clone())?,
                cells: CellSearch::new(&validation, &starts.best.alignments),
                best: starts.best.candidate.clone(),
                headroom: at_first,
                at_first,
            };
            trained = search.run()?;
        }
    }
    if task.control.is_stopped() {
        trained.stop_reason = StopReason::Interrupted;
    }
    Ok(trained)
}

struct Search<'a> {
    validation: &'a Validation<'a>,
    starts: &'a Starts,
    training: Training<'a>,
    /// There is none for a problem that is too large for cells.
    cells: Option<CellSearch<'a>>,
    best: Candidate,
    /// What the test finds above the best, and found above the start. Without a test there is no
    /// telling, and every move is made.
    headroom: Option<Headroom>,
    at_first: Option<Headroom>,
}

impl Search<'_> {
    fn run(mut self) -> Result<Trained> {
        let task = self.validation.task;
        // The claims of the cells show it, whichever copula wins.
        let mut sampling_error = None;
        for next in [Move::Train, Move::Anneal, Move::Cells, Move::Refine] {
            if !self.is_worth(next) {
                continue;
            }
            let proposal = self.propose(next)?;
            sampling_error =
                sampling_error.or(proposal.as_ref().and_then(|own| own.sampling_error));
            if let Some(better) = proposal.filter(|own| own.beats(&self.best)) {
                self.headroom = headroom(task, &better.coupling)?;
                self.best = better;
            }
        }
        let cost = &task.problem.cost;
        let is_too_large = self.cells.is_none() && cost.convex_power().is_none();
        let too_large = || {
            let problem = task.problem;
            Warning::gaussian_copula_only(problem.steps(), problem.dim(), cost.running_values())
        };
        Ok(Trained {
            stop_reason: if self.has_converged() {
                StopReason::Converged
            } else {
                StopReason::IterationLimit
            },
            sampling_error,
            history: self.training.descent.history,
            warnings: Vec::from_iter(is_too_large.then(too_large)),
            ..Trained::converged(self.best.coupling)
        })
    }

    fn has_converged(&self) -> bool {
        self.has_less_left_than(self.validation.options.near_enough)
    }

    fn has_less_left_than(&self, share: f64) -> bool {
        self.headroom.is_some_and(|own| own.on_its_way < share)
    }

    fn is_worth(&self, next: Move) -> bool {
        let Validation { task, options, .. } = self.validation;
        let may_be_stuck = self.headroom.is_none_or(|own| own.by_signs > options.stuck);
        let needs_more_than_signs = [self.at_first, self.headroom]
            .iter()
            .any(|found| found.is_none_or(|own| own.beyond_signs >= options.too_little_for_cells));
        // Cells hold every choice of signs, and only a convex cost is smooth enough to beat them.
        let is_left_to_cells = self.cells.is_some() && task.problem.cost.convex_power().is_none();
        let can_train = self.training.has_updates_left();
        let is_asked_for = task.settings.iterations.is_some();
        match next {
            Move::Train => is_asked_for || !is_left_to_cells || task.problem.dim() > 1,
            Move::Anneal => can_train && may_be_stuck && !is_left_to_cells,
            Move::Cells => may_be_stuck || needs_more_than_signs,
            Move::Refine => {
                let is_gaussian = matches!(self.best.coupling.copula, Dependence::Rotation(_));
                can_train && self.training.has_begun() && is_gaussian && !self.has_converged()
            }
        }
    }

    fn propose(&mut self, next: Move) -> Result<Option<Candidate>> {
        let earlier = self.training.model.clone();
        match next {
            Move::Train => self.training.run_first_round()?,
            Move::Anneal => {
                let independent = &self.starts.independent;
                let gain = independent.candidate.cost() - self.best.cost();
                (self.training).run_annealed_round(independent.trainable.clone(), gain)?;
            }
            Move::Cells => {
                let run = |cells: &CellSearch<'_>| cells.run(&self.best);
                return self.cells.as_ref().map_or(Ok(None), run);
            }
            Move::Refine => {
                let is_nearly_there = self.has_less_left_than(self.validation.options.stuck);
                self.training.run_last_round(is_nearly_there)?;
            }
        }
        let trained = self.validation.score_with_snapping(&self.training.model)?;
        if next == Move::Anneal && !trained.beats(&self.best) {
            self.training.go_on_from(earlier)?;
        }
        Ok(Some(trained))
    }
}
