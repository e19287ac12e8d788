//! A sequence of plane rotations, each sample with its own angles.

use std::ops::Range;
use std::sync::Arc;

use candle_core::Tensor;

use super::fused::{Fused, Pass, apply, zeros};
use super::simd::{Real, kernel};
use crate::support::error::Result;

/// For each plane (i, j) in turn, with its row of `angles`:
/// (xᵢ, xⱼ) ← (xᵢ cos + xⱼ sin, xⱼ cos − xᵢ sin). With `undo`, the inverse of that whole map.
pub(crate) fn rotate(
    x: &Tensor,
    angles: &Tensor,
    planes: Arc<[(usize, usize)]>,
    undo: bool,
) -> Result<Tensor> {
    let (rows, samples) = x.dims2()?;
    let rotations = Rotations {
        planes,
        samples,
        undo,
    };
    apply(rotations, &[x, angles], (rows, samples))
}

struct Rotations {
    planes: Arc<[(usize, usize)]>,
    samples: usize,
    undo: bool,
}

impl Rotations {
    /// The rotations, in the order in which they are made: each one's row of the angles, and the
    /// rows of the two coordinates that it mixes.
    fn turns(&self) -> Vec<(usize, [usize; 2])> {
        let planes = self.planes.iter().enumerate();
        if self.undo {
            // Swapping a plane's axes inverts its rotation.
            planes.rev().map(|(k, &(i, j))| (k, [j, i])).collect()
        } else {
            planes.map(|(k, &(i, j))| (k, [i, j])).collect()
        }
    }

    /// Where a row lies in a matrix.
    fn row(&self, row: usize) -> Range<usize> {
        row * self.samples..(row + 1) * self.samples
    }

    fn two_rows<'a, T>(&self, matrix: &'a mut [T], [i, j]: [usize; 2]) -> [&'a mut [T]; 2] {
        let rows = matrix.get_disjoint_mut([self.row(i), self.row(j)]);
        rows.expect("a plane has two different rows")
    }
}

impl Fused for Rotations {
    fn forward<T: Real>(&self, [x, angles, _]: [&[T]; 3], _: bool) -> (Vec<T>, Vec<T>) {
        let mut output = x.to_vec();
        for (k, plane) in self.turns() {
            turn_forward(&angles[self.row(k)], self.two_rows(&mut output, plane));
        }
        (output, Vec::new())
    }

    /// Rotations are invertible, so earlier values are recovered instead of stored.
    fn backward<T: Real>(&self, pass: Pass<'_, T>) -> [Vec<T>; 3] {
        let [_, angles, _] = pass.inputs;
        let mut values = pass.output.to_vec();
        let mut gradient = pass.gradient.to_vec();
        let mut angle_gradient = zeros(angles.len());
        for (k, plane) in self.turns().into_iter().rev() {
            turn_back(
                &angles[self.row(k)],
                self.two_rows(&mut values, plane),
                self.two_rows(&mut gradient, plane),
                &mut angle_gradient[self.row(k)],
            );
        }
        [gradient, angle_gradient, Vec::new()]
    }
}

kernel! {
    fn turn_forward(zero * 2; angles: &'a [T], rows: [&'a mut [T]; 2]) {
        let [first, second] = rows;
        for at in (0..angles.len()).step_by(V::LANES) {
            let (sine, cosine) = zero.load(&angles[at..]).sin_cos();
            let a = zero.load(&first[at..]);
            let b = zero.load(&second[at..]);
            (a * cosine + b * sine).store(&mut first[at..]);
            (b * cosine - a * sine).store(&mut second[at..]);
        }
    }
}

kernel! {
    /// Writes the gradient at the angles, and turns both the values and their gradients back.
    fn turn_back(
        zero * 2;
        angles: &'a [T],
        values: [&'a mut [T]; 2],
        gradients: [&'a mut [T]; 2],
        angle_gradient: &'a mut [T],
    ) {
        let [first, second] = values;
        let [g_first, g_second] = gradients;
        for at in (0..angles.len()).step_by(V::LANES) {
            let (sine, cosine) = zero.load(&angles[at..]).sin_cos();
            let a = zero.load(&first[at..]);
            let b = zero.load(&second[at..]);
            let g_a = zero.load(&g_first[at..]);
            let g_b = zero.load(&g_second[at..]);

            (g_a * b - g_b * a).store(&mut angle_gradient[at..]);
            (a * cosine - b * sine).store(&mut first[at..]);
            (b * cosine + a * sine).store(&mut second[at..]);
            (g_a * cosine - g_b * sine).store(&mut g_first[at..]);
            (g_b * cosine + g_a * sine).store(&mut g_second[at..]);
        }
    }
}
