//! One innovation law's network in training, and its updates.
//!
//! A hidden unit of *sharpness* s computes GELU(s·z) / s, which nears a kink as s grows. That is an
//! ordinary unit whose weights in are s times as large, and whose weights out are s times as small.
//! So the network stays ordinary, and only the optimiser measures each weight in its own *scale*.

use candle_core::{DType, Tensor};

use crate::default_solver::kernel::SPLINE;
use crate::support::error::Result;
use crate::support::nn::descent::{Decay, Descent, UpdateRule};
use crate::support::nn::network::{Mlp, Weights};
use crate::support::ops::{entries, likelihood_gradient, singles};
use crate::support::parallel;
use crate::support::rng::Rng;

/// Past this size a latent's loss grows linearly, so that an outlier cannot steer the fit.
pub(super) const ROBUST: f64 = 4.0;
/// Units in each hidden layer. More would fit finer patterns, and need more data and time.
const WIDTH: usize = 32;
/// A hidden layer's sharpest unit bends this many times as sharply as its softest. With soft units
/// alone, a kink in a kernel takes thousands of updates to learn. Sharper ones follow more noise.
const SHARPEST: f64 = 8.0;
/// Training is short, so Adam must follow the gradient's scale within a hundred updates.
const RULE: UpdateRule = UpdateRule {
    second_decay: Decay::over(100),
    ..UpdateRule::ADAM
};
/// A batch is made of parts of this many samples, which threads share. Smaller parts would make
/// thin matrix products.
pub(super) const PART: usize = 128;

/// A random network that leaves every innovation as it is.
pub(super) fn first_network(inputs: usize, rng: &mut Rng) -> Result<Mlp> {
    let identity = vec![0.0; SPLINE.parameters()];
    let soft = Mlp::new(inputs, WIDTH, identity, rng)?;
    with_scaled_weights(&soft, &entries(&soft.weights.0)?)
}

/// Each weight's scale, in the order of [`Mlp::weights`].
fn scales(network: &Mlp) -> Vec<f64> {
    let [inputs, .., outputs] = network.sizes;
    let sharpness_of = |unit: usize| SHARPEST.powf(unit as f64 / (WIDTH - 1) as f64);
    let hidden = Vec::from_iter((0..WIDTH).map(sharpness_of));
    let layers = [&vec![1.0; inputs], &hidden, &hidden, &vec![1.0; outputs]];
    let mut scales = Vec::new();
    for [senders, receivers] in layers.array_windows() {
        for receiver in *receivers {
            scales.extend(senders.iter().map(|sender| receiver / sender));
        }
        scales.extend(*receivers);
    }
    scales
}

/// A network shaped as `like`, whose weights are these multiples of their scales.
pub(super) fn with_scaled_weights(like: &Mlp, multiples: &[f64]) -> Result<Mlp> {
    let each = multiples.iter().zip(scales(like));
    let weights = each.map(|(multiple, scale)| multiple * scale);
    Ok(Mlp {
        weights: Weights::new(weights.collect(), DType::F32)?,
        ..like.clone()
    })
}

/// A network, its optimiser, and the samples that they learn from.
pub(super) struct Learner {
    /// With its first weights; the present ones are the descent's.
    pub network: Mlp,
    /// Its weights are multiples of the `scales`.
    pub descent: Descent,
    scales: Vec<f64>,
    /// The design in random order, cut into designs of about [`PART`] samples.
    parts: Vec<Vec<f32>>,
    parts_in_batch: usize,
    /// The parts that this pass has yet to use.
    unused: Vec<usize>,
    rng: Rng,
}

impl Learner {
    pub fn new(network: Mlp, design: &Tensor, parts_in_batch: usize, mut rng: Rng) -> Result<Self> {
        let samples = design.dim(1)?;
        let values = singles(design)?;
        let select = |chosen: &[usize]| {
            let mut part = Vec::with_capacity(values.len() / samples * chosen.len());
            for row in values.chunks(samples) {
                part.extend(chosen.iter().map(|&sample| row[sample]));
            }
            part
        };
        let even_part = samples.div_ceil(samples.div_ceil(PART));
        let order = rng.permutation(samples);
        let scales = scales(&network);
        let weights = entries(&network.weights.0)?;
        let each = weights.iter().zip(&scales);
        let multiples = each.map(|(weight, scale)| weight / scale);
        Ok(Self {
            descent: Descent::new(multiples.collect()),
            scales,
            parts: parallel::map(order.chunks(even_part), select),
            parts_in_batch,
            unused: Vec::new(),
            network,
            rng,
        })
    }

    fn next_part(&mut self) -> usize {
        if self.unused.is_empty() {
            self.unused = self.rng.permutation(self.parts.len());
        }
        self.unused.pop().unwrap_or(0)
    }

    /// Adam does not depend on the size of any weight's slope, so the parts' gradients are only
    /// added, and not scaled.
    pub fn step(&mut self, step_size: f64) -> Result<()> {
        let batch: Vec<usize> = (0..self.parts_in_batch).map(|_| self.next_part()).collect();
        let each = self.descent.weights.iter().zip(&self.scales);
        let weights = Vec::from_iter(each.map(|(multiple, scale)| (multiple * scale) as f32));
        let sizes = &self.network.sizes;
        let pull = |latent: f32| latent.clamp(-ROBUST as f32, ROBUST as f32);
        let of_part = |&part: &usize| {
            likelihood_gradient(SPLINE.forward(), [&self.parts[part], &weights], sizes, pull)
        };
        let parts = parallel::map(&batch, of_part);
        let mut gradient = vec![0.0; weights.len()];
        for part in parts {
            for (total, slope) in gradient.iter_mut().zip(part) {
                *total += f64::from(slope);
            }
        }
        self.descent.step(&gradient, RULE, step_size)
    }
}
