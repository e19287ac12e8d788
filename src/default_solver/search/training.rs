//! Trains the angles of the Gaussian copula by stochastic gradients.

use std::ops::Range;

use super::options::Options;
use super::regulariser::regulariser_gradient;
use super::score::{Estimate, score_gradient};
use super::validation::Validation;
use crate::paper::coupling::{Coupling, Noise};
use crate::paper::problem::settings::{Estimator, Schedule};
use crate::paper::training::{Task, assign, descent_from, has_gradient, pathwise_gradient};
use crate::support::budget::Budget;
use crate::support::error::{Result, require};
use crate::support::nn::descent::{Descent, UpdateRule};
use crate::support::nn::training_loop::TrainingLoop;
use crate::support::parallel;
use crate::support::rng::Rng;
use crate::support::stats::{add_scaled, mean};

/// The updates of a round that only has to move some borders a little.
const SHORT_ROUND: usize = 120;

/// How a round goes about its updates.
#[derive(Clone, Copy)]
struct Pace {
    /// Adam's first step size. A larger one leaves a poor start sooner, and settles less well.
    step_size: f64,
    /// Each half of a batch. A larger one gives a steadier gradient, and slower updates.
    half_batch: Budget,
    /// The regulariser's first stiffness, in the cost's units.
    regulariser: f64,
}

const THOROUGH: Pace = Pace {
    step_size: 1e-2,
    half_batch: Budget::new(8192, 32..=256),
    regulariser: 0.0,
};
const BRISK: Pace = Pace {
    step_size: 3e-2,
    half_batch: Budget {
        most: 128,
        ..THOROUGH.half_batch
    },
    ..THOROUGH
};

/// A gradient from values alone is noisier, and so takes this many times as many pairs.
const SCORE_BATCH_FACTOR: usize = 2;
/// The spread of its angles at the end, and how much wider it is at first. A wide spread explores,
/// and a narrow one finds the optimum of the copula that is kept, which has none.
const LAST_SPREAD: f64 = 0.1;
const EXTRA_SPREAD: f64 = 0.2;

/// Pathwise where the cost has a gradient, unless the settings ask for the score function.
pub(super) fn choose_estimator(task: &Task<'_>) -> Result<Estimator> {
    let cost = &task.problem.cost;
    let asked = task.settings.estimator;
    if asked != Some(Estimator::Score) && has_gradient(cost, &task.pools) {
        return Ok(Estimator::Pathwise);
    }
    require!(
        asked != Some(Estimator::Pathwise),
        "the {cost} cost has no gradient; choose the score estimator"
    );
    Ok(Estimator::Score)
}

pub(super) struct Training<'a> {
    task: &'a Task<'a>,
    options: Options,
    estimator: Estimator,
    pub model: Coupling,
    pub descent: Descent,
    /// The updates of the present round. The step size falls to 0 in each.
    round: Range<usize>,
    pace: Pace,
    /// The checkpoint, until the round that it belongs to.
    saved: Option<Descent>,
}

impl<'a> Training<'a> {
    /// Starts at `model`, and goes on from the task's checkpoint when it reaches that one's round.
    pub fn new(
        validation: &Validation<'a>,
        estimator: Estimator,
        mut model: Coupling,
    ) -> Result<Self> {
        let Validation { task, options, .. } = *validation;
        Ok(Self {
            task,
            options,
            estimator,
            descent: descent_from(&mut model)?,
            model,
            round: 0..0,
            pace: THOROUGH,
            saved: task.control.checkpoint(task.fingerprint)?.resume()?,
        })
    }

    /// Makes all the updates that the settings ask for. If they leave that open, it makes enough to
    /// show whether training helps.
    pub fn run_first_round(&mut self) -> Result<()> {
        match self.task.settings.iterations {
            Some(updates) => self.run_round(updates, THOROUGH),
            None => self.run_round(self.options.first_round, BRISK),
        }
    }

    /// Begins again at `independent`, and lets the angles leave it slowly. `gain` is about what
    /// the whole cost falls by leaving it.
    pub fn run_annealed_round(&mut self, independent: Coupling, gain: f64) -> Result<()> {
        let angles = independent.steps() * independent.dim();
        let pace = Pace {
            regulariser: self.options.stiffness * gain / angles as f64,
            ..BRISK
        };
        self.go_on_from(independent)?;
        self.run_round(self.round.end + self.options.annealed_round, pace)
    }

    /// Makes `model` the start of the next round.
    pub fn go_on_from(&mut self, mut model: Coupling) -> Result<()> {
        self.descent.weights = descent_from(&mut model)?.weights;
        self.model = model;
        Ok(())
    }

    /// Whether the settings leave any updates to make.
    pub fn has_updates_left(&self) -> bool {
        self.round.end < self.task.settings.updates()
    }

    pub fn has_begun(&self) -> bool {
        self.round.end > 0
    }

    /// Makes all the updates that are left or, if little is left to gain, only a few.
    pub fn run_last_round(&mut self, is_nearly_there: bool) -> Result<()> {
        let short_end = is_nearly_there.then_some(self.round.end + SHORT_ROUND);
        self.run_round(short_end.unwrap_or(self.task.settings.updates()), THOROUGH)
    }

    fn run_round(&mut self, end: usize, pace: Pace) -> Result<()> {
        let is_later = self.has_begun();
        if is_later && self.task.control.is_stopped() {
            return Ok(());
        }
        self.pace = pace;
        self.round = self.round.end..end;
        if let Some(saved) = self.saved.take_if(|saved| saved.iteration <= end) {
            self.descent = saved;
            assign(&mut self.model, &self.descent.weights)?;
        }
        // Until its first update, a round's checkpoint would pass for the end of the round before.
        if is_later && self.descent.iteration == self.round.start {
            self.update()?;
        }
        let round = TrainingLoop {
            control: self.task.control,
            fingerprint: self.task.fingerprint,
            stage: "training the copula",
            updates: end,
        };
        round.run(self, |own| &own.descent, Self::update)?;
        Ok(())
    }

    /// One step of Adam. The batch always has two halves, so the threads do not change the result.
    fn update(&mut self) -> Result<()> {
        let total = self.task.settings.updates();
        let done = self.descent.iteration - self.round.start;
        let factor = Schedule::Cosine.factor(done + 1, self.round.len());
        let of_half = |half: usize| self.estimate(half, factor);
        let [first, second] = parallel::try_both(of_half)?;
        let mut gradient = first.gradient;
        add_scaled(&mut gradient, 1.0, &second.gradient);
        (self.descent).step(&gradient, UpdateRule::ADAM, self.pace.step_size * factor)?;
        let cost = first.cost.midpoint(second.cost);
        self.descent.record(total, cost, None);
        assign(&mut self.model, &self.descent.weights)
    }

    /// From one half of the next batch. `factor` is the schedule's, and falls from 1 to 0.
    fn estimate(&self, half: usize, factor: f64) -> Result<Estimate> {
        let width = self.model.steps() * self.model.dim();
        let count = self.pace.half_batch.paths(width);
        let index = 2 * self.descent.iteration + half;
        let mut rng = Rng::new(self.task.settings.seed, "copula batch", index);
        let mut estimate = self.estimate_cost(count, factor, &mut rng)?;
        // The regulariser is slack by half time, so that the angles can settle before they are
        // judged.
        let stiffness = self.pace.regulariser * (2.0 * factor - 1.0).max(0.0);
        if stiffness > 0.0 {
            let pull = regulariser_gradient(&self.model, count, &mut rng)?;
            add_scaled(&mut estimate.gradient, stiffness, &pull);
        }
        Ok(estimate)
    }

    fn estimate_cost(&self, count: usize, factor: f64, rng: &mut Rng) -> Result<Estimate> {
        let cost = &self.task.problem.cost;
        let model = &self.model;
        if self.estimator == Estimator::Score {
            let spread = LAST_SPREAD + EXTRA_SPREAD * factor;
            return score_gradient(cost, model, SCORE_BATCH_FACTOR * count, spread, rng);
        }
        let noise = Noise::new(model, count, rng)?;
        let (gradient, pairs) = pathwise_gradient(cost, model, &noise)?;
        let cost = mean(&cost.of_pairs(&pairs)?);
        Ok(Estimate { gradient, cost })
    }
}
