//! A stack of dense layers with GELU between them, as one operation.

use std::sync::{Arc, Mutex, PoisonError};

use candle_core::Tensor;

use super::fused::{Fused, Pass, apply, zeros, zeros_if};
use super::product::{add_product, set_product, view, view_mut};
use super::simd::{Real, kernel};
use crate::base::error::Result;

/// Inputs are standardised, and clamped to this size so that an outlier cannot drive a network
/// far outside what it has seen.
pub(crate) const INPUT_BOUND: f64 = 8.0;

/// Samples go through all layers this many at a time, so that activations stay in cache.
const TILE: usize = 288;

/// Collects, for each sample, the squared norm of its own gradient with respect to the weights.
/// A layer's gradient for one sample is an outer product, so its norm costs almost nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct ScoreNorms(Arc<Mutex<Vec<f64>>>);

impl ScoreNorms {
    pub fn take(&self) -> Vec<f64> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn add<T: Real>(&self, start: usize, count: usize, input: &[T], delta: &[T]) {
        let mut norms = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let needed = norms.len().max(start + count);
        norms.resize(needed, 0.0);
        let squares = |matrix: &[T]| {
            let mut sums = vec![0.0; count];
            for row in matrix.chunks(count) {
                sums.iter_mut()
                    .zip(row)
                    .for_each(|(sum, value)| *sum += value.to_f64().powi(2));
            }
            sums
        };
        for ((norm, input), delta) in norms[start..]
            .iter_mut()
            .zip(squares(input))
            .zip(squares(delta))
        {
            *norm += (input + 1.0) * delta;
        }
    }
}

/// Applies layers of the given `sizes` to `input` (sizes[0] × samples). `weights` holds each
/// layer's matrix, row by row, then its bias. The last layer has no activation.
pub(crate) fn dense(
    input: &Tensor,
    weights: &Tensor,
    sizes: &[usize],
    norms: Option<ScoreNorms>,
) -> Result<Tensor> {
    let samples = input.dim(1)?;
    let shape = (sizes[sizes.len() - 1], samples);
    apply(
        Dense {
            sizes: sizes.to_vec(),
            samples,
            norms,
        },
        &[input, weights],
        shape,
    )
}

struct Dense {
    sizes: Vec<usize>,
    samples: usize,
    norms: Option<ScoreNorms>,
}

/// Where one layer's numbers lie. A tile's record holds, for each layer, its input and then
/// that input's derivative with respect to what it was made from.
struct Layer {
    inputs: usize,
    outputs: usize,
    weights: usize,
    record: usize,
}

impl Dense {
    /// The layers, and the length of a record for one sample.
    fn layers(&self) -> (Vec<Layer>, usize) {
        let (mut weights, mut record) = (0, 0);
        let layers = self.sizes.windows(2).map(|pair| {
            let layer = Layer {
                inputs: pair[0],
                outputs: pair[1],
                weights,
                record,
            };
            weights += (pair[0] + 1) * pair[1];
            record += 2 * pair[0];
            layer
        });
        (layers.collect(), record)
    }

    fn tiles(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.samples)
            .step_by(TILE)
            .map(|start| (start, TILE.min(self.samples - start)))
    }
}

impl Fused for Dense {
    fn forward<T: Real>(&self, [input, weights, _]: [&[T]; 3], keep: bool) -> (Vec<T>, Vec<T>) {
        let ((layers, length), samples) = (self.layers(), self.samples);
        let mut output = zeros(self.sizes[layers.len()] * samples);
        let mut kept = Vec::with_capacity(length * if keep { samples } else { samples.min(TILE) });
        for (start, count) in self.tiles() {
            // Clearing each tile's record just before it is filled finds it still in cache.
            let at = if keep { start * length } else { 0 };
            kept.resize(at + length * count, T::default());
            let record = &mut kept[at..];
            let (values, slopes) = record.split_at_mut(self.sizes[0] * count);
            for (k, row) in input.chunks(samples).enumerate() {
                clamp(
                    &row[start..start + count],
                    &mut values[k * count..][..count],
                    &mut slopes[k * count..][..count],
                );
            }
            for (k, layer) in layers.iter().enumerate() {
                let (matrix, rest) =
                    weights[layer.weights..].split_at(layer.inputs * layer.outputs);
                let (matrix, bias) = (
                    view(matrix, layer.outputs, layer.inputs),
                    &rest[..layer.outputs],
                );
                let (own, next) =
                    record[layer.record * count..].split_at_mut(2 * layer.inputs * count);
                let own = view(own, layer.inputs, count);
                if k + 1 < layers.len() {
                    let (values, slopes) = next.split_at_mut(layer.outputs * count);
                    set_product(view_mut(values, layer.outputs, count), matrix, own);
                    activate(values, slopes, bias, keep);
                } else {
                    for (row, &bias) in output.chunks_mut(samples).zip(bias) {
                        row[start..start + count].fill(bias);
                    }
                    add_product(
                        view_mut(&mut output, layer.outputs, samples).subcols_mut(start, count),
                        matrix,
                        own,
                    );
                }
            }
        }
        (output, kept)
    }

    fn backward<T: Real>(&self, pass: Pass<'_, T>) -> [Vec<T>; 3] {
        let ((layers, length), samples, [input, weights, _]) =
            (self.layers(), self.samples, pass.inputs);
        let mut input_gradient = zeros_if(pass.wanted[0], input.len());
        let mut weight_gradient = zeros_if(pass.wanted[1], weights.len());
        let room = self.sizes.iter().max().unwrap_or(&0) * samples.min(TILE);
        let (mut delta, mut earlier) = (zeros::<T>(room), zeros::<T>(room));
        for (start, count) in self.tiles() {
            let record = &pass.kept[start * length..][..length * count];
            for (to, row) in delta.chunks_mut(count).zip(pass.gradient.chunks(samples)) {
                to.copy_from_slice(&row[start..start + count]);
            }
            for (k, layer) in layers.iter().enumerate().rev() {
                let (inputs, outputs) = (layer.inputs, layer.outputs);
                let (values, slopes) =
                    record[layer.record * count..][..2 * inputs * count].split_at(inputs * count);
                let local = view(&delta, outputs, count);
                if let Some(norms) = &self.norms {
                    norms.add(start, count, values, &delta[..outputs * count]);
                } else if pass.wanted[1] {
                    let (matrix, bias) =
                        weight_gradient[layer.weights..].split_at_mut(inputs * outputs);
                    add_product(
                        view_mut(matrix, outputs, inputs),
                        local,
                        view(values, inputs, count).transpose(),
                    );
                    add_row_sums(&mut bias[..outputs], &delta[..outputs * count]);
                }
                if k > 0 || pass.wanted[0] {
                    let matrix = view(&weights[layer.weights..], outputs, inputs);
                    set_product(
                        view_mut(&mut earlier, inputs, count),
                        matrix.transpose(),
                        local,
                    );
                    scale(&mut earlier[..inputs * count], slopes);
                    std::mem::swap(&mut delta, &mut earlier);
                }
            }
            for (row, from) in input_gradient.chunks_mut(samples).zip(delta.chunks(count)) {
                row[start..start + count].copy_from_slice(from);
            }
        }
        [input_gradient, weight_gradient, Vec::new()]
    }
}

kernel! {
    fn clamp(zero * 4; input: &'a [T], values: &'a mut [T], slopes: &'a mut [T]) {
        for at in (0..input.len()).step_by(V::LANES) {
            let x = zero.load(&input[at..]);
            x.limit(INPUT_BOUND).store(&mut values[at..]);
            V::select(x.abs().less(zero.splat(INPUT_BOUND)), zero.splat(1.0), zero).store(&mut slopes[at..]);
        }
    }
}

kernel! {
    /// Adds each row's bias and applies GELU, in place.
    fn activate(zero * 4; values: &'a mut [T], slopes: &'a mut [T], bias: &'a [T], keep: bool) {
        let count = values.len() / bias.len();
        for ((values, slopes), bias) in values.chunks_mut(count).zip(slopes.chunks_mut(count)).zip(bias) {
            let bias = zero.splat(bias.to_f64());
            if keep {
                for (values, slopes) in values.chunks_mut(V::LANES).zip(slopes.chunks_mut(V::LANES)) {
                    let (value, slope) = (zero.load(values) + bias).gelu();
                    value.store(values);
                    slope.store(slopes);
                }
            } else {
                for values in values.chunks_mut(V::LANES) {
                    (zero.load(values) + bias).gelu().0.store(values);
                }
            }
        }
    }
}

kernel! {
    fn scale(zero * 4; values: &'a mut [T], factors: &'a [T]) {
        for (values, factors) in values.chunks_mut(V::LANES).zip(factors.chunks(V::LANES)) {
            (zero.load(values) * zero.load(factors)).store(values);
        }
    }
}

kernel! {
    fn row_sums(zero * 4; sums: &'a mut [T], matrix: &'a [T]) {
        for (row, sum) in matrix.chunks(matrix.len() / sums.len()).zip(sums) {
            let mut total = zero;
            for part in row.chunks(V::LANES) {
                total = total + zero.load(part);
            }
            *sum += T::from_f64(total.total());
        }
    }
}

/// Adds each row's sum of `matrix` to `sums`.
pub(super) fn add_row_sums<T: Real>(sums: &mut [T], matrix: &[T]) {
    row_sums(sums, matrix);
}
