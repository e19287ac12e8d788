//! One dense layer on a tile of samples, with its bias and activation applied as each few sums are
//! made. After a general matrix product they would each take a pass through memory.

use faer::MatRef;

use super::simd::{Real, Vector, kernel};

/// Rows of a product that are summed side by side. On two registers each, they fill the
/// processor's pipelines and still fit in sixteen registers.
const BLOCK: usize = 4;

/// A matrix and a bias, laid out for the kernels.
pub(super) struct Packed<T> {
    rows: usize,
    columns: usize,
    /// For each block of rows, its bias and then each of its columns.
    blocks: Vec<[T; BLOCK]>,
}

impl<T: Real> Packed<T> {
    /// An empty `bias` stands for zeros.
    pub fn new(matrix: MatRef<'_, T>, bias: &[T]) -> Self {
        let (rows, columns) = matrix.shape();
        let mut blocks = vec![[T::default(); BLOCK]; rows.div_ceil(BLOCK) * (1 + columns)];
        for row in 0..rows {
            let block = &mut blocks[row / BLOCK * (1 + columns)..][..1 + columns];
            block[0][row % BLOCK] = bias.get(row).copied().unwrap_or_default();
            for (column, &weight) in block[1..].iter_mut().zip(matrix.row(row).iter()) {
                column[row % BLOCK] = weight;
            }
        }
        Self {
            rows,
            columns,
            blocks,
        }
    }

    /// Writes matrix · `input` + bias.
    pub fn apply(&self, input: &[T], output: &mut [T]) {
        self.note(input);
        plain(self, input, output);
    }

    /// Writes GELU of that, and GELU's slopes unless `slopes` is empty.
    pub fn activate(&self, input: &[T], output: &mut [T], slopes: &mut [T]) {
        self.note(input);
        if slopes.is_empty() {
            activated(self, input, output);
        } else {
            activated_with_slopes(self, input, output, slopes);
        }
    }

    /// Writes matrix · `input` + bias, with each entry times its factor.
    pub fn apply_scaled(&self, input: &[T], factors: &[T], output: &mut [T]) {
        self.note(input);
        scaled(self, input, factors, output);
    }

    #[cfg(feature = "_trace")]
    fn note(&self, input: &[T]) {
        use super::product::view;
        let matrix = view(self.blocks.as_flattened(), self.rows, self.columns);
        super::recorder::note(
            matrix,
            view(input, self.columns, input.len() / self.columns),
        );
    }

    #[cfg(not(feature = "_trace"))]
    fn note(&self, _: &[T]) {}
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

/// One block's sums for one strip.
#[inline(always)]
fn sums<V: Vector<Scalar: Real>>(zero: V, block: &[[V::Scalar; BLOCK]], strip: &[V]) -> [V; BLOCK] {
    // The sums have names of their own, since the compiler keeps an array in memory.
    let bias = block[0];
    let mut first = zero.splat_scalar(bias[0]);
    let mut second = zero.splat_scalar(bias[1]);
    let mut third = zero.splat_scalar(bias[2]);
    let mut fourth = zero.splat_scalar(bias[3]);
    for (&x, column) in strip.iter().zip(&block[1..]) {
        first = x.fma(zero.splat_scalar(column[0]), first);
        second = x.fma(zero.splat_scalar(column[1]), second);
        third = x.fma(zero.splat_scalar(column[2]), third);
        fourth = x.fma(zero.splat_scalar(column[3]), fourth);
    }
    [first, second, third, fourth]
}

/// Runs `$finish` for each register's worth of each row, with its `$sum` and its `$place` in the
/// output. It is a macro because a kernel may call no closure.
macro_rules! for_each_sum {
    ($zero:ident, $layer:ident, $input:ident, |$sum:ident, $place:ident| $finish:block) => {
        let count = $input.len() / $layer.columns;
        let strips = strips($zero, $input, count);
        // Rows are written from start to end, so that the processor can fetch them ahead.
        for (number, block) in $layer.blocks.chunks(1 + $layer.columns).enumerate() {
            let rows = BLOCK * number..$layer.rows.min(BLOCK * (number + 1));
            for (k, strip) in strips.chunks($layer.columns).enumerate() {
                let at = k * V::LANES;
                let width = V::LANES.min(count - at);
                for (row, $sum) in rows.clone().zip(sums($zero, block, strip)) {
                    let $place = row * count + at..row * count + at + width;
                    $finish
                }
            }
        }
    };
}

kernel! {
    fn plain(zero * 2; layer: &'a Packed<T>, input: &'a [T], output: &'a mut [T]) {
        for_each_sum!(zero, layer, input, |sum, place| {
            sum.store(&mut output[place]);
        });
    }
}

kernel! {
    fn activated(zero * 2; layer: &'a Packed<T>, input: &'a [T], output: &'a mut [T]) {
        for_each_sum!(zero, layer, input, |sum, place| {
            let (value, _) = sum.gelu();
            value.store(&mut output[place]);
        });
    }
}

kernel! {
    fn activated_with_slopes(
        zero * 2;
        layer: &'a Packed<T>,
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
    fn scaled(
        zero * 2;
        layer: &'a Packed<T>,
        input: &'a [T],
        factors: &'a [T],
        output: &'a mut [T],
    ) {
        for_each_sum!(zero, layer, input, |sum, place| {
            (sum * zero.load(&factors[place.clone()])).store(&mut output[place]);
        });
    }
}
