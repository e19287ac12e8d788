//! One-dimensional convolution as a matrix product. Candle's `conv1d` gives a wrong weight gradient.
//!
//! A batch of series is a matrix (channels × paths · length), each path's positions together.

use candle_core::Tensor;

use super::dense::add_row_sums;
use super::fused::{Fused, Pass, apply, zeros, zeros_if};
use super::product::{add_product, set_product, view, view_mut};
use super::simd::Real;
use crate::base::error::Result;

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

/// Convolves `x`, and adds `residual` if given. `weights` holds the matrix, then the bias. The
/// matrix is (outputs × inputs · taps), or (outputs · taps × inputs) for the transposed map.
pub(crate) fn convolve(
    form: Convolution,
    x: &Tensor,
    weights: &Tensor,
    residual: Option<&Tensor>,
) -> Result<Tensor> {
    let (inputs, columns) = x.dims2()?;
    let (from, to) = if form.transposed {
        (form.output_length, form.length)
    } else {
        (form.length, form.output_length)
    };
    let (paths, outputs) = (
        columns / from,
        weights.elem_count() / (inputs * form.taps + 1),
    );
    let job = Job {
        form,
        inputs,
        outputs,
        paths,
        residual: residual.is_some(),
    };
    apply(
        job,
        &[x, weights].into_iter().chain(residual).collect::<Vec<_>>(),
        (outputs, paths * to),
    )
}

struct Job {
    form: Convolution,
    inputs: usize,
    outputs: usize,
    paths: usize,
    residual: bool,
}

impl Job {
    /// The number of output positions in the batch: the columns of the patch matrix.
    fn columns(&self) -> usize {
        self.paths * self.form.output_length
    }

    /// Calls `run(place in the series, place in the patches, count)` for each run of positions
    /// that a tap reads within one path.
    fn runs(&self, channels: usize, mut run: impl FnMut(usize, usize, usize)) {
        let Convolution {
            taps,
            stride,
            padding,
            length,
            output_length,
            ..
        } = self.form;
        for row in 0..channels * taps {
            let (channel, tap) = (row / taps, row % taps);
            let first = padding.saturating_sub(tap).div_ceil(stride);
            let end = (length + padding)
                .saturating_sub(tap)
                .div_ceil(stride)
                .min(output_length);
            for path in (0..self.paths).filter(|_| first < end) {
                let series =
                    (channel * self.paths + path) * length + first * stride + tap - padding;
                run(
                    series,
                    row * self.columns() + path * output_length + first,
                    end - first,
                );
            }
        }
    }

    /// The patch matrix (channels · taps × output positions).
    fn gather<T: Real>(&self, series: &[T], channels: usize) -> Vec<T> {
        let mut patches = zeros(channels * self.form.taps * self.columns());
        self.runs(channels, |from, to, count| match self.form.stride {
            1 => patches[to..to + count].copy_from_slice(&series[from..from + count]),
            stride => patches[to..to + count]
                .iter_mut()
                .zip(series[from..].iter().step_by(stride))
                .for_each(|(to, &from)| *to = from),
        });
        patches
    }

    /// The transpose of [`Self::gather`], added to `series`.
    fn scatter<T: Real>(&self, patches: &[T], channels: usize, series: &mut [T]) {
        self.runs(channels, |to, from, count| match self.form.stride {
            1 => series[to..to + count]
                .iter_mut()
                .zip(&patches[from..from + count])
                .for_each(|(to, &from)| *to += from),
            stride => series[to..]
                .iter_mut()
                .step_by(stride)
                .zip(&patches[from..from + count])
                .for_each(|(to, &from)| *to += from),
        });
    }

    fn matrix_shape(&self) -> (usize, usize) {
        if self.form.transposed {
            (self.outputs * self.form.taps, self.inputs)
        } else {
            (self.outputs, self.inputs * self.form.taps)
        }
    }
}

impl Fused for Job {
    fn forward<T: Real>(&self, [x, weights, residual]: [&[T]; 3], _: bool) -> (Vec<T>, Vec<T>) {
        let ((rows, inner), columns) = (self.matrix_shape(), self.columns());
        let (matrix, bias) = (view(weights, rows, inner), &weights[rows * inner..]);
        let width = if self.form.transposed {
            self.paths * self.form.length
        } else {
            columns
        };
        let mut output = Vec::with_capacity(self.outputs * width);
        for (k, &bias) in bias.iter().enumerate() {
            if self.residual {
                output.extend(
                    residual[k * width..][..width]
                        .iter()
                        .map(|&value| value + bias),
                );
            } else {
                output.resize((k + 1) * width, bias);
            }
        }
        if self.form.transposed {
            let mut patches = zeros(rows * columns);
            set_product(
                view_mut(&mut patches, rows, columns),
                matrix,
                view(x, inner, columns),
            );
            self.scatter(&patches, self.outputs, &mut output);
        } else {
            add_product(
                view_mut(&mut output, rows, columns),
                matrix,
                view(&self.gather(x, self.inputs), inner, columns),
            );
        }
        (output, Vec::new())
    }

    fn backward<T: Real>(&self, pass: Pass<'_, T>) -> [Vec<T>; 3] {
        let ((rows, inner), columns, [x, weights, _]) =
            (self.matrix_shape(), self.columns(), pass.inputs);
        let transposed = self.form.transposed;
        let gathered = if transposed {
            self.gather(pass.gradient, self.outputs)
        } else {
            Vec::new()
        };
        let delta = view(
            if transposed { &gathered } else { pass.gradient },
            rows,
            columns,
        );
        let mut weight_gradient = zeros_if(pass.wanted[1], weights.len());
        let mut patches = if pass.wanted[1] && !transposed {
            self.gather(x, self.inputs)
        } else {
            zeros(inner * columns)
        };
        if pass.wanted[1] {
            let (matrix, bias) = weight_gradient.split_at_mut(rows * inner);
            let read = view(if transposed { x } else { &patches }, inner, columns);
            set_product(view_mut(matrix, rows, inner), delta, read.transpose());
            add_row_sums(bias, pass.gradient);
        }
        let mut input_gradient = zeros_if(pass.wanted[0] && !transposed, x.len());
        if pass.wanted[0] {
            set_product(
                view_mut(&mut patches, inner, columns),
                view(weights, rows, inner).transpose(),
                delta,
            );
            if transposed {
                input_gradient = patches;
            } else {
                self.scatter(&patches, self.inputs, &mut input_gradient);
            }
        }
        [
            input_gradient,
            weight_gradient,
            if pass.wanted[2] {
                pass.gradient.to_vec()
            } else {
                Vec::new()
            },
        ]
    }
}
