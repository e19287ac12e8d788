//! Dense double-precision matrices, on faer.

use std::ops::{Index, IndexMut};

use faer::{MatRef, Side};
use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result};
use crate::base::ops::{multiply, view, view_mut};
use crate::base::stats::dot;

/// A variable whose variance given the earlier ones is below this share of its own is taken as
/// determined by them. The share is above the rounding error of single-precision input.
pub(crate) const DETERMINED: f64 = 1e-11;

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

    pub fn from_fn(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> f64,
    ) -> Self {
        Self::new(
            rows,
            columns,
            (0..rows * columns)
                .map(|k| entry(k / columns, k % columns))
                .collect(),
        )
    }

    pub fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |i, j| f64::from(i == j))
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.columns..][..self.columns]
    }

    pub fn view(&self) -> MatRef<'_, f64> {
        view(&self.values, self.rows, self.columns)
    }

    pub fn block(&self, row: usize, column: usize, rows: usize, columns: usize) -> Self {
        Self::from_fn(rows, columns, |i, j| self[(row + i, column + j)])
    }

    pub fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |i, j| self[(j, i)])
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self::new(
            self.rows,
            self.columns,
            self.values.iter().map(|v| v * factor).collect(),
        )
    }

    pub fn product(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Self {
        let mut out = Self::zeros(left.nrows(), right.ncols());
        multiply(
            view_mut(&mut out.values, out.rows, out.columns),
            false,
            left,
            right,
        );
        out
    }

    pub fn times(&self, right: &Self) -> Self {
        Self::product(self.view(), right.view())
    }

    /// The lower-triangular L with L Lᵀ = self, for a positive semi-definite matrix. A variable
    /// that the earlier ones determine gets a zero column, so L's noises carry exactly the
    /// information that the variables reveal, in their order. Pivoting would lose that order.
    pub fn cholesky(&self) -> Self {
        let mut factor = Self::zeros(self.rows, self.rows);
        for i in 0..self.rows {
            for j in 0..=i {
                let rest = self[(i, j)] - dot(&factor.row(i)[..j], &factor.row(j)[..j]);
                if j < i && factor[(j, j)] > 0.0 {
                    factor[(i, j)] = rest / factor[(j, j)];
                } else if j == i && rest > DETERMINED * self[(i, i)].abs() {
                    factor[(i, i)] = rest.sqrt();
                }
            }
        }
        factor
    }

    /// Solves L x = b in place for a factor from [`Self::cholesky`]; determined variables get 0.
    pub fn solve_lower(&self, b: &mut [f64]) {
        for i in 0..b.len() {
            let rest = b[i] - dot(&self.row(i)[..i], &b[..i]);
            b[i] = if self[(i, i)] > 0.0 {
                rest / self[(i, i)]
            } else {
                0.0
            };
        }
    }

    /// Solves Lᵀ x = b in place on the leading `b.len()` variables; determined variables get 0.
    pub fn solve_upper(&self, b: &mut [f64]) {
        for i in (0..b.len()).rev() {
            b[i] = if self[(i, i)] > 0.0 {
                b[i] / self[(i, i)]
            } else {
                0.0
            };
            let (earlier, solved) = b.split_at_mut(i);
            crate::base::stats::add_scaled(earlier, -solved[0], self.row(i));
        }
    }

    /// Solves L Lᵀ x = b in place.
    pub fn solve_factored(&self, b: &mut [f64]) {
        self.solve_lower(b);
        self.solve_upper(b);
    }

    /// The orthogonal O that maximises trace(Oᵀ self), and that maximum: the nuclear norm.
    pub fn polar(&self) -> Result<(Self, f64)> {
        let size = self
            .values
            .iter()
            .fold(0.0_f64, |most, v| most.max(v.abs()));
        if size == 0.0 {
            return Ok((Self::identity(self.rows), 0.0));
        }
        let svd = self
            .scaled(1.0 / size)
            .view()
            .svd()
            .map_err(|_| unconverged("singular value"))?;
        let norm: f64 = svd.S().column_vector().iter().sum();
        Ok((Self::product(svd.U(), svd.V().transpose()), size * norm))
    }

    /// The eigenvalues of a symmetric matrix, rising, and its eigenvectors as columns.
    pub fn eigen(&self) -> Result<(Vec<f64>, Self)> {
        let eigen = self
            .view()
            .self_adjoint_eigen(Side::Lower)
            .map_err(|_| unconverged("eigenvalue"))?;
        let vectors = Self::from_fn(self.rows, self.rows, |i, j| eigen.U()[(i, j)]);
        Ok((eigen.S().column_vector().iter().copied().collect(), vectors))
    }
}

fn unconverged(kind: &str) -> Error {
    Error::Numerical(format!(
        "a {kind} decomposition did not converge; rescale the input"
    ))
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
