//! The last stage of fitting an innovation law: the table and the tapers that suit its volatility
//! and network.

use std::iter::zip;
use std::ops::Range;
use std::sync::Arc;

use candle_core::{DType, Tensor};
use itertools::{Itertools, iproduct};

use super::innovations::Group;
use super::tails::{Products, outer_taper};
use crate::default_solver::kernel::{
    InnovationContext, InnovationLaw, InnovationNetwork, Inputs, SPLINE, Volatility,
};
use crate::support::autoregression::Sharing;
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::nn::network::Mlp;
use crate::support::ops::{Table, entries, tensor};
use crate::support::stats::{mean, mean_of, quantile, range, sorted, variance};
use crate::support::{normal, parallel};

/// With fewer innovations than this, an innovation law stays normal.
pub(super) const LEAST_SAMPLES: usize = 20;
/// A network's values count as at most this large in each step's mean and spread.
const LARGEST_CALIBRATED: f64 = 4.0;
/// Keeps a step's calibration invertible where the network's values are all tied.
const LEAST_SPREAD: f64 = 1e-3;
/// A network's log-scale is held between these quantiles of what it gives on the data. The very
/// ends rest on a handful of states.
const SCALE_QUANTILES: [f64; 2] = [5e-4, 1.0 - 5e-4];
/// The ranges of a network's outputs are taken from about this many samples.
const RANGE_SAMPLES: usize = 50_000;

/// Innovation laws are applied to this many paths at a time. More would leave the cache, and candle
/// would start threads of its own for their outputs.
const PATHS_TOGETHER: usize = 768;

/// The limits of the test for a normal law, in standard errors. A normal sample passes all of
/// them about 999 times in 1,000.
const SKEWNESS_LIMIT: f64 = 4.2;
const KURTOSIS_LIMIT: f64 = 5.0;
/// The limit of Lilliefors' distance, times the root of the sample's size.
const DISTANCE_LIMIT: f64 = 1.4;
/// That distance is taken over at most this many values.
const DISTANCE_SAMPLES: usize = 50_000;
/// A subsample was not standardised by its own moments, so Kolmogorov's limit holds for it.
const SUBSAMPLE_DISTANCE_LIMIT: f64 = 2.2;

/// Tests standardised values, each of which stands `repeats` times, for a normal law.
fn looks_normal(values: &[f64], repeats: f64) -> bool {
    let count = values.len() as f64 / repeats;
    let skewness = mean_of(values, |value| value.powi(3));
    let kurtosis = mean_of(values, |value| value.powi(4));
    let has_normal_moments = skewness.abs() < SKEWNESS_LIMIT * (6.0 / count).sqrt()
        && (kurtosis - 3.0).abs() < KURTOSIS_LIMIT * (24.0 / count).sqrt();
    if !has_normal_moments {
        return false;
    }
    let stride = values.len().div_ceil(DISTANCE_SAMPLES);
    let subsample = sorted(values.iter().step_by(stride).copied().collect());
    let size = subsample.len() as f64;
    let distance_limit = if stride > 1 {
        SUBSAMPLE_DISTANCE_LIMIT
    } else {
        DISTANCE_LIMIT
    };
    normal::ks_distance(&subsample) * size.min(count).sqrt() < distance_limit
}

/// A group's innovations, each over its σ if there is a volatility.
pub(super) struct Standardised<'a> {
    pub group: &'a Group<'a>,
    volatility: Option<Volatility>,
    /// One row for each of the group's steps.
    pub spreads: Option<Matrix>,
    /// One step after another.
    pub values: Vec<f64>,
}

impl<'a> Standardised<'a> {
    pub fn new(group: &'a Group<'a>, volatility: Option<Volatility>) -> Result<Self> {
        let mut values = group.pooled(group.all.count);
        let spreads = volatility.as_ref().map(|own| group.spreads(own));
        let spreads = spreads.transpose()?;
        if let Some(spreads) = &spreads {
            zip(&mut values, &spreads.values).for_each(|(value, spread)| *value /= spread);
        }
        Ok(Self {
            group,
            volatility,
            spreads,
            values,
        })
    }

    /// The values of the first `paths`, one step after another.
    pub fn first_paths(&self, paths: usize) -> Vec<f64> {
        let steps = self.values.chunks(self.group.all.count);
        steps.flat_map(|step| &step[..paths]).copied().collect()
    }

    /// Calls `visit` with what the innovation law knows of a run of these `paths` at one step, and
    /// with their values. The results are in the order of the steps, and then of the runs.
    pub fn map_runs<T: Send>(
        &self,
        paths: Range<usize>,
        visit: impl Fn(&InnovationContext<'_>, Tensor) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let all = self.group.all;
        let coordinate = self.group.coordinate;
        let runs = Vec::from_iter(parallel::runs(paths, PATHS_TOGETHER));
        let cut = |whole: &Tensor, run: &Range<usize>| whole.narrow(1, run.start, run.len());
        let track_of = |run| all.track.iter().map(|whole| cut(whole, run)).try_collect();
        let tracks: Vec<Vec<Tensor>> = runs.iter().map(track_of).try_collect()?;

        let part = |(k, number): (usize, usize)| {
            let step = self.group.steps[k];
            let run = &runs[number];
            let row = |whole: &[f64]| tensor(whole[run.clone()].to_vec(), 1, run.len(), DType::F32);
            let drawn = |i: usize| row(all.drawn.row(step * all.dim + i));
            let earlier: Vec<Tensor> = (0..coordinate).map(drawn).try_collect()?;
            let spread = self.spreads.as_ref().map(|spreads| row(spreads.row(k)));
            let context = InnovationContext {
                horizon: self.group.horizon(),
                past: &tracks[number][..step],
                prediction: &cut(&all.predictions[step], run)?,
                earlier: &earlier,
                spread: spread.transpose()?,
            };
            match &context.spread {
                Some(spread) => visit(&context, (drawn(coordinate)? / spread)?),
                None => visit(&context, drawn(coordinate)?),
            }
        };
        parallel::try_map(iproduct!(0..self.group.steps.len(), 0..runs.len()), part)
    }

    /// The cells of a grid need a table, even where they fill a bell.
    pub fn is_normal(&self, repeats: f64) -> bool {
        !self.group.is_discrete() && looks_normal(&self.values, repeats)
    }

    /// The innovation law without a network. Its z / σ is normal, or has the data's own quantiles.
    pub fn law(&self, is_normal: bool) -> InnovationLaw {
        let mut law = InnovationLaw {
            volatility: self.volatility.clone(),
            ..InnovationLaw::default()
        };
        let mut centre = mean(&self.values);
        if let Some(spreads) = &self.spreads {
            let innovations = self.group.pooled(self.group.all.count);
            law.tapers.push(outer_taper(&innovations));
            if !is_normal {
                let products = Products::new(&spreads.values, &self.values);
                law.tapers.splice(..0, products.inner_taper(&innovations));
                centre = products.centre(&law.tapers);
            }
        }
        law.table = (!is_normal).then(|| table_of(self.values.iter().map(|value| value - centre)));
        law
    }

    /// The innovation law around a trained network.
    pub fn law_with(&self, inputs: Inputs, network: Mlp) -> Result<InnovationLaw> {
        let outputs = self.map_runs(0..self.group.paths_for(RANGE_SAMPLES), |context, _| {
            let parameters = network.apply(&context.gather(inputs)?, None)?;
            let row = |offset| entries(&parameters.get(SPLINE.shift_row() + offset)?);
            Ok((row(0)?, row(1)?))
        })?;
        let (shifts, log_scales): (Vec<Vec<f64>>, Vec<Vec<f64>>) = outputs.into_iter().unzip();
        let log_scales = sorted(log_scales.concat());
        let scale_range = SCALE_QUANTILES.map(|probability| quantile(&log_scales, probability));
        self.recalibrated(InnovationNetwork {
            inputs,
            network,
            means: vec![0.0; self.group.horizon()],
            spreads: vec![1.0; self.group.horizon()],
            ranges: Some([range(shifts.concat()), scale_range.into()]),
        })
    }

    /// The innovation law around `network`, with each step's mean and spread and the table fitted
    /// afresh.
    pub fn recalibrated(&self, mut network: InnovationNetwork) -> Result<InnovationLaw> {
        let group = self.group;
        let image = |context: &InnovationContext<'_>, value: Tensor| {
            entries(&network.apply(SPLINE.forward(), &value, context)?.get(0)?)
        };
        let images = self.map_runs(0..group.all.count, image)?.concat();
        let by_step = images.chunks(group.all.count);
        let mut latents = Vec::new();
        for (&step, values) in group.steps.iter().zip(by_step) {
            if group.all.flow.linear.sharing == Sharing::Nothing {
                let held = |value: &f64| value.clamp(-LARGEST_CALIBRATED, LARGEST_CALIBRATED);
                let inner = Vec::from_iter(values.iter().map(held));
                network.means[step] = mean(&inner);
                network.spreads[step] = variance(&inner).sqrt().max(LEAST_SPREAD);
            }
            let latent = |value: &f64| (value - network.means[step]) / network.spreads[step];
            latents.extend(values.iter().map(latent));
        }
        Ok(InnovationLaw {
            network: Some(network),
            table: Some(table_of(latents)),
            volatility: self.volatility.clone(),
            tapers: vec![outer_taper(&group.pooled(group.all.count))],
        })
    }
}

fn table_of(values: impl IntoIterator<Item = f64>) -> Arc<Table> {
    Arc::new(Table::of_quantiles(&sorted(Vec::from_iter(values))))
}
