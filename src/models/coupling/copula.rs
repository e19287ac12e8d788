//! The dependence between the two sides' latents U and V.

use std::sync::Arc;

use candle_core::Tensor;
use serde::{Deserialize, Serialize};

use crate::base::error::{Result, require};
use crate::base::linalg::Matrix;
use crate::base::ops::{entries, linear, rotate, stack, sum_rows, tensor};
use crate::base::rng::Rng;
use crate::models::flow::{EMBEDDING, Side, recent_states};
use crate::models::network::{Mlp, time_embedding};

/// A rule of your own for pairing the two sides' standard normal latents; see
/// [`Coupling::with_copula`](crate::Coupling::with_copula).
pub trait Copula: Send + Sync {
    /// Writes the other side's latent. For standard normal `given` and `noise` it must be standard
    /// normal, whatever the pasts are; otherwise the coupling has wrong marginals.
    fn partner(
        &self,
        context: &CopulaContext<'_>,
        given: &[f64],
        noise: &[f64],
        partner: &mut [f64],
    );
}

/// What a [`Copula`] may see.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CopulaContext<'a> {
    /// The step that is being drawn.
    pub step: usize,
    /// The source's earlier states, oldest first.
    pub source_past: &'a [f64],
    /// The target's earlier states, oldest first.
    pub target_past: &'a [f64],
    /// Whether the given latent is the target's.
    pub reverse: bool,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Dependence {
    Diagonal(Diagonal),
    Rotation(Rotation),
    #[serde(skip)]
    Custom(Arc<dyn Copula>),
}

impl Dependence {
    /// The latent that goes with `given`: the target's, or the source's if `reverse` is set.
    pub fn partner(
        &self,
        sides: &[Side; 2],
        pasts: [&[Tensor]; 2],
        given: &Tensor,
        noise: &Tensor,
        reverse: bool,
    ) -> Result<Tensor> {
        let ((dim, count), step, horizon) =
            (given.dims2()?, pasts[0].len(), sides[0].scaling.steps());
        match self {
            Self::Diagonal(copula) => {
                let before = [
                    recent_states(pasts[0], 1, given)?.remove(0),
                    recent_states(pasts[1], 1, given)?.remove(0),
                ];
                let rho = copula.correlations(&[step], horizon, before)?;
                Ok(((&rho * given)? + (rho.sqr()?.affine(-1.0, 1.0)?.sqrt()? * noise)?)?)
            }
            Self::Rotation(copula) => copula.turn(
                step,
                copula.angles(pasts, given)?.as_ref(),
                given,
                noise,
                reverse,
            ),
            Self::Custom(copula) => {
                let pasts = [sides[0].restore(pasts[0])?, sides[1].restore(pasts[1])?];
                let (known, noise, mut partners) = (
                    entries(&given.t()?)?,
                    entries(&noise.t()?)?,
                    vec![0.0; dim * count],
                );
                for (k, partner) in partners.chunks_mut(dim).enumerate() {
                    let [source_past, target_past] =
                        [0, 1].map(|side| &pasts[side][k * step * dim..][..step * dim]);
                    let context = CopulaContext {
                        step,
                        source_past,
                        target_past,
                        reverse,
                    };
                    copula.partner(
                        &context,
                        &known[k * dim..][..dim],
                        &noise[k * dim..][..dim],
                        partner,
                    );
                }
                require!(
                    partners.iter().all(|v| v.is_finite()),
                    "the copula gave a latent that is not finite at step {step}; mend it"
                );
                Ok(tensor(partners, count, dim, given.dtype())?
                    .t()?
                    .contiguous()?)
            }
        }
    }
}

/// Appendix E's copula: V = ρU + √(1 − ρ²) ε in each coordinate, with ρ from both last states.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Diagonal {
    pub network: Mlp,
    pub cap: f64,
}

impl Diagonal {
    /// ρ, for columns that hold the given steps one after another.
    pub fn correlations(
        &self,
        steps: &[usize],
        horizon: usize,
        [source, target]: [Tensor; 2],
    ) -> Result<Tensor> {
        let time = time_embedding(
            EMBEDDING,
            steps,
            horizon,
            source.dim(1)? / steps.len(),
            source.dtype(),
        )?;
        Ok((self.network.apply(&[source, target, time])?.tanh()? * self.cap)?)
    }

    /// log ℓ_ρ(u, v) = Σ v²/2 − (v − ρu)² / 2(1 − ρ²) − log(1 − ρ²)/2.
    pub fn log_density(rho: &Tensor, u: &Tensor, v: &Tensor) -> Result<Tensor> {
        let rest = rho.sqr()?.affine(-1.0, 1.0)?;
        let twice = ((v.sqr()? - ((v - (rho * u)?)?.sqr()? / &rest)?)? - rest.log()?)?;
        Ok((sum_rows(&twice)? * 0.5)?)
    }
}

/// The default solver's copula: V = Oₙ · (first half of R · (U, ε)), with Oₙ a fixed orthogonal
/// matrix and R a product of plane rotations whose angles come from both pasts. Rotations keep
/// normals normal, and reach perfect dependence of either sign at finite angles.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Rotation {
    pub starts: Vec<Matrix>,
    pub memory: usize,
    planes: Arc<[(usize, usize)]>,
    /// Without one, all angles are zero.
    pub network: Option<Mlp>,
}

impl Rotation {
    pub fn new(starts: Vec<Matrix>, memory: usize) -> Self {
        let dim = starts[0].rows;
        // In high dimension only near coordinates are rotated, so that the network stays small.
        let among = (0..dim).flat_map(|i| (i + 1..dim.min(i + 1 + 400 / dim)).map(move |j| (i, j)));
        Self {
            starts,
            memory,
            planes: among.chain((0..dim).map(|i| (i, dim + i))).collect(),
            network: None,
        }
    }

    /// Adds a network that starts by mixing each coordinate with noise at this angle.
    pub fn with_network(&self, angle: f64, rng: &mut Rng) -> Result<Self> {
        let dim = self.starts[0].rows;
        let bias = self
            .planes
            .iter()
            .map(|&(_, j)| if j >= dim { angle } else { 0.0 })
            .collect();
        Ok(Self {
            network: Some(Mlp::new(2 * self.memory * dim + EMBEDDING, 32, bias, rng)?),
            ..self.clone()
        })
    }

    pub fn angles(&self, pasts: [&[Tensor]; 2], like: &Tensor) -> Result<Option<Tensor>> {
        let Some(network) = &self.network else {
            return Ok(None);
        };
        let time = time_embedding(
            EMBEDDING,
            &[pasts[0].len()],
            self.starts.len(),
            like.dim(1)?,
            like.dtype(),
        )?;
        network
            .apply(
                &[
                    recent_states(pasts[0], self.memory, like)?,
                    recent_states(pasts[1], self.memory, like)?,
                    vec![time],
                ]
                .concat(),
            )
            .map(Some)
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
        let dim = given.dim(0)?;
        let start = tensor(
            if reverse {
                self.starts[step].transposed()
            } else {
                self.starts[step].clone()
            }
            .values,
            dim,
            dim,
            given.dtype(),
        )?;
        let mix = |latent: Tensor| match angles {
            Some(angles) => Ok(rotate(
                &stack(&[latent, noise.clone()])?,
                angles,
                self.planes.clone(),
                reverse,
            )?
            .narrow(0, 0, dim)?),
            None => Ok(latent),
        };
        if reverse {
            mix(linear(&start, given)?)
        } else {
            linear(&start, &mix(given.clone())?)
        }
    }
}
