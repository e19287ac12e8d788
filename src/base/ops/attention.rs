//! Multi-head self-attention along each path, as one operation.

use candle_core::Tensor;
use faer::{MatMut, MatRef};

use super::fused::{Fused, Pass, apply, zeros};
use super::product::{set_product, view, view_mut};
use super::simd::{Real, kernel};
use crate::base::error::Result;

/// V · softmax(KᵀQ / √size) for each head and path. `input` (3 · channels × paths · length)
/// stacks the queries Q, the keys K and the values V.
pub(crate) fn attention(input: &Tensor, heads: usize, length: usize) -> Result<Tensor> {
    let (rows, columns) = input.dims2()?;
    apply(
        Job {
            heads,
            size: rows / 3 / heads,
            length,
            columns,
        },
        &[input],
        (rows / 3, columns),
    )
}

struct Job {
    heads: usize,
    size: usize,
    length: usize,
    columns: usize,
}

impl Job {
    /// Block `k` of the given part (0 for Q, 1 for K, 2 for V), counting over heads and paths.
    fn corner(&self, part: usize, k: usize) -> (usize, usize) {
        (
            (part * self.heads + k % self.heads) * self.size,
            k / self.heads * self.length,
        )
    }

    fn block<'a, T>(&self, matrix: &'a [T], part: usize, k: usize) -> MatRef<'a, T> {
        let (row, column) = self.corner(part, k);
        view(matrix, matrix.len() / self.columns, self.columns).submatrix(
            row,
            column,
            self.size,
            self.length,
        )
    }

    fn block_mut<'a, T>(&self, matrix: &'a mut [T], part: usize, k: usize) -> MatMut<'a, T> {
        let ((row, column), rows) = (self.corner(part, k), matrix.len() / self.columns);
        view_mut(matrix, rows, self.columns).submatrix_mut(row, column, self.size, self.length)
    }

    fn scale(&self) -> f64 {
        (self.size as f64).sqrt().recip()
    }
}

impl Fused for Job {
    /// Keeps the attention weights, keys down the rows.
    fn forward<T: Real>(&self, [input, ..]: [&[T]; 3], _: bool) -> (Vec<T>, Vec<T>) {
        let length = self.length;
        let (mut output, mut kept) = (
            zeros(input.len() / 3),
            zeros(self.heads * self.columns * length),
        );
        for (k, weights) in kept.chunks_mut(length * length).enumerate() {
            set_product(
                view_mut(weights, length, length),
                self.block(input, 1, k).transpose(),
                self.block(input, 0, k),
            );
            softmax(weights, length, self.scale());
            set_product(
                self.block_mut(&mut output, 0, k),
                self.block(input, 2, k),
                view(weights, length, length),
            );
        }
        (output, kept)
    }

    fn backward<T: Real>(&self, pass: Pass<'_, T>) -> [Vec<T>; 3] {
        let (input, length) = (pass.inputs[0], self.length);
        let (mut gradient, mut scores) = (zeros(input.len()), zeros(length * length));
        for (k, weights) in pass.kept.chunks(length * length).enumerate() {
            let incoming = self.block(pass.gradient, 0, k);
            set_product(
                self.block_mut(&mut gradient, 2, k),
                incoming,
                view(weights, length, length).transpose(),
            );
            set_product(
                view_mut(&mut scores, length, length),
                self.block(input, 2, k).transpose(),
                incoming,
            );
            softmax_backward(&mut scores, weights, length, self.scale());
            let scores = view(&scores, length, length);
            set_product(
                self.block_mut(&mut gradient, 0, k),
                self.block(input, 1, k),
                scores,
            );
            set_product(
                self.block_mut(&mut gradient, 1, k),
                self.block(input, 0, k),
                scores.transpose(),
            );
        }
        [gradient, Vec::new(), Vec::new()]
    }
}

kernel! {
    /// The softmax of `scale` times each column, in place.
    fn softmax(zero * 2; matrix: &'a mut [T], length: usize, scale: f64) {
        for at in (0..length).step_by(V::LANES) {
            let (mut most, mut sum) = (zero.splat(f64::NEG_INFINITY), zero);
            for row in matrix.chunks(length) {
                most = most.max(zero.load(&row[at..]));
            }
            for row in matrix.chunks_mut(length) {
                let value = ((zero.load(&row[at..]) - most) * scale).exp();
                value.store(&mut row[at..]);
                sum = sum + value;
            }
            let share = sum.recip();
            for row in matrix.chunks_mut(length) {
                (zero.load(&row[at..]) * share).store(&mut row[at..]);
            }
        }
    }
}

kernel! {
    fn softmax_backward(zero * 2; gradient: &'a mut [T], weights: &'a [T], length: usize, scale: f64) {
        for at in (0..length).step_by(V::LANES) {
            let mut mean = zero;
            for (gradient, weights) in gradient.chunks(length).zip(weights.chunks(length)) {
                mean = zero.load(&gradient[at..]).fma(zero.load(&weights[at..]), mean);
            }
            for (gradient, weights) in gradient.chunks_mut(length).zip(weights.chunks(length)) {
                ((zero.load(&gradient[at..]) - mean) * zero.load(&weights[at..]) * scale).store(&mut gradient[at..]);
            }
        }
    }
}
