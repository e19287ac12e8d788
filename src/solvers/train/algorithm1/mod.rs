//! Algorithm 1: the KL-regularised policy gradient, one public function for each of its steps.

mod baseline;
mod scores;

use candle_core::Tensor;

pub use baseline::Baseline;
pub use scores::Scores;

use super::gradient::{cost_slopes, has_gradient, pathwise_gradient, remaining_costs};
use super::task::{Task, Trained};
use super::weights::{assign, descent_from, iterate, tracked};
use crate::base::error::{Error, Result, input, require};
use crate::base::ops::ScoreNorms;
use crate::base::paths::{Pairs, Paths};
use crate::base::rng::{Rng, derive};
use crate::base::stats::{add_scaled, mean, show, variance};
use crate::models::coupling::{Coupling, Dependence, Diagonal, Noise, Tracks};
use crate::models::descent::{Descent, UpdateRule};
use crate::models::flow::{CouplingFlow, EMBEDDING, Flow, Scaling, Side};
use crate::models::network::Mlp;
use crate::statement::problem::Problem;
use crate::statement::process::draw;
use crate::statement::settings::{Backend, ControlVariates, Estimator, Settings};

/// The state of Algorithm 1 (section 4.3): the model of appendix E and its optimiser. It minimises
/// J_β = J_val + β J_KL. [`solve`](crate::solve) with a finite β repeats [`Algorithm1::step`].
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
    problem: Problem,
    settings: Settings,
    beta: f64,
    /// The model at θₖ.
    current: Coupling,
    descent: Descent,
    /// The steps at which some state is random. The others have no density.
    random_steps: Vec<usize>,
}

/// B pairs of paths.
#[derive(Clone)]
pub struct Batch {
    pairs: Pairs,
    tracks: Tracks,
    noise: Noise,
}

impl Batch {
    /// The paths, in the problem's units.
    pub fn pairs(&self) -> &Pairs {
        &self.pairs
    }
}

/// The three independent batches of one iteration.
#[derive(Clone)]
#[non_exhaustive]
pub struct Batches {
    /// (Ŷ, Ŷ′) from the current coupling.
    pub generated: Batch,
    /// (Ỹ, Ỹ′) from the current coupling, for the control variates.
    pub auxiliary: Batch,
    /// (Y, Y′) from μ ⊗ μ′.
    pub reference: Batch,
}

/// V̂ₙ = Σ_{j ≥ n} c_j(Ŷ_j, Ŷ′_j) for each step and path.
#[derive(Clone, Debug)]
pub struct RemainingCosts(Vec<Vec<f64>>);

impl RemainingCosts {
    /// One row for each step, with one value for each path.
    pub fn by_step(&self) -> &[Vec<f64>] {
        &self.0
    }
}

/// An estimate of ∇J_β, in the order of [`Algorithm1::parameters`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gradient {
    /// Ĝ_val − L̂: the cost's gradient, less the control variates.
    pub value: Vec<f64>,
    /// Ĝ_KL.
    pub penalty: Vec<f64>,
    /// ĝ = Ĝ_val − L̂ + β Ĝ_KL.
    pub total: Vec<f64>,
    /// The generated batch's mean cost.
    pub cost: f64,
    /// The reference batch's mean of −log q⁽¹⁾ − log q⁽²⁾ over whole paths, in normalised units.
    /// It is J_KL plus a constant.
    pub negative_log_likelihood: f64,
}

impl Algorithm1 {
    /// A cold start: identity flows on normalised paths, and independent sides.
    pub fn new(problem: &Problem, settings: &Settings) -> Result<Self> {
        settings.check()?;
        Self::start(problem, settings, &super::pools(problem, settings)?)
    }

    fn start(problem: &Problem, settings: &Settings, pools: &[Paths; 2]) -> Result<Self> {
        let beta = settings
            .beta
            .ok_or_else(|| input!("Algorithm 1 needs a finite beta; set one, such as 50"))?;
        require!(
            problem.kernels.iter().all(Option::is_none),
            "Algorithm 1 learns both kernels; leave beta on inf to use a known one"
        );
        require!(
            settings.estimator != Some(Estimator::Pathwise) || has_gradient(&problem.cost, pools),
            "the {} cost has no gradient; choose the score estimator",
            problem.cost
        );
        let (own, dim, mut rng) = (
            &settings.algorithm1,
            problem.dim(),
            Rng::new(settings.seed, "weights", 0),
        );
        let bytes = 16.0
            * (own.batch * problem.steps() * own.layers) as f64
            * (4 * own.width + 6 * own.bins * dim) as f64;
        if bytes > 8e9 {
            return Err(Error::TooLarge(format!(
                "one iteration would take {:.0} GB; use a smaller batch, or beta inf",
                bytes / 1e9
            )));
        }
        let mut side = |pool: &Paths| {
            Ok::<Side, Error>(Side {
                scaling: Scaling::fit(pool),
                flow: Flow::Coupling(CouplingFlow::new(dim, own, &mut rng)?),
            })
        };
        let sides = [side(&pools[0])?, side(&pools[1])?];
        let mut random_steps: Vec<usize> = (0..problem.steps())
            .filter(|&n| sides.iter().any(|side| side.scaling.is_random(n)))
            .collect();
        random_steps.resize(random_steps.len().max(1), 0);
        let network = Mlp::new(2 * dim + EMBEDDING, own.width, vec![0.0; dim], &mut rng)?;
        let mut current = Coupling::new(
            sides,
            Dependence::Diagonal(Diagonal {
                network,
                cap: own.max_correlation,
            }),
            settings,
        );
        current
            .networks()
            .into_iter()
            .for_each(|network| network.plain = own.backend == Backend::Plain);
        let descent = descent_from(&mut current)?;
        assign(&mut current, &descent.weights)?;
        Ok(Self {
            problem: problem.clone(),
            settings: settings.clone(),
            beta,
            current,
            descent,
            random_steps,
        })
    }

    /// Step 1. Draws the three batches. Each `draw_number` gives other paths.
    pub fn sample(&self, draw_number: usize) -> Result<Batches> {
        let (count, seed, model) = (
            self.settings.algorithm1.batch,
            self.settings.seed,
            &self.current,
        );
        let generate = |purpose: &str| {
            let noise = Noise::new(model, count, &mut Rng::new(seed, purpose, draw_number))?;
            let tracks = model.roll(&noise)?;
            Ok::<Batch, Error>(Batch {
                pairs: model.pairs(&tracks)?,
                tracks,
                noise,
            })
        };
        let reference = |side: usize| {
            let paths = draw(
                &*self.problem.sides[side],
                count,
                derive(seed, crate::statement::problem::SIDES[side], draw_number),
            )?;
            Ok::<(Vec<Tensor>, Paths), Error>((
                model.sides[side].scaling.normalise(&paths, model.dtype())?,
                paths,
            ))
        };
        let ((generated, source), (auxiliary, target)) = rayon::join(
            || (generate("generated"), reference(0)),
            || (generate("auxiliary"), reference(1)),
        );
        let (source, target) = (source?, target?);
        let reference = Batch {
            pairs: Pairs::new(source.1, target.1)?,
            tracks: [source.0, target.0],
            noise: Noise(Vec::new()),
        };
        Ok(Batches {
            generated: generated?,
            auxiliary: auxiliary?,
            reference,
        })
    }

    /// Step 2, first part: V̂ₙ.
    pub fn remaining_costs(&self, batch: &Batch) -> Result<RemainingCosts> {
        remaining_costs(&self.problem.cost, &batch.pairs).map(RemainingCosts)
    }

    /// Step 2, second part: Ŝₙ = ∇ log qₙ on the generated batch, and K̂ₙ = ∇ log qₙ⁽¹⁾ + ∇ log qₙ⁽²⁾
    /// on the reference batch.
    pub fn scores(&self, batches: &Batches) -> Result<Scores> {
        self.check(&batches.generated)?;
        Ok(Scores {
            model: tracked(&self.current)?,
            generated: (!self.is_pathwise()).then(|| batches.generated.tracks.clone()),
            reference: batches.reference.tracks.clone(),
            steps: self.random_steps.clone(),
        })
    }

    /// Step 3. Fits l̂ₙ(y, y′) = ŵᵀ(1, y, y′) to the auxiliary batch's remaining costs, at the states
    /// of step n − 1. At step 0 it is a constant.
    pub fn control_variates(&self, auxiliary: &Batch) -> Result<Baseline> {
        self.check(auxiliary)?;
        let weights = match self.settings.algorithm1.control_variates {
            ControlVariates::Off => return Ok(Baseline::zero()),
            ControlVariates::Unweighted => {
                vec![1.0; self.random_steps.len() * auxiliary.pairs.count()]
            }
            ControlVariates::ScoreWeighted => {
                let ((mut live, _), norms) = (tracked(&self.current)?, ScoreNorms::default());
                live.networks()
                    .into_iter()
                    .for_each(|network| network.norms = Some(norms.clone()));
                let mut all = Vec::new();
                for row in scores::log_densities(&live, &auxiliary.tracks, &self.random_steps, true)
                {
                    row?.sum_all()?.backward()?;
                    all.extend(norms.take());
                }
                all
            }
        };
        Baseline::fit(
            auxiliary,
            &self.remaining_costs(auxiliary)?,
            &self.random_steps,
            &weights,
        )
    }

    /// Step 4. ĝ = mean of Σₙ (V̂ₙ − l̂ₙ) Ŝₙ − β K̂ₙ. The pathwise estimator replaces the first term.
    pub fn gradient(
        &self,
        batches: &Batches,
        costs: &RemainingCosts,
        scores: &Scores,
        baseline: &Baseline,
    ) -> Result<Gradient> {
        let (batch, count) = (&batches.generated, batches.generated.pairs.count());
        self.check(batch)?;
        require!(
            (
                costs.0.len(),
                costs.0[0].len(),
                scores.count(),
                &scores.steps
            ) == (self.problem.steps(), count, count, &self.random_steps),
            "the costs or scores are of another shape than the batches; compute all from one sample"
        );
        let value = || {
            if scores.generated.is_none() {
                let slopes = |pairs: &Pairs| cost_slopes(&self.problem.cost, &self.current, pairs);
                return Ok(pathwise_gradient(&self.current, &batch.noise, slopes)?.0);
            }
            let mut advantages = Vec::new();
            for &step in &self.random_steps {
                let mut own = costs.0[step].clone();
                add_scaled(&mut own, -1.0, &baseline.values(batch, step)?);
                if self.settings.algorithm1.standardise_advantages {
                    let (centre, spread) =
                        (mean(&own), variance(&own).sqrt().max(f64::MIN_POSITIVE));
                    own.iter_mut()
                        .for_each(|advantage| *advantage = (*advantage - centre) / spread);
                }
                advantages.extend(own.iter().map(|advantage| advantage / count as f64));
            }
            Ok::<Vec<f64>, Error>(scores.weighted_sum(true, &advantages)?.0)
        };
        let penalty = || {
            scores.weighted_sum(
                false,
                &vec![-1.0 / count as f64; count * self.random_steps.len()],
            )
        };
        let (value, penalty) = rayon::join(value, penalty);
        let (value, (penalty, log_likelihood)) = (value?, penalty?);
        let total = value
            .iter()
            .zip(&penalty)
            .map(|(value, penalty)| value + self.beta * penalty)
            .collect();
        let negative_log_likelihood = -log_likelihood / count as f64;
        Ok(Gradient {
            value,
            penalty,
            total,
            cost: mean(&costs.0[0]),
            negative_log_likelihood,
        })
    }

    /// Step 5. θₖ₊₁ = θₖ − ηₖ ĝ, or Adam's version of it.
    pub fn update(&mut self, gradient: &Gradient) -> Result<()> {
        self.check_length(&gradient.total)?;
        let (own, total) = (&self.settings.algorithm1, self.settings.updates());
        let size = own.step_size * own.schedule.factor(self.descent.iteration + 1, total);
        let rule = UpdateRule {
            optimiser: own.optimiser,
            clip: own.clip,
            averaging: own.averaging,
            ..UpdateRule::ADAM
        };
        self.descent.step(&gradient.total, rule, size)?;
        self.descent
            .record(total, gradient.cost, Some(gradient.negative_log_likelihood));
        assign(&mut self.current, &self.descent.weights)
    }

    /// Steps 1 to 4.
    pub fn estimate(&self, draw_number: usize) -> Result<Gradient> {
        let batches = self.sample(draw_number)?;
        let (costs, scores) = (
            self.remaining_costs(&batches.generated)?,
            self.scores(&batches)?,
        );
        self.gradient(
            &batches,
            &costs,
            &scores,
            &self.control_variates(&batches.auxiliary)?,
        )
    }

    /// One whole iteration, on fresh batches.
    pub fn step(&mut self) -> Result<Gradient> {
        let gradient = rayon::scope(|_| self.estimate(self.descent.iteration))?;
        self.update(&gradient)?;
        Ok(gradient)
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

    /// Replaces θₖ and its average.
    pub fn set_parameters(&mut self, parameters: &[f64]) -> Result<()> {
        self.check_length(parameters)?;
        require!(
            parameters.iter().all(|value| value.is_finite()),
            "a parameter is not finite; give finite numbers"
        );
        (self.descent.weights, self.descent.average) = (parameters.to_vec(), parameters.to_vec());
        assign(&mut self.current, parameters)
    }

    fn is_pathwise(&self) -> bool {
        self.settings.estimator == Some(Estimator::Pathwise)
    }

    fn check_length(&self, vector: &[f64]) -> Result<()> {
        let (given, wanted) = (vector.len(), self.descent.weights.len());
        require!(
            given == wanted,
            "{given} numbers were given for {wanted} parameters; give one for each"
        );
        Ok(())
    }

    fn check(&self, batch: &Batch) -> Result<()> {
        let (shape, own) = (
            (batch.noise.0.len(), batch.pairs.source().dim()),
            (self.problem.steps(), self.problem.dim()),
        );
        require!(
            shape == own,
            "this batch was not generated by this learner; use the generated or auxiliary batch from its `sample`"
        );
        Ok(())
    }

    /// A spline is bounded, so a run that has gone wrong often stays finite. It shows as an
    /// objective far above that of the cold start.
    fn check_progress(&self, cold: &Gradient) -> Result<()> {
        let history = &self.descent.history;
        let recent = history.iter().rev().take((history.len() / 10).max(1));
        let objectives = crate::base::stats::sorted(
            recent
                .map(|point| point.cost + self.beta * point.negative_log_likelihood.unwrap_or(0.0))
                .collect(),
        );
        let first = cold.cost + self.beta * cold.negative_log_likelihood;
        match objectives.get(objectives.len() / 2) {
            Some(&last)
                if last
                    > first
                        + cold.cost.abs()
                        + self.beta * (self.random_steps.len() * self.problem.dim()) as f64 =>
            {
                Err(Error::Diverged(format!(
                    "the objective rose from {} to {}; lower the step size, or clip",
                    show(first),
                    show(last)
                )))
            }
            _ => Ok(()),
        }
    }
}

pub(super) fn train(task: &Task<'_>) -> Result<Trained> {
    let mut learner = Algorithm1::start(task.problem, task.settings, &task.pools)?;
    let cold = learner.estimate(0)?;
    if let Some(saved) = task.control.resume(task.fingerprint)? {
        learner.descent = saved;
        assign(&mut learner.current, &learner.descent.weights)?;
    }
    let stop_reason = iterate(
        task,
        "training",
        &mut learner,
        |learner| &learner.descent,
        |learner| learner.step().map(drop),
    );
    let stop_reason = stop_reason.and_then(|reason| learner.check_progress(&cold).map(|()| reason));
    if matches!(stop_reason, Err(Error::Diverged(_))) {
        task.control.finish();
    }
    Ok(Trained {
        stop_reason: stop_reason?,
        coupling: learner.coupling()?,
        history: learner.descent.history,
        warnings: Vec::new(),
    })
}
