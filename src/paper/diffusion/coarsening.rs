//! The linear map C from fine paths to coarse ones.

use serde::{Deserialize, Serialize};

use super::settings::MAX_WIDTH;
use crate::support::error::{Result, input, require, within};
use crate::support::linalg::Matrix;
use crate::support::ops::view;
use crate::support::paths::Paths;

/// A weight must be smaller than this, as a path's value is, so that their products stay finite.
const WEIGHT_BOUND: f64 = 1e60;

/// A linear map over the steps, applied to each channel alike.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Coarsening(Matrix);

/// The C and the coarse paths y for which drawn paths must have Cx = y, if there are any.
pub(crate) type Given<'a> = Option<(&'a Coarsening, &'a Paths)>;

/// A coarsening that takes each coarse step from its own block of fine steps.
#[derive(Clone, Copy)]
pub(crate) struct Blocks {
    pub length: usize,
    /// Whether it takes the block's mean, and not its first step.
    pub is_mean: bool,
}

impl Blocks {
    /// Cx for paths of whole blocks, dated by each block's start. A block of one value gives just
    /// that value, so that rounding takes no mean off a bound, or over it.
    pub fn coarsen(self, fine: &Paths) -> Result<Paths> {
        let dim = fine.dim();
        let coarse = self.coarsening(fine.steps()).apply(fine)?;
        let exact = |place: usize, channel: usize, value: f64| {
            let block = &fine.values()[place * self.length * dim + channel..];
            let mut own = block.iter().step_by(dim).take(self.length);
            let is_flat = own.all(|&other| other == block[0]);
            if is_flat { block[0] } else { value }
        };
        let times = fine.axis().map(|times| times.of_blocks(self.length));
        Ok(coarse.mapped(exact)?.with_times(times))
    }

    /// For paths of this many fine steps, which must be whole blocks.
    pub fn coarsening(self, fine_steps: usize) -> Coarsening {
        let coarse_steps = fine_steps / self.length;
        let mut map = Matrix::zeros(coarse_steps, coarse_steps * self.length);
        let taken = if self.is_mean { self.length } else { 1 };
        for (block, row) in map.rows_mut().enumerate() {
            row[block * self.length..][..taken].fill(1.0 / taken as f64);
        }
        Coarsening(map)
    }
}

impl Coarsening {
    /// The mean of each block of `fine_steps / coarse_steps` steps.
    pub fn block_mean(fine_steps: usize, coarse_steps: usize) -> Result<Self> {
        let length = block_length(fine_steps, coarse_steps)?;
        let is_mean = true;
        Ok(Blocks { length, is_mean }.coarsening(fine_steps))
    }

    /// The first step of each block.
    pub fn subsample(fine_steps: usize, coarse_steps: usize) -> Result<Self> {
        let length = block_length(fine_steps, coarse_steps)?;
        let is_mean = false;
        Ok(Blocks { length, is_mean }.coarsening(fine_steps))
    }

    /// Your own map: for each coarse step, a row with a weight for each fine step.
    pub fn custom(rows: &[Vec<f64>]) -> Result<Self> {
        let steps = rows.first().map_or(0, Vec::len);
        within("the number of fine steps", steps, 1, MAX_WIDTH)?;
        for row in rows {
            require!(
                row.len() == steps && row.iter().all(|weight| weight.abs() < WEIGHT_BOUND),
                "a row is not {steps} finite weights; give one for each fine step"
            );
        }
        let map = Self(Matrix::new(rows.len(), steps, rows.concat()));
        let factor = map.gram_factor();
        match (0..rows.len()).find(|&row| factor[(row, row)] == 0.0) {
            None => Ok(map),
            Some(row) => Err(input!(
                "row {row} is a combination of the earlier ones, so not every coarse path could \
                 be met; remove it"
            )),
        }
    }

    /// The map with these rows, none of which may be a combination of the others.
    pub(crate) fn of_independent_rows(rows: Matrix) -> Self {
        Self(rows)
    }

    /// Its blocks, if it is [`Coarsening::block_mean`] or [`Coarsening::subsample`].
    pub(crate) fn blocks(&self) -> Option<Blocks> {
        let length = block_length(self.fine_steps(), self.coarse_steps()).ok()?;
        let kinds = [true, false].map(|is_mean| Blocks { length, is_mean });
        let is_this = |blocks: &Blocks| blocks.coarsening(self.fine_steps()).0 == self.0;
        kinds.into_iter().find(is_this)
    }

    /// The weights of one coarse step.
    pub(crate) fn row(&self, coarse_step: usize) -> &[f64] {
        self.0.row(coarse_step)
    }

    /// (fine steps, coarse steps).
    pub fn horizons(&self) -> (usize, usize) {
        (self.fine_steps(), self.coarse_steps())
    }

    pub(super) fn fine_steps(&self) -> usize {
        self.0.columns
    }

    pub(super) fn coarse_steps(&self) -> usize {
        self.0.rows
    }

    /// Cx for each path.
    pub fn apply(&self, fine: &Paths) -> Result<Paths> {
        require!(
            fine.steps() == self.fine_steps(),
            "the paths have {} steps and the coarsening takes {}; cut them to that length",
            fine.steps(),
            self.fine_steps()
        );
        let coarse = fine.iter().flat_map(|path| self.coarsen(path).values);
        Paths::new(coarse.collect(), self.coarse_steps(), fine.dim())?.with_names(fine.names())
    }

    /// Cx for one path, as (coarse steps × channels).
    pub(super) fn coarsen(&self, path: &[f64]) -> Matrix {
        let dim = path.len() / self.fine_steps();
        Matrix::product(self.0.view(), view(path, self.fine_steps(), dim))
    }

    /// The Cholesky factor of C Cᵀ.
    fn gram_factor(&self) -> Matrix {
        self.0.times_transposed(&self.0).cholesky()
    }

    /// The map on whole paths of `dim` channels.
    pub(super) fn expanded(&self, dim: usize) -> Matrix {
        let entry = |i: usize, j: usize| {
            let is_same_channel = i % dim == j % dim;
            let weight = self.0[(i / dim, j / dim)];
            if is_same_channel { weight } else { 0.0 }
        };
        Matrix::from_fn(self.coarse_steps() * dim, self.fine_steps() * dim, entry)
    }

    /// Cᵀ (C Cᵀ)⁻¹, which gives the shortest fine path that has a given coarse one.
    pub(super) fn pseudoinverse(&self) -> Matrix {
        let factor = self.gram_factor();
        let mut lift = self.0.transposed();
        lift.rows_mut().for_each(|row| factor.solve_factored(row));
        lift
    }
}

fn block_length(fine_steps: usize, coarse_steps: usize) -> Result<usize> {
    within("the number of fine steps", fine_steps, 1, MAX_WIDTH)?;
    require!(
        coarse_steps > 0 && fine_steps.is_multiple_of(coarse_steps),
        "the coarse horizon of {coarse_steps} steps does not divide the fine horizon of \
         {fine_steps}; cut the paths so that each coarse step covers a whole block"
    );
    Ok(fine_steps / coarse_steps)
}
