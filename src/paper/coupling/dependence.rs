//! The dependence between the two sides' latents U and V: one of the kinds of copula.

use std::sync::Arc;

use candle_core::Tensor;
use serde::{Deserialize, Serialize};

use super::custom::{self, Copula};
use super::diagonal::Diagonal;
use super::trainable::TrainableCopula;
use crate::default_solver::copula::Rotation;
use crate::default_solver::copula::cells::{Cells, Ledger};
use crate::paper::flow::Side;
use crate::support::error::Result;
use crate::support::nn::network::{Mlp, Weights};
use crate::support::nn::track::state_before;
use crate::support::nn::variables::Own;

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Dependence {
    Diagonal(Diagonal),
    Rotation(Rotation),
    Cells(Arc<Cells>),
    #[serde(skip)]
    Custom(Arc<dyn Copula>),
    #[serde(skip)]
    Trainable(Own<Arc<dyn TrainableCopula>>),
}

impl Dependence {
    /// Whether V is left to chance once U and the pasts are known.
    pub fn is_random(&self) -> bool {
        match self {
            Self::Rotation(copula) => copula.network.is_some() && !copula.snapped,
            Self::Cells(_) => false,
            Self::Diagonal(_) | Self::Custom(_) | Self::Trainable(_) => true,
        }
    }

    /// The rows of the noise that V is drawn with.
    pub fn noise_rows(&self, dim: usize) -> usize {
        match self {
            Self::Trainable(own) => own.block.noise_columns(dim),
            _ => dim,
        }
    }

    /// The weights that training updates.
    pub fn weights(&mut self) -> Vec<&mut Weights> {
        match self {
            Self::Diagonal(copula) => vec![&mut copula.network.weights],
            Self::Rotation(copula) => copula.network.iter_mut().map(Mlp::weights_mut).collect(),
            Self::Trainable(own) => own.weights.iter_mut().collect(),
            Self::Cells(_) | Self::Custom(_) => Vec::new(),
        }
    }

    /// How many past steps gradients flow back to.
    pub fn memory(&self) -> usize {
        match self {
            Self::Rotation(copula) => copula.memory,
            _ => 1,
        }
    }
}

/// Whether neither side is constant at this step.
pub(crate) fn both_vary(sides: &[Side; 2], step: usize) -> bool {
    sides.iter().all(|side| side.scaling.is_random(step))
}

/// A copula at work on one batch of paths, whose pasts grow from one call to the next.
pub(crate) struct Pairing<'a> {
    copula: &'a Dependence,
    sides: &'a [Side; 2],
    reverse: bool,
    ledger: Ledger,
}

impl<'a> Pairing<'a> {
    pub fn new(copula: &'a Dependence, sides: &'a [Side; 2], reverse: bool) -> Self {
        Self {
            copula,
            sides,
            reverse,
            ledger: Ledger::default(),
        }
    }

    /// The latent that goes with `given`: the target's, or the source's if the pairing is reversed.
    pub fn partner(
        &mut self,
        pasts: [&[Tensor]; 2],
        given: &Tensor,
        noise: &Tensor,
    ) -> Result<Tensor> {
        let Self { sides, reverse, .. } = *self;
        let step = pasts[0].len();
        let before = |side: usize| state_before(pasts[side], given);
        match self.copula {
            Dependence::Diagonal(copula) => {
                let horizon = sides[0].scaling.steps();
                let rho = copula.correlations(&[step], horizon, [&before(0)?, &before(1)?])?;
                Diagonal::partner(&rho, given, noise)
            }
            Dependence::Trainable(own) if both_vary(sides, step) => {
                own.partner(step, [&before(0)?, &before(1)?], given, noise, reverse)
            }
            // A constant side reads no latent, so any pairing gives the same paths.
            Dependence::Trainable(_) => Ok(given.clone()),
            Dependence::Rotation(copula) => {
                let angles = copula.angles(pasts, given)?;
                copula.turn(step, angles.as_ref(), given, noise, reverse)
            }
            Dependence::Cells(copula) => {
                copula.partner(sides, pasts, given, reverse, &mut self.ledger)
            }
            Dependence::Custom(copula) => {
                custom::partners(&**copula, sides, pasts, given, noise, reverse)
            }
        }
    }
}
