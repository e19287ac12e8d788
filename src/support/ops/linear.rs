//! Products with a matrix that is not trained.

use candle_core::Tensor;

use super::fused::{Fused, Pass, apply};
use super::product::{product, set_product, view, view_mut};
use super::simd::Real;
use super::tensors::{singles, tensor};
use crate::support::error::Result;

/// `matrix · input`. Candle's own product would start threads, and also work out the matrix's
/// gradient.
pub(crate) fn linear(matrix: &Tensor, input: &Tensor) -> Result<Tensor> {
    let (outputs, inputs) = matrix.dims2()?;
    let shape = (outputs, input.dim(1)?);
    let operation = Linear { inputs, outputs };
    apply(operation, &[input, &matrix.detach()], shape)
}

/// The sum of a matrix's rows. Candle's own reduction across rows divides once for each entry.
pub(crate) fn sum_rows(matrix: &Tensor) -> Result<Tensor> {
    let rows = matrix.dim(0)?;
    let ones = tensor(vec![1.0; rows], 1, rows, matrix.dtype())?;
    linear(&ones, matrix)
}

/// M Mᵀ for a matrix in single precision, row by row.
pub(crate) fn row_products(matrix: &Tensor) -> Result<Vec<f64>> {
    /// Sums over more samples than this are kept in double precision.
    const SUMMED_TOGETHER: usize = 1024;
    let (rows, samples) = matrix.dims2()?;
    let values = singles(matrix)?;
    let mut total = vec![0.0; rows * rows];
    let mut part = vec![0.0; rows * rows];
    for start in (0..samples).step_by(SUMMED_TOGETHER) {
        let columns = SUMMED_TOGETHER.min(samples - start);
        let block = view(&values, rows, samples).subcols(start, columns);
        set_product(view_mut(&mut part, rows, rows), block, block.transpose());
        for (total, &part) in total.iter_mut().zip(&part) {
            *total += f64::from(part);
        }
    }
    Ok(total)
}

struct Linear {
    inputs: usize,
    outputs: usize,
}

impl Fused for Linear {
    fn forward<T: Real>(&self, [input, matrix, _]: [&[T]; 3], _: bool) -> (Vec<T>, Vec<T>) {
        let matrix = view(matrix, self.outputs, self.inputs);
        (product(matrix, input), Vec::new())
    }

    fn backward<T: Real>(&self, pass: Pass<'_, T>) -> [Vec<T>; 3] {
        let transpose = view(pass.inputs[1], self.outputs, self.inputs).transpose();
        [product(transpose, pass.gradient), Vec::new(), Vec::new()]
    }
}
