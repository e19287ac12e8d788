//! Dense double-precision matrices, on faer.

use std::ops::{Index, IndexMut};

use candle_core::{DType, Tensor};
use faer::{MatRef, Side};
use serde::{Deserialize, Serialize};

use crate::support::error::{Error, Result};
use crate::support::ops::{entries, linear, set_product, tensor, view, view_mut};
use crate::support::rng::Rng;
use crate::support::stats::{add_scaled, dot, largest_size, scaled_sum};

/// A variable whose variance given the earlier ones is below this share of its own is taken as
/// determined by them. The share is above the rounding error of single-precision input.
pub(crate) const DETERMINED: f64 = 1e-11;

/// Eigenvalues or singular values count as equal within this share of the largest. Rounding could
/// turn the vectors of nearer ones by more than single precision's error.
const EQUAL: f64 = 1e-10;

/// A row-major matrix.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Matrix {
    pub rows: usize,
    pub columns: usize,
    pub values: Vec<f64>,
}

impl Matrix {
    pub fn new(rows: usize, columns: usize, values: Vec<f64>) -> Self {
        debug_assert_eq!(values.len(), rows * columns);
        Self {
            rows,
            columns,
            values,
        }
    }

    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self::new(rows, columns, vec![0.0; rows * columns])
    }

    /// Calls `entry` with each row and column, row by row.
    pub fn from_fn(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> f64,
    ) -> Self {
        let mut values = Vec::with_capacity(rows * columns);
        for row in 0..rows {
            values.extend((0..columns).map(|column| entry(row, column)));
        }
        Self::new(rows, columns, values)
    }

    pub fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |i, j| f64::from(i == j))
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.columns..][..self.columns]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[row * self.columns..][..self.columns]
    }

    /// Each row in turn. There must be at least one column.
    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks(self.columns)
    }

    /// As [`Self::rows`], to write to.
    pub fn rows_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        self.values.chunks_mut(self.columns)
    }

    pub fn view(&self) -> MatRef<'_, f64> {
        view(&self.values, self.rows, self.columns)
    }

    /// A copy of the (`rows` × `columns`) entries from (`row`, `column`) on.
    pub fn block(&self, row: usize, column: usize, rows: usize, columns: usize) -> Self {
        let mut values = Vec::with_capacity(rows * columns);
        for own in row..row + rows {
            values.extend_from_slice(&self.row(own)[column..column + columns]);
        }
        Self::new(rows, columns, values)
    }

    /// These columns, followed by those of `right`.
    pub fn beside(&self, right: &Self) -> Self {
        let rows = (0..self.rows).flat_map(|row| [self.row(row), right.row(row)]);
        let values = Vec::from_iter(rows).concat();
        Self::new(self.rows, self.columns + right.columns, values)
    }

    pub fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |i, j| self[(j, i)])
    }

    /// With `function` applied to each entry.
    #[inline]
    pub fn mapped(&self, function: impl Fn(f64) -> f64) -> Self {
        let values = self.values.iter().copied().map(function);
        Self::new(self.rows, self.columns, values.collect())
    }

    pub fn scaled(&self, factor: f64) -> Self {
        self.mapped(|value| value * factor)
    }

    /// Adds `factor` times a matrix of the same shape.
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        add_scaled(&mut self.values, factor, &other.values);
    }

    /// `factor` times the sum of one or more matrices of one shape.
    pub fn scaled_sum(factor: f64, parts: &[Self]) -> Self {
        let values = scaled_sum(factor, parts.iter().map(|part| &part.values));
        Self::new(parts[0].rows, parts[0].columns, values)
    }

    pub fn product(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Self {
        let mut product = Self::zeros(left.nrows(), right.ncols());
        let out = view_mut(&mut product.values, product.rows, product.columns);
        set_product(out, left, right);
        product
    }

    /// self · `right`.
    pub fn times(&self, right: &Self) -> Self {
        Self::product(self.view(), right.view())
    }

    /// selfᵀ · `right`.
    pub fn transposed_times(&self, right: &Self) -> Self {
        Self::product(self.view().transpose(), right.view())
    }

    /// self · `right`ᵀ.
    pub fn times_transposed(&self, right: &Self) -> Self {
        Self::product(self.view(), right.view().transpose())
    }

    pub fn of_tensor(tensor: &Tensor) -> Result<Self> {
        let (rows, columns) = tensor.dims2()?;
        Ok(Self::new(rows, columns, entries(tensor)?))
    }

    /// One tensor for each step, where a step has `dim` rows.
    pub fn to_track(&self, dim: usize, dtype: DType) -> Result<Vec<Tensor>> {
        let step = |values: &[f64]| tensor(values.to_vec(), dim, self.columns, dtype);
        self.values.chunks(dim * self.columns).map(step).collect()
    }

    pub fn into_tensor(self, dtype: DType) -> Result<Tensor> {
        tensor(self.values, self.rows, self.columns, dtype)
    }

    /// This matrix times `input`, in the precision of `input` and in its graph.
    pub fn times_tensor(&self, input: &Tensor) -> Result<Tensor> {
        linear(&self.clone().into_tensor(input.dtype())?, input)
    }

    /// The lower-triangular L with L Lᵀ = self, for a positive semi-definite matrix. A variable
    /// that the earlier ones determine gets a zero column, so L's noises carry exactly the
    /// information that the variables reveal, in their order. Pivoting would lose that order.
    pub fn cholesky(&self) -> Self {
        let mut factor = Self::zeros(self.rows, self.rows);
        for i in 0..self.rows {
            for j in 0..i {
                let explained = dot(&factor.row(i)[..j], &factor.row(j)[..j]);
                factor[(i, j)] = factor.over_pivot(j, self[(i, j)] - explained);
            }
            let earlier = &factor.row(i)[..i];
            let own_variance = self[(i, i)] - dot(earlier, earlier);
            if own_variance > DETERMINED * self[(i, i)].abs() {
                factor[(i, i)] = own_variance.sqrt();
            }
        }
        factor
    }

    /// `value` divided by a factor's diagonal entry `i`, or 0 if that variable is determined.
    fn over_pivot(&self, i: usize, value: f64) -> f64 {
        let pivot = self[(i, i)];
        if pivot > 0.0 { value / pivot } else { 0.0 }
    }

    /// Solves L x = b in place for a factor from [`Self::cholesky`]; determined variables get 0.
    pub fn solve_lower(&self, b: &mut [f64]) {
        for i in 0..b.len() {
            let explained = dot(&self.row(i)[..i], &b[..i]);
            b[i] = self.over_pivot(i, b[i] - explained);
        }
    }

    /// Solves Lᵀ x = b in place on the leading `b.len()` variables; determined variables get 0.
    pub fn solve_upper(&self, b: &mut [f64]) {
        for i in (0..b.len()).rev() {
            let solved = self.over_pivot(i, b[i]);
            b[i] = solved;
            add_scaled(&mut b[..i], -solved, self.row(i));
        }
    }

    /// The inverse of a factor from [`Self::cholesky`]; determined variables get a zero row.
    pub fn inverse_lower(&self) -> Self {
        let mut columns = Self::identity(self.rows);
        for column in columns.values.chunks_mut(self.rows) {
            self.solve_lower(column);
        }
        columns.transposed()
    }

    /// Solves L Lᵀ x = b in place.
    pub fn solve_factored(&self, b: &mut [f64]) {
        self.solve_lower(b);
        self.solve_upper(b);
    }

    /// With each diagonal entry raised by this `share` of itself, for nearly collinear regressors.
    pub fn with_ridge(mut self, share: f64) -> Self {
        (0..self.rows).for_each(|k| self[(k, k)] *= 1.0 + share);
        self
    }

    /// Least squares on the first `size` regressors, from their normal equations: a row of products
    /// for each regressor, and a last one for the response. Each coefficient after the first, the
    /// constant's, is held to zero by the share `penalty` of the total weight.
    pub fn least_squares(&self, size: usize, penalty: f64) -> Vec<f64> {
        let mut products = self.block(0, 0, size, size);
        (1..size).for_each(|k| products[(k, k)] += penalty * self[(0, 0)]);
        let mut coefficients = self.row(self.rows - 1)[..size].to_vec();
        products.cholesky().solve_factored(&mut coefficients);
        coefficients
    }

    /// The orthogonal O that maximises trace(Oᵀ self), and that maximum: the nuclear norm. Where
    /// `self` is singular many do, and O is the same one on every processor.
    pub fn polar(&self) -> Result<(Self, f64)> {
        let size = largest_size(&self.values);
        if size == 0.0 {
            return Ok((Self::identity(self.rows), 0.0));
        }
        let near_one = self.scaled(1.0 / size);
        let svd = near_one.view().svd();
        let svd = svd.map_err(|_| unconverged("a singular value"))?;
        let falling = Vec::from_iter(svd.S().column_vector().iter().copied());
        let rank = falling.partition_point(|&value| value > EQUAL * falling[0]);

        let mut orthogonal = Self::product(svd.U(), svd.V().transpose());
        if rank < self.rows {
            let (left, left_null) = svd.U().split_at_col(rank);
            let (right, right_null) = svd.V().split_at_col(rank);
            orthogonal =
                canonical_basis(left_null)?.times_transposed(&canonical_basis(right_null)?);
            orthogonal.add_scaled(1.0, &Self::product(left, right.transpose()));
        }
        Ok((orthogonal, size * falling.iter().sum::<f64>()))
    }

    /// The eigenvalues of a symmetric matrix, rising, and its eigenvectors as columns. Their signs,
    /// and the basis of a repeated eigenvalue, are the same on every processor, so noise may be
    /// drawn in them.
    pub fn eigen(&self) -> Result<(Vec<f64>, Self)> {
        let eigen = self.view().self_adjoint_eigen(Side::Lower);
        let eigen = eigen.map_err(|_| unconverged("an eigenvalue"))?;
        let values = Vec::from_iter(eigen.S().column_vector().iter().copied());
        let tolerance = EQUAL * largest_size(&values);

        let mut vectors = Self::zeros(self.rows, self.rows);
        let mut first = 0;
        for equal in values.chunk_by(|lower, higher| higher - lower <= tolerance) {
            let basis = canonical_basis(eigen.U().subcols(first, equal.len()))?;
            for (row, part) in vectors.rows_mut().zip(basis.rows()) {
                row[first..][..equal.len()].copy_from_slice(part);
            }
            first += equal.len();
        }
        Ok((values, vectors))
    }
}

/// Of all orthonormal bases of the space that the columns of `basis` span, the nearest to some
/// fixed random vectors. It depends on the space alone, where a decomposition's own choice depends
/// on rounding. The axes would not do as those vectors: symmetric data tie between them.
fn canonical_basis(basis: MatRef<'_, f64>) -> Result<Matrix> {
    let (size, count) = basis.shape();
    let fixed = Matrix::new(size, count, Rng::new(0, "basis", 0).normals(size * count));
    let overlap = Matrix::product(basis.transpose(), fixed.view());
    let (rotation, _) = overlap.polar()?;
    Ok(Matrix::product(basis, rotation.view()))
}

fn unconverged(kind: &str) -> Error {
    let message = format!("{kind} decomposition did not converge; rescale the input");
    Error::Numerical(message)
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.values[row * self.columns + column]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.values[row * self.columns + column]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The matrix as another processor might have computed it.
    fn rounded_otherwise(matrix: &Matrix, rng: &mut Rng) -> Matrix {
        let noise = Matrix::from_fn(matrix.rows, matrix.rows, |_, _| 1e-15 * rng.normal());
        let mut other = matrix.clone();
        other.add_scaled(1.0, &noise);
        other.add_scaled(1.0, &noise.transposed());
        other
    }

    #[track_caller]
    fn assert_close(found: &Matrix, expected: &Matrix) {
        let mut gap = found.clone();
        gap.add_scaled(-1.0, expected);
        assert!(largest_size(&gap.values) < 1e-7, "{found:?}\n{expected:?}");
    }

    /// An autoregression's covariance, two independent copies of it, and one of rank 2.
    fn awkward_matrices() -> [Matrix; 3] {
        let decay = |i: usize, j: usize| 0.9_f64.powi(i.abs_diff(j) as i32);
        [
            Matrix::from_fn(150, 150, decay),
            Matrix::from_fn(12, 12, |i, j| {
                f64::from(i % 2 == j % 2) * decay(i / 2, j / 2)
            }),
            Matrix::from_fn(6, 6, |i, j| 1.0 + (i * j) as f64 / 10.0),
        ]
    }

    #[test]
    fn eigenvectors_do_not_depend_on_rounding() -> Result<()> {
        let mut rng = Rng::new(0, "test", 0);
        for matrix in awkward_matrices() {
            let (values, vectors) = matrix.eigen()?;
            let size = matrix.rows;
            let scaled = Matrix::from_fn(size, size, |i, j| vectors[(i, j)] * values[j]);
            assert_close(&scaled.times_transposed(&vectors), &matrix);
            for _ in 0..5 {
                assert_close(&rounded_otherwise(&matrix, &mut rng).eigen()?.1, &vectors);
            }
        }
        Ok(())
    }

    #[test]
    fn the_polar_factor_of_a_singular_matrix_does_not_depend_on_rounding() -> Result<()> {
        let mut rng = Rng::new(0, "test", 0);
        let matrix = Matrix::from_fn(4, 4, |i, j| (1 + i) as f64 * (j as f64 - 0.7));
        let (orthogonal, norm) = matrix.polar()?;
        assert_close(
            &orthogonal.times_transposed(&orthogonal),
            &Matrix::identity(4),
        );
        assert!((dot(&orthogonal.values, &matrix.values) - norm).abs() < 1e-12);
        for _ in 0..5 {
            assert_close(
                &rounded_otherwise(&matrix, &mut rng).polar()?.0,
                &orthogonal,
            );
        }
        Ok(())
    }
}
