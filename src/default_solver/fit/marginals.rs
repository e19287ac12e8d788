//! Brings the law of each single step to the data's, and leaves the dependence as it is.

use candle_core::{DType, Tensor};

use crate::paper::flow::{Flow, Side};
use crate::support::budget::Budget;
use crate::support::error::Result;
use crate::support::ops::{entries, normals};
use crate::support::paths::Paths;
use crate::support::rng::Rng;
use crate::support::stats::mean;
use crate::support::units::QuantileMap;

/// The paths that show a kernel's quantiles, and those that show its means. More would leave less
/// noise in what is mended, and take longer.
const FOR_QUANTILES: Budget = Budget::new(1 << 21, 256..=65_536);
const FOR_MEANS: Budget = Budget::new(1 << 21, 1024..=131_072);
/// How a mean follows the drift is measured by a shift of this many of a move's deviations.
const TRIAL_SHIFT: f64 = 0.1;
/// And a drift moves by at most this many, so that a mean which hardly follows it does no harm.
const LARGEST_SHIFT: f64 = 1.0;

/// One step's latents, of which the second half is the antithetic sample of the first.
fn antithetic(dim: usize, count: usize, rng: &mut Rng) -> Result<Tensor> {
    let half = normals(dim, count / 2, DType::F32, rng)?;
    Ok(Tensor::cat(&[&half, &half.neg()?], 1)?.contiguous()?)
}

/// Gives each step the quantiles of the dequantised `paths`. An increasing map of each step keeps a
/// coupling bi-causal. Grids and stays depend on how steps line up, and are left alone.
pub(super) fn map_quantiles(side: &mut Side, paths: &Paths, rng: &mut Rng) -> Result<()> {
    let dim = paths.dim();
    let count = FOR_QUANTILES.paths(paths.width());
    let latents = (0..paths.steps()).map(|_| antithetic(dim, count, rng));
    let track = side.track(&latents.collect::<Result<Vec<_>>>()?)?;
    let scaling = &side.scaling;
    let correction = |cell: usize| -> Result<Option<QuantileMap>> {
        let step = cell / dim;
        let i = cell % dim;
        if scaling.is_discrete(step, i) || scaling.support(i).can_stay {
            return Ok(None);
        }
        let reduce = |path: &[f64]| scaling.reduce(step, i, path[cell]);
        let sampled = entries(&track[step].narrow(0, i, 1)?)?;
        let map = QuantileMap::between(paths.iter().map(reduce).collect(), sampled).inverse();
        Ok(Some(map).filter(|map| !map.is_constant()))
    };
    side.scaling.corrections = (0..paths.width()).map(correction).collect::<Result<_>>()?;
    Ok(())
}

/// Sets each step's drift in turn, so that the side has the mean of `paths` there. In a price that
/// mean is a forward, which counts however faint its drift is beside the noise.
pub(super) fn keep_means(side: &mut Side, paths: &Paths, rng: &mut Rng) -> Result<()> {
    let dim = paths.dim();
    let count = FOR_MEANS.paths(paths.width());
    let mut track = Vec::new();
    for step in 0..paths.steps() {
        let latent = antithetic(dim, count, rng)?;
        let means = |side: &Side| -> Result<Vec<f64>> {
            let state = side.generate(&track, &latent)?;
            let of = |i: usize| Ok(mean(&side.scaling.possible_row(&track, &state, i)?));
            (0..dim).map(of).collect()
        };
        let before = means(side)?;
        shift(side, step, &vec![TRIAL_SHIFT; dim]);
        let after = means(side)?;
        let still_needed = |i: usize| {
            let slope = (after[i] - before[i]) / TRIAL_SHIFT;
            let gap = mean(&paths.marginal(step, i)) - before[i];
            let needed = if slope > 0.0 { gap / slope } else { 0.0 };
            needed.clamp(-LARGEST_SHIFT, LARGEST_SHIFT) - TRIAL_SHIFT
        };
        shift(side, step, &Vec::from_iter((0..dim).map(still_needed)));
        track.push(side.generate(&track, &latent)?);
    }
    Ok(())
}

/// Moves each coordinate's drift by so many of its innovation's standard deviations.
fn shift(side: &mut Side, step: usize, deviations: &[f64]) {
    if let Flow::Triangular(flow) = &mut side.flow {
        for (i, by) in deviations.iter().enumerate() {
            flow.linear.offsets[step][i] += by * flow.linear.spread(step, i);
        }
    }
}
