//! Normalisation, a scale and shift that depend on the noise level, and GELU, as one operation.
//! Candle's fused `layer_norm` has no backward pass.

use candle_core::Tensor;

use super::fused::{Fused, Pass, apply, zeros};
use super::simd::{Real, kernel};
use crate::base::error::Result;

/// GELU((1 + a) · x / √(1 + mean over channels of x²) + b) for `x` (channels × paths · length).
/// `levels` (2 · channels × paths) holds a, then b. The 1 under the root leaves small
/// activations linear, so that the network still sees their size.
pub(crate) fn modulate(x: &Tensor, levels: &Tensor) -> Result<Tensor> {
    let ((channels, columns), paths) = (x.dims2()?, levels.dim(1)?);
    apply(
        Job {
            channels,
            paths,
            length: columns / paths,
        },
        &[x, levels],
        (channels, columns),
    )
}

#[derive(Clone, Copy)]
struct Job {
    channels: usize,
    paths: usize,
    length: usize,
}

impl Fused for Job {
    /// Keeps each position's normalising factor, then GELU's slopes.
    fn forward<T: Real>(&self, [x, levels, _]: [&[T]; 3], keep: bool) -> (Vec<T>, Vec<T>) {
        let columns = self.paths * self.length;
        let (mut output, mut kept) = (
            zeros(x.len()),
            zeros(columns + if keep { x.len() } else { 0 }),
        );
        let (factors, slopes) = kept.split_at_mut(columns);
        evaluate(*self, [x, levels], &mut output, factors, slopes);
        (output, kept)
    }

    fn backward<T: Real>(&self, pass: Pass<'_, T>) -> [Vec<T>; 3] {
        let (mut x, mut levels) = (zeros(pass.inputs[0].len()), zeros(pass.inputs[1].len()));
        differentiate(*self, pass, &mut x, &mut levels);
        [x, levels, Vec::new()]
    }
}

kernel! {
    fn evaluate(zero * 2; job: Job, inputs: [&'a [T]; 2], output: &'a mut [T], factors: &'a mut [T], slopes: &'a mut [T]) {
        let ([x, levels], columns) = (inputs, factors.len());
        for row in x.chunks(columns) {
            for (sums, values) in factors.chunks_mut(V::LANES).zip(row.chunks(V::LANES)) {
                zero.load(values).fma(zero.load(values), zero.load(sums)).store(sums);
            }
        }
        for sums in factors.chunks_mut(V::LANES) {
            (zero.load(sums) * (1.0 / job.channels as f64) + 1.0).sqrt().recip().store(sums);
        }
        let (scales, shifts) = levels.split_at(job.channels * job.paths);
        for (k, (x, output)) in x.chunks(job.length).zip(output.chunks_mut(job.length)).enumerate() {
            let (scale, shift) = (zero.splat(1.0 + scales[k].to_f64()), zero.splat(shifts[k].to_f64()));
            let factors = &factors[k % job.paths * job.length..][..job.length];
            let slopes = if slopes.is_empty() { &mut [][..] } else { &mut slopes[k * job.length..][..job.length] };
            for at in (0..job.length).step_by(V::LANES) {
                let (value, slope) = (zero.load(&x[at..]) * zero.load(&factors[at..])).fma(scale, shift).gelu();
                value.store(&mut output[at..]);
                if !slopes.is_empty() {
                    slope.store(&mut slopes[at..]);
                }
            }
        }
    }
}

kernel! {
    /// With n = r·x and g the gradient at n, the gradient at x is r(g − n · mean over channels of g·n).
    fn differentiate(zero * 2; job: Job, pass: Pass<'a, T>, gradient: &'a mut [T], level_gradient: &'a mut [T]) {
        let (columns, length) = (job.paths * job.length, job.length);
        let ((factors, slopes), [x, levels, _]) = (pass.kept.split_at(columns), pass.inputs);
        let mut overlap = vec![T::default(); columns];
        for (k, gradient) in gradient.chunks_mut(length).enumerate() {
            let (scale, path) = (zero.splat(1.0 + levels[k].to_f64()), k % job.paths * length);
            let (factors, overlap) = (&factors[path..][..length], &mut overlap[path..][..length]);
            let (x, slopes, incoming) = (&x[k * length..][..length], &slopes[k * length..][..length], &pass.gradient[k * length..][..length]);
            let (mut for_scale, mut for_shift) = (zero, zero);
            for at in (0..length).step_by(V::LANES) {
                let (inner, normal) = (zero.load(&incoming[at..]) * zero.load(&slopes[at..]), zero.load(&x[at..]) * zero.load(&factors[at..]));
                (for_scale, for_shift) = (inner.fma(normal, for_scale), for_shift + inner);
                (inner * scale).store(&mut gradient[at..]);
                (inner * scale).fma(normal, zero.load(&overlap[at..])).store(&mut overlap[at..]);
            }
            level_gradient[k] = T::from_f64(for_scale.total());
            level_gradient[k + job.channels * job.paths] = T::from_f64(for_shift.total());
        }
        for (gradient, x) in gradient.chunks_mut(columns).zip(x.chunks(columns)) {
            for at in (0..columns).step_by(V::LANES) {
                let (factor, mean) = (zero.load(&factors[at..]), zero.load(&overlap[at..]) * (1.0 / job.channels as f64));
                (factor * (zero.load(&gradient[at..]) - zero.load(&x[at..]) * factor * mean)).store(&mut gradient[at..]);
            }
        }
    }
}
