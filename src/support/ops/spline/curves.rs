//! From a spline's raw parameters to the bin of a point, and from that bin's gradient back to them.

use super::bin::{Bin, Span};
use super::form::{BOUND, LEAST_BIN, SplineMap};
use crate::support::ops::simd::Vector;

/// One register's worth of a matrix's columns, from some row on.
#[derive(Clone, Copy)]
pub(super) struct Columns {
    start: usize,
    count: usize,
    stride: usize,
}

impl Columns {
    /// The columns from (`row`, `column`) on, in a matrix that has `samples` of them.
    #[inline(always)]
    pub fn new<V: Vector>(samples: usize, row: usize, column: usize) -> Self {
        Self {
            start: row * samples + column,
            count: V::LANES.min(samples - column),
            stride: samples,
        }
    }

    #[inline(always)]
    pub fn read<V: Vector>(self, zero: V, matrix: &[V::Scalar], row: usize) -> V {
        zero.load(&matrix[self.start + row * self.stride..][..self.count])
    }

    #[inline(always)]
    pub fn write<V: Vector>(self, value: V, matrix: &mut [V::Scalar], row: usize) {
        value.store(&mut matrix[self.start + row * self.stride..][..self.count]);
    }
}

/// The axis along which a point is placed.
#[derive(Clone, Copy)]
pub(super) enum Axis {
    X,
    Y,
}

/// The bin that each lane falls in.
pub(super) struct Found<V> {
    /// Its number, from 0.
    pub index: V,
    pub bin: Bin<V>,
}

/// The splines of one coordinate for one register of samples, each lane with its own.
pub(super) struct Curves<'a, V: Vector> {
    map: SplineMap,
    zero: V,
    parameters: &'a [V::Scalar],
    /// Where in `parameters` they are.
    columns: Columns,
    /// The softmax of the raw widths, and then of the raw heights.
    shares: &'a [V],
}

impl<'a, V: Vector> Curves<'a, V> {
    /// `room` has a place for each width and each height.
    #[inline(always)]
    pub fn new(
        map: SplineMap,
        parameters: &'a [V::Scalar],
        columns: Columns,
        room: &'a mut [V],
    ) -> Self {
        let zero = room[0].splat(0.0);
        for (row, share) in room.iter_mut().enumerate() {
            *share = columns.read(zero, parameters, row);
        }
        for one_axis in room.chunks_mut(map.spline.bins) {
            softmax(one_axis);
        }
        Self {
            map,
            zero,
            parameters,
            columns,
            shares: room,
        }
    }

    #[inline(always)]
    pub fn shift(&self) -> V {
        let raw = self.read_if(self.map.spline.affine, self.map.spline.shift_row());
        held(raw, self.map.shifts)
    }

    #[inline(always)]
    pub fn log_scale(&self) -> V {
        let raw = self.read_if(self.map.spline.affine, self.map.spline.log_scale_row());
        held(raw, self.map.log_scales)
    }

    /// Writes the gradients at the raw shift and log-scale. One that was held gets none.
    #[inline(always)]
    pub fn pull_back_affine(&self, g_shift: V, g_log_scale: V, gradient: &mut [V::Scalar]) {
        let g_shift = unless_held(g_shift, self.shift(), self.map.shifts);
        let g_log_scale = unless_held(g_log_scale, self.log_scale(), self.map.log_scales);
        (self.columns).write(g_shift, gradient, self.map.spline.shift_row());
        (self.columns).write(g_log_scale, gradient, self.map.spline.log_scale_row());
    }

    /// A row of parameters, or zero for one that does not exist.
    #[inline(always)]
    fn read_if(&self, exists: bool, row: usize) -> V {
        if exists {
            self.columns.read(self.zero, self.parameters, row)
        } else {
            self.zero
        }
    }

    /// Walks through the bins. Each lane keeps the last one that starts at or before its position.
    #[inline(always)]
    pub fn locate(&self, position: V, axis: Axis) -> Found<V> {
        let zero = self.zero;
        let mut bin = self.bin(0, zero - BOUND, zero - BOUND, zero);
        let mut found = Found { index: zero, bin };
        for k in 1..self.map.spline.bins {
            let x_start = bin.x.start + bin.x.size;
            let y_start = bin.y.start + bin.y.size;
            bin = self.bin(k, x_start, y_start, bin.raw_right);
            let is_earlier = match axis {
                Axis::X => position.less(x_start),
                Axis::Y => position.less(y_start),
            };
            found.index = V::select(is_earlier, found.index, zero.splat(k as f64));
            found.bin = Bin::select(is_earlier, found.bin, bin);
        }
        found
    }

    /// Bin `k`, given its left knot.
    #[inline(always)]
    fn bin(&self, k: usize, x_start: V, y_start: V, raw_left: V) -> Bin<V> {
        let bins = self.map.spline.bins;
        let free_length = self.zero.splat(self.map.spline.free_length());
        let least = self.zero.splat(LEAST_BIN);
        Bin {
            x: Span {
                start: x_start,
                size: self.shares[k].fma(free_length, least),
            },
            y: Span {
                start: y_start,
                size: self.shares[bins + k].fma(free_length, least),
            },
            raw_left,
            raw_right: self.read_if(k + 1 < bins, self.map.spline.first_slope_row() + k),
        }
    }

    /// Writes the gradient at the raw widths, heights and slopes, from that at the bin `index`.
    #[inline(always)]
    pub fn pull_back(&self, index: V, g_bin: &Bin<V>, gradient: &mut [V::Scalar]) {
        let bins = self.map.spline.bins;
        self.pull_back_sizes(0, index, g_bin.x, gradient);
        self.pull_back_sizes(bins, index, g_bin.y, gradient);
        // Inner knot k is the right end of bin k, and the left end of bin k + 1.
        for k in 0..bins - 1 {
            let is_at_most_next = index.less(self.zero.splat(k as f64 + 1.5));
            let as_left_end = V::select(is_at_most_next, g_bin.raw_left, self.zero);
            let g_raw = by_place(k, index, as_left_end, g_bin.raw_right);
            let row = self.map.spline.first_slope_row() + k;
            self.columns.write(g_raw, gradient, row);
        }
    }

    /// The same for one axis's raw sizes, through their softmax. The earlier bins' sizes move the
    /// start of the bin `index`, and the later ones do nothing.
    #[inline(always)]
    fn pull_back_sizes(
        &self,
        first_row: usize,
        index: V,
        g_span: Span<V>,
        gradient: &mut [V::Scalar],
    ) {
        let shares = &self.shares[first_row..][..self.map.spline.bins];
        let mut g_mean = self.zero;
        for (k, &share) in shares.iter().enumerate() {
            let g_size = by_place(k, index, g_span.start, g_span.size);
            g_mean = share.fma(g_size, g_mean);
        }
        for (k, &share) in shares.iter().enumerate() {
            let g_size = by_place(k, index, g_span.start, g_span.size);
            let g_raw = share * (g_size - g_mean) * self.map.spline.free_length();
            self.columns.write(g_raw, gradient, first_row + k);
        }
    }
}

#[inline(always)]
fn held<V: Vector>(value: V, (low, high): (f64, f64)) -> V {
    value.splat(high).min(value.splat(low).max(value))
}

/// `gradient` where `value` is strictly inside its range, and zero elsewhere.
#[inline(always)]
fn unless_held<V: Vector>(gradient: V, value: V, (low, high): (f64, f64)) -> V {
    let zero = value.splat(0.0);
    let above_low = V::select(value.splat(low).less(value), gradient, zero);
    V::select(value.less(value.splat(high)), above_low, zero)
}

/// Each lane's softmax over the registers, in place.
#[inline(always)]
fn softmax<V: Vector>(values: &mut [V]) {
    let mut most = values[0].splat(f64::NEG_INFINITY);
    for &value in values.iter() {
        most = most.max(value);
    }
    let mut sum = most.splat(0.0);
    for value in values.iter_mut() {
        *value = (*value - most).exp();
        sum = sum + *value;
    }
    let scale = sum.recip();
    for value in values {
        *value = *value * scale;
    }
}

/// `before` in lanes where bin `k` lies before bin `index`, `at` where it is that bin, else zero.
#[inline(always)]
fn by_place<V: Vector>(k: usize, index: V, before: V, at: V) -> V {
    let k = index.splat(k as f64);
    let at_or_after = V::select(index.less(k), index.splat(0.0), at);
    V::select(k.less(index), before, at_or_after)
}
