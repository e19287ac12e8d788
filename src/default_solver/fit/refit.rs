//! Fits a side again to some of its paths, to see how far the data pin it down, and to test it on
//! the others.
//!
//! The form of the kernel and its networks' hidden layers stay, and everything else is fitted
//! afresh. A drift or a pull that the first fit set to zero is left free, since zero was an
//! estimate too.

use candle_core::{DType, Tensor};
use itertools::Itertools;

use super::calibration::{LEAST_SAMPLES, Standardised};
use super::check::Latents;
use super::discrete::spread_by_kernel;
use super::innovations::{Group, Innovations};
use super::last_layer::with_refitted_shift;
use super::regression::Form;
use super::sample::Sample;
use super::{stays, volatility};
use crate::default_solver::kernel::{InnovationLaw, Triangular};
use crate::paper::flow::Side;
use crate::support::autoregression::Lags;
use crate::support::budget::Budget;
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::nn::track::shaped_as;
use crate::support::normal::conditioned;
use crate::support::ops::{entries, normals};
use crate::support::parallel;
use crate::support::paths::{Paths, repeats_of};
use crate::support::rng::Rng;
use crate::support::units::Scaling;

/// The paths whose latents are tested. More would show fainter patterns, which seldom matter.
const TESTED: Budget = Budget::new(1 << 16, 256..=4_096);
/// With fewer paths than this, half of them fit nothing worth testing.
const FEWEST_TESTED: usize = 40;
/// A latent counts as at most this large, so that one surprise is not a pattern.
const LARGEST_LATENT: f64 = 4.0;
/// In the model's units, this stands for an interval's end that is infinitely far.
const FAR_OUT: f64 = 1e3;

/// One fitted side, and paths to fit it to again.
pub(crate) struct Refitter<'a> {
    scaling: &'a Scaling,
    /// Algorithm 1's flows cannot be trained again in the time, so a linear-Gaussian kernel with
    /// their memory stands in for them.
    flow: Option<&'a Triangular>,
    sample: Sample,
}

impl<'a> Refitter<'a> {
    pub fn new(side: &'a Side, paths: &Paths, rng: &mut Rng) -> Result<Self> {
        let scaling = &side.scaling;
        let all = Vec::from_iter(0..paths.count());
        let mut sample = Sample::new(&scaling.dequantise(paths, rng)?, scaling, &all);
        let flow = side.triangular();
        if let Some(flow) = flow.filter(|_| scaling.has_coarse_grid()) {
            sample.unrounded = Some(spread_by_kernel(&sample, scaling, flow, rng)?);
        }
        if let Some(Triangular { stays, .. }) = flow.filter(|flow| !flow.stays.is_empty()) {
            sample.unrounded = Some(stays::imputed(&sample, scaling, &form_of(flow), stays));
        }
        Ok(Self {
            scaling,
            flow,
            sample,
        })
    }

    /// The kernel that the paths with these numbers give.
    pub fn refit(&self, paths: &[usize]) -> Result<Triangular> {
        let sample = self.sample.select(paths);
        let mut flow = Triangular::gaussian(form_of(self.flow).fit(&sample, self.scaling));
        flow.stays = stays::chances(&sample, self.scaling);
        let Some(first) = self.flow.filter(|first| !first.is_gaussian()) else {
            return Ok(flow);
        };
        flow.opening = first.opening;
        let innovations = Innovations::new(&sample, self.scaling, &flow)?;
        let groups = innovations.groups();
        let each = groups.iter().zip(first.laws.iter().flatten());
        let laws = each.map(|(group, like)| refit_law(group, like));
        Ok(flow.with_laws(laws.try_collect()?))
    }

    /// The latents of these paths under `flow`, in a row for each step and coordinate.
    fn latents(&self, flow: &Triangular, paths: &[usize], rng: &mut Rng) -> Result<Matrix> {
        let dim = self.sample.dim;
        let mut track = Vec::new();
        let mut values = Vec::new();
        for state in self.sample.select(paths).track(paths.len())? {
            let fresh = normals(dim, paths.len(), DType::F32, rng)?;
            let latents = self.step_latents(flow, &track, &state, &fresh)?;
            for (i, row) in latents.chunks(paths.len()).enumerate() {
                let largest = LARGEST_LATENT * f64::from(flow.linear.spread(track.len(), i) > 0.0);
                values.extend(row.iter().map(|latent| latent.clamp(-largest, largest)));
            }
            track.push(flow.observe(&track, state)?);
        }
        Ok(Matrix::new(values.len() / paths.len(), paths.len(), values))
    }

    /// An atom's latent is drawn among all that give it. How a kernel fills the atom's interval is
    /// no part of its law.
    fn step_latents(
        &self,
        flow: &Triangular,
        past: &[Tensor],
        state: &Tensor,
        fresh: &Tensor,
    ) -> Result<Vec<f64>> {
        let scaling = self.scaling;
        let latents_of =
            |state: &Tensor| entries(&flow.invert(scaling, past, state, fresh)?.latents);
        let mut latents = latents_of(state)?;
        let values = entries(state)?;
        let count = state.dim(1)?;
        let fresh = entries(fresh)?;
        let has_atoms = |&i: &usize| scaling.has_atoms(i) && !scaling.can_stay(past.len(), i);
        for i in (0..scaling.dim()).filter(has_atoms) {
            let around = |k: usize| Some((k, scaling.atom_around(past.len(), i, values[k])?));
            let intervals = Vec::from_iter((i * count..(i + 1) * count).filter_map(around));
            let at_end = |end: usize| {
                let mut moved = values.clone();
                for (k, ends) in &intervals {
                    moved[*k] = ends[end].clamp(-FAR_OUT, FAR_OUT);
                }
                latents_of(&shaped_as(state, moved)?)
            };
            let [lows, highs] = [at_end(0)?, at_end(1)?];
            for &(k, _) in &intervals {
                latents[k] = conditioned(lows[k], highs[k], fresh[k]).value;
            }
        }
        Ok(latents)
    }
}

/// The latents of some of `pool`, by cross-fitting: each half gets them from a fit to the other.
pub(super) fn held_out_latents(side: &Side, pool: &Paths, seed: u64) -> Result<Option<Latents>> {
    let mut rng = Rng::new(seed, "held out", 0);
    let repeats = repeats_of(pool);
    // Overlapping windows keep their order, so that the two halves share next to nothing.
    let mut chosen = Vec::from_iter(0..pool.count());
    if repeats == 1.0 {
        chosen = rng.permutation(pool.count());
    }
    chosen.truncate(TESTED.paths(pool.width()));
    let count = chosen.len();
    if (count as f64) < FEWEST_TESTED as f64 * repeats {
        return Ok(None);
    }
    let refitter = Refitter::new(side, &pool.select(chosen)?, &mut rng)?;
    let halves = [0..count / 2, count / 2..count].map(Vec::from_iter);
    let [first, second] = parallel::try_both(|half| {
        let of_others = refitter.refit(&halves[1 - half])?;
        let mut rng = Rng::new(seed, "held out", 1 + half);
        refitter.latents(&of_others, &halves[half], &mut rng)
    })?;
    let values = first.beside(&second);
    let states = &refitter.sample.states;
    Ok(Some(Latents::new(values, states, &side.scaling, repeats)))
}

fn form_of(flow: Option<&Triangular>) -> Form {
    let Some(Triangular { linear, .. }) = flow else {
        return Form::by_step(Lags::last(1));
    };
    Form {
        sharing: linear.sharing,
        ..Form::by_step(linear.lags.clone())
    }
}

fn refit_law(group: &Group<'_>, like: &InnovationLaw) -> Result<InnovationLaw> {
    if like.is_gaussian() || group.samples() < LEAST_SAMPLES {
        return Ok(like.clone());
    }
    let refit = |like| volatility::refit(group, like);
    let data = Standardised::new(group, like.volatility.as_ref().map(refit))?;
    match &like.network {
        Some(network) => data.recalibrated(with_refitted_shift(network, &data)?),
        None => Ok(data.law(like.table.is_none())),
    }
}
