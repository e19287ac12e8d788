//! A stack of dense layers with GELU between them, as one operation.
//!
//! Samples go through in tiles. For each tile the forward pass writes a record: the input, then
//! each hidden layer's values and GELU's slopes at them, and then the output. A *delta* is the
//! gradient at a layer's output, before GELU.

use std::any::Any;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use candle_core::Tensor;

use super::fused::{Fused, Pass, apply, zeros, zeros_if};
use super::layer::{Affine, activated, activated_with_slopes, plain, scaled};
use super::norms::ScoreNorms;
use super::product::{add_product, add_row_sums, view, view_mut};
use super::simd::{Real, kernel};
use super::spare::Buffer;
use crate::support::error::Result;

/// Inputs are standardised, and clamped to this size so that an outlier cannot drive a network
/// far outside what it has seen.
pub(super) const INPUT_BOUND: f64 = 8.0;

/// Samples go through all layers this many at a time. More make faster matrix products, until the
/// activations leave the cache.
pub(super) const TILE: usize = 288;

/// Applies the network to `input`, which has a row for each of its inputs but the shared ones.
/// `weights` holds each layer's matrix, row by row, then its bias. The last layer has no
/// activation.
pub(crate) fn dense(network: Dense, input: &Tensor, weights: &Tensor) -> Result<Tensor> {
    let shape = (network.outputs(), network.samples);
    apply(network, &[input, weights], shape)
}

/// A network's layers, for one pass over some samples.
pub(crate) struct Dense {
    layers: Vec<Layer>,
    /// The rows in a tile's record.
    record_rows: usize,
    pub(super) samples: usize,
    runs: Vec<Run>,
    /// With these, the backward pass fills them, and leaves the weights' gradient at zero.
    pub norms: Option<ScoreNorms>,
}

/// Samples that stand side by side, such as those of one step. All runs are equally long.
#[derive(Clone, Default)]
pub(crate) struct Run {
    /// The network's last inputs, if they are the same for the whole run. They then only move the
    /// first layer's bias, and are not multiplied for each sample.
    pub shared: Vec<f64>,
    /// It is filled if there will be a backward pass, or if `is_kept`.
    pub recording: Recording,
    pub is_kept: bool,
}

/// A run's records, as a [`Buffer`] of either precision. The first pass that is given it fills it,
/// and a later one computes nothing. So it must only ever meet one input and one set of weights.
pub(crate) type Recording = Arc<OnceLock<Box<dyn Any + Send + Sync>>>;

impl Run {
    fn records<T: Real>(&self) -> Option<&Buffer<T>> {
        self.recording.get()?.downcast_ref()
    }
}

/// Where one layer's numbers lie.
struct Layer {
    /// Without the shared ones.
    inputs: usize,
    /// With them.
    stride: usize,
    outputs: usize,
    first_weight: usize,
    /// In the record. After the first layer, the input's slopes follow it.
    input_row: usize,
    output_row: usize,
}

impl Dense {
    pub fn new(sizes: &[usize], samples: usize) -> Self {
        Self::in_runs(sizes, samples, vec![Run::default()])
    }

    pub fn in_runs(sizes: &[usize], samples: usize, runs: Vec<Run>) -> Self {
        let mut layers = Vec::with_capacity(sizes.len() - 1);
        let mut first_weight = 0;
        let mut input_row = 0;
        for &[stride, outputs] in sizes.array_windows() {
            let is_first = layers.is_empty();
            let inputs = stride - if is_first { runs[0].shared.len() } else { 0 };
            let slopes = if is_first { 0 } else { inputs };
            let output_row = input_row + inputs + slopes;
            layers.push(Layer {
                inputs,
                stride,
                outputs,
                first_weight,
                input_row,
                output_row,
            });
            first_weight += (stride + 1) * outputs;
            input_row = output_row;
        }
        Self {
            layers,
            record_rows: input_row + sizes[sizes.len() - 1],
            samples,
            runs,
            norms: None,
        }
    }

    fn outputs(&self) -> usize {
        self.layers[self.layers.len() - 1].outputs
    }

    fn run_length(&self) -> usize {
        self.samples / self.runs.len()
    }

    /// The samples in each tile of the run at this `place`.
    fn tiles(&self, place: usize) -> impl Iterator<Item = Range<usize>> {
        let end = (place + 1) * self.run_length();
        let starts = (end - self.run_length()..end).step_by(TILE);
        starts.map(move |start| start..end.min(start + TILE))
    }

    /// Hands each tile's output to `take`. With `keep`, a backward pass may follow.
    pub(super) fn forward_tiles<T: Real>(
        &self,
        inputs: [&[T]; 2],
        keep: bool,
        mut take: impl FnMut(&Range<usize>, &[T]),
    ) {
        for (place, run) in self.runs.iter().enumerate() {
            let Some(records) = run.records::<T>() else {
                self.compute_run(place, inputs, keep || run.is_kept, &mut take);
                continue;
            };
            for (tile, record) in self.recorded_tiles(place, records) {
                take(&tile, self.output_in(record));
            }
        }
    }

    fn recorded_tiles<'a, T>(
        &self,
        place: usize,
        records: &'a [T],
    ) -> impl Iterator<Item = (Range<usize>, &'a [T])> {
        let own = &records[..self.run_length() * self.record_rows];
        self.tiles(place).zip(own.chunks(TILE * self.record_rows))
    }

    fn compute_run<T: Real>(
        &self,
        place: usize,
        [input, weights]: [&[T]; 2],
        keep: bool,
        take: &mut impl FnMut(&Range<usize>, &[T]),
    ) {
        let run = &self.runs[place];
        let first_bias = self.layers[0].bias_with(weights, &run.shared);
        let mut maps = Vec::from_iter(self.layers.iter().map(|layer| layer.map(weights)));
        maps[0].bias = &first_bias;

        let recorded_samples = self.run_length().min(if keep { usize::MAX } else { TILE });
        let mut records: Buffer<T> = Buffer::new(self.record_rows * recorded_samples);
        for (number, tile) in self.tiles(place).enumerate() {
            let start = if keep { number * TILE } else { 0 };
            let record = &mut records[start * self.record_rows..][..tile.len() * self.record_rows];
            let rows = input.chunks(self.samples);
            for (row, recorded) in rows.zip(record.chunks_mut(tile.len())) {
                clamp(&row[tile.clone()], recorded);
            }
            take(&tile, self.fill_record(&maps, record, keep));
        }
        if keep {
            run.recording.get_or_init(|| Box::new(records));
        }
    }

    /// Takes a record's input through the layers, and returns the output.
    fn fill_record<'a, T: Real>(
        &self,
        maps: &[Affine<'_, T>],
        record: &'a mut [T],
        keep: bool,
    ) -> &'a [T] {
        let count = record.len() / self.record_rows;
        for (k, (layer, &map)) in self.layers.iter().zip(maps).enumerate() {
            let (earlier, later) = record.split_at_mut(layer.output_row * count);
            let input = layer.input(earlier, count);
            let (values, rest) = later.split_at_mut(layer.outputs * count);
            if k + 1 == self.layers.len() {
                plain(map, input, values);
            } else if keep {
                activated_with_slopes(map, input, values, &mut rest[..layer.outputs * count]);
            } else {
                activated(map, input, values);
            }
        }
        self.output_in(record)
    }

    fn output_in<'a, T>(&self, record: &'a [T]) -> &'a [T] {
        let count = record.len() / self.record_rows;
        &record[(self.record_rows - self.outputs()) * count..]
    }

    /// The gradients at the input and at the weights, if they are wanted. `start` is given each tile
    /// and its output, and writes the gradient there.
    pub(super) fn backward_tiles<T: Real>(
        &self,
        weights: &[T],
        [wants_input, wants_weights]: [bool; 2],
        mut start: impl FnMut(&Range<usize>, &[T], &mut [T]),
    ) -> [Vec<T>; 2] {
        let inputs = self.layers[0].inputs;
        let mut input_gradient = zeros_if(wants_input, inputs * self.samples);
        let mut weight_gradient = zeros_if(wants_weights, weights.len());
        let mut deltas = Deltas::new(self, weights, wants_input);
        for (place, run) in self.runs.iter().enumerate() {
            let records = run.records::<T>().expect("the forward pass has filled it");
            for (tile, record) in self.recorded_tiles(place, records) {
                let output = self.output_in(record);
                start(&tile, output, &mut deltas.current[..output.len()]);
                for (k, layer) in self.layers.iter().enumerate().rev() {
                    let input = layer.input(record, tile.len());
                    let shared = &run.shared[..layer.stride - layer.inputs];
                    let delta = &deltas.current[..layer.outputs * tile.len()];
                    if let Some(norms) = &self.norms {
                        norms.add(&tile, input, shared, delta);
                    } else if wants_weights {
                        layer.add_gradient(input, shared, delta, &mut weight_gradient);
                    }
                    deltas.pass_back(k, layer, record, tile.len());
                }
                self.set_columns(&mut input_gradient, &tile, &deltas.current);
            }
        }
        [input_gradient, weight_gradient]
    }

    /// Copies a tile's columns of `matrix`, which has one for each sample, into `part`.
    pub(super) fn get_columns<T: Copy>(&self, matrix: &[T], tile: &Range<usize>, part: &mut [T]) {
        for (row, own) in matrix.chunks(self.samples).zip(part.chunks_mut(tile.len())) {
            own.copy_from_slice(&row[tile.clone()]);
        }
    }

    /// The reverse of [`Self::get_columns`].
    pub(super) fn set_columns<T: Copy>(&self, matrix: &mut [T], tile: &Range<usize>, part: &[T]) {
        for (row, own) in matrix.chunks_mut(self.samples).zip(part.chunks(tile.len())) {
            row[tile.clone()].copy_from_slice(own);
        }
    }
}

impl Fused for Dense {
    fn forward<T: Real>(&self, [input, weights, _]: [&[T]; 3], keep: bool) -> (Vec<T>, Vec<T>) {
        let mut output = zeros(self.outputs() * self.samples);
        self.forward_tiles([input, weights], keep, |tile, part| {
            self.set_columns(&mut output, tile, part);
        });
        (output, Vec::new())
    }

    fn backward<T: Real>(&self, pass: Pass<'_, T>) -> [Vec<T>; 3] {
        let [wanted @ .., _] = pass.wanted;
        let [g_input, g_weights] = self.backward_tiles(pass.inputs[1], wanted, |tile, _, delta| {
            self.get_columns(pass.gradient, tile, delta);
        });
        [g_input, g_weights, Vec::new()]
    }
}

impl Layer {
    fn map<'a, T>(&self, weights: &'a [T]) -> Affine<'a, T> {
        let (matrix, rest) = weights[self.first_weight..].split_at(self.outputs * self.stride);
        Affine {
            matrix,
            stride: self.stride,
            columns: self.inputs,
            bias: &rest[..self.outputs],
        }
    }

    /// The bias, plus what the shared inputs add to each output.
    fn bias_with<T: Real>(&self, weights: &[T], shared: &[f64]) -> Vec<T> {
        let Affine { matrix, bias, .. } = self.map(weights);
        let moved = |(&bias, row): (&T, &[T])| {
            let terms = row[self.inputs..].iter().zip(shared);
            let shift: f64 = terms.map(|(weight, input)| weight.to_f64() * input).sum();
            bias + T::from_f64(shift)
        };
        let rows = matrix.chunks(self.stride);
        bias.iter().zip(rows).map(moved).collect()
    }

    /// This layer's input, in the record of a tile of `count` samples.
    fn input<'a, T>(&self, record: &'a [T], count: usize) -> &'a [T] {
        &record[self.input_row * count..][..self.inputs * count]
    }

    /// The slopes of that input, unless this is the first layer.
    fn slopes<'a, T>(&self, record: &'a [T], count: usize) -> &'a [T] {
        &record[(self.input_row + self.inputs) * count..self.output_row * count]
    }

    /// Adds delta · inputᵀ to the matrix's gradient, and the sum of the deltas to the bias's. A
    /// shared input's weights get that sum times its value.
    fn add_gradient<T: Real>(&self, input: &[T], shared: &[f64], delta: &[T], gradient: &mut [T]) {
        let count = delta.len() / self.outputs;
        let from_here = &mut gradient[self.first_weight..];
        let (matrix, bias) = from_here.split_at_mut(self.outputs * self.stride);
        add_product(
            view_mut(matrix, self.outputs, self.stride).subcols_mut(0, self.inputs),
            view(delta, self.outputs, count),
            view(input, self.inputs, count).transpose(),
        );
        let mut sums = zeros(self.outputs);
        add_row_sums(&mut sums, delta);
        for ((row, bias), sum) in matrix.chunks_mut(self.stride).zip(bias).zip(sums) {
            *bias += sum;
            for (weight, &input) in row[self.inputs..].iter_mut().zip(shared) {
                *weight += sum * T::from_f64(input);
            }
        }
    }
}

/// A tile's delta at one layer, and room for that at the layer before.
struct Deltas<T: Real> {
    current: Buffer<T>,
    earlier: Buffer<T>,
    /// Each layer's transposed matrix, if a delta is to go back through it.
    transposes: Vec<Option<Vec<T>>>,
    /// The way back has no bias.
    zeros: Vec<T>,
}

impl<T: Real> Deltas<T> {
    fn new(network: &Dense, weights: &[T], wants_input: bool) -> Self {
        let layers = network.layers.iter();
        let widths = layers.clone().map(|layer| layer.inputs.max(layer.outputs));
        let widest = widths.max().unwrap_or(0);
        let room = widest * network.run_length().min(TILE);
        let transpose = |(k, layer): (usize, &Layer)| {
            (k > 0 || wants_input).then(|| layer.map(weights).transposed())
        };
        Self {
            current: Buffer::new(room),
            earlier: Buffer::new(room),
            transposes: layers.enumerate().map(transpose).collect(),
            zeros: zeros(widest),
        }
    }

    /// Moves back through layer `k`, and through what made its input.
    fn pass_back(&mut self, k: usize, layer: &Layer, record: &[T], count: usize) {
        let Some(matrix) = &self.transposes[k] else {
            return;
        };
        let transpose = Affine {
            matrix,
            stride: layer.outputs,
            columns: layer.outputs,
            bias: &self.zeros[..layer.inputs],
        };
        let delta = &self.current[..layer.outputs * count];
        let earlier = &mut self.earlier[..layer.inputs * count];
        if k > 0 {
            scaled(transpose, delta, layer.slopes(record, count), earlier);
        } else {
            plain(transpose, delta, earlier);
            stop_at_clamp(layer.input(record, count), earlier);
        }
        std::mem::swap(&mut self.current, &mut self.earlier);
    }
}

kernel! {
    /// Holds `input` within its bound.
    fn clamp(zero * 2; input: &'a [T], values: &'a mut [T]) {
        for (input, values) in input.chunks(V::LANES).zip(values.chunks_mut(V::LANES)) {
            zero.load(input).limit(INPUT_BOUND).store(values);
        }
    }
}

kernel! {
    /// Clears the gradient of each value that was held at its bound.
    fn stop_at_clamp(zero * 2; values: &'a [T], gradient: &'a mut [T]) {
        for (values, gradient) in values.chunks(V::LANES).zip(gradient.chunks_mut(V::LANES)) {
            let is_free = zero.load(values).is_within(INPUT_BOUND);
            V::select(is_free, zero.load(gradient), zero).store(gradient);
        }
    }
}
