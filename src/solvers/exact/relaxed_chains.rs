//! The KL relaxation (section 3) between two finite processes, with nothing estimated.

use super::{FiniteProcess, Objective, backward_induction, check_parameters};
use crate::base::error::{Error, Result, positive};
use crate::base::stats::{add_scaled, dot};
use crate::statement::cost::Cost;
use crate::statement::process::Process;

const MAX_PARAMETERS: usize = 200_000;

/// The choice of a joint next-step law q at one pair of nodes.
#[derive(Clone)]
struct Choice {
    /// The pair's probability under μ ⊗ μ′, which weighs its KL terms.
    weight: f64,
    /// The two prescribed next-step laws, T and T′.
    laws: [Vec<f64>; 2],
}

impl Choice {
    fn marginals(&self, q: &[f64]) -> [Vec<f64>; 2] {
        let mut columns = vec![0.0; self.laws[1].len()];
        q.chunks(self.laws[1].len())
            .for_each(|row| add_scaled(&mut columns, 1.0, row));
        [
            q.chunks(self.laws[1].len())
                .map(|row| row.iter().sum())
                .collect(),
            columns,
        ]
    }

    /// KL(T, q⁽¹⁾) + KL(T′, q⁽²⁾), weighted.
    fn penalty(&self, q: &[f64]) -> f64 {
        let both = self.marginals(q);
        self.weight
            * self
                .laws
                .iter()
                .flatten()
                .zip(both.iter().flatten())
                .filter(|(t, _)| **t > 0.0)
                .map(|(t, q)| t * (t / q).ln())
                .sum::<f64>()
    }

    /// The slope of mass · ⟨q, values⟩ + β · penalty in log q, divided by q.
    fn slopes(&self, q: &[f64], mass: f64, values: &[f64], beta: f64) -> Vec<f64> {
        let (both, width, mean) = (self.marginals(q), self.laws[1].len(), dot(q, values));
        let ratio = |side: usize, k: usize| {
            if self.laws[side][k] > 0.0 {
                self.laws[side][k] / both[side][k]
            } else {
                0.0
            }
        };
        (0..q.len())
            .map(|k| {
                mass * (values[k] - mean)
                    - beta * self.weight * (ratio(0, k / width) + ratio(1, k % width) - 2.0)
            })
            .collect()
    }

    /// Lowers that convex function by mirror descent with a line search, and returns its value.
    fn improve(
        &self,
        q: &mut Vec<f64>,
        mass: f64,
        values: &[f64],
        beta: f64,
        iterations: usize,
    ) -> f64 {
        let objective = |q: &[f64]| mass * dot(q, values) + beta * self.penalty(q);
        let (mut best, mut size) = (objective(q), 1.0 / (mass + beta * self.weight));
        for _ in 0..iterations {
            let logits = q
                .iter()
                .zip(self.slopes(q, mass, values, beta))
                .map(|(q, slope)| q.ln() - (size * slope).clamp(-3.0, 3.0));
            let next = softmax(&Vec::from_iter(logits));
            let value = objective(&next);
            if value < best {
                (*q, best, size) = (next, value, 1.2 * size);
            } else if size * (mass + beta * self.weight) < 1e-6 {
                break;
            } else {
                size /= 2.0;
            }
        }
        best
    }
}

/// The floor lets a probability that has been driven down come back.
fn softmax(logits: &[f64]) -> Vec<f64> {
    let most = crate::base::stats::range(logits.iter().copied()).1;
    let raw: Vec<f64> = logits
        .iter()
        .map(|logit| (logit - most).max(-36.0).exp())
        .collect();
    let total: f64 = raw.iter().sum();
    raw.iter().map(|value| value / total).collect()
}

/// For each step and each pair of nodes before it, a law on the pairs of nodes at that step.
type Kernels = Vec<Vec<Vec<f64>>>;

/// J_β over all Markov couplings of two finite processes' nodes, marginal constraints dropped.
///
/// The parameters θ are the logits of each joint kernel Qₙ: step by step, then by the pair of
/// nodes before, then by the pair of nodes after. Pairs are ordered by the source's node first.
#[derive(Clone)]
pub struct RelaxedChains {
    beta: f64,
    choices: Vec<Vec<Choice>>,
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
        let (sides, steps) = ([source, target], source.steps());
        let pairs = |step: usize| (source.nodes(step) * target.nodes(step)) as f64;
        let size = pairs(0)
            + (1..steps)
                .map(|step| pairs(step - 1) * pairs(step))
                .sum::<f64>();
        if size > MAX_PARAMETERS as f64 {
            return Err(Error::TooLarge(format!(
                "the relaxation would have {size} parameters, past its limit of {MAX_PARAMETERS}; use fewer states"
            )));
        }
        let (exact, masses) = (
            backward_induction(source, target, cost)?,
            sides.map(FiniteProcess::node_probabilities),
        );
        let mut relaxed = Self {
            beta,
            choices: Vec::new(),
            costs: Vec::new(),
            start: Vec::new(),
        };
        for step in 0..steps {
            let (layers, width) = (sides.map(|side| &side.layers[step]), target.nodes(step));
            let (mut choices, mut start) = (Vec::new(), Vec::new());
            for parents in
                (0..layers[0].parents()).flat_map(|i| (0..layers[1].parents()).map(move |j| [i, j]))
            {
                let laws = [0, 1].map(|k| {
                    let mut law = vec![0.0; sides[k].nodes(step)];
                    layers[k].edges(parents[k]).for_each(|edge| {
                        law[layers[k].children[edge]] = layers[k].probabilities[edge]
                    });
                    law
                });
                let mut q = vec![1e-9; source.nodes(step) * width];
                exact
                    .moves(step, parents[0], parents[1], &mut Default::default())?
                    .into_iter()
                    .for_each(|(i, j, mass)| q[i * width + j] += mass);
                start.push(softmax(&Vec::from_iter(q.iter().map(|q| q.ln()))));
                choices.push(Choice {
                    weight: step
                        .checked_sub(1)
                        .map_or(1.0, |n| masses[0][n][parents[0]] * masses[1][n][parents[1]]),
                    laws,
                });
            }
            let stage = (0..source.nodes(step) * width).map(|k| {
                cost.checked(
                    step,
                    source.state(step, k / width),
                    target.state(step, k % width),
                )
            });
            relaxed.costs.push(stage.collect::<Result<_>>()?);
            relaxed.choices.push(choices);
            relaxed.start.push(start);
        }
        Ok(relaxed)
    }

    /// The length of θ. At θ = 0 every kernel is uniform.
    pub fn parameter_count(&self) -> usize {
        self.start.iter().flatten().map(Vec::len).sum()
    }

    fn kernels(&self, parameters: &[f64]) -> Result<Kernels> {
        check_parameters(parameters, self.parameter_count())?;
        let mut rest = parameters;
        let mut next = |q: &Vec<f64>| softmax(rest.split_off(..q.len()).unwrap_or_default());
        Ok(self
            .start
            .iter()
            .map(|step| step.iter().map(&mut next).collect())
            .collect())
    }

    /// π's probability of each pair of nodes before each step, and after the last.
    fn masses(&self, kernels: &Kernels) -> Vec<Vec<f64>> {
        let mut all = vec![vec![1.0]];
        for (step, kernel) in kernels.iter().enumerate() {
            let mut next = vec![0.0; self.costs[step].len()];
            kernel
                .iter()
                .zip(&all[step])
                .for_each(|(q, &mass)| add_scaled(&mut next, mass, q));
            all.push(next);
        }
        all
    }

    /// The recursion valueₙ = cₙ + `back(n + 1, pair, valueₙ₊₁)`. Entry n + 1 is step n's, and entry 0 the root's.
    fn recurse(&self, mut back: impl FnMut(usize, usize, &[f64]) -> f64) -> Vec<Vec<f64>> {
        let mut all = [&[vec![0.0]], &self.costs[..]].concat();
        for step in (0..self.costs.len()).rev() {
            let (earlier, later) = all.split_at_mut(step + 1);
            earlier[step]
                .iter_mut()
                .enumerate()
                .for_each(|(pair, value)| *value += back(step, pair, &later[0]));
        }
        all
    }

    fn penalties(&self, kernels: &Kernels) -> Vec<f64> {
        self.choices
            .iter()
            .zip(kernels)
            .map(|(choices, kernel)| {
                choices
                    .iter()
                    .zip(kernel)
                    .map(|(choice, q)| choice.penalty(q))
                    .sum()
            })
            .collect()
    }

    fn score(&self, kernels: &Kernels) -> Objective {
        let cost = self.masses(kernels)[1..]
            .iter()
            .zip(&self.costs)
            .map(|(masses, costs)| dot(masses, costs))
            .sum();
        let penalty = self.penalties(kernels).iter().sum();
        Objective {
            cost,
            penalty,
            total: cost + self.beta * penalty,
        }
    }

    /// J_β(θ), by carrying the law of the pair forward.
    pub fn objective(&self, parameters: &[f64]) -> Result<Objective> {
        Ok(self.score(&self.kernels(parameters)?))
    }

    /// J_β(θ) again, by the backward recursion behind Lemma 3: J̃ₙ = cₙ + β KLₙ₊₁ + Qₙ₊₁[J̃ₙ₊₁].
    pub fn objective_by_recursion(&self, parameters: &[f64]) -> Result<f64> {
        let kernels = self.kernels(parameters)?;
        let penalties = self.penalties(&kernels);
        Ok(self.recurse(|step, pair, later| {
            self.beta * penalties[step] + dot(&kernels[step][pair], later)
        })[0][0])
    }

    /// ∇J_β(θ) by Theorem 2: the mean under π of remaining cost times joint score, less β times the
    /// mean under μ ⊗ μ′ of the marginal scores.
    pub fn gradient(&self, parameters: &[f64]) -> Result<Vec<f64>> {
        let kernels = self.kernels(parameters)?;
        let (masses, remaining) = (
            self.masses(&kernels),
            self.recurse(|step, pair, later| dot(&kernels[step][pair], later)),
        );
        let mut gradient = Vec::new();
        for (step, kernel) in kernels.iter().enumerate() {
            for (pair, q) in kernel.iter().enumerate() {
                let slopes = self.choices[step][pair].slopes(
                    q,
                    masses[step][pair],
                    &remaining[step + 1],
                    self.beta,
                );
                gradient.extend(slopes.iter().zip(q).map(|(slope, q)| slope * q));
            }
        }
        Ok(gradient)
    }

    /// A minimiser of J_β, by improving one kernel at a time from the bi-causal optimum. J_β is
    /// convex in each kernel but not in all together, so the minimum may be local.
    pub fn minimise(&self) -> Result<Vec<f64>> {
        let (mut kernels, mut best) = (self.start.clone(), f64::INFINITY);
        for _ in 0..5000 {
            let masses = self.masses(&kernels);
            self.recurse(|step, pair, later| {
                self.choices[step][pair].improve(
                    &mut kernels[step][pair],
                    masses[step][pair],
                    later,
                    self.beta,
                    200,
                );
                dot(&kernels[step][pair], later)
            });
            let total = self.score(&kernels).total;
            if best - total <= 1e-11 * total.abs() {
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
        self.recurse(|step, pair, later| {
            self.choices[step][pair].improve(
                &mut self.start[step][pair].clone(),
                1.0,
                later,
                self.beta,
                100_000,
            )
        })[0][0]
    }
}
