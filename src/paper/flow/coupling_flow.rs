//! The conditional spline coupling flow of appendix E.

use std::ops::Range;

use candle_core::Tensor;
use serde::{Deserialize, Serialize};

use crate::paper::problem::settings::Algorithm1Settings;
use crate::support::error::Result;
use crate::support::nn::network::{Mlp, Times, mask};
use crate::support::normal::HALF_LOG_TAU;
use crate::support::ops::{Spline, SplineMap, stack, sum_rows};
use crate::support::rng::Rng;
use crate::support::units::Scaling;

/// The size of the time embedding. A larger one tells more steps apart, and widens every network's
/// input.
pub(crate) const EMBEDDING: usize = 16;

/// Each layer moves half the coordinates by splines whose parameters come from the other half,
/// the last state and the time. For d = 1 every layer moves the one coordinate.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct CouplingFlow {
    spline: Spline,
    /// In the order from the state to the latent.
    pub layers: Vec<Mlp>,
}

impl CouplingFlow {
    /// The identity map.
    pub fn new(dim: usize, settings: &Algorithm1Settings, rng: &mut Rng) -> Result<Self> {
        let spline = Spline {
            bins: settings.bins,
            affine: false,
        };
        let mut layers = Vec::new();
        for layer in 0..settings.layers {
            let [moved, kept] = halves(layer, dim);
            let inputs = kept.len() + dim + EMBEDDING;
            let identity = vec![0.0; moved.len() * spline.parameters()];
            layers.push(Mlp::new(inputs, settings.width, identity, rng)?);
        }
        Ok(Self { spline, layers })
    }

    /// The normalised state at `step`, from the one before and its latent. Each is (dim × paths).
    pub fn generate(
        &self,
        scaling: &Scaling,
        step: usize,
        before: &Tensor,
        latent: &Tensor,
    ) -> Result<Tensor> {
        let context = Context::new(scaling, &[step], before.clone())?;
        let mut values = context.masked(latent.clone(), 0)?;
        for layer in (0..self.layers.len()).rev() {
            (values, _) = self.through(layer, self.spline.inverse(), &values, &context)?;
        }
        Ok(values)
    }

    /// The latents and log q(state | before) = log φ(u) + log |Jacobian|, in normalised units.
    /// The columns hold the given steps one after another, so all are computed in one batch.
    pub fn invert(
        &self,
        scaling: &Scaling,
        steps: &[usize],
        before: &Tensor,
        state: &Tensor,
    ) -> Result<(Tensor, Tensor)> {
        let context = Context::new(scaling, steps, before.clone())?;
        let mut values = state.clone();
        let mut log_terms = Vec::new();
        for layer in 0..self.layers.len() {
            let (next, log_slopes) =
                self.through(layer, self.spline.forward(), &values, &context)?;
            values = next;
            log_terms.extend(log_slopes);
        }
        let log_normal = values.sqr()?.affine(-0.5, -HALF_LOG_TAU)?;
        log_terms.push(context.masked(log_normal, 0)?);
        Ok((values, sum_rows(&stack(&log_terms)?)?))
    }

    /// One layer's output, and the log-slopes of the coordinates that it moved if `map` gives them.
    fn through(
        &self,
        layer: usize,
        map: SplineMap,
        values: &Tensor,
        context: &Context,
    ) -> Result<(Tensor, Option<Tensor>)> {
        let [moved, kept] = halves(layer, values.dim(0)?);
        let kept = (!kept.is_empty()).then(|| rows(values, kept)).transpose()?;
        let input = Vec::from_iter(kept.iter().chain([&context.before]).cloned());
        let x = rows(values, moved.clone())?;
        let output = self.layers[layer].steer(map, &x, &input, Some(&context.times))?;

        let count = moved.len();
        let part = |first: usize| context.masked(rows(&output, first..first + count)?, moved.start);
        let log_slopes = (output.dim(0)? > count).then(|| part(count)).transpose()?;
        let all = match kept {
            None => part(0)?,
            Some(kept) if moved.start == 0 => stack(&[part(0)?, kept])?,
            Some(kept) => stack(&[kept, part(0)?])?,
        };
        Ok((all, log_slopes))
    }
}

/// The coordinates that a layer moves, and those that it keeps. For d = 1 it keeps none.
fn halves(layer: usize, dim: usize) -> [Range<usize>; 2] {
    let middle = dim.div_ceil(2);
    if dim == 1 || layer.is_multiple_of(2) {
        [0..middle, middle..dim]
    } else {
        [middle..dim, 0..middle]
    }
}

/// What every layer is conditioned on. The columns hold some steps, one after another.
struct Context {
    /// The state at the step before.
    before: Tensor,
    times: Times,
    /// Ones where a coordinate is random, if any is not.
    mask: Option<Tensor>,
}

impl Context {
    fn new(scaling: &Scaling, steps: &[usize], before: Tensor) -> Result<Self> {
        let (dim, columns) = before.dims2()?;
        let varies = |i: usize, step: usize| scaling.varies(step, i);
        Ok(Self {
            times: Times::new(EMBEDDING, steps, scaling.steps()),
            mask: mask(dim, steps, columns, before.dtype(), varies)?,
            before,
        })
    }

    /// Holds constants at zero. The rows of `values` are the coordinates from `first` on.
    fn masked(&self, values: Tensor, first: usize) -> Result<Tensor> {
        let Some(mask) = &self.mask else {
            return Ok(values);
        };
        let own = rows(mask, first..first + values.dim(0)?)?;
        Ok((values * own)?)
    }
}

fn rows(matrix: &Tensor, range: Range<usize>) -> Result<Tensor> {
    Ok(matrix.narrow(0, range.start, range.len())?)
}
