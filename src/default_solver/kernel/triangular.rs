//! The default solver's flow: a linear-Gaussian kernel, then one innovation law for each
//! coordinate.

use std::iter::zip;

use candle_core::Tensor;
use itertools::izip;
use serde::{Deserialize, Serialize};

use super::innovation::{InnovationContext, InnovationLaw, Inverse};
use super::stay::Stay;
use super::volatility::Volatility;
use crate::support::autoregression::{Linear, Sharing};
use crate::support::error::Result;
use crate::support::nn::track::{displacement, shaped_as};
use crate::support::normal::{HALF_LOG_TAU, conditioned};
use crate::support::ops::{entries, stack};
use crate::support::stats::add_scaled;
use crate::support::units::Scaling;

/// Undoing a taper magnifies a move that is larger than any in the data. Its latent is held to this
/// size, which no draw reaches, so that its partner is extreme and not absurd.
const LARGEST_TAPERED_LATENT: f64 = 8.0;

/// xₙ = bₙ + Aₙ · (recent states) + Lₙ zₙ, where each coordinate of z is its innovation law's
/// function of that coordinate's latent. On a coarse grid, xₙ is then rounded.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Triangular {
    pub linear: Linear,
    /// The step whose law is a marginal, not a transition, so that it has innovation laws of its
    /// own.
    pub opening: usize,
    /// Each coordinate's innovation law for the opening step, then each one's for all later steps.
    #[serde(rename = "heads")]
    pub laws: [Vec<InnovationLaw>; 2],
    /// For each step and coordinate, the chance that the value stays exactly as it was; or none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stays: Vec<f64>,
}

impl Triangular {
    /// The flow with no innovation laws, which opens at the first random step. Where steps are
    /// alike, a first move from a fixed start is one of them, and needs no law of its own.
    pub fn gaussian(linear: Linear) -> Self {
        let normal = vec![InnovationLaw::default(); linear.factors[0].rows];
        let opening = match linear.sharing {
            Sharing::Nothing => linear.first_random_step(),
            _ => 0,
        };
        Self {
            opening,
            linear,
            laws: [normal.clone(), normal],
            stays: Vec::new(),
        }
    }

    /// The same flow with each coordinate's opening innovation law, followed by each one's later
    /// innovation law.
    pub fn with_laws(&self, mut laws: Vec<InnovationLaw>) -> Self {
        let later = laws.split_off(self.dim());
        Self {
            laws: [laws, later],
            ..self.clone()
        }
    }

    pub fn is_gaussian(&self) -> bool {
        self.stays.is_empty() && self.laws.iter().flatten().all(InnovationLaw::is_gaussian)
    }

    /// How far back the kernel reads, besides its summary.
    pub fn memory(&self) -> usize {
        self.states_read().max(self.linear.lags.furthest())
    }

    /// How many past states it reads.
    pub fn states_read(&self) -> usize {
        let laws = self.laws.iter().flatten();
        let memories = laws.filter_map(|law| Some(law.network.as_ref()?.inputs.memory()));
        memories.fold(self.linear.lags.count(), usize::max)
    }

    fn dim(&self) -> usize {
        self.laws[0].len()
    }

    fn laws_at(&self, step: usize) -> &[InnovationLaw] {
        &self.laws[usize::from(step > self.opening)]
    }

    /// The coordinates that follow volatility.
    pub fn volatilities(&self) -> impl Iterator<Item = (usize, &Volatility)> {
        let later = self.laws[1].iter().enumerate();
        later.filter_map(|(i, law)| Some((i, law.volatility.as_ref()?)))
    }

    /// The summary of `past`, for each of [`Self::volatilities`].
    fn summaries(&self, past: &[Tensor], like: &Tensor) -> Result<Vec<Tensor>> {
        let mut summaries = Vec::new();
        let mut row = self.dim();
        for (_, volatility) in self.volatilities() {
            summaries.push(match past.last() {
                Some(last) => last.narrow(0, row, volatility.terms.len())?,
                None => volatility.first_summary(like)?,
            });
            row += volatility.terms.len();
        }
        Ok(summaries)
    }

    /// Each coordinate's σ after `past`, if it follows volatility.
    pub fn spreads(&self, past: &[Tensor], like: &Tensor) -> Result<Vec<Option<Tensor>>> {
        let mut spreads = vec![None; self.dim()];
        for ((i, volatility), summary) in self.volatilities().zip(self.summaries(past, like)?) {
            spreads[i] = Some(volatility.spread(&summary)?);
        }
        Ok(spreads)
    }

    /// As [`Self::spreads`], for the innovation laws of the next step: the opening step's have
    /// none.
    fn law_spreads(&self, past: &[Tensor], like: &Tensor) -> Result<Vec<Option<Tensor>>> {
        if past.len() > self.opening {
            self.spreads(past, like)
        } else {
            Ok(vec![None; self.dim()])
        }
    }

    /// The next step of a track: `state`, whose z is `innovations`, and then the new summary.
    fn with_summary(&self, past: &[Tensor], state: Tensor, innovations: &Tensor) -> Result<Tensor> {
        let summaries = self.summaries(past, &state)?;
        let mut rows = vec![state];
        for ((i, volatility), summary) in self.volatilities().zip(summaries) {
            rows.push(volatility.next_summary(past.len(), &summary, innovations, i)?);
        }
        stack(&rows)
    }

    /// The next step of a track, for a state that was observed.
    pub fn observe(&self, past: &[Tensor], state: Tensor) -> Result<Tensor> {
        if self.volatilities().next().is_none() {
            return Ok(state);
        }
        let innovations = self.linear.innovations(past, &state)?;
        self.with_summary(past, state, &innovations)
    }

    /// The next step of a track, for these latents.
    pub fn generate(&self, scaling: &Scaling, past: &[Tensor], latent: &Tensor) -> Result<Tensor> {
        let prediction = self.linear.predict(past, latent)?;
        let innovations = self.draw_innovations(scaling, past, &prediction, latent)?;
        let state = (prediction + self.linear.factors[past.len()].times_tensor(&innovations)?)?;
        if scaling.has_coarse_grid() || !scaling.order.is_empty() {
            return self.observe(past, rounded(scaling, past, &state)?);
        }
        self.with_summary(past, state, &innovations)
    }

    fn draw_innovations(
        &self,
        scaling: &Scaling,
        past: &[Tensor],
        prediction: &Tensor,
        latent: &Tensor,
    ) -> Result<Tensor> {
        let step = past.len();
        let laws = self.laws_at(step);
        if self.stays.is_empty() && laws.iter().all(InnovationLaw::is_gaussian) {
            return Ok(latent.clone());
        }
        let mut rows = Vec::new();
        for (i, spread) in self.law_spreads(past, latent)?.into_iter().enumerate() {
            let own = latent.narrow(0, i, 1)?;
            let context = InnovationContext {
                horizon: self.linear.steps(),
                past,
                prediction,
                earlier: &rows,
                spread,
            };
            rows.push(if self.linear.spread(step, i) == 0.0 {
                own.zeros_like()?
            } else if let Some(stay) = self.stay(scaling, &context)? {
                stay.generate(&own, &laws[i], &context)?
            } else {
                laws[i].generate(&own, &context)?
            });
        }
        stack(&rows)
    }

    /// The chance that the context's coordinate stays as it was, if there is any.
    fn stay(&self, scaling: &Scaling, context: &InnovationContext<'_>) -> Result<Option<Stay>> {
        let step = context.past.len();
        let i = context.earlier.len();
        let chance = self.stays.get(step * self.dim() + i);
        let Some(&chance) = chance.filter(|&&chance| chance > 0.0) else {
            return Ok(None);
        };
        let last = context.past[step - 1].narrow(0, i, 1)?;
        let unchanged = |before: f64| scaling.unchanged(step, i, before);
        let values = entries(&last)?.into_iter().map(unchanged).collect();
        let slope = scaling.scale(step - 1, i) / scaling.scale(step, i);
        let values = (shaped_as(&last, values)? + (displacement(&last)? * slope)?)?;
        let innovation = self.innovation_at(&values, context)?;
        Stay::new(chance, innovation, &self.laws_at(step)[i], context).map(Some)
    }

    /// The latents behind `state`. Those that the state leaves open are decided by `fresh`.
    pub fn invert(
        &self,
        scaling: &Scaling,
        past: &[Tensor],
        state: &Tensor,
        fresh: &Tensor,
    ) -> Result<Inverse> {
        let step = past.len();
        let state = state.narrow(0, 0, self.dim())?;
        let prediction = self.linear.predict(past, &state)?;
        let whitening = self.linear.factors[step].inverse_lower();
        let observed = whitening.times_tensor(&(&state - &prediction)?)?;
        let mut latents = Vec::new();
        let mut innovations = Vec::new();
        let mut log_density = vec![0.0; state.dim(1)?];
        for (i, spread) in self.law_spreads(past, &state)?.into_iter().enumerate() {
            let law = &self.laws_at(step)[i];
            let fresh = fresh.narrow(0, i, 1)?;
            let scale = self.linear.spread(step, i);
            let context = InnovationContext {
                horizon: self.linear.steps(),
                past,
                prediction: &prediction,
                earlier: &innovations,
                spread,
            };
            let value = state.narrow(0, i, 1)?;
            let at_point =
                || invert_point(law, self.innovation_at(&value, &context)?, scale, &context);
            let row = if scale == 0.0 {
                Inverse {
                    innovations: fresh.zeros_like()?,
                    latents: fresh,
                    log_density: Vec::new(),
                }
            } else if let Some(stay) = self.stay(scaling, &context)? {
                stay.invert(at_point()?, &value, scale, &fresh)?
            } else if !scaling.has_coarse_grid() {
                invert_point(law, observed.narrow(0, i, 1)?, scale, &context)?
            } else if scaling.is_discrete(step, i) {
                self.invert_cell(scaling, &state, &fresh, &context)?
            } else {
                at_point()?
            };
            add_scaled(&mut log_density, 1.0, &row.log_density);
            latents.push(row.latents);
            innovations.push(row.innovations);
        }
        Ok(Inverse {
            latents: stack(&latents)?,
            log_density,
            innovations: stack(&innovations)?,
        })
    }

    /// The z that takes the context's coordinate to `value`, given the earlier coordinates' z.
    fn innovation_at(&self, value: &Tensor, context: &InnovationContext<'_>) -> Result<Tensor> {
        let coordinate = context.earlier.len();
        let weights = self.linear.factors[context.past.len()].row(coordinate);
        let mut rest = (value - context.prediction.narrow(0, coordinate, 1)?)?;
        for (earlier, &weight) in context.earlier.iter().zip(weights) {
            rest = (rest - (earlier * weight)?)?;
        }
        Ok((rest / weights[coordinate])?)
    }

    /// A discrete coordinate. Its latent is drawn among all that give its value, so that it is
    /// standard normal for a state of the model's own law.
    fn invert_cell(
        &self,
        scaling: &Scaling,
        state: &Tensor,
        fresh: &Tensor,
        context: &InnovationContext<'_>,
    ) -> Result<Inverse> {
        let step = context.past.len();
        let i = context.earlier.len();
        let law = &self.laws_at(step)[i];
        let values = scaling.possible_row(context.past, state, i)?;
        let cells = Vec::from_iter(values.iter().map(|&value| scaling.cell(step, i, value)));
        let latents_at = |end: usize| {
            let ends = cells.iter().map(|cell| cell[end]).collect();
            let z = self.innovation_at(&shaped_as(&state.narrow(0, 0, 1)?, ends)?, context)?;
            entries(&law.invert(&z, context)?.0)
        };
        let each = izip!(latents_at(0)?, latents_at(1)?, entries(fresh)?);
        let drawn = each.map(|(low, high, fresh)| conditioned(low, high, fresh));
        let (latents, log_density) = drawn.map(|own| (own.value, own.log_probability)).unzip();
        let latents = held(law, shaped_as(fresh, latents)?)?;
        Ok(Inverse {
            innovations: law.generate(&latents, context)?,
            latents,
            log_density,
        })
    }
}

/// A coordinate with a density, whose innovation counts `scale` times in the state.
fn invert_point(
    law: &InnovationLaw,
    innovation: Tensor,
    scale: f64,
    context: &InnovationContext<'_>,
) -> Result<Inverse> {
    let (latents, log_slopes) = law.invert(&innovation, context)?;
    let each = zip(entries(&latents)?, entries(&log_slopes)?);
    let log_density =
        each.map(|(u, log_slope)| log_slope - 0.5 * u * u - HALF_LOG_TAU - scale.ln());
    Ok(Inverse {
        latents: held(law, latents)?,
        log_density: log_density.collect(),
        innovations: innovation,
    })
}

fn held(law: &InnovationLaw, latent: Tensor) -> Result<Tensor> {
    if law.tapers.is_empty() {
        return Ok(latent);
    }
    Ok(latent.clamp(-LARGEST_TAPERED_LATENT, LARGEST_TAPERED_LATENT)?)
}

/// `state` on its grid, and with its coordinates in order. Neither has a useful slope, so gradients
/// pass as if they were not there.
fn rounded(scaling: &Scaling, past: &[Tensor], state: &Tensor) -> Result<Tensor> {
    let step = past.len();
    let mut values = entries(state)?;
    for (i, row) in values.chunks_mut(state.dim(1)?).enumerate() {
        if scaling.is_discrete(step, i) {
            for (reduced, value) in row.iter_mut().zip(scaling.possible_row(past, state, i)?) {
                *reduced = scaling.reduce(step, i, value);
            }
        }
    }
    scaling.put_in_order(step, &mut values);
    Ok((shaped_as(state, values)? + displacement(state)?)?)
}
