//! The default solver's Gaussian copula.

use std::f64::consts::PI;
use std::sync::Arc;

use candle_core::Tensor;
use serde::{Deserialize, Serialize};

use crate::paper::flow::EMBEDDING;
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::nn::network::{Mlp, Times};
use crate::support::nn::track::recent_states;
use crate::support::ops::{rotate, stack};
use crate::support::rng::Rng;

/// About the most planes of two coordinates that are rotated. In high dimension only near
/// coordinates then share one, so that the network stays small.
const MAX_PLANES: usize = 400;
/// Units in each hidden layer of the angles' network. More fit finer rules, and train more slowly.
const WIDTH: usize = 32;

/// V = Oₙ · (first half of R · (U, ε)), with Oₙ a fixed orthogonal matrix and R a product of plane
/// rotations whose angles come from both pasts. Rotations keep normals normal, and reach perfect
/// dependence of either sign at finite angles.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Rotation {
    /// Each step's Oₙ.
    pub starts: Vec<Matrix>,
    /// How many past steps of each side the network sees.
    pub memory: usize,
    /// The two rows of (U, ε) that each rotation mixes.
    planes: Arc<[(usize, usize)]>,
    /// Without one, all angles are zero.
    pub network: Option<Mlp>,
    /// Whether each angle is rounded to a multiple of π, so that only a sign is chosen.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub snapped: bool,
}

impl Rotation {
    pub fn new(starts: Vec<Matrix>, memory: usize) -> Self {
        let dim = starts[0].rows;
        let with_later = |i: usize| (i + 1..dim.min(i + 1 + MAX_PLANES / dim)).map(move |j| (i, j));
        let with_noise = (0..dim).map(|i| (i, dim + i));
        Self {
            starts,
            memory,
            planes: (0..dim).flat_map(with_later).chain(with_noise).collect(),
            network: None,
            snapped: false,
        }
    }

    /// Adds a network that starts by mixing each coordinate with noise at this angle.
    pub fn with_network(&self, angle: f64, rng: &mut Rng) -> Result<Self> {
        let dim = self.starts[0].rows;
        let first_angle = |&(_, row): &(usize, usize)| if row >= dim { angle } else { 0.0 };
        let bias = self.planes.iter().map(first_angle).collect();
        let inputs = 2 * self.memory * dim + EMBEDDING;
        Ok(Self {
            network: Some(Mlp::new(inputs, WIDTH, bias, rng)?),
            ..self.clone()
        })
    }

    /// A row for each plane, with the columns of the latent `like`. Those with noise are the last.
    pub fn angles(&self, pasts: [&[Tensor]; 2], like: &Tensor) -> Result<Option<Tensor>> {
        let Some(network) = &self.network else {
            return Ok(None);
        };
        let step = pasts[0].len();
        let horizon = self.starts.len();
        let time = Times::new(EMBEDDING, &[step], horizon).rows(like)?;
        let mut inputs = recent_states(pasts[0], self.memory, like)?;
        inputs.extend(recent_states(pasts[1], self.memory, like)?);
        inputs.push(time);
        let angles = network.apply(&inputs, None)?;
        if self.snapped {
            return Ok(Some(((angles / PI)?.round()? * PI)?));
        }
        Ok(Some(angles))
    }

    /// The map from (U, ε) is orthogonal, so its inverse with fresh noise draws U given V.
    pub fn turn(
        &self,
        step: usize,
        angles: Option<&Tensor>,
        given: &Tensor,
        noise: &Tensor,
        reverse: bool,
    ) -> Result<Tensor> {
        // The first half of R · (latent, noise), or of R⁻¹ times them.
        let mix = |latent: Tensor| -> Result<Tensor> {
            let Some(angles) = angles else {
                return Ok(latent);
            };
            let both = stack(&[latent, noise.clone()])?;
            let rotated = rotate(&both, angles, self.planes.clone(), reverse)?;
            Ok(rotated.narrow(0, 0, noise.dim(0)?)?)
        };
        if reverse {
            mix(self.starts[step].transposed().times_tensor(given)?)
        } else {
            self.starts[step].times_tensor(&mix(given.clone())?)
        }
    }
}
