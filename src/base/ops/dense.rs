//! A stack of dense layers with GELU between them, as one operation.
//!
//! Samples go through in tiles. For each tile the forward pass writes a record: for each layer, its
//! input, and then that input's slope with respect to what it was made from. A *delta* is the
//! gradient at a layer's output, before GELU.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use candle_core::Tensor;
use faer::MatRef;

use super::fused::{Fused, Pass, apply, zeros, zeros_if};
use super::product::{add_product, add_row_sums, set_product, view, view_mut};
use super::simd::{Real, kernel};
use crate::base::error::Result;

/// Inputs are standardised, and clamped to this size so that an outlier cannot drive a network
/// far outside what it has seen.
pub(super) const INPUT_BOUND: f64 = 8.0;

/// Samples go through all layers this many at a time. More make faster matrix products, until the
/// activations leave the cache.
pub(super) const TILE: usize = 288;

/// Applies layers of the given `sizes` to `input` (`sizes[0]` × samples). `weights` holds each
/// layer's matrix, row by row, then its bias. The last layer has no activation.
///
/// With `norms`, the backward pass fills those, and leaves the weights' gradient at zero.
pub(crate) fn dense(
    input: &Tensor,
    weights: &Tensor,
    sizes: &[usize],
    norms: Option<ScoreNorms>,
) -> Result<Tensor> {
    let network = Dense::new(sizes, input.dim(1)?, norms);
    let shape = (network.last().outputs, network.samples);
    apply(network, &[input, weights], shape)
}

/// Collects, for each sample, the squared norm of its own gradient with respect to the weights.
/// A layer's gradient for one sample is an outer product, so its norm costs almost nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct ScoreNorms(Arc<Mutex<Vec<f64>>>);

impl ScoreNorms {
    /// The norms so far. Collecting then starts again from zero.
    pub fn take(&self) -> Vec<f64> {
        std::mem::take(&mut self.lock())
    }

    fn lock(&self) -> MutexGuard<'_, Vec<f64>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds one layer's share for a tile: (‖input‖² + 1) ‖delta‖², where the 1 is the bias's.
    fn add<T: Real>(&self, tile: &Range<usize>, input: &[T], delta: &[T]) {
        let input_norms = squared_column_norms(input, tile.len());
        let delta_norms = squared_column_norms(delta, tile.len());
        let mut norms = self.lock();
        if norms.len() < tile.end {
            norms.resize(tile.end, 0.0);
        }
        for (k, norm) in norms[tile.clone()].iter_mut().enumerate() {
            *norm += (input_norms[k] + 1.0) * delta_norms[k];
        }
    }
}

fn squared_column_norms<T: Real>(matrix: &[T], columns: usize) -> Vec<f64> {
    let mut sums = vec![0.0; columns];
    for row in matrix.chunks(columns) {
        for (sum, value) in sums.iter_mut().zip(row) {
            *sum += value.to_f64().powi(2);
        }
    }
    sums
}

struct Dense {
    layers: Vec<Layer>,
    /// The rows in a tile's record.
    record_rows: usize,
    samples: usize,
    norms: Option<ScoreNorms>,
}

/// Where one layer's numbers lie.
struct Layer {
    inputs: usize,
    outputs: usize,
    first_weight: usize,
    first_record_row: usize,
}

impl Dense {
    fn new(sizes: &[usize], samples: usize, norms: Option<ScoreNorms>) -> Self {
        let mut layers = Vec::with_capacity(sizes.len() - 1);
        let mut weights = 0;
        let mut record_rows = 0;
        for (&inputs, &outputs) in sizes.iter().zip(&sizes[1..]) {
            layers.push(Layer {
                inputs,
                outputs,
                first_weight: weights,
                first_record_row: record_rows,
            });
            weights += (inputs + 1) * outputs;
            record_rows += 2 * inputs;
        }
        Self {
            layers,
            record_rows,
            samples,
            norms,
        }
    }

    fn last(&self) -> &Layer {
        &self.layers[self.layers.len() - 1]
    }

    /// The samples in each tile.
    fn tiles(&self) -> impl Iterator<Item = Range<usize>> {
        let starts = (0..self.samples).step_by(TILE);
        starts.map(|start| start..self.samples.min(start + TILE))
    }

    /// Starts a tile's record with its clamped input.
    fn record_input<T: Real>(&self, input: &[T], tile: &Range<usize>, record: &mut [T]) {
        let count = tile.len();
        let (values, slopes) = record.split_at_mut(self.layers[0].inputs * count);
        let recorded = values.chunks_mut(count).zip(slopes.chunks_mut(count));
        for (row, (values, slopes)) in input.chunks(self.samples).zip(recorded) {
            clamp(&row[tile.clone()], values, slopes);
        }
    }

    /// Applies the last layer to a tile's record.
    fn write_output<T: Real>(
        &self,
        weights: &[T],
        tile: &Range<usize>,
        record: &[T],
        output: &mut [T],
    ) {
        let layer = self.last();
        for (row, &bias) in output.chunks_mut(self.samples).zip(layer.bias(weights)) {
            row[tile.clone()].fill(bias);
        }
        let (input, _) = layer.recorded(record, tile.len());
        add_product(
            view_mut(output, layer.outputs, self.samples).subcols_mut(tile.start, tile.len()),
            layer.matrix(weights),
            view(input, layer.inputs, tile.len()),
        );
    }

    /// Takes a tile's delta from the last layer back to the input, and adds up the weights'
    /// gradient on the way.
    fn backward_tile<T: Real>(
        &self,
        pass: &Pass<'_, T>,
        tile: &Range<usize>,
        deltas: &mut Deltas<T>,
        weight_gradient: &mut [T],
    ) {
        let [_, weights, _] = pass.inputs;
        let [wants_input, wants_weights, _] = pass.wanted;
        let count = tile.len();
        let record = &pass.kept[tile.start * self.record_rows..];
        for (k, layer) in self.layers.iter().enumerate().rev() {
            let (input, slopes) = layer.recorded(record, count);
            let delta = &deltas.current[..layer.outputs * count];
            if let Some(norms) = &self.norms {
                norms.add(tile, input, delta);
            } else if wants_weights {
                layer.add_gradient(input, delta, weight_gradient);
            }
            if k > 0 || wants_input {
                deltas.pass_back(layer.matrix(weights), slopes);
            }
        }
    }
}

impl Fused for Dense {
    fn forward<T: Real>(&self, [input, weights, _]: [&[T]; 3], keep: bool) -> (Vec<T>, Vec<T>) {
        let hidden_layers = &self.layers[..self.layers.len() - 1];
        let mut output = zeros(self.last().outputs * self.samples);
        let recorded_samples = if keep { self.samples } else { TILE };
        let mut records = Vec::with_capacity(self.record_rows * recorded_samples.min(self.samples));
        for tile in self.tiles() {
            // Clearing each tile's record just before it is filled finds it still in cache.
            let start = if keep { records.len() } else { 0 };
            records.resize(start + self.record_rows * tile.len(), T::default());
            let record = &mut records[start..];

            self.record_input(input, &tile, record);
            for layer in hidden_layers {
                layer.record_output(weights, record, tile.len(), keep);
            }
            self.write_output(weights, &tile, record, &mut output);
        }
        (output, records)
    }

    fn backward<T: Real>(&self, pass: Pass<'_, T>) -> [Vec<T>; 3] {
        let [input, weights, _] = pass.inputs;
        let [wants_input, wants_weights, _] = pass.wanted;
        let mut input_gradient = zeros_if(wants_input, input.len());
        let mut weight_gradient = zeros_if(wants_weights, weights.len());
        let mut deltas = Deltas::new(&self.layers, self.samples.min(TILE));
        for tile in self.tiles() {
            let incoming = pass.gradient.chunks(self.samples);
            for (delta, row) in deltas.current.chunks_mut(tile.len()).zip(incoming) {
                delta.copy_from_slice(&row[tile.clone()]);
            }
            self.backward_tile(&pass, &tile, &mut deltas, &mut weight_gradient);
            let outgoing = input_gradient.chunks_mut(self.samples);
            for (row, delta) in outgoing.zip(deltas.current.chunks(tile.len())) {
                row[tile.clone()].copy_from_slice(delta);
            }
        }
        [input_gradient, weight_gradient, Vec::new()]
    }
}

impl Layer {
    fn matrix<'a, T>(&self, weights: &'a [T]) -> MatRef<'a, T> {
        view(&weights[self.first_weight..], self.outputs, self.inputs)
    }

    fn bias<'a, T>(&self, weights: &'a [T]) -> &'a [T] {
        &weights[self.first_weight + self.outputs * self.inputs..][..self.outputs]
    }

    /// This layer's input and its slopes, in the record of a tile of `count` samples.
    fn recorded<'a, T>(&self, record: &'a [T], count: usize) -> (&'a [T], &'a [T]) {
        let size = self.inputs * count;
        record[self.first_record_row * count..][..2 * size].split_at(size)
    }

    /// Applies this hidden layer to its recorded input, and records the next layer's.
    fn record_output<T: Real>(&self, weights: &[T], record: &mut [T], count: usize, keep: bool) {
        let from_here = &mut record[self.first_record_row * count..];
        let (own, later) = from_here.split_at_mut(2 * self.inputs * count);
        let (values, slopes) = later.split_at_mut(self.outputs * count);
        set_product(
            view_mut(values, self.outputs, count),
            self.matrix(weights),
            view(own, self.inputs, count),
        );
        if keep {
            activate_with_slopes(values, slopes, self.bias(weights));
        } else {
            activate(values, self.bias(weights));
        }
    }

    /// Adds delta · inputᵀ to the matrix's gradient, and the sum of the deltas to the bias's.
    fn add_gradient<T: Real>(&self, input: &[T], delta: &[T], weight_gradient: &mut [T]) {
        let count = delta.len() / self.outputs;
        let from_here = &mut weight_gradient[self.first_weight..];
        let (matrix, bias) = from_here.split_at_mut(self.outputs * self.inputs);
        add_product(
            view_mut(matrix, self.outputs, self.inputs),
            view(delta, self.outputs, count),
            view(input, self.inputs, count).transpose(),
        );
        add_row_sums(&mut bias[..self.outputs], delta);
    }
}

/// A tile's delta at one layer, and room for that at the layer before.
struct Deltas<T> {
    current: Vec<T>,
    earlier: Vec<T>,
}

impl<T: Real> Deltas<T> {
    fn new(layers: &[Layer], count: usize) -> Self {
        let widths = layers.iter().map(|layer| layer.inputs.max(layer.outputs));
        let room = widths.max().unwrap_or(0) * count;
        Self {
            current: zeros(room),
            earlier: zeros(room),
        }
    }

    /// Moves back through a layer's matrix, and through the `slopes` of its input.
    fn pass_back(&mut self, matrix: MatRef<'_, T>, slopes: &[T]) {
        let count = slopes.len() / matrix.ncols();
        set_product(
            view_mut(&mut self.earlier, matrix.ncols(), count),
            matrix.transpose(),
            view(&self.current, matrix.nrows(), count),
        );
        scale(&mut self.earlier[..slopes.len()], slopes);
        std::mem::swap(&mut self.current, &mut self.earlier);
    }
}

kernel! {
    /// Holds `input` within its bound. The slope is 1 inside, and 0 outside.
    fn clamp(zero * 4; input: &'a [T], values: &'a mut [T], slopes: &'a mut [T]) {
        for at in (0..input.len()).step_by(V::LANES) {
            let x = zero.load(&input[at..]);
            let slope = V::select(x.is_within(INPUT_BOUND), zero.splat(1.0), zero);
            x.limit(INPUT_BOUND).store(&mut values[at..]);
            slope.store(&mut slopes[at..]);
        }
    }
}

kernel! {
    /// Adds each row's bias and applies GELU, in place.
    fn activate(zero * 4; values: &'a mut [T], bias: &'a [T]) {
        let count = values.len() / bias.len();
        for (row, bias) in values.chunks_mut(count).zip(bias) {
            let bias = zero.splat(bias.to_f64());
            for values in row.chunks_mut(V::LANES) {
                let (value, _) = (zero.load(values) + bias).gelu();
                value.store(values);
            }
        }
    }
}

kernel! {
    /// As [`activate`], and writes GELU's slopes.
    fn activate_with_slopes(zero * 4; values: &'a mut [T], slopes: &'a mut [T], bias: &'a [T]) {
        let count = values.len() / bias.len();
        let rows = values.chunks_mut(count).zip(slopes.chunks_mut(count));
        for ((values, slopes), bias) in rows.zip(bias) {
            let bias = zero.splat(bias.to_f64());
            for (values, slopes) in values.chunks_mut(V::LANES).zip(slopes.chunks_mut(V::LANES)) {
                let (value, slope) = (zero.load(values) + bias).gelu();
                value.store(values);
                slope.store(slopes);
            }
        }
    }
}

kernel! {
    /// Multiplies each value by its factor.
    fn scale(zero * 4; values: &'a mut [T], factors: &'a [T]) {
        for (values, factors) in values.chunks_mut(V::LANES).zip(factors.chunks(V::LANES)) {
            (zero.load(values) * zero.load(factors)).store(values);
        }
    }
}
