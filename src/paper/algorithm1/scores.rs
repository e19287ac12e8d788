//! The joint and marginal scores of a batch, and weighted sums of them.

use candle_core::backprop::GradStore;
use candle_core::{Tensor, TensorId, Var};
use itertools::izip;

use super::batch::{Batch, Batches};
use super::model::{BLOCKS, random_steps};
use crate::paper::coupling::Coupling;
use crate::paper::flow::Inverted;
use crate::support::error::{Error, Result, require, within};
use crate::support::nn::network::Weights;
use crate::support::ops::{ScoreNorms, add_gradient, entries, pull_back, tensor};
use crate::support::parallel;
use crate::support::stats::{add_scaled, largest_size};

/// Steps are taken together until they make about this many samples. Fewer make thin matrix
/// products, and more would leave the cache.
const SAMPLES_TOGETHER: usize = 1536;

/// The scores Ŝₙ = ∇ log qₙ and K̂ₙ = ∇ log qₙ⁽¹⁾ + ∇ log qₙ⁽²⁾ of every path, in the order of
/// [`Algorithm1::parameters`](super::Algorithm1::parameters).
///
/// They are computed when asked for. A weighted sum of all of them takes one backward pass, as a
/// single one does, so build an estimator from the sums. Their `weights` have the shape of
/// [`RemainingCosts::by_step`](super::RemainingCosts::by_step): `weights[n][b]` is for step n of
/// path b.
pub struct Scores {
    model: Tracked,
    pub(super) generated: Batch,
    pub(super) reference: Batch,
}

impl Scores {
    pub(super) fn new(model: &Coupling, batches: &Batches) -> Result<Self> {
        Ok(Self {
            model: Tracked::new(model)?,
            generated: batches.generated.clone(),
            reference: batches.reference.clone(),
        })
    }

    /// Σₙ Σ_b `weights[n][b]` · Ŝₙ of path b of the generated batch.
    pub fn joint_sum(&self, weights: &[Vec<f64>]) -> Result<Vec<f64>> {
        let model = self.model.on(&self.generated);
        let runs = model.runs(&self.generated, weights)?;
        let mut sum = model.zeros();
        let add = |run: &Run| model.add_joint(&self.generated, run, &mut sum);
        parallel::in_pool(|| runs.iter().try_for_each(add))?;
        Ok(sum)
    }

    /// Σₙ Σ_b `weights[n][b]` · ∇ log qₙ⁽¹⁾ of path b of any batch.
    pub fn source_sum(&self, batch: &Batch, weights: &[Vec<f64>]) -> Result<Vec<f64>> {
        Ok(self.model.on(batch).side_sums(&[0], batch, weights)?.0)
    }

    /// Σₙ Σ_b `weights[n][b]` · ∇ log qₙ⁽²⁾ of path b of any batch.
    pub fn target_sum(&self, batch: &Batch, weights: &[Vec<f64>]) -> Result<Vec<f64>> {
        Ok(self.model.on(batch).side_sums(&[1], batch, weights)?.0)
    }

    /// Ŝₙ of one generated path. It is zero at a step where both sides are constant.
    pub fn joint(&self, step: usize, path: usize) -> Result<Vec<f64>> {
        self.joint_sum(&only(&self.generated, step, path)?)
    }

    /// K̂ₙ of one reference path.
    pub fn marginal(&self, step: usize, path: usize) -> Result<Vec<f64>> {
        let weights = only(&self.reference, step, path)?;
        Ok(self.model.side_sums(&[0, 1], &self.reference, &weights)?.0)
    }

    /// Ĝ_KL = −mean of Σₙ K̂ₙ, and the mean of −log q⁽¹⁾ − log q⁽²⁾, on the reference batch.
    pub(super) fn penalty(&self) -> Result<(Vec<f64>, f64)> {
        let count = self.reference.count() as f64;
        let weights = self.reference.filled_with(-1.0 / count);
        let (gradient, log_density) = self.model.side_sums(&[0, 1], &self.reference, &weights)?;
        Ok((gradient, -log_density / count))
    }
}

/// The weights that pick one step of one path.
fn only(batch: &Batch, step: usize, path: usize) -> Result<Vec<Vec<f64>>> {
    let mut weights = batch.filled_with(0.0);
    within("the step", step, 0, weights.len() - 1)?;
    within("the path", path, 0, batch.count() - 1)?;
    weights[step][path] = 1.0;
    Ok(weights)
}

/// ‖Ŝₙ‖² of each path in a batch, in the shape of its remaining costs.
pub(super) fn squared_norms(model: &Coupling, batch: &Batch) -> Result<Vec<Vec<f64>>> {
    let mut model = Tracked::new(model)?;
    // Each block has its own, so that the order of the threads changes no sum.
    let collectors: [ScoreNorms; 3] = Default::default();
    for (networks, collector) in model.coupling.networks().into_iter().zip(&collectors) {
        for network in networks {
            network.norms = Some(collector.clone());
        }
    }
    let mut norms = batch.filled_with(0.0);
    let mut unused = model.zeros();
    for run in model.runs(batch, &batch.filled_with(1.0))? {
        model.add_joint(batch, &run, &mut unused)?;
        for collected in collectors.each_ref().map(ScoreNorms::take) {
            for (&step, own) in run.steps.iter().zip(collected.chunks(batch.count())) {
                add_scaled(&mut norms[step], 1.0, own);
            }
        }
    }
    Ok(norms)
}

/// The model, with its weights in the graph.
#[derive(Clone)]
struct Tracked {
    coupling: Coupling,
    /// Each network's weights, as they were outside the graph.
    origins: Vec<TensorId>,
    /// The source's weights, the target's and the copula's.
    leaves: [Vec<Tensor>; 3],
}

/// Some steps that are differentiated together.
struct Run {
    steps: Vec<usize>,
    /// One row, for one step after another. They are brought near 1, since a cost's units may be
    /// out of single precision's range.
    weights: Tensor,
    /// What they were divided by.
    size: f64,
}

impl Tracked {
    fn new(model: &Coupling) -> Result<Self> {
        let mut coupling = model.clone();
        let networks = coupling.networks().into_iter().flatten();
        let origins = networks.map(|network| network.weights.0.id()).collect();
        let [source, target, copula] = coupling.weights().map(Weights::track_all);
        let leaves = [source?, target?, copula?];
        coupling.rebuild()?;
        Ok(Self {
            coupling,
            origins,
            leaves,
        })
    }

    /// The same model for this batch alone. Its networks reuse the batch's activations, where their
    /// weights are those that made it.
    fn on(&self, batch: &Batch) -> Self {
        let mut model = self.clone();
        let networks = model.coupling.networks().into_iter().flatten();
        for (network, &origin, maker) in izip!(networks, &self.origins, &batch.networks) {
            if maker.weights.0.id() == origin {
                network.recordings = maker.recordings.clone();
            }
        }
        model
    }

    fn size_of(&self, block: usize) -> usize {
        self.leaves[block].iter().map(Tensor::elem_count).sum()
    }

    fn zeros(&self) -> Vec<f64> {
        vec![0.0; (0..BLOCKS.len()).map(|block| self.size_of(block)).sum()]
    }

    /// The source's, the target's and the copula's part of a gradient.
    fn blocks_of<'a>(&self, gradient: &'a mut [f64]) -> [&'a mut [f64]; 3] {
        let (source, rest) = gradient.split_at_mut(self.size_of(0));
        let (target, copula) = rest.split_at_mut(self.size_of(1));
        [source, target, copula]
    }

    /// The steps that have a density and a weight, in runs.
    fn runs(&self, batch: &Batch, weights: &[Vec<f64>]) -> Result<Vec<Run>> {
        batch.check_shape_for(&self.coupling)?;
        check_weights(weights, self.coupling.steps(), batch.count())?;
        let mut steps = random_steps(&self.coupling);
        steps.retain(|&step| weights[step].iter().any(|&weight| weight != 0.0));
        let most = (SAMPLES_TOGETHER / batch.count()).max(1);
        // A user's block takes one step at a time.
        let is_own = self.coupling.has_trainable_blocks();
        let together = if is_own { 1 } else { most };
        let run = |steps: &[usize]| {
            let own = Vec::from_iter(steps.iter().flat_map(|&step| &weights[step]).copied());
            let size = largest_size(&own).max(f64::MIN_POSITIVE);
            let near_one = own.iter().map(|weight| weight / size).collect();
            Ok(Run {
                steps: steps.to_vec(),
                weights: tensor(near_one, 1, own.len(), self.coupling.dtype())?,
                size,
            })
        };
        steps.chunks(together).map(run).collect()
    }

    /// log qₙ = log qₙ⁽¹⁾ + log qₙ⁽²⁾ + log ℓₙ(u, v). The graph is cut at the latents u and v, so
    /// that each side can go back through its own flow on a thread of its own.
    fn add_joint(&self, batch: &Batch, run: &Run, sum: &mut [f64]) -> Result<()> {
        let [of_source, of_target, of_copula] = self.blocks_of(sum);
        let sides = parallel::try_both(|side| self.invert(side, batch, run))?;
        let u = Var::from_tensor(&sides[0].latent.detach())?.into_inner();
        let v = Var::from_tensor(&sides[1].latent.detach())?.into_inner();
        let before = [&sides[0].before, &sides[1].before];
        let log_copula = self.coupling.log_copula(&run.steps, before, [&u, &v])?;
        let at_latents = self.add_block(2, &[(log_copula, run.weights.clone())], run, of_copula)?;

        let [source, target] = sides;
        let parts = [(source, u, of_source), (target, v, of_target)];
        let add_side = |(side, (inverted, cut, sum)): (usize, (Inverted, Tensor, &mut [f64]))| {
            let mut seeds = vec![(inverted.log_density, run.weights.clone())];
            let at_latent = at_latents.get(&cut);
            seeds.extend(at_latent.map(|at| (inverted.latent, at.detach())));
            self.add_block(side, &seeds, run, sum).map(drop)
        };
        parallel::try_map(parts.into_iter().enumerate(), add_side).map(drop)
    }

    /// Σ weight · ∇ log-density and Σ log-density, over the chosen `sides`, the steps and the paths.
    fn side_sums(
        &self,
        sides: &[usize],
        batch: &Batch,
        weights: &[Vec<f64>],
    ) -> Result<(Vec<f64>, f64)> {
        let runs = self.runs(batch, weights)?;
        let add_side = |(side, sum): (usize, &mut [f64])| {
            let mut log_density = 0.0;
            for run in &runs {
                let row = self.invert(side, batch, run)?.log_density;
                log_density += entries(&row)?.iter().sum::<f64>();
                self.add_block(side, &[(row, run.weights.clone())], run, sum)?;
            }
            Ok(log_density)
        };
        let mut weighted_scores = self.zeros();
        let blocks = self.blocks_of(&mut weighted_scores).into_iter().enumerate();
        let chosen = blocks.filter(|(block, _)| sides.contains(block));
        let log_density = parallel::try_map(chosen, add_side)?.iter().sum();
        Ok((weighted_scores, log_density))
    }

    fn invert(&self, side: usize, batch: &Batch, run: &Run) -> Result<Inverted> {
        self.coupling.sides[side].invert_steps(&batch.tracks[side], &run.steps)
    }

    /// Adds the gradient of Σ ⟨output, cotangent⟩ in one block's weights to that block's `sum`.
    fn add_block(
        &self,
        block: usize,
        seeds: &[(Tensor, Tensor)],
        run: &Run,
        sum: &mut [f64],
    ) -> Result<GradStore> {
        let gradients = pull_back(seeds)?;
        add_gradient(sum, run.size, &gradients, &self.leaves[block])?;
        if self.coupling.has_trainable_blocks() && !sum.iter().all(|own| own.is_finite()) {
            return Err(Error::Diverged(format!(
                "the {}'s score is not finite at step {}; look for a root or a logarithm at 0, or \
                 lower the step size",
                BLOCKS[block], run.steps[0]
            )));
        }
        Ok(gradients)
    }
}

fn check_weights(weights: &[Vec<f64>], steps: usize, paths: usize) -> Result<()> {
    require!(
        weights.len() == steps,
        "the weights have {} rows; give one for each of the {steps} steps, step 0 included",
        weights.len()
    );
    for (step, row) in weights.iter().enumerate() {
        require!(
            row.len() == paths,
            "step {step} has {} weights; give one for each of the {paths} paths",
            row.len()
        );
        require!(
            row.iter().all(|weight| weight.is_finite()),
            "a weight of step {step} is not finite; give finite numbers"
        );
    }
    Ok(())
}
