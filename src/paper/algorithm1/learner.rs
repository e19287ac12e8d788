//! The five steps of one iteration.

use std::sync::Arc;

use super::baseline::Baseline;
use super::batch::{Batch, Batches, RemainingCosts, StepDensities};
use super::features::{Features, both_states};
use super::gradient::{Gradient, combined};
use super::model::{cold_start, random_steps};
use super::scores::{Scores, squared_norms};
use crate::paper::coupling::Coupling;
use crate::paper::problem::Problem;
use crate::paper::problem::settings::{ControlVariates, Estimator, Schedule, Settings};
use crate::paper::training::{
    assign, descent_from, has_gradient, pathwise_gradient, pools, remaining_costs,
};
use crate::support::error::{
    Result, check_parameter_count, check_parameters, input, positive, require,
};
use crate::support::nn::descent::{Descent, HistoryPoint, UpdateRule};
use crate::support::parallel;
use crate::support::paths::{Pairs, Paths};
use crate::support::stats::{add_scaled, mean, standardised};

/// Once the cosine has reached zero, the step size is this share of the first. More would undo what
/// the falling steps have settled, and less would hardly learn.
const STEP_AFTER_THE_COSINE: f64 = 0.1;

/// The state of Algorithm 1 (section 4.3): the model of appendix E and its optimiser. It minimises
/// J_β = J_val + β J_KL. [`solve`](crate::solve) with a finite β repeats [`Algorithm1::step`].
/// Each block of it can be replaced: `docs/extending.md` shows how.
///
/// ```
/// use bicausal::{Cost, Problem, Settings, process::Synthetic, train::Algorithm1};
/// let (source, target) = Synthetic::martingale(1, 5)?;
/// let problem = Problem::new(source, target, Cost::squared())?;
/// let mut learner = Algorithm1::new(&problem, &Settings::default().with_beta(50.0))?;
///
/// let batches = learner.sample(0)?;
/// let costs = learner.remaining_costs(&batches.generated)?;
/// let scores = learner.scores(&batches)?;
/// let baseline = learner.control_variates(&batches.auxiliary)?;
/// let gradient = learner.gradient(&batches, &costs, &scores, &baseline)?;
/// learner.update(&gradient)?;
/// # Ok::<(), bicausal::Error>(())
/// ```
pub struct Algorithm1 {
    pub(super) problem: Problem,
    pub(super) settings: Settings,
    pub(super) beta: f64,
    /// The model at θₖ.
    pub(super) current: Coupling,
    /// All that a checkpoint holds.
    pub(super) descent: Descent,
    pub(super) features: Arc<Features>,
}

impl Algorithm1 {
    /// A cold start: identity flows on normalised paths, and independent sides.
    pub fn new(problem: &Problem, settings: &Settings) -> Result<Self> {
        settings.check()?;
        Self::start(problem, settings, &pools(problem, settings)?)
    }

    /// As [`Algorithm1::new`], with the paths of each side that set its scale.
    pub(super) fn start(
        problem: &Problem,
        settings: &Settings,
        pools: &[Paths; 2],
    ) -> Result<Self> {
        let no_beta = || input!("Algorithm 1 needs a finite beta; set one, such as 50");
        let beta = settings.beta.ok_or_else(no_beta)?;
        require!(
            problem.kernels.iter().all(Option::is_none),
            "Algorithm 1 learns both kernels; leave beta on inf to use a known one"
        );
        require!(
            settings.estimator != Some(Estimator::Pathwise) || has_gradient(&problem.cost, pools),
            "the {} cost has no gradient; choose the score estimator",
            problem.cost
        );
        let mut current = cold_start(pools, settings)?;
        let descent = descent_from(&mut current)?;
        // This gives the weights the backend's precision.
        assign(&mut current, &descent.weights)?;
        Ok(Self {
            problem: problem.clone(),
            settings: settings.clone(),
            beta,
            current,
            descent,
            features: Arc::new(Features::new(Arc::new(both_states), pools)?),
        })
    }

    /// Step 1. Draws the three batches. Each `draw_number` gives other paths.
    pub fn sample(&self, draw_number: usize) -> Result<Batches> {
        Batches::draw(&self.problem, &self.current, draw_number)
    }

    /// A batch of your own paths. It has costs, log-densities and scores as any other. Put it in
    /// the place of the reference batch, or for [`Scores::joint_sum`] of the generated one, before
    /// you call [`Algorithm1::scores`].
    pub fn batch(&self, pairs: Pairs) -> Result<Batch> {
        self.current.check(pairs.source(), 0)?;
        Batch::observed(&self.current, pairs)
    }

    /// Step 2, first part: V̂ₙ.
    pub fn remaining_costs(&self, batch: &Batch) -> Result<RemainingCosts> {
        Ok(RemainingCosts {
            by_step: remaining_costs(&self.problem.cost, &batch.pairs)?,
            pairs: batch.pairs.clone(),
        })
    }

    /// Step 2, second part: Ŝₙ = ∇ log qₙ on the generated batch, and
    /// K̂ₙ = ∇ log qₙ⁽¹⁾ + ∇ log qₙ⁽²⁾ on the reference batch. They stay at the present weights,
    /// also after an update.
    pub fn scores(&self, batches: &Batches) -> Result<Scores> {
        batches.generated.check_shape_for(&self.current)?;
        Scores::new(&self.current, batches)
    }

    /// The log-densities at θₖ of any batch, by step and by side.
    pub fn log_densities(&self, batch: &Batch) -> Result<StepDensities> {
        batch.check_shape_for(&self.current)?;
        let of_step = |step: usize| self.current.step_log_densities(&batch.tracks, step);
        let by_step = parallel::try_map(0..self.current.steps(), of_step)?;
        let term = |k: usize| by_step.iter().map(|terms| terms[k].clone()).collect();
        Ok(StepDensities {
            source: term(0),
            target: term(1),
            copula: term(2),
        })
    }

    /// Step 3. Fits l̂ₙ(y, y′) = ŵᵀ(1, φₙ(y, y′)) to the auxiliary batch's remaining costs, at the
    /// states of step n − 1. At step 0 it is a constant. The features are (y, y′), unless
    /// [`Algorithm1::with_features`] gave others. A fit to the generated batch itself would bias
    /// the gradient.
    pub fn control_variates(&self, auxiliary: &Batch) -> Result<Baseline> {
        self.check_generated(auxiliary)?;
        let weights = match self.settings.algorithm1.control_variates {
            ControlVariates::Off => return Ok(Baseline::zero()),
            ControlVariates::Unweighted => auxiliary.filled_with(1.0),
            ControlVariates::ScoreWeighted => squared_norms(&self.current, auxiliary)?,
        };
        let costs = self.remaining_costs(auxiliary)?;
        let steps = random_steps(&self.current);
        Baseline::fit(&self.features, &costs, &steps, &weights)
    }

    /// Step 4. ĝ = mean of Σₙ (V̂ₙ − l̂ₙ) Ŝₙ − β K̂ₙ. The pathwise estimator replaces the first
    /// term.
    pub fn gradient(
        &self,
        batches: &Batches,
        costs: &RemainingCosts,
        scores: &Scores,
        baseline: &Baseline,
    ) -> Result<Gradient> {
        let batch = &batches.generated;
        self.check_generated(batch)?;
        check_same_sample(batch, costs, scores)?;
        require!(
            scores.reference.pairs == batches.reference.pairs,
            "the scores are of another reference batch; replace that batch before you compute them"
        );
        let value = if self.is_pathwise() {
            pathwise_gradient(&self.problem.cost, &self.current, &batch.noise)?.0
        } else {
            scores.joint_sum(&self.advantages(batch, costs, baseline)?)?
        };
        self.gradient_from(value, costs, scores)
    }

    /// Step 4 with your own estimate of the cost's gradient, such as a [`Scores::joint_sum`]. This
    /// adds the penalty's.
    pub fn gradient_from(
        &self,
        value: Vec<f64>,
        costs: &RemainingCosts,
        scores: &Scores,
    ) -> Result<Gradient> {
        self.check_length(&value)?;
        check_same_sample(&scores.generated, costs, scores)?;
        let (penalty, negative_log_likelihood) = scores.penalty()?;
        self.check_length(&penalty)?;
        let total = combined(&value, self.beta, &penalty);
        Ok(Gradient {
            unedited: total.clone(),
            value,
            penalty,
            total,
            cost: mean(&costs.by_step[0]),
            negative_log_likelihood,
            beta: self.beta,
        })
    }

    /// (V̂ₙ − l̂ₙ) / B for each step and path.
    fn advantages(
        &self,
        batch: &Batch,
        costs: &RemainingCosts,
        baseline: &Baseline,
    ) -> Result<Vec<Vec<f64>>> {
        let mut by_step = costs.by_step.clone();
        for (step, advantages) in by_step.iter_mut().enumerate() {
            add_scaled(advantages, -1.0, &baseline.values(batch, step)?);
            if self.settings.algorithm1.standardise_advantages {
                *advantages = standardised(advantages);
            }
            for advantage in advantages {
                *advantage /= batch.count() as f64;
            }
        }
        Ok(by_step)
    }

    /// Step 5. θₖ₊₁ = θₖ − ηₖ ĝ, or Adam's version of it.
    ///
    /// A run may go on past [`Settings::iterations`]. The cosine schedule has reached zero by then,
    /// so from there ηₖ is a tenth of the first step size. The other schedules just continue.
    pub fn update(&mut self, gradient: &Gradient) -> Result<()> {
        let direction = gradient.direction()?;
        self.check_length(&direction)?;
        let settings = &self.settings.algorithm1;
        let rule = UpdateRule {
            optimiser: settings.optimiser,
            clip: settings.clip,
            averaging: settings.averaging,
            ..UpdateRule::ADAM
        };
        let updates = self.settings.updates();
        let descent = &mut self.descent;
        let factor = match settings.schedule {
            Schedule::Cosine if descent.iteration >= updates => STEP_AFTER_THE_COSINE,
            schedule => schedule.factor(descent.iteration + 1, updates),
        };

        descent.step(&direction, rule, settings.step_size * factor)?;
        let penalty = Some(gradient.negative_log_likelihood);
        descent.record(updates, gradient.cost, penalty);
        assign(&mut self.current, &descent.weights)
    }

    /// Steps 1 to 4.
    pub fn estimate(&self, draw_number: usize) -> Result<Gradient> {
        let batches = self.sample(draw_number)?;
        let costs = self.remaining_costs(&batches.generated)?;
        let scores = self.scores(&batches)?;
        let baseline = self.control_variates(&batches.auxiliary)?;
        self.gradient(&batches, &costs, &scores, &baseline)
    }

    /// One whole iteration, on fresh batches.
    pub fn step(&mut self) -> Result<Gradient> {
        parallel::in_pool(|| {
            let gradient = self.estimate(self.descent.iteration)?;
            self.update(&gradient)?;
            Ok(gradient)
        })
    }

    /// Changes β from the next gradient on. The coupling's settings then state the new value.
    pub fn set_beta(&mut self, beta: f64) -> Result<()> {
        positive("beta", beta)?;
        self.beta = beta;
        self.current.settings.beta = Some(beta);
        Ok(())
    }

    /// The training curve of all updates so far. With more than 400 [`Settings::iterations`], each
    /// point is the mean of a few.
    pub fn history(&self) -> &[HistoryPoint] {
        &self.descent.history
    }

    /// The coupling so far, with averaged weights if averaging is on.
    pub fn coupling(&self) -> Result<Coupling> {
        let mut coupling = self.current.clone();
        assign(&mut coupling, &self.descent.average)?;
        Ok(coupling)
    }

    /// θₖ: the weights of the source's flow, the target's flow and the copula, in that order.
    pub fn parameters(&self) -> &[f64] {
        &self.descent.weights
    }

    /// The weights of [`Algorithm1::coupling`]: θₖ's moving average if averaging is on, and else
    /// θₖ.
    pub fn averaged_parameters(&self) -> &[f64] {
        &self.descent.average
    }

    /// Replaces θₖ and its average.
    pub fn set_parameters(&mut self, parameters: &[f64]) -> Result<()> {
        check_parameters(parameters, self.descent.weights.len())?;
        self.descent.weights = parameters.to_vec();
        self.descent.average = parameters.to_vec();
        assign(&mut self.current, parameters)
    }

    pub(super) fn is_pathwise(&self) -> bool {
        self.settings.estimator == Some(Estimator::Pathwise)
    }

    fn check_length(&self, vector: &[f64]) -> Result<()> {
        check_parameter_count(vector, self.descent.weights.len())
    }

    fn check_generated(&self, batch: &Batch) -> Result<()> {
        let has_noise = batch.noise.0.len() == self.problem.steps();
        require!(
            has_noise && batch.pairs.source().dim() == self.problem.dim(),
            "this batch was not generated by this learner; use the generated or auxiliary batch \
             from its `sample`"
        );
        Ok(())
    }
}

fn check_same_sample(batch: &Batch, costs: &RemainingCosts, scores: &Scores) -> Result<()> {
    for (name, pairs) in [("costs", &costs.pairs), ("scores", &scores.generated.pairs)] {
        require!(
            *pairs == batch.pairs,
            "the {name} are of another batch than the generated one; compute all from one sample"
        );
    }
    Ok(())
}
