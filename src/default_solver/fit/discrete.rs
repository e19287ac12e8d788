//! What a kernel drew before it rounded to a coarse grid.
//!
//! Those values were never observed. They start uniform within each state's cell, and are then
//! drawn again from the kernel that they gave: stochastic expectation–maximisation. Uniform
//! values alone would add their own variance to that of the rounding.

use candle_core::DType;

use super::sample::Sample;
use crate::default_solver::kernel::Triangular;
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::ops::{entries, normals};
use crate::support::rng::Rng;
use crate::support::units::Scaling;

/// Each discrete state, moved to a uniform point of its cell.
pub(super) fn spread_uniformly(states: &Matrix, scaling: &Scaling, rng: &mut Rng) -> Matrix {
    Matrix::from_fn(states.rows, states.columns, |row, path| {
        let step = row / scaling.dim();
        let i = row % scaling.dim();
        match scaling.support(i).coarse_grid() {
            Some(grid) if scaling.is_discrete(step, i) => {
                let value = scaling.expand(step, i, states[(row, path)]);
                scaling.reduce(step, i, value + grid.tick * (rng.uniform() - 0.5))
            }
            _ => states[(row, path)],
        }
    })
}

/// Each discrete state, moved to a point of its cell that `flow` draws.
pub(super) fn spread_by_kernel(
    sample: &Sample,
    scaling: &Scaling,
    flow: &Triangular,
    rng: &mut Rng,
) -> Result<Matrix> {
    let count = sample.count();
    let mut unrounded = sample.states.clone();
    let mut track = Vec::new();
    for (step, state) in sample.track(count)?.into_iter().enumerate() {
        let fresh = normals(sample.dim, count, DType::F32, rng)?;
        let innovations = flow.invert(scaling, &track, &state, &fresh)?.innovations;
        let noise = flow.linear.factors[step].times_tensor(&innovations)?;
        let drawn = (flow.linear.predict(&track, &state)? + noise)?;
        for (i, row) in entries(&drawn)?.chunks(count).enumerate() {
            if scaling.is_discrete(step, i) {
                let cell = step * sample.dim + i;
                unrounded.row_mut(cell).copy_from_slice(row);
            }
        }
        track.push(flow.observe(&track, state)?);
    }
    Ok(unrounded)
}
