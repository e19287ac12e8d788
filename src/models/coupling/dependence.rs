//! The dependence between the two sides' latents U and V: one of the kinds of copula.

use std::sync::Arc;

use candle_core::Tensor;
use serde::{Deserialize, Serialize};

use super::custom::{self, Copula};
use super::diagonal::Diagonal;
use super::rotation::Rotation;
use crate::base::error::Result;
use crate::models::flow::Side;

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
        match self {
            Self::Diagonal(copula) => copula.partner(sides[0].scaling.steps(), pasts, given, noise),
            Self::Rotation(copula) => {
                let angles = copula.angles(pasts, given)?;
                copula.turn(pasts[0].len(), angles.as_ref(), given, noise, reverse)
            }
            Self::Custom(copula) => {
                custom::partners(&**copula, sides, pasts, given, noise, reverse)
            }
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
