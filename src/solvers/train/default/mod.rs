//! The default solver: fit each side's kernels by maximum likelihood, then optimise the copula alone.

mod copula;

use super::sides::fit_sides;
use super::task::{Task, Trained};
use crate::base::error::Result;

pub(super) fn train(task: &Task<'_>) -> Result<Trained> {
    copula::train(task, fit_sides(task)?)
}
