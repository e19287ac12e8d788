//! Matrix products on slices, on one thread.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::simd::{Real, kernel};

/// The start of `values` as a matrix, row by row.
pub(crate) fn view<T>(values: &[T], rows: usize, columns: usize) -> MatRef<'_, T> {
    MatRef::from_row_major_slice(&values[..rows * columns], rows, columns)
}

/// As [`view`], to write to.
pub(crate) fn view_mut<T>(values: &mut [T], rows: usize, columns: usize) -> MatMut<'_, T> {
    MatMut::from_row_major_slice_mut(&mut values[..rows * columns], rows, columns)
}

/// `out = left · right`.
pub(crate) fn set_product<T: Real>(out: MatMut<'_, T>, left: MatRef<'_, T>, right: MatRef<'_, T>) {
    multiply(out, Accum::Replace, left, right);
}

/// `left` times the matrix that has the entries `right`. Both it and the result are row by row.
pub(super) fn product<T: Real>(left: MatRef<'_, T>, right: &[T]) -> Vec<T> {
    let columns = right.len() / left.ncols();
    let mut entries = vec![T::default(); left.nrows() * columns];
    let out = view_mut(&mut entries, left.nrows(), columns);
    set_product(out, left, view(right, left.ncols(), columns));
    entries
}

/// `out += left · right`.
pub(crate) fn add_product<T: Real>(out: MatMut<'_, T>, left: MatRef<'_, T>, right: MatRef<'_, T>) {
    multiply(out, Accum::Add, left, right);
}

fn multiply<T: Real>(out: MatMut<'_, T>, how: Accum, left: MatRef<'_, T>, right: MatRef<'_, T>) {
    #[cfg(feature = "_trace")]
    crate::support::trace::note(left, right);
    matmul(out, how, left, right, T::one(), Par::Seq);
}

kernel! {
    /// Adds each row's sum of `matrix` to `sums`: the product with a column of ones.
    pub(super) fn add_row_sums(zero * 4; sums: &'a mut [T], matrix: &'a [T]) {
        let columns = matrix.len() / sums.len();
        for (row, sum) in matrix.chunks(columns).zip(sums) {
            let mut total = zero;
            for part in row.chunks(V::LANES) {
                total = total + zero.load(part);
            }
            *sum += T::from_f64(total.total());
        }
    }
}
