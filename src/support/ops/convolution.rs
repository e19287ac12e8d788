//! One-dimensional convolution as a matrix product. Candle's `conv1d` gives a wrong weight
//! gradient.
//!
//! A batch of series is a matrix (channels × paths · length), each path's positions together. Its
//! *patches* are a matrix with a column for each output position, which holds all that it reads.

use std::borrow::Cow;
use std::ops::Range;

use candle_core::Tensor;
use faer::MatRef;

use super::fused::{Fused, Pass, apply, zeros, zeros_if};
use super::product::{add_product, add_row_sums, product, set_product, view, view_mut};
use super::simd::Real;
use crate::support::error::Result;

/// Output position p reads the input at p · stride + t − padding for each tap t; outside, zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Convolution {
    pub taps: usize,
    pub stride: usize,
    pub padding: usize,
    /// The length of one input series.
    pub length: usize,
    /// The length of one output series.
    pub output_length: usize,
    /// The transposed map, from the output's positions to the input's: a learned upsampling.
    pub transposed: bool,
}

impl Convolution {
    /// The length of a series before and after the map, in the direction that it is applied.
    pub(super) fn lengths(self) -> (usize, usize) {
        if self.transposed {
            (self.output_length, self.length)
        } else {
            (self.length, self.output_length)
        }
    }

    /// The output positions at which a tap reads within the series.
    fn reach(self, tap: usize) -> Range<usize> {
        let first = self.padding.saturating_sub(tap).div_ceil(self.stride);
        let room = (self.length + self.padding).saturating_sub(tap);
        first..room.div_ceil(self.stride).min(self.output_length)
    }
}

/// Convolves `x`, and adds `residual` if given. `weights` holds the matrix, then the bias. The
/// matrix is (outputs × inputs · taps), or (outputs · taps × inputs) for the transposed map.
pub(crate) fn convolve(
    form: Convolution,
    x: &Tensor,
    weights: &Tensor,
    residual: Option<&Tensor>,
) -> Result<Tensor> {
    let (inputs, columns) = x.dims2()?;
    let (length_before, length_after) = form.lengths();
    let job = Job {
        form,
        inputs,
        outputs: weights.elem_count() / (inputs * form.taps + 1),
        paths: columns / length_before,
        has_residual: residual.is_some(),
    };
    let shape = (job.outputs, job.paths * length_after);
    let inputs = Vec::from_iter([x, weights].into_iter().chain(residual));
    apply(job, &inputs, shape)
}

struct Job {
    form: Convolution,
    /// The channels before.
    inputs: usize,
    /// The channels after.
    outputs: usize,
    paths: usize,
    has_residual: bool,
}

impl Job {
    /// The number of columns in the patches.
    fn positions(&self) -> usize {
        self.paths * self.form.output_length
    }

    /// Calls `copy(start in the series, places in the patches)` for what each tap reads of each
    /// channel of each path.
    fn for_each_run(&self, channels: usize, mut copy: impl FnMut(usize, Range<usize>)) {
        let form = self.form;
        for row in 0..channels * form.taps {
            let channel = row / form.taps;
            let tap = row % form.taps;
            let reach = form.reach(tap);
            if reach.is_empty() {
                continue;
            }
            let first_read = reach.start * form.stride + tap - form.padding;
            for path in 0..self.paths {
                let series = (channel * self.paths + path) * form.length;
                let patch = row * self.positions() + path * form.output_length;
                copy(series + first_read, patch + reach.start..patch + reach.end);
            }
        }
    }

    /// The patches of a batch, (channels · taps × positions).
    fn gather<T: Real>(&self, series: &[T], channels: usize) -> Vec<T> {
        let mut patches = zeros(channels * self.form.taps * self.positions());
        self.for_each_run(channels, |start, places| {
            copy_strided(&series[start..], self.form.stride, &mut patches[places]);
        });
        patches
    }

    /// The transpose of [`Self::gather`], added to `series`.
    fn scatter<T: Real>(&self, patches: &[T], channels: usize, series: &mut [T]) {
        self.for_each_run(channels, |start, places| {
            add_strided(&patches[places], self.form.stride, &mut series[start..]);
        });
    }

    fn matrix<'a, T>(&self, weights: &'a [T]) -> MatRef<'a, T> {
        if self.form.transposed {
            view(weights, self.outputs * self.form.taps, self.inputs)
        } else {
            view(weights, self.outputs, self.inputs * self.form.taps)
        }
    }

    /// The output without the product: the bias, and the residual if there is one.
    fn offsets<T: Real>(&self, weights: &[T], residual: &[T]) -> Vec<T> {
        let (_, length) = self.form.lengths();
        let columns = self.paths * length;
        let biases = &weights[weights.len() - self.outputs..];
        let mut offsets = Vec::with_capacity(self.outputs * columns);
        for (channel, &bias) in biases.iter().enumerate() {
            if self.has_residual {
                let row = &residual[channel * columns..][..columns];
                offsets.extend(row.iter().map(|&value| value + bias));
            } else {
                offsets.extend(std::iter::repeat_n(bias, columns));
            }
        }
        offsets
    }

    /// A batch as the matrix meets it: as its patches on the side of the taps, else as it is.
    fn operand<'a, T: Real>(
        &self,
        batch: &'a [T],
        channels: usize,
        has_taps: bool,
    ) -> Cow<'a, [T]> {
        if has_taps {
            Cow::Owned(self.gather(batch, channels))
        } else {
            Cow::Borrowed(batch)
        }
    }
}

impl Fused for Job {
    fn forward<T: Real>(&self, [x, weights, residual]: [&[T]; 3], _: bool) -> (Vec<T>, Vec<T>) {
        let matrix = self.matrix(weights);
        let positions = self.positions();
        let mut output = self.offsets(weights, residual);
        if self.form.transposed {
            self.scatter(&product(matrix, x), self.outputs, &mut output);
        } else {
            let patches = self.gather(x, self.inputs);
            let read = view(&patches, matrix.ncols(), positions);
            add_product(view_mut(&mut output, self.outputs, positions), matrix, read);
        }
        (output, Vec::new())
    }

    /// A name that starts with `g_` is the gradient at the quantity of that name.
    fn backward<T: Real>(&self, pass: Pass<'_, T>) -> [Vec<T>; 3] {
        let [x, weights, _] = pass.inputs;
        let [wants_x, wants_weights, wants_residual] = pass.wanted;
        let matrix = self.matrix(weights);
        let (rows, columns) = matrix.shape();
        let positions = self.positions();
        let g_product = self.operand(pass.gradient, self.outputs, self.form.transposed);
        let g_product = view(&g_product, rows, positions);

        // The patches that the weights' gradient reads are then room for their own gradient.
        let mut room = Vec::new();
        let mut g_weights = zeros_if(wants_weights, weights.len());
        if wants_weights {
            let (g_matrix, g_bias) = g_weights.split_at_mut(rows * columns);
            let read = self.operand(x, self.inputs, !self.form.transposed);
            let across = view(&read, columns, positions).transpose();
            set_product(view_mut(g_matrix, rows, columns), g_product, across);
            add_row_sums(g_bias, pass.gradient);
            if let Cow::Owned(patches) = read {
                room = patches;
            }
        }

        let mut g_x = Vec::new();
        if wants_x {
            room.resize(columns * positions, T::default());
            let g_read = view_mut(&mut room, columns, positions);
            set_product(g_read, matrix.transpose(), g_product);
            if self.form.transposed {
                g_x = room;
            } else {
                g_x = zeros(x.len());
                self.scatter(&room, self.inputs, &mut g_x);
            }
        }

        let g_residual = if wants_residual { pass.gradient } else { &[] };
        [g_x, g_weights, g_residual.to_vec()]
    }
}

/// Fills `run` from every `stride`th value of `series`. The usual stride, 1, has a faster loop.
#[inline]
fn copy_strided<T: Real>(series: &[T], stride: usize, run: &mut [T]) {
    if stride == 1 {
        run.copy_from_slice(&series[..run.len()]);
        return;
    }
    for (to, &from) in run.iter_mut().zip(series.iter().step_by(stride)) {
        *to = from;
    }
}

/// Adds `run` to every `stride`th value of `series`. The usual stride, 1, has a faster loop.
#[inline]
fn add_strided<T: Real>(run: &[T], stride: usize, series: &mut [T]) {
    if stride == 1 {
        for (to, &from) in series.iter_mut().zip(run) {
            *to += from;
        }
        return;
    }
    for (to, &from) in series.iter_mut().step_by(stride).zip(run) {
        *to += from;
    }
}
