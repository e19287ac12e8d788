//! Repeats the matrix products of some work, so that the benchmark can time them alone.

use candle_core::DType;
use faer::MatRef;

use crate::support::ops::recorder::{Factor, Product, record};
use crate::support::ops::{Real, set_product, view, view_mut};

/// Every entry of the factors. Any ordinary number takes as long.
const FILLING: f32 = 0.5;

/// Runs `work`, and returns a function that repeats only its matrix products, on warm buffers.
pub fn matrix_products(work: &mut dyn FnMut()) -> impl FnMut() + use<> {
    let products = record(work);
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
fn largest_matrix(Product { left, right, .. }: &Product) -> usize {
    let in_left = left.rows * left.columns;
    let in_right = right.rows * right.columns;
    let in_result = left.rows * right.columns;
    in_left.max(in_right).max(in_result)
}

fn repeat<T: Real>(product: &Product, [left, right, result]: &mut [Vec<T>; 3]) {
    let left = laid_out_as(product.left, left);
    let right = laid_out_as(product.right, right);
    set_product(view_mut(result, left.nrows(), right.ncols()), left, right);
}

fn laid_out_as<T>(factor: Factor, buffer: &[T]) -> MatRef<'_, T> {
    if factor.transposed {
        view(buffer, factor.columns, factor.rows).transpose()
    } else {
        view(buffer, factor.rows, factor.columns)
    }
}
