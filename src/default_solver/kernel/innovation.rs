//! An innovation distribution: the law of one coordinate's linear innovation z, as an increasing
//! map from a standard normal u.

use std::sync::Arc;

use candle_core::Tensor;
use serde::{Deserialize, Serialize};

use super::taper::Taper;
use super::volatility::Volatility;
use crate::support::error::Result;
use crate::support::nn::network::{Mlp, Times};
use crate::support::nn::track::{Tangent, pointwise, recent_states, shaped_as};
use crate::support::ops::{Spline, SplineMap, Table, entries};

/// Twelve bins follow two separate modes, and still train from a few thousand samples.
pub(crate) const SPLINE: Spline = Spline {
    bins: 12,
    affine: true,
};
/// Rows of the time embedding, which come first among a network's inputs.
pub(crate) const TIME_ROWS: usize = 8;
/// Keeps an innovation far outside the data finite in single precision.
const LARGEST_UNDONE: f64 = 1e24;

/// What an innovation law's network sees, besides the time and the volatility.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Inputs {
    Time,
    /// The volatility alone, without the time.
    Spread,
    /// The coordinate's own last value and its linear prediction.
    Own,
    /// The linear prediction, this many whole past states, and the earlier coordinates'
    /// innovations.
    All(usize),
}

impl Inputs {
    pub fn memory(self) -> usize {
        match self {
            Self::Time | Self::Spread => 0,
            Self::Own => 1,
            Self::All(lags) => lags,
        }
    }
}

/// What is known when one coordinate of one step is drawn.
pub(crate) struct InnovationContext<'a> {
    /// The steps in a whole path.
    pub horizon: usize,
    pub past: &'a [Tensor],
    /// The linear prediction of the whole state.
    pub prediction: &'a Tensor,
    /// The innovations of the coordinates before this one.
    pub earlier: &'a [Tensor],
    /// σ, if the innovation law follows volatility.
    pub spread: Option<Tensor>,
}

impl InnovationContext<'_> {
    /// The rows of a network's input.
    pub fn gather(&self, inputs: Inputs) -> Result<Vec<Tensor>> {
        let own = |state: &Tensor| state.narrow(0, self.earlier.len(), 1);
        let step = match inputs {
            Inputs::Spread => 0,
            _ => self.past.len(),
        };
        let time = Times::new(TIME_ROWS, &[step], self.horizon).rows(self.prediction)?;
        let states = recent_states(self.past, inputs.memory(), self.prediction)?;
        let mut rows = vec![time];
        match inputs {
            Inputs::Time => return Ok(rows),
            Inputs::Spread => {}
            Inputs::Own => rows.extend([own(self.prediction)?, own(&states[0])?]),
            Inputs::All(_) => {
                rows.push(own(self.prediction)?);
                rows.extend(states);
                rows.extend_from_slice(self.earlier);
            }
        }
        if let Some(spread) = &self.spread {
            rows.push(spread.log()?);
        }
        Ok(rows)
    }
}

/// A shift, a scale and a spline from a network.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct InnovationNetwork {
    pub inputs: Inputs,
    pub network: Mlp,
    /// The mean that the spline's values have on the data, at each step.
    pub means: Vec<f64>,
    /// Their standard deviation.
    pub spreads: Vec<f64>,
    /// The ranges of the shift and of the log-scale on the data. In a state that the data never
    /// reached, the network's are held within them.
    #[serde(default)]
    pub ranges: Option<[(f64, f64); 2]>,
}

impl InnovationNetwork {
    /// `map` of `x`, with the parameters that the network gives in this context.
    pub fn apply(
        &self,
        map: SplineMap,
        x: &Tensor,
        context: &InnovationContext<'_>,
    ) -> Result<Tensor> {
        let inputs = context.gather(self.inputs)?;
        self.network.steer(self.held(map), x, &inputs, None)
    }

    /// `map`, within the ranges.
    pub fn held(&self, map: SplineMap) -> SplineMap {
        self.ranges.map_or(map, |ranges| map.within(ranges))
    }
}

/// z = tapers(σ · spline⁻¹(mean + spread · table(u))). With none of these parts, z = u.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct InnovationLaw {
    pub network: Option<InnovationNetwork>,
    /// Makes the pooled latents of the data standard normal, tails included.
    pub table: Option<Arc<Table>>,
    #[serde(default)]
    pub volatility: Option<Volatility>,
    /// In the order in which they are applied.
    #[serde(default)]
    pub tapers: Vec<Taper>,
}

/// One step run backwards, for one coordinate or for all.
pub(crate) struct Inverse {
    pub latents: Tensor,
    /// In the model's units. A discrete coordinate adds the logarithm of its probability.
    pub log_density: Vec<f64>,
    /// z, which for a discrete coordinate is drawn among those that round to the state.
    pub innovations: Tensor,
}

impl InnovationLaw {
    pub fn is_gaussian(&self) -> bool {
        self.network.is_none() && self.table.is_none() && self.volatility.is_none()
    }

    /// z from u.
    pub fn generate(&self, latent: &Tensor, context: &InnovationContext<'_>) -> Result<Tensor> {
        let step = context.past.len();
        let mut value = latent.clone();
        if let Some(table) = &self.table {
            value = table.forward(&value)?;
        }
        if let Some(law) = &self.network {
            let calibrated = value.affine(law.spreads[step], law.means[step])?;
            value = law.apply(SPLINE.inverse(), &calibrated, context)?;
        }
        if let Some(spread) = &context.spread {
            value = (value * spread)?;
        }
        if !self.tapers.is_empty() {
            value = pointwise(&value, |x| chain(self.tapers.iter(), Taper::apply, x))?;
        }
        Ok(value)
    }

    /// u from z, and log du/dz.
    pub fn invert(&self, z: &Tensor, context: &InnovationContext<'_>) -> Result<(Tensor, Tensor)> {
        let step = context.past.len();
        let undo = |z: f64| chain(self.tapers.iter().rev(), Taper::undo, z);
        let undone = Vec::from_iter(entries(z)?.into_iter().map(undo));
        let held = |at: &Tangent| at.value.clamp(-LARGEST_UNDONE, LARGEST_UNDONE);
        let mut value = shaped_as(z, undone.iter().map(held).collect())?;
        let mut log_slope = shaped_as(z, undone.iter().map(|at| at.slope.ln()).collect())?;
        if let Some(spread) = &context.spread {
            value = (value / spread)?;
            log_slope = (log_slope - spread.log()?)?;
        }
        if let Some(law) = &self.network {
            let both = law.apply(SPLINE.forward(), &value, context)?;
            let image = both.narrow(0, 0, 1)?;
            let spread = law.spreads[step];
            value = image.affine(1.0 / spread, -law.means[step] / spread)?;
            log_slope = (log_slope + (both.narrow(0, 1, 1)? - spread.ln())?)?;
        }
        if let Some(table) = &self.table {
            let (latent, of_table) = table.inverse(&value)?;
            value = latent;
            log_slope = (log_slope + of_table)?;
        }
        Ok((value, log_slope))
    }
}

/// Takes `x` through each taper in turn.
fn chain<'a>(
    tapers: impl Iterator<Item = &'a Taper>,
    through: impl Fn(Taper, f64) -> Tangent,
    x: f64,
) -> Tangent {
    tapers.fold(Tangent::identity(x), |so_far, &taper| {
        let next = through(taper, so_far.value);
        Tangent::new(next.value, so_far.slope * next.slope)
    })
}
