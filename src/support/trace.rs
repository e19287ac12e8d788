//! Repeats the matrix products of some work, so that the benchmark can time them alone.

use std::sync::{Mutex, MutexGuard, PoisonError};

use candle_core::{DType, WithDType};
use faer::linalg::matmul::matmul;
use faer::traits::ComplexField;
use faer::{Accum, MatMut, MatRef, Par};

/// Every entry of the factors. Any ordinary number takes as long.
const FILLING: f32 = 0.5;

/// All that decides how long a product takes.
struct Product {
    dtype: DType,
    /// The left factor's rows, its columns, and the right factor's columns.
    sizes: [usize; 3],
    /// Whether each factor is stored column by column.
    transposed: [bool; 2],
}

/// The products so far, or `None` while nothing is being recorded.
fn recording() -> MutexGuard<'static, Option<Vec<Product>>> {
    static RECORDING: Mutex<Option<Vec<Product>>> = Mutex::new(None);
    RECORDING.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn note<T: WithDType>(left: MatRef<'_, T>, right: MatRef<'_, T>) {
    if let Some(products) = recording().as_mut() {
        products.push(Product {
            dtype: T::DTYPE,
            sizes: [left.nrows(), left.ncols(), right.ncols()],
            transposed: [left, right].map(|factor| factor.col_stride() != 1),
        });
    }
}

/// Runs `work`, and returns a function that repeats only its matrix products, on warm buffers.
pub fn matrix_products(work: &mut dyn FnMut()) -> impl FnMut() + use<> {
    *recording() = Some(Vec::new());
    work();
    let products = recording().take().unwrap_or_default();
    let room = products.iter().map(largest_matrix).max().unwrap_or(0);
    let mut single = [(); 3].map(|()| vec![FILLING; room]);
    let mut double = [(); 3].map(|()| vec![f64::from(FILLING); room]);
    move || {
        for product in &products {
            match product.dtype {
                DType::F64 => repeat(product, &mut double),
                _ => repeat(product, &mut single),
            }
        }
    }
}

/// The most entries in a product's factors and result.
fn largest_matrix(product: &Product) -> usize {
    let [rows, inner, columns] = product.sizes;
    (rows * inner).max(inner * columns).max(rows * columns)
}

fn repeat<T: ComplexField>(product: &Product, [left, right, result]: &mut [Vec<T>; 3]) {
    let [rows, inner, columns] = product.sizes;
    let left = laid_out(left, rows, inner, product.transposed[0]);
    let right = laid_out(right, inner, columns, product.transposed[1]);
    let result = MatMut::from_row_major_slice_mut(&mut result[..rows * columns], rows, columns);
    matmul(result, Accum::Replace, left, right, T::one_impl(), Par::Seq);
}

fn laid_out<T>(buffer: &[T], rows: usize, columns: usize, transposed: bool) -> MatRef<'_, T> {
    if transposed {
        MatRef::from_column_major_slice(&buffer[..rows * columns], rows, columns)
    } else {
        MatRef::from_row_major_slice(&buffer[..rows * columns], rows, columns)
    }
}
