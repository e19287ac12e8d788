//! One dense layer on a tile of samples, with its bias and activation applied as each few sums are
//! made. After a general matrix product they would each take a pass through memory.

use super::simd::{Real, Vector, kernel};

/// Rows of a product that are summed side by side, on two registers each. More rows read the input
/// fewer times, and these take 16 of AVX-512's 32 registers.
const BLOCK: usize = 8;
/// The lanes in two of those registers.
const LANES_FOR_A_WHOLE_BLOCK: usize = 32;
/// Other instruction sets may have only 16 registers, and so take half a block at a time.
const HALF: usize = BLOCK / 2;

/// The map from x to matrix · x + bias.
#[derive(Clone, Copy)]
pub(super) struct Affine<'a, T> {
    /// Row by row.
    pub matrix: &'a [T],
    /// From one row's start to the next. Only the first `columns` of a row are used.
    pub stride: usize,
    pub columns: usize,
    /// One for each row.
    pub bias: &'a [T],
}

impl<'a, T: Real> Affine<'a, T> {
    /// The transpose of the matrix, row by row. It is copied in bands, which stay in the cache.
    pub fn transposed(self) -> Vec<T> {
        let rows = self.bias.len();
        let mut transpose = vec![T::default(); self.columns * rows];
        for first in (0..rows).step_by(HALF) {
            let band = self.band(first);
            for (k, row) in (0..self.columns).zip(transpose.chunks_exact_mut(rows)) {
                let column = [band[0][k], band[1][k], band[2][k], band[3][k]];
                match row[first..].first_chunk_mut() {
                    Some(whole) => *whole = column,
                    None => row[first..].copy_from_slice(&column[..rows - first]),
                }
            }
        }
        transpose
    }

    /// Past the matrix's end, its last row stands in.
    #[inline(always)]
    fn held(self, row: usize) -> usize {
        row.min(self.bias.len() - 1)
    }

    // These two are written out, since the compiler keeps an array in memory if a loop indexes it.

    /// Half a block of rows, from `first` on.
    #[inline(always)]
    fn band(self, first: usize) -> [&'a [T]; HALF] {
        [
            &self.matrix[self.held(first) * self.stride..][..self.columns],
            &self.matrix[self.held(first + 1) * self.stride..][..self.columns],
            &self.matrix[self.held(first + 2) * self.stride..][..self.columns],
            &self.matrix[self.held(first + 3) * self.stride..][..self.columns],
        ]
    }

    #[inline(always)]
    fn biases<V: Vector<Scalar = T>>(self, zero: V, first: usize) -> [V; HALF] {
        [
            zero.splat_scalar(self.bias[self.held(first)]),
            zero.splat_scalar(self.bias[self.held(first + 1)]),
            zero.splat_scalar(self.bias[self.held(first + 2)]),
            zero.splat_scalar(self.bias[self.held(first + 3)]),
        ]
    }

    /// The sums of one block of rows from `first` on, for one strip of the input.
    #[inline(always)]
    fn sums<V: Vector<Scalar = T>>(self, zero: V, first: usize, strip: &[V]) -> [V; BLOCK] {
        let strip = &strip[..self.columns];
        let upper_rows = self.band(first);
        let mut upper = self.biases(zero, first);
        let mut lower = [zero; HALF];
        if block_height::<V>() == BLOCK && first + HALF < self.bias.len() {
            let lower_rows = self.band(first + HALF);
            lower = self.biases(zero, first + HALF);
            for (k, &x) in strip.iter().enumerate() {
                upper = add_terms(upper, x, upper_rows, k);
                lower = add_terms(lower, x, lower_rows, k);
            }
        } else {
            for (k, &x) in strip.iter().enumerate() {
                upper = add_terms(upper, x, upper_rows, k);
            }
        }
        let [a, b, c, d] = upper;
        let [e, f, g, h] = lower;
        [a, b, c, d, e, f, g, h]
    }

    #[cfg(feature = "_trace")]
    fn note(self, input: &[T]) {
        use super::product::view;
        crate::support::trace::note(
            view(self.matrix, self.bias.len(), self.columns),
            view(input, self.columns, input.len() / self.columns),
        );
    }
}

#[inline(always)]
fn block_height<V: Vector>() -> usize {
    if V::LANES >= LANES_FOR_A_WHOLE_BLOCK {
        BLOCK
    } else {
        HALF
    }
}

/// Adds `x` times column `k` of these rows.
#[inline(always)]
fn add_terms<V: Vector<Scalar: Real>>(
    sums: [V; HALF],
    x: V,
    rows: [&[V::Scalar]; HALF],
    k: usize,
) -> [V; HALF] {
    [
        x.fma(x.splat_scalar(rows[0][k]), sums[0]),
        x.fma(x.splat_scalar(rows[1][k]), sums[1]),
        x.fma(x.splat_scalar(rows[2][k]), sums[2]),
        x.fma(x.splat_scalar(rows[3][k]), sums[3]),
    ]
}

/// The input, whose rows have `count` samples, as *strips*: one register of each row.
#[inline(always)]
fn strips<V: Vector>(zero: V, input: &[V::Scalar], count: usize) -> Vec<V> {
    let mut strips = Vec::with_capacity(count.div_ceil(V::LANES) * input.len() / count);
    for at in (0..count).step_by(V::LANES) {
        for row in input.chunks(count) {
            strips.push(zero.load(&row[at..]));
        }
    }
    strips
}

/// Runs `$finish` for each register's worth of each row, with its `$sum` and its `$place` in the
/// output. It is a macro because a kernel may call no closure.
macro_rules! for_each_sum {
    ($zero:ident, $layer:ident, $input:ident, |$sum:ident, $place:ident| $finish:block) => {
        #[cfg(feature = "_trace")]
        $layer.note($input);
        let count = $input.len() / $layer.columns;
        let strips = strips($zero, $input, count);
        // Rows are written from start to end, so that the processor can fetch them ahead.
        for first in (0..$layer.bias.len()).step_by(block_height::<V>()) {
            let rows = first..$layer.bias.len().min(first + block_height::<V>());
            for (k, strip) in strips.chunks($layer.columns).enumerate() {
                let at = k * V::LANES;
                let width = V::LANES.min(count - at);
                let sums = $layer.sums($zero, first, strip);
                for (row, &$sum) in rows.clone().zip(&sums[..block_height::<V>()]) {
                    let $place = row * count + at..row * count + at + width;
                    $finish
                }
            }
        }
    };
}

kernel! {
    /// Writes matrix · `input` + bias.
    pub(super) fn plain(zero * 2; layer: Affine<'a, T>, input: &'a [T], output: &'a mut [T]) {
        for_each_sum!(zero, layer, input, |sum, place| {
            sum.store(&mut output[place]);
        });
    }
}

kernel! {
    /// Writes GELU of that.
    pub(super) fn activated(zero * 2; layer: Affine<'a, T>, input: &'a [T], output: &'a mut [T]) {
        for_each_sum!(zero, layer, input, |sum, place| {
            let (value, _) = sum.gelu();
            value.store(&mut output[place]);
        });
    }
}

kernel! {
    /// Writes GELU's slopes too.
    pub(super) fn activated_with_slopes(
        zero * 2;
        layer: Affine<'a, T>,
        input: &'a [T],
        output: &'a mut [T],
        slopes: &'a mut [T],
    ) {
        for_each_sum!(zero, layer, input, |sum, place| {
            let (value, slope) = sum.gelu();
            value.store(&mut output[place.clone()]);
            slope.store(&mut slopes[place]);
        });
    }
}

kernel! {
    /// Writes matrix · `input` + bias, with each entry times its factor.
    pub(super) fn scaled(
        zero * 2;
        layer: Affine<'a, T>,
        input: &'a [T],
        factors: &'a [T],
        output: &'a mut [T],
    ) {
        for_each_sum!(zero, layer, input, |sum, place| {
            (sum * zero.load(&factors[place.clone()])).store(&mut output[place]);
        });
    }
}
