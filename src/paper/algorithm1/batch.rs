//! The batches of one iteration, and their remaining costs.

use crate::paper::coupling::{Coupling, Noise, Tracks};
use crate::paper::problem::process::draw;
use crate::paper::problem::{Problem, SIDES};
use crate::support::error::Result;
use crate::support::nn::network::Mlp;
use crate::support::parallel;
use crate::support::paths::Pairs;
use crate::support::rng::{Rng, derive};

/// B pairs of paths. A generated batch also holds the networks' activations, which its scores
/// reuse. At the authors' size those take 50 MB, so keep its [`Batch::pairs`] and not many batches.
#[derive(Clone)]
pub struct Batch {
    pub(super) pairs: Pairs,
    /// The same paths, normalised.
    pub(super) tracks: Tracks,
    /// What the coupling made them from. It is empty if the coupling did not.
    pub(super) noise: Noise,
    /// The networks that made them, with their activations; or none.
    pub(super) networks: Vec<Mlp>,
}

impl Batch {
    /// The paths, in the problem's units.
    pub fn pairs(&self) -> &Pairs {
        &self.pairs
    }

    pub(super) fn count(&self) -> usize {
        self.pairs.count()
    }

    /// One row for each step, with this value for each path.
    pub(super) fn filled_with(&self, value: f64) -> Vec<Vec<f64>> {
        vec![vec![value; self.count()]; self.pairs.source().steps()]
    }

    pub(super) fn check_shape_for(&self, model: &Coupling) -> Result<()> {
        model.check(self.pairs.source(), 0)
    }

    /// As [`Self::generated`], and keeps the activations.
    fn recorded(model: &Coupling, count: usize, rng: Rng) -> Result<Self> {
        let mut model = model.clone();
        let steps = model.steps();
        let mut networks = Vec::new();
        for network in model.networks().into_iter().flatten() {
            network.recordings.resize_with(steps, Default::default);
            networks.push(network.clone());
        }
        Ok(Self {
            networks,
            ..Self::generated(&model, count, rng)?
        })
    }

    fn generated(model: &Coupling, count: usize, mut rng: Rng) -> Result<Self> {
        let noise = Noise::new(model, count, &mut rng)?;
        let tracks = model.roll(&noise)?;
        Ok(Self {
            pairs: model.pairs(&tracks)?,
            tracks,
            noise,
            networks: Vec::new(),
        })
    }

    pub(super) fn observed(model: &Coupling, pairs: Pairs) -> Result<Self> {
        let [source, target] = &model.sides;
        let tracks = [
            source.scaling.normalise(pairs.source(), model.dtype())?,
            target.scaling.normalise(pairs.target(), model.dtype())?,
        ];
        Ok(Self {
            pairs,
            tracks,
            noise: Noise(Vec::new()),
            networks: Vec::new(),
        })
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

impl Batches {
    /// Batches of the size in the model's settings. Each `draw_number` gives other paths.
    pub(super) fn draw(problem: &Problem, model: &Coupling, draw_number: usize) -> Result<Self> {
        let count = model.settings().algorithm1.batch;
        let seed = model.settings().seed;
        let rng = |purpose: &str| Rng::new(seed, purpose, draw_number);
        let from_problem = |side: usize| {
            let seed = derive(seed, SIDES[side], draw_number);
            draw(&*problem.sides[side], count, seed)
        };
        // Each of two threads gets half of each kind of work.
        let generated = || Batch::recorded(model, count, rng("generated"));
        let auxiliary = || Batch::generated(model, count, rng("auxiliary"));
        let ((generated, source), (auxiliary, target)) = parallel::join(
            || (generated(), from_problem(0)),
            || (auxiliary(), from_problem(1)),
        );
        Ok(Self {
            reference: Batch::observed(model, Pairs::new(source?, target?)?)?,
            generated: generated?,
            auxiliary: auxiliary?,
        })
    }
}

/// V̂ₙ = Σ_{j ≥ n} c_j(Ŷ_j, Ŷ′_j) for each step and path.
#[derive(Clone, Debug)]
pub struct RemainingCosts {
    pub(super) by_step: Vec<Vec<f64>>,
    /// What they are the costs of.
    pub(super) pairs: Pairs,
}

impl RemainingCosts {
    /// One row for each step, with one value for each path.
    pub fn by_step(&self) -> &[Vec<f64>] {
        &self.by_step
    }
}

/// The terms of log qₙ = log qₙ⁽¹⁾ + log qₙ⁽²⁾ + log ℓₙ on a batch, in the problem's units. Each
/// has one row for each step, with one value for each path. A constant step has zeros.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StepDensities {
    /// log qₙ⁽¹⁾(Yₙ | Yₙ₋₁).
    pub source: Vec<Vec<f64>>,
    /// log qₙ⁽²⁾(Y′ₙ | Y′ₙ₋₁).
    pub target: Vec<Vec<f64>>,
    /// log ℓₙ, the copula's term.
    pub copula: Vec<Vec<f64>>,
}
