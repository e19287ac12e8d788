//! The law of one coordinate's linear innovation z, as an increasing map from a standard normal u.

use std::ops::Range;
use std::sync::Arc;

use candle_core::Tensor;
use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::base::ops::{Spline, Table};
use crate::models::network::{Mlp, recent, time_embedding};

pub(crate) const SPLINE: Spline = Spline {
    bins: 12,
    affine: true,
};
const EMBEDDING: usize = 8;

/// What a head's network sees, besides the time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Inputs {
    Time,
    /// The coordinate's own last value and its linear prediction.
    Own,
    /// The linear prediction, this many whole past states, and the earlier coordinates' innovations.
    All(usize),
}

impl Inputs {
    pub fn memory(self) -> usize {
        match self {
            Self::Time => 0,
            Self::Own => 1,
            Self::All(lags) => lags,
        }
    }

    /// The rows of the network's input on some paths, for the coordinate after the `earlier` innovations.
    pub fn gather(
        self,
        steps: usize,
        past: &[Tensor],
        prediction: &Tensor,
        earlier: &[Tensor],
        paths: Range<usize>,
    ) -> Result<Vec<Tensor>> {
        let own = |matrix: &Tensor| matrix.narrow(0, earlier.len(), 1);
        let cut = |matrices: &[Tensor]| {
            matrices
                .iter()
                .map(|matrix| matrix.narrow(1, paths.start, paths.len()))
                .collect::<Result<Vec<_>, _>>()
        };
        let prediction = prediction.narrow(1, paths.start, paths.len())?;
        let states = recent(
            &cut(&past[past.len().saturating_sub(self.memory())..])?,
            self.memory(),
            &prediction,
        )?;
        let mut rows = vec![time_embedding(
            EMBEDDING,
            &[past.len()],
            steps,
            paths.len(),
            prediction.dtype(),
        )?];
        match self {
            Self::Time => {}
            Self::Own => rows.extend([own(&prediction)?, own(&states[0])?]),
            Self::All(_) => rows.extend([vec![own(&prediction)?], states, cut(earlier)?].concat()),
        }
        Ok(rows)
    }
}

/// A shift, a scale and a spline from a network.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct HeadNetwork {
    pub inputs: Inputs,
    pub network: Mlp,
    /// The mean and the standard deviation that the spline's values have on the data at each step.
    pub means: Vec<f64>,
    pub spreads: Vec<f64>,
}

/// z = spline⁻¹(mean + spread · table(u)). With neither part, z = u.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Head {
    pub network: Option<HeadNetwork>,
    /// Makes the pooled latents of the data standard normal, tails included.
    pub table: Option<Arc<Table>>,
}

impl Head {
    pub fn is_gaussian(&self) -> bool {
        self.network.is_none() && self.table.is_none()
    }

    pub fn generate(
        &self,
        step: usize,
        latent: &Tensor,
        gather: impl Fn(Inputs) -> Result<Vec<Tensor>>,
    ) -> Result<Tensor> {
        let value = self
            .table
            .as_ref()
            .map_or(Ok(latent.clone()), |table| table.forward(latent))?;
        let Some(head) = &self.network else {
            return Ok(value);
        };
        SPLINE.inverse(
            &value.affine(head.spreads[step], head.means[step])?,
            &head.network.apply(&gather(head.inputs)?)?,
        )
    }

    /// u and log du/dz.
    pub fn invert(
        &self,
        step: usize,
        innovation: &Tensor,
        gather: impl Fn(Inputs) -> Result<Vec<Tensor>>,
    ) -> Result<(Tensor, Tensor)> {
        let (mut value, mut log_slope) = (innovation.clone(), innovation.zeros_like()?);
        if let Some(head) = &self.network {
            let (both, spread) = (
                SPLINE.forward(innovation, &head.network.apply(&gather(head.inputs)?)?)?,
                head.spreads[step],
            );
            value = both
                .narrow(0, 0, 1)?
                .affine(1.0 / spread, -head.means[step] / spread)?;
            log_slope = (both.narrow(0, 1, 1)? - spread.ln())?;
        }
        let Some(table) = &self.table else {
            return Ok((value, log_slope));
        };
        let (latent, more) = table.inverse(&value)?;
        Ok((latent, (log_slope + more)?))
    }
}
