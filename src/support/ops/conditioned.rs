//! A spline whose parameters come from dense layers, as one operation. The parameters are many
//! times the size of the result, and this way a tile's never leave the cache.

use std::ops::Range;

use candle_core::Tensor;

use super::dense::Dense;
use super::fused::{Fused, Pass, apply, zeros};
use super::simd::Real;
use super::spline::{Job, SplineMap};
use crate::support::error::Result;

/// `map` of `x`, with the parameters that [`dense`](super::dense()) gives for the other arguments.
pub(crate) fn conditioned(
    map: SplineMap,
    network: Dense,
    [x, input, weights]: [&Tensor; 3],
) -> Result<Tensor> {
    let (coordinates, samples) = x.dims2()?;
    let operation = Conditioned {
        network,
        job: Job::new(map, coordinates, samples),
    };
    let shape = (operation.job.output_rows(), samples);
    apply(operation, &[x, input, weights], shape)
}

/// The gradient in the weights of Σ loss(u) − log u′, where u is `map`'s value and `pull` is the
/// loss's slope. `design` has a row for each of the network's inputs, and then the map's argument.
///
/// It does without candle's graph. Fitting a kernel takes thousands of these on small batches,
/// where the graph would cost as much as the arithmetic.
pub(crate) fn likelihood_gradient(
    map: SplineMap,
    [design, weights]: [&[f32]; 2],
    sizes: &[usize],
    pull: impl Fn(f32) -> f32,
) -> Vec<f32> {
    let samples = design.len() / (sizes[0] + 1);
    let (input, x) = design.split_at(sizes[0] * samples);
    let operation = Conditioned {
        network: Dense::new(sizes, samples),
        job: Job::new(map, 1, samples),
    };
    let inputs = [x, input, weights];
    let (output, _) = operation.forward(inputs, true);

    let mut gradient: Vec<f32> = output[..samples].iter().map(|&u| pull(u)).collect();
    gradient.resize(2 * samples, -1.0);
    let [_, _, weight_gradient] = operation.backward(Pass {
        inputs,
        output: &output,
        kept: &[],
        gradient: &gradient,
        wanted: [false, false, true],
    });
    weight_gradient
}

struct Conditioned {
    network: Dense,
    job: Job,
}

impl Conditioned {
    fn columns<T: Real>(&self, matrix: &[T], tile: &Range<usize>) -> Vec<T> {
        let mut part = zeros(matrix.len() / self.network.samples * tile.len());
        self.network.get_columns(matrix, tile, &mut part);
        part
    }
}

impl Fused for Conditioned {
    fn forward<T: Real>(&self, [x, input, weights]: [&[T]; 3], keep: bool) -> (Vec<T>, Vec<T>) {
        let mut output = zeros(self.job.output_rows() * self.network.samples);
        let map_tile = |tile: &Range<usize>, parameters: &[T]| {
            let job = self.job.for_samples(tile.len());
            let (mapped, _) = job.forward([&self.columns(x, tile), parameters, &[]], false);
            self.network.set_columns(&mut output, tile, &mapped);
        };
        self.network.forward_tiles([input, weights], keep, map_tile);
        (output, Vec::new())
    }

    fn backward<T: Real>(&self, pass: Pass<'_, T>) -> [Vec<T>; 3] {
        let [x, _, weights] = pass.inputs;
        let [_, wanted @ ..] = pass.wanted;
        let mut g_x = zeros(x.len());
        let pull_tile_back = |tile: &Range<usize>, parameters: &[T], g_parameters: &mut [T]| {
            let of_tile = Pass {
                inputs: [&self.columns(x, tile), parameters, &[]],
                output: &self.columns(pass.output, tile),
                gradient: &self.columns(pass.gradient, tile),
                ..pass
            };
            let job = self.job.for_samples(tile.len());
            let g_part = job.pull_back(of_tile, g_parameters);
            self.network.set_columns(&mut g_x, tile, &g_part);
        };
        let [g_input, g_weights] = self.network.backward_tiles(weights, wanted, pull_tile_back);
        [g_x, g_input, g_weights]
    }
}
