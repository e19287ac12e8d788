//! A sequence of plane rotations, each sample with its own angles.

use std::sync::Arc;

use candle_core::Tensor;

use super::fused::{Fused, Pass, apply, zeros};
use super::simd::{Real, kernel};
use crate::base::error::Result;

/// For each plane (i, j) in turn, with its row of `angles`:
/// (xᵢ, xⱼ) ← (xᵢ cos + xⱼ sin, xⱼ cos − xᵢ sin). With `undo`, the inverse of that whole map.
pub(crate) fn rotate(
    x: &Tensor,
    angles: &Tensor,
    planes: Arc<[(usize, usize)]>,
    undo: bool,
) -> Result<Tensor> {
    let shape = x.dims2()?;
    apply(
        Rotations {
            planes,
            samples: shape.1,
            undo,
        },
        &[x, angles],
        shape,
    )
}

struct Rotations {
    planes: Arc<[(usize, usize)]>,
    samples: usize,
    undo: bool,
}

impl Rotations {
    /// Each rotation's row of angles and its plane, in order. Swapping a plane's axes inverts it.
    fn order(&self) -> Vec<(usize, usize, usize)> {
        let planes = self.planes.iter().enumerate();
        if self.undo {
            planes.rev().map(|(k, &(i, j))| (k, j, i)).collect()
        } else {
            planes.map(|(k, &(i, j))| (k, i, j)).collect()
        }
    }

    fn row<'a, T>(&self, matrix: &'a [T], row: usize) -> &'a [T] {
        &matrix[row * self.samples..][..self.samples]
    }

    fn two_rows<'a, T>(&self, matrix: &'a mut [T], i: usize, j: usize) -> [&'a mut [T]; 2] {
        let (low, high) = matrix.split_at_mut(i.max(j) * self.samples);
        let (low, high) = (
            &mut low[i.min(j) * self.samples..][..self.samples],
            &mut high[..self.samples],
        );
        if i < j { [low, high] } else { [high, low] }
    }
}

impl Fused for Rotations {
    fn forward<T: Real>(&self, [x, angles, _]: [&[T]; 3], _: bool) -> (Vec<T>, Vec<T>) {
        let mut output = x.to_vec();
        for (k, i, j) in self.order() {
            turn(self.row(angles, k), self.two_rows(&mut output, i, j));
        }
        (output, Vec::new())
    }

    /// Rotations are invertible, so earlier values are recovered instead of stored.
    fn backward<T: Real>(&self, pass: Pass<'_, T>) -> [Vec<T>; 3] {
        let (mut values, mut gradient, mut angles) = (
            pass.output.to_vec(),
            pass.gradient.to_vec(),
            zeros(pass.inputs[1].len()),
        );
        for (k, i, j) in self.order().into_iter().rev() {
            let own = &mut angles[k * self.samples..][..self.samples];
            turn_back(
                self.row(pass.inputs[1], k),
                self.two_rows(&mut values, i, j),
                self.two_rows(&mut gradient, i, j),
                own,
            );
        }
        [gradient, angles, Vec::new()]
    }
}

kernel! {
    fn turn(zero * 2; angles: &'a [T], rows: [&'a mut [T]; 2]) {
        for at in (0..angles.len()).step_by(V::LANES) {
            let (sine, cosine) = zero.load(&angles[at..]).sin_cos();
            let (a, b) = (zero.load(&rows[0][at..]), zero.load(&rows[1][at..]));
            (a * cosine + b * sine).store(&mut rows[0][at..]);
            (b * cosine - a * sine).store(&mut rows[1][at..]);
        }
    }
}

kernel! {
    fn turn_back(zero * 2; angles: &'a [T], values: [&'a mut [T]; 2], gradients: [&'a mut [T]; 2], angle_gradient: &'a mut [T]) {
        for at in (0..angles.len()).step_by(V::LANES) {
            let (sine, cosine) = zero.load(&angles[at..]).sin_cos();
            let (a, b) = (zero.load(&values[0][at..]), zero.load(&values[1][at..]));
            let (ga, gb) = (zero.load(&gradients[0][at..]), zero.load(&gradients[1][at..]));
            (ga * b - gb * a).store(&mut angle_gradient[at..]);
            (a * cosine - b * sine).store(&mut values[0][at..]);
            (b * cosine + a * sine).store(&mut values[1][at..]);
            (ga * cosine - gb * sine).store(&mut gradients[0][at..]);
            (gb * cosine + ga * sine).store(&mut gradients[1][at..]);
        }
    }
}
