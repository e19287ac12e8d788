//! The KL relaxation (section 3) between two finite processes, with nothing estimated.

use itertools::iproduct;

use super::choice::{Choice, softmax};
use super::objective::Objective;
use crate::paper::exact::{ExactSolution, FiniteProcess, Workspace, backward_induction};
use crate::paper::problem::Cost;
use crate::paper::problem::process::Process;
use crate::support::error::{Error, Result, check_parameters, positive};
use crate::support::stats::{add_scaled, dot};

/// Every sweep visits all parameters hundreds of times, so more would take too long.
const MAX_PARAMETERS: usize = 200_000;
/// Added to each probability of the bi-causal optimum, so that its logit is finite.
const BLUR: f64 = 1e-9;

/// The sweeps over all kernels after which minimising gives up.
const MAX_SWEEPS: usize = 5000;
/// Steps of descent for one kernel in one sweep. More are wasted while the other kernels move.
const STEPS_PER_SWEEP: usize = 200;
/// Steps of descent for a kernel that is visited only once.
const STEPS_TO_CONVERGE: usize = 100_000;
/// Minimising ends when a sweep lowers J_β by less than this share, which is near its rounding.
const LEAST_GAIN: f64 = 1e-11;

/// For each step and each pair of nodes before it, a law on the pairs of nodes at that step.
type Kernels = Vec<Vec<Vec<f64>>>;

/// J_β over all Markov couplings of two finite processes' nodes, marginal constraints dropped.
///
/// The parameters θ are the logits of each joint kernel Qₙ: step by step, then by the pair of
/// nodes before, then by the pair of nodes after. Pairs are ordered by the source's node first.
#[derive(Clone)]
pub struct RelaxedChains {
    beta: f64,
    /// For each step, one for each pair of nodes before it.
    choices: Vec<Vec<Choice>>,
    /// For each step, the stage cost of each pair of nodes.
    costs: Vec<Vec<f64>>,
    /// The bi-causal optimum, slightly blurred.
    start: Kernels,
}

impl RelaxedChains {
    /// For small processes: there may be 200,000 parameters.
    pub fn new(
        source: &FiniteProcess,
        target: &FiniteProcess,
        cost: &Cost,
        beta: f64,
    ) -> Result<Self> {
        positive("beta", beta)?;
        check_size(source, target)?;
        let optimum = backward_induction(source, target, cost)?;
        let steps = || 0..source.steps();
        let costs = steps().map(|step| stage_costs(&optimum, step));
        let start = steps().map(|step| blurred_kernel(&optimum, step));
        Ok(Self {
            beta,
            choices: choices(&optimum, beta),
            costs: costs.collect::<Result<_>>()?,
            start: start.collect::<Result<_>>()?,
        })
    }

    /// The length of θ. At θ = 0 every kernel is uniform.
    pub fn parameter_count(&self) -> usize {
        self.start.iter().flatten().map(Vec::len).sum()
    }

    /// J_β(θ), by carrying the law of the pair forward.
    pub fn objective(&self, parameters: &[f64]) -> Result<Objective> {
        Ok(self.objective_of(&self.kernels(parameters)?))
    }

    /// J_β(θ) again, by the backward recursion behind Lemma 3: J̃ₙ = cₙ + β KLₙ₊₁ + Qₙ₊₁[J̃ₙ₊₁].
    pub fn objective_by_recursion(&self, parameters: &[f64]) -> Result<f64> {
        let kernels = self.kernels(parameters)?;
        let penalties = self.penalties(&kernels);
        let (at_root, _) = self.recurse(|step, pair, later| {
            self.beta * penalties[step] + dot(&kernels[step][pair], later)
        });
        Ok(at_root)
    }

    /// ∇J_β(θ) by Theorem 2: the mean under π of remaining cost times joint score, less β times the
    /// mean under μ ⊗ μ′ of the marginal scores.
    pub fn gradient(&self, parameters: &[f64]) -> Result<Vec<f64>> {
        let kernels = self.kernels(parameters)?;
        let masses = self.masses(&kernels);
        let (_, remaining) = self.recurse(|step, pair, later| dot(&kernels[step][pair], later));
        let mut gradient = Vec::new();
        for (step, kernel) in kernels.iter().enumerate() {
            for (pair, q) in kernel.iter().enumerate() {
                let mass = masses[step][pair];
                let slopes = self.choices[step][pair].slopes(q, mass, &remaining[step]);
                gradient.extend(slopes.iter().zip(q).map(|(slope, q)| slope * q));
            }
        }
        Ok(gradient)
    }

    /// A minimiser of J_β, by improving one kernel at a time from the bi-causal optimum. J_β is
    /// convex in each kernel but not in all together, so the minimum may be local.
    pub fn minimise(&self) -> Result<Vec<f64>> {
        let mut kernels = self.start.clone();
        let mut best = f64::INFINITY;
        for _ in 0..MAX_SWEEPS {
            self.sweep(&mut kernels);
            let total = self.objective_of(&kernels).total;
            if best - total <= LEAST_GAIN * total.abs() {
                return Ok(kernels.iter().flatten().flatten().map(|q| q.ln()).collect());
            }
            best = total;
        }
        Err(Error::Numerical(format!(
            "the relaxation at beta {} did not converge; try a smaller beta",
            self.beta
        )))
    }

    /// Lemma 3's recursion with the minimum taken at each pair of nodes alone. Each pair then pays
    /// only its own share of the KL terms, and no one coupling attains the result: it lies below
    /// the minimum of J_β.
    pub fn statewise_value(&self) -> f64 {
        let (least, _) = self.recurse(|step, pair, values| {
            let mut q = self.start[step][pair].clone();
            self.choices[step][pair].improve(&mut q, 1.0, values, STEPS_TO_CONVERGE)
        });
        least
    }

    /// Improves every kernel once, from the last step to the first.
    fn sweep(&self, kernels: &mut Kernels) {
        let masses = self.masses(kernels);
        self.recurse(|step, pair, values| {
            let q = &mut kernels[step][pair];
            let mass = masses[step][pair];
            self.choices[step][pair].improve(q, mass, values, STEPS_PER_SWEEP);
            dot(q, values)
        });
    }

    fn kernels(&self, parameters: &[f64]) -> Result<Kernels> {
        check_parameters(parameters, self.parameter_count())?;
        let mut rest = parameters;
        let mut kernels = Vec::new();
        for (choices, costs) in self.choices.iter().zip(&self.costs) {
            let (logits, later) = rest.split_at(choices.len() * costs.len());
            kernels.push(logits.chunks(costs.len()).map(softmax).collect());
            rest = later;
        }
        Ok(kernels)
    }

    /// π's probability of each pair of nodes before each step, and after the last.
    fn masses(&self, kernels: &Kernels) -> Vec<Vec<f64>> {
        let mut all = vec![vec![1.0]];
        for (step, kernel) in kernels.iter().enumerate() {
            let mut next = vec![0.0; self.costs[step].len()];
            for (q, &mass) in kernel.iter().zip(&all[step]) {
                add_scaled(&mut next, mass, q);
            }
            all.push(next);
        }
        all
    }

    /// The recursion valueₙ = cₙ + `ahead(n + 1, pair, valueₙ₊₁)`, from the last step to the root.
    /// It gives the value there, and each step's for each pair of nodes.
    fn recurse(&self, mut ahead: impl FnMut(usize, usize, &[f64]) -> f64) -> (f64, Vec<Vec<f64>>) {
        let mut by_step = self.costs.clone();
        for step in (1..by_step.len()).rev() {
            let (earlier, later) = by_step.split_at_mut(step);
            for (pair, value) in earlier[step - 1].iter_mut().enumerate() {
                *value += ahead(step, pair, &later[0]);
            }
        }
        (ahead(0, 0, &by_step[0]), by_step)
    }

    /// Each step's KL terms.
    fn penalties(&self, kernels: &Kernels) -> Vec<f64> {
        let of_step = |step: usize| {
            let pairs = self.choices[step].iter().zip(&kernels[step]);
            pairs.map(|(choice, q)| choice.penalty(q)).sum()
        };
        (0..kernels.len()).map(of_step).collect()
    }

    fn objective_of(&self, kernels: &Kernels) -> Objective {
        let masses = self.masses(kernels);
        let steps = masses[1..].iter().zip(&self.costs);
        let cost = steps.map(|(masses, costs)| dot(masses, costs)).sum();
        let penalty = self.penalties(kernels).iter().sum();
        Objective::new(cost, penalty, self.beta)
    }
}

fn check_size(source: &FiniteProcess, target: &FiniteProcess) -> Result<()> {
    let pairs = |step: usize| (source.nodes(step) * target.nodes(step)) as f64;
    let later = (1..source.steps()).map(|step| pairs(step - 1) * pairs(step));
    let parameters = pairs(0) + later.sum::<f64>();
    if parameters > MAX_PARAMETERS as f64 {
        return Err(Error::TooLarge(format!(
            "the relaxation would have {parameters} parameters, \
             past its limit of {MAX_PARAMETERS}; use fewer states"
        )));
    }
    Ok(())
}

fn choices(optimum: &ExactSolution, beta: f64) -> Vec<Vec<Choice>> {
    let ExactSolution { source, target, .. } = optimum;
    let source_masses = source.parent_probabilities();
    let target_masses = target.parent_probabilities();
    let mut all = Vec::new();
    for step in 0..source.steps() {
        let choices = optimum.parents(step).map(|(own, other)| Choice {
            beta,
            weight: source_masses[step][own] * target_masses[step][other],
            source_law: dense_law(source, step, own),
            target_law: dense_law(target, step, other),
        });
        all.push(choices.collect());
    }
    all
}

/// The probability of every node at `step`, given a parent.
fn dense_law(process: &FiniteProcess, step: usize, parent: usize) -> Vec<f64> {
    let mut law = vec![0.0; process.nodes(step)];
    for (child, probability) in process.layers[step].kernel(parent).outcomes() {
        law[child] = probability;
    }
    law
}

fn stage_costs(optimum: &ExactSolution, step: usize) -> Result<Vec<f64>> {
    let pairs = iproduct!(0..optimum.source.nodes(step), 0..optimum.target.nodes(step));
    let cost = |pair| optimum.stage_cost_at(step, pair);
    pairs.map(cost).collect()
}

/// The optimal plan's kernel into `step`, with a little mass on every pair of nodes.
fn blurred_kernel(optimum: &ExactSolution, step: usize) -> Result<Vec<Vec<f64>>> {
    let width = optimum.target.nodes(step);
    let mut workspace = Workspace::default();
    let mut kernel = Vec::new();
    for parents in optimum.parents(step) {
        let mut weights = vec![BLUR; optimum.source.nodes(step) * width];
        for ((source, target), probability) in optimum.moves(step, parents, &mut workspace)? {
            weights[source * width + target] += probability;
        }
        let logits = Vec::from_iter(weights.iter().map(|weight| weight.ln()));
        kernel.push(softmax(&logits));
    }
    Ok(kernel)
}
