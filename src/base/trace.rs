//! Records the matrix products of some work, so that the benchmark can time them alone.

use std::sync::{Mutex, PoisonError};

use faer::MatRef;

use crate::base::ops::{multiply, view, view_mut};

/// One product's sizes, and which factors are stored transposed.
#[derive(Clone, Copy)]
struct Product {
    bytes: usize,
    sizes: [usize; 3],
    transposed: [bool; 2],
}

static RECORD: Mutex<Option<Vec<Product>>> = Mutex::new(None);

pub(crate) fn note<T>(bytes: usize, left: MatRef<'_, T>, right: MatRef<'_, T>) {
    if let Some(products) = RECORD
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .as_mut()
    {
        products.push(Product {
            bytes,
            sizes: [left.nrows(), left.ncols(), right.ncols()],
            transposed: [left, right].map(|m| m.col_stride() != 1),
        });
    }
}

/// Runs `work`, and returns a function that repeats only its matrix products, on warm buffers.
pub fn matrix_products(work: &mut dyn FnMut()) -> impl FnMut() + use<> {
    *RECORD.lock().unwrap_or_else(PoisonError::into_inner) = Some(Vec::new());
    work();
    let products = RECORD
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .take()
        .unwrap_or_default();
    let room = products
        .iter()
        .map(
            |&Product {
                 sizes: [m, k, n], ..
             }| (m * k).max(k * n).max(m * n),
        )
        .max()
        .unwrap_or(0);
    let (mut single, mut double) = (
        [0; 3].map(|_| vec![0.5_f32; room]),
        [0; 3].map(|_| vec![0.5_f64; room]),
    );
    fn repeat<T: crate::base::ops::Real>(
        [left, right, out]: &mut [Vec<T>; 3],
        Product {
            sizes: [m, k, n],
            transposed,
            ..
        }: Product,
    ) {
        let left = if transposed[0] {
            view(left, k, m).transpose()
        } else {
            view(left, m, k)
        };
        let right = if transposed[1] {
            view(right, n, k).transpose()
        } else {
            view(right, k, n)
        };
        multiply(view_mut(out, m, n), false, left, right);
    }
    move || {
        products.iter().for_each(|&product| {
            if product.bytes == 4 {
                repeat(&mut single, product)
            } else {
                repeat(&mut double, product)
            }
        })
    }
}
