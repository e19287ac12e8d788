//! Reading the states out of a track, and functions of one value that stay in the graph.
//!
//! A *track* is a batch of paths, as one tensor for each step with one column a path. A tensor's
//! first `dim` rows are the state in the model's units. A kernel that follows volatility adds rows
//! that summarise the past so far; they are a function of the states alone.

use candle_core::Tensor;

use crate::support::error::Result;
use crate::support::ops::{entries, tensor};

/// The last `memory` states, newest first, each shaped as `like`. Those before step 0 are zeros.
pub(crate) fn recent_states(past: &[Tensor], memory: usize, like: &Tensor) -> Result<Vec<Tensor>> {
    let dim = like.dim(0)?;
    let state = |lag: usize| match past.len().checked_sub(lag) {
        Some(step) => Ok(past[step].narrow(0, 0, dim)?),
        None => Ok(like.zeros_like()?),
    };
    (1..=memory).map(state).collect()
}

/// The last state, shaped as `like`. Before step 0 it is zero.
pub(crate) fn state_before(past: &[Tensor], like: &Tensor) -> Result<Tensor> {
    Ok(recent_states(past, 1, like)?.remove(0))
}

/// A function's value and slope at one point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tangent {
    pub value: f64,
    pub slope: f64,
}

impl Tangent {
    #[inline]
    pub fn new(value: f64, slope: f64) -> Self {
        Self { value, slope }
    }
    /// Of the identity, at `value`.
    #[inline]
    pub fn identity(value: f64) -> Self {
        Self { value, slope: 1.0 }
    }
}

/// Applies `function` to each entry. Gradients flow back through the slopes that it gives.
pub(crate) fn pointwise(input: &Tensor, function: impl Fn(f64) -> Tangent) -> Result<Tensor> {
    let mut points = entries(input)?;
    if !input.track_op() {
        for point in &mut points {
            *point = function(*point).value;
        }
        return shaped_as(input, points);
    }
    let tangents: Vec<Tangent> = points.into_iter().map(function).collect();
    let values = shaped_as(input, tangents.iter().map(|at| at.value).collect())?;
    let slopes = shaped_as(input, tangents.iter().map(|at| at.slope).collect())?;
    Ok((values + (displacement(input)? * slopes)?)?)
}

/// Zeros whose gradient goes to `input` unchanged.
pub(crate) fn displacement(input: &Tensor) -> Result<Tensor> {
    Ok((input - input.detach())?)
}

/// A matrix with these entries, and the shape and precision of `like`.
pub(crate) fn shaped_as(like: &Tensor, values: Vec<f64>) -> Result<Tensor> {
    let (rows, columns) = like.dims2()?;
    tensor(values, rows, columns, like.dtype())
}
