//! Optimises the copula between two fixed sides.
//!
//! The search starts from a Gaussian copula in closed form. A policy-improvement test says what
//! the best copula so far leaves to gain, and so which move to make next. Each move proposes a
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
use self::start::{Start, linear_starts, signed, starts};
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
            let [best, independent] = starts(&validation, &linear)?;
            let search = Search {
                validation: &validation,
                training: Training::new(&validation, estimator, best.trainable)?,
                cells: CellSearch::new(&validation, &best.alignments),
                best: best.candidate,
                headroom: at_first,
            };
            trained = search.run(independent)?;
        }
    }
    if task.control.is_stopped() {
        trained.stop_reason = StopReason::Interrupted;
    }
    Ok(trained)
}

struct Search<'a> {
    validation: &'a Validation<'a>,
    training: Training<'a>,
    /// There is none for a problem that is too large for cells.
    cells: Option<CellSearch<'a>>,
    best: Candidate,
    /// What the test finds above the best. Without a test there is no telling, and every move is
    /// made.
    headroom: Option<Headroom>,
}

impl Search<'_> {
    /// Makes each of the four moves that is worth making.
    fn run(mut self, independent: Start) -> Result<Trained> {
        let Validation { task, options, .. } = self.validation;
        let problem = task.problem;
        let is_convex = problem.cost.convex_power().is_some();
        // Cells hold every choice of signs, and only a convex cost is smooth enough to beat them.
        let is_left_to_cells = self.cells.is_some() && !is_convex;
        let at_first = self.headroom;

        if task.settings.iterations.is_some() || !is_left_to_cells || problem.dim() > 1 {
            self.training.run_first_round()?;
            self.offer_trained()?;
        }
        if self.training.has_updates_left() && self.may_be_stuck() && !is_left_to_cells {
            self.anneal(independent)?;
        }
        let sampling_error = self.try_cells(at_first)?;
        let is_gaussian = matches!(self.best.coupling.copula, Dependence::Rotation(_));
        let can_go_on = self.training.has_begun() && self.training.has_updates_left();
        if can_go_on && is_gaussian && !self.has_less_left_than(options.near_enough) {
            let is_nearly_there = self.has_less_left_than(options.stuck);
            self.training.run_last_round(is_nearly_there)?;
            self.offer_trained()?;
        }

        let is_too_large = self.cells.is_none() && !is_convex;
        let running = problem.cost.running_values();
        let too_large = || Warning::gaussian_copula_only(problem.steps(), problem.dim(), running);
        Ok(Trained {
            stop_reason: if self.has_less_left_than(options.near_enough) {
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

    /// Trains the Gaussian copula afresh from independence, under an annealed regulariser.
    fn anneal(&mut self, independent: Start) -> Result<()> {
        let earlier = self.training.model.clone();
        let gain = independent.candidate.cost() - self.best.cost();
        (self.training).run_annealed_round(independent.trainable, gain)?;
        if !self.offer_trained()? {
            self.training.go_on_from(earlier)?;
        }
        Ok(())
    }

    /// Fits a cell copula, if more than signs could be gained now or `at_first`. It returns the
    /// sampling error that the cells' claims show, whichever copula wins.
    fn try_cells(&mut self, at_first: Option<Headroom>) -> Result<Option<f64>> {
        let least = self.validation.options.too_little_for_cells;
        let needs_more =
            |found: Option<Headroom>| found.is_none_or(|own| own.beyond_signs >= least);
        if (self.may_be_stuck() || needs_more(at_first) || needs_more(self.headroom))
            && let Some(cells) = &self.cells
            && let Some(proposal) = cells.run(&self.best)?
        {
            let sampling_error = proposal.sampling_error;
            self.offer(proposal)?;
            return Ok(sampling_error);
        }
        Ok(None)
    }

    /// Makes `proposal` the best if it beats that, and says whether it did.
    fn offer(&mut self, proposal: Candidate) -> Result<bool> {
        let wins = proposal.beats(&self.best);
        if wins {
            self.headroom = headroom(self.validation.task, &proposal.coupling)?;
            self.best = proposal;
        }
        Ok(wins)
    }

    fn offer_trained(&mut self) -> Result<bool> {
        self.offer(self.validation.score_with_snapping(&self.training.model)?)
    }

    fn has_less_left_than(&self, share: f64) -> bool {
        self.headroom.is_some_and(|own| own.on_its_way < share)
    }

    fn may_be_stuck(&self) -> bool {
        let stuck = self.validation.options.stuck;
        self.headroom.is_none_or(|own| own.by_signs > stuck)
    }
}
