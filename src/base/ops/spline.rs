//! The monotone rational-quadratic spline of Durkan et al. (2019), as one operation.
//!
//! In a bin from (x₀, y₀) of width w and height h, with end slopes d₀ and d₁, s = h / w,
//! ξ = (x − x₀) / w and q = ξ(1 − ξ):
//!
//! y = y₀ + h N / D and y′ = s² M / D², where N = sξ² + d₀q, D = s + (d₀ + d₁ − 2s)q and
//! M = d₁ξ² + 2sq + d₀(1 − ξ)².
//!
//! Outside [−5, 5] the map is the identity.

use candle_core::Tensor;
use serde::{Deserialize, Serialize};

use super::fused::{Fused, Pass, apply, zeros};
use super::simd::{Real, Vector, kernel};
use crate::base::error::Result;

pub(super) const BOUND: f64 = 5.0;
/// The least share of the range in one bin, and the least slope at a knot.
pub(super) const FLOOR: f64 = 1e-3;
/// FLOOR + softplus(UNIT_SLOPE) = 1, so that zero parameters give the identity.
pub(super) const UNIT_SLOPE: f64 = 0.539_742_417_236_952_2;
pub(super) const LOG_SCALE_BOUND: f64 = 7.0;

/// The form of a spline. One coordinate's parameters are, in rows: the bins' raw widths, their
/// raw heights, the inner knots' raw slopes and, if `affine`, a shift and a log-scale that are
/// taken out of x first.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Spline {
    pub bins: usize,
    pub affine: bool,
}

impl Spline {
    pub fn parameters(self) -> usize {
        3 * self.bins - 1 + 2 * usize::from(self.affine)
    }

    /// Maps `x` (k × samples) to 2k rows: the k values, then the logarithms of their slopes.
    pub fn forward(self, x: &Tensor, parameters: &Tensor) -> Result<Tensor> {
        let (rows, samples) = x.dims2()?;
        apply(
            Job {
                spline: self,
                samples,
                inverse: false,
            },
            &[x, parameters],
            (2 * rows, samples),
        )
    }

    /// The x whose value is `y`.
    pub fn inverse(self, y: &Tensor, parameters: &Tensor) -> Result<Tensor> {
        let shape = y.dims2()?;
        apply(
            Job {
                spline: self,
                samples: shape.1,
                inverse: true,
            },
            &[y, parameters],
            shape,
        )
    }
}

#[derive(Clone, Copy)]
struct Job {
    spline: Spline,
    samples: usize,
    inverse: bool,
}

impl Fused for Job {
    fn forward<T: Real>(&self, [input, parameters, _]: [&[T]; 3], _: bool) -> (Vec<T>, Vec<T>) {
        let mut output = zeros(input.len() * if self.inverse { 1 } else { 2 });
        evaluate(*self, input, parameters, &mut output);
        (output, Vec::new())
    }

    fn backward<T: Real>(&self, pass: Pass<'_, T>) -> [Vec<T>; 3] {
        let (mut input, mut parameters) =
            (zeros(pass.inputs[0].len()), zeros(pass.inputs[1].len()));
        differentiate(*self, pass, &mut input, &mut parameters);
        [input, parameters, Vec::new()]
    }
}

/// One register's worth of columns in a block of rows.
#[derive(Clone, Copy)]
struct Columns {
    start: usize,
    count: usize,
    stride: usize,
}

impl Columns {
    #[inline(always)]
    fn of<V: Vector>(job: Job, row: usize, at: usize) -> Self {
        Self {
            start: row * job.samples + at,
            count: V::LANES.min(job.samples - at),
            stride: job.samples,
        }
    }

    #[inline(always)]
    fn read<V: Vector>(self, zero: V, matrix: &[V::Scalar], row: usize) -> V {
        zero.load(&matrix[self.start + row * self.stride..][..self.count])
    }

    #[inline(always)]
    fn write<V: Vector>(self, value: V, matrix: &mut [V::Scalar], row: usize) {
        value.store(&mut matrix[self.start + row * self.stride..][..self.count]);
    }
}

/// The bin that each lane falls in.
struct Bin<V> {
    index: V,
    corner: [V; 2],
    size: [V; 2],
    raw_slopes: [V; 2],
}

/// Finds the bin of `position` along `axis` (0 for x, 1 for y), and leaves the softmax of the
/// widths and of the heights in `shares`.
#[inline(always)]
fn locate<V: Vector>(
    position: V,
    axis: usize,
    parameters: &[V::Scalar],
    columns: Columns,
    shares: &mut [V],
) -> Bin<V> {
    let (bins, zero) = (shares.len() / 2, position.splat(0.0));
    for (half, shares) in shares.chunks_mut(bins).enumerate() {
        let (mut most, mut sum) = (zero.splat(f64::NEG_INFINITY), zero);
        for (k, share) in shares.iter_mut().enumerate() {
            *share = columns.read(zero, parameters, half * bins + k);
            most = most.max(*share);
        }
        for share in shares.iter_mut() {
            *share = (*share - most).exp();
            sum = sum + *share;
        }
        let scale = sum.recip();
        for share in shares.iter_mut() {
            *share = *share * scale;
        }
    }
    let mut bin = Bin {
        index: zero,
        corner: [zero; 2],
        size: [zero; 2],
        raw_slopes: [zero; 2],
    };
    let (mut corner, mut left_slope) = ([zero - BOUND; 2], zero);
    let (spread, least) = (zero.splat(spread(bins)), zero.splat(2.0 * BOUND * FLOOR));
    for k in 0..bins {
        let right_slope = if k + 1 < bins {
            columns.read(zero, parameters, 2 * bins + k)
        } else {
            zero
        };
        let earlier = if k == 0 {
            zero.less(zero)
        } else {
            position.less(if axis == 0 { corner[0] } else { corner[1] })
        };
        let (size, slopes) = (
            [
                shares[k].fma(spread, least),
                shares[bins + k].fma(spread, least),
            ],
            [left_slope, right_slope],
        );
        bin.index = V::select(earlier, bin.index, zero.splat(k as f64));
        for i in 0..2 {
            bin.corner[i] = V::select(earlier, bin.corner[i], corner[i]);
            bin.size[i] = V::select(earlier, bin.size[i], size[i]);
            bin.raw_slopes[i] = V::select(earlier, bin.raw_slopes[i], slopes[i]);
            corner[i] = corner[i] + size[i];
        }
        left_slope = right_slope;
    }
    bin
}

/// The length that the softmax shares out among the bins.
#[inline(always)]
pub(super) fn spread(bins: usize) -> f64 {
    2.0 * BOUND * (1.0 - FLOOR * bins as f64)
}

#[inline(always)]
fn slope<V: Vector>(raw: V) -> V {
    let x = raw + UNIT_SLOPE;
    x.max(x.splat(0.0)) + ((-x.abs()).exp() + 1.0).ln() + FLOOR
}

/// The module's formula at one point.
struct Point<V> {
    xi: V,
    q: V,
    s: V,
    d: [V; 2],
    numerator: V,
    denominator: V,
    m: V,
}

impl<V: Vector> Point<V> {
    #[inline(always)]
    fn new(bin: &Bin<V>, x: V) -> Self {
        let (xi, s) = ((x - bin.corner[0]) / bin.size[0], bin.size[1] / bin.size[0]);
        let (rest, d) = (
            -xi + 1.0,
            [slope(bin.raw_slopes[0]), slope(bin.raw_slopes[1])],
        );
        let q = xi * rest;
        let (numerator, denominator) = (s * xi * xi + d[0] * q, s + (d[0] + d[1] - s * 2.0) * q);
        Self {
            xi,
            q,
            s,
            d,
            numerator,
            denominator,
            m: d[1] * xi * xi + s * q * 2.0 + d[0] * rest * rest,
        }
    }

    #[inline(always)]
    fn derivative(&self) -> V {
        let ratio = self.s / self.denominator;
        ratio * ratio * self.m
    }
}

/// The shift and the raw log-scale.
#[inline(always)]
fn affine<V: Vector>(
    spline: Spline,
    zero: V,
    parameters: &[V::Scalar],
    columns: Columns,
) -> (V, V) {
    if spline.affine {
        (
            columns.read(zero, parameters, 3 * spline.bins - 1),
            columns.read(zero, parameters, 3 * spline.bins),
        )
    } else {
        (zero, zero)
    }
}

kernel! {
    fn evaluate(zero * 2; job: Job, input: &'a [T], parameters: &'a [T], output: &'a mut [T]) {
        let (rows, mut shares) = (input.len() / job.samples, vec![zero; 2 * job.spline.bins]);
        for row in 0..rows {
            for at in (0..job.samples).step_by(V::LANES) {
                let (own, block) = (Columns::of::<V>(job, row, at), Columns::of::<V>(job, row * job.spline.parameters(), at));
                let (shift, log_scale) = affine(job.spline, zero, parameters, block);
                let (value, log_scale) = (own.read(zero, input, 0), log_scale.limit(LOG_SCALE_BOUND));
                if job.inverse {
                    let bin = locate(value.limit(BOUND), 1, parameters, block, &mut shares);
                    let (d0, d1, s) = (slope(bin.raw_slopes[0]), slope(bin.raw_slopes[1]), bin.size[1] / bin.size[0]);
                    // With η the share of the bin's height, ξ / (1 − ξ) is the positive root t of
                    // s(1 − η)t² + bt − sη = 0. Each branch adds terms of one sign.
                    let eta = ((value - bin.corner[1]) / bin.size[1]).max(zero).min(zero + 1.0);
                    let rest = -eta + 1.0;
                    let b = d0 * rest - d1 * eta;
                    let root = (b * b + s * s * eta * rest * 4.0).sqrt() + b.abs();
                    let above = V::select(b.less(zero), root, s * eta * 2.0);
                    let below = V::select(b.less(zero), s * rest * 2.0, root);
                    let x = (above / (above + below)).fma(bin.size[0], bin.corner[0]);
                    let x = V::select(value.abs().less(zero + BOUND), x, value);
                    own.write(x.fma(log_scale.exp(), shift), output, 0);
                } else {
                    let x = (value - shift) * (-log_scale).exp();
                    let inside = x.abs().less(zero + BOUND);
                    let bin = locate(x.limit(BOUND), 0, parameters, block, &mut shares);
                    let point = Point::new(&bin, x.limit(BOUND));
                    let y = (point.numerator / point.denominator).fma(bin.size[1], bin.corner[1]);
                    own.write(V::select(inside, y, x), output, 0);
                    own.write(V::select(inside, point.derivative().ln(), zero) - log_scale, output, rows);
                }
            }
        }
    }
}

kernel! {
    /// The inverse is differentiated implicitly: x = f⁻¹(y; p) has ∂x/∂y = 1/f′ and ∂x/∂p = −∂ₚf / f′.
    fn differentiate(zero * 2; job: Job, pass: Pass<'a, T>, input_gradient: &'a mut [T], gradient: &'a mut [T]) {
        let (bins, parameters, rows) = (job.spline.bins, pass.inputs[1], input_gradient.len() / job.samples);
        let mut shares = vec![zero; 2 * bins];
        for row in 0..rows {
            for at in (0..job.samples).step_by(V::LANES) {
                let (own, block) = (Columns::of::<V>(job, row, at), Columns::of::<V>(job, row * job.spline.parameters(), at));
                let (shift, log_scale) = affine(job.spline, zero, parameters, block);
                let shrink = (-log_scale.limit(LOG_SCALE_BOUND)).exp();
                let x = (own.read(zero, if job.inverse { pass.output } else { pass.inputs[0] }, 0) - shift) * shrink;
                let inside = x.abs().less(zero + BOUND);
                let bin = locate(x.limit(BOUND), 0, parameters, block, &mut shares);
                let point = Point::new(&bin, x.limit(BOUND));
                let incoming = own.read(zero, pass.gradient, 0);
                let (g_value, g_log) = if job.inverse {
                    (-incoming / (V::select(inside, point.derivative(), zero + 1.0) * shrink), zero)
                } else {
                    (incoming, own.read(zero, pass.gradient, rows))
                };

                let Point { xi, q, s, d, numerator, denominator, m } = point;
                let (gy, gl, rest) = (V::select(inside, g_value, zero), V::select(inside, g_log, zero), -xi + 1.0);
                let (ratio, per_width) = (numerator / denominator, bin.size[0].recip());
                let g_n = gy * bin.size[1] / denominator;
                let (g_d, g_m) = (-g_n * ratio - gl * 2.0 / denominator, gl / m);
                let g_s = gl * 2.0 / s + g_n * xi * xi + g_d * (-q * 2.0 + 1.0) + g_m * q * 2.0;
                let g_q = g_n * d[0] + g_d * (d[0] + d[1] - s * 2.0) + g_m * s * 2.0;
                let g_x = ((g_n * s * xi + g_m * (d[1] * xi - d[0] * rest)) * 2.0 + g_q * (rest - xi)) * per_width;
                let g_corner = [-g_x, gy];
                let g_size = [-g_x * xi - g_s * s * per_width, gy * ratio + g_s * per_width];
                let g_left = ((g_n + g_d) * q + g_m * rest * rest) * (bin.raw_slopes[0] + UNIT_SLOPE).sigmoid();
                let g_right = (g_d * q + g_m * xi * xi) * (bin.raw_slopes[1] + UNIT_SLOPE).sigmoid();

                // Earlier bins move the corner, and the bin itself has the size.
                for (half, shares) in shares.chunks(bins).enumerate() {
                    let mut mean = zero;
                    for (k, &share) in shares.iter().enumerate() {
                        mean = share.fma(by_place(k, bin.index, g_corner[half], g_size[half]), mean);
                    }
                    for (k, &share) in shares.iter().enumerate() {
                        let direct = by_place(k, bin.index, g_corner[half], g_size[half]);
                        block.write(share * (direct - mean) * spread(bins), gradient, half * bins + k);
                    }
                }
                for k in 0..bins - 1 {
                    let left = V::select(bin.index.less(zero.splat(k as f64 + 1.5)), g_left, zero);
                    block.write(by_place(k, bin.index, left, g_right), gradient, 2 * bins + k);
                }
                let g_x = V::select(inside, g_x, g_value);
                if job.spline.affine {
                    let free = log_scale.abs().less(zero + LOG_SCALE_BOUND);
                    block.write(-g_x * shrink, gradient, 3 * bins - 1);
                    block.write(V::select(free, -g_x * x - g_log, zero), gradient, 3 * bins);
                }
                own.write(if job.inverse { -g_value } else { g_x * shrink }, input_gradient, 0);
            }
        }
    }
}

/// `before` in lanes where bin `k` lies before bin `index`, `at` where it is that bin, else zero.
#[inline(always)]
fn by_place<V: Vector>(k: usize, index: V, before: V, at: V) -> V {
    let k = index.splat(k as f64);
    V::select(
        k.less(index),
        before,
        V::select(index.less(k), index.splat(0.0), at),
    )
}
