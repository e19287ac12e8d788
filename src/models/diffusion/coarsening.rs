//! The linear map C from fine paths to coarse ones.

use serde::{Deserialize, Serialize};

use crate::base::error::{Result, require, within};
use crate::base::linalg::Matrix;
use crate::base::paths::Paths;
use crate::base::stats::add_scaled;

/// A linear map over the steps, applied to each channel alike.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Coarsening(Matrix);

impl Coarsening {
    fn blocks(
        fine_steps: usize,
        coarse_steps: usize,
        weight: impl Fn(usize, usize) -> f64,
    ) -> Result<Self> {
        within("the number of fine steps", fine_steps, 1, super::MAX_WIDTH)?;
        require!(
            coarse_steps > 0 && fine_steps.is_multiple_of(coarse_steps),
            "the coarse horizon of {coarse_steps} steps does not divide the fine horizon of {fine_steps}; cut the paths so that each coarse step covers a whole block"
        );
        let block = fine_steps / coarse_steps;
        Ok(Self(Matrix::from_fn(coarse_steps, fine_steps, |i, j| {
            if j / block == i {
                weight(j % block, block)
            } else {
                0.0
            }
        })))
    }

    /// The mean of each block of `fine_steps / coarse_steps` steps.
    pub fn block_mean(fine_steps: usize, coarse_steps: usize) -> Result<Self> {
        Self::blocks(fine_steps, coarse_steps, |_, block| 1.0 / block as f64)
    }

    /// The first step of each block.
    pub fn subsample(fine_steps: usize, coarse_steps: usize) -> Result<Self> {
        Self::blocks(fine_steps, coarse_steps, |place, _| f64::from(place == 0))
    }

    /// Your own map: for each coarse step, a row with a weight for each fine step.
    pub fn custom(rows: &[Vec<f64>]) -> Result<Self> {
        let steps = rows.first().map_or(0, Vec::len);
        within("the number of fine steps", steps, 1, super::MAX_WIDTH)?;
        require!(
            rows.iter()
                .all(|row| row.len() == steps && row.iter().all(|weight| weight.abs() < 1e60)),
            "a row is not {steps} finite weights; give one for each fine step"
        );
        let map = Self(Matrix::new(rows.len(), steps, rows.concat()));
        let factor = map.factor();
        let dependent = (0..rows.len()).find(|&i| factor[(i, i)] == 0.0);
        require!(
            dependent.is_none(),
            "row {} is a combination of the earlier ones, so not every coarse path could be met; remove it",
            dependent.unwrap_or(0)
        );
        Ok(map)
    }

    /// (fine steps, coarse steps).
    pub fn horizons(&self) -> (usize, usize) {
        (self.0.columns, self.0.rows)
    }

    /// Cx for each path.
    pub fn apply(&self, fine: &Paths) -> Result<Paths> {
        require!(
            fine.steps() == self.0.columns,
            "the paths have {} steps and the coarsening takes {}; cut them to that length",
            fine.steps(),
            self.0.columns
        );
        let values = fine
            .iter()
            .flat_map(|path| self.of(path, fine.dim()).values)
            .collect();
        Paths::new(values, self.0.rows, fine.dim())?.with_names(fine.names())
    }

    fn of(&self, path: &[f64], dim: usize) -> Matrix {
        Matrix::product(
            self.0.view(),
            crate::base::ops::view(path, self.0.columns, dim),
        )
    }

    fn factor(&self) -> Matrix {
        Matrix::product(self.0.view(), self.0.view().transpose()).cholesky()
    }

    /// The map on whole paths of `dim` channels.
    pub(super) fn expanded(&self, dim: usize) -> Matrix {
        Matrix::from_fn(self.0.rows * dim, self.0.columns * dim, |i, j| {
            if i % dim == j % dim {
                self.0[(i / dim, j / dim)]
            } else {
                0.0
            }
        })
    }

    /// Cᵀ (C Cᵀ)⁻¹, which [`Self::project`] takes.
    pub(super) fn lift(&self) -> Matrix {
        let (factor, mut lift) = (self.factor(), self.0.transposed());
        lift.values
            .chunks_mut(self.0.rows)
            .for_each(|row| factor.solve_factored(row));
        lift
    }

    /// Moves a path the least distance that makes Cx = y.
    pub(super) fn project(&self, lift: &Matrix, path: &mut [f64], wanted: &[f64]) {
        let mut excess = self.of(path, wanted.len() / self.0.rows);
        add_scaled(&mut excess.values, -1.0, wanted);
        add_scaled(path, -1.0, &lift.times(&excess).values);
    }
}
