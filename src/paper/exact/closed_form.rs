//! The closed form between two Gaussian processes, for the squared cost.

use super::gaussian_process::GaussianProcess;
use crate::paper::problem::Cost;
use crate::paper::problem::process::{Process, check_same_shape};
use crate::support::error::{Result, input};
use crate::support::linalg::Matrix;
use crate::support::paths::Pairs;
use crate::support::stats::squared_distance;

/// The optimum between two Gaussian processes.
#[derive(Clone, Debug)]
pub struct GaussianSolution {
    cost: f64,
    source: GaussianProcess,
    /// The target, driven by the source's noise.
    target: GaussianProcess,
    rotations: Vec<Matrix>,
}

impl GaussianSolution {
    /// The least expected cost.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// For each step, the rows of the orthogonal Oₙ with which the target's noise is Oₙ times the
    /// source's.
    pub fn rotations(&self) -> Vec<Vec<Vec<f64>>> {
        let rows = |matrix: &Matrix| (0..matrix.rows).map(|i| matrix.row(i).to_vec()).collect();
        self.rotations.iter().map(rows).collect()
    }

    /// Independent pairs from the optimal coupling.
    pub fn sample(&self, count: usize, seed: u64) -> Result<Pairs> {
        Pairs::new(
            self.source.sample(count, seed)?,
            self.target.sample(count, seed)?,
        )
    }
}

/// Between a + LZ and b + MZ′ the least cost is |a − b|² + ‖L‖² + ‖M‖² − 2 Σₙ ‖(LᵀM)ₙₙ‖\*, with the
/// nuclear norm of each diagonal d × d block. `cost` is [`Cost::squared`], and may start late or be
/// negated.
///
/// ```
/// use bicausal::{Cost, exact::{GaussianProcess, gaussian}};
/// let source = GaussianProcess::random_walk(1, 5, 1.0, 1.0)?;
/// let target = GaussianProcess::random_walk(1, 5, 2.0, 0.5)?;
/// let solution = gaussian(&source, &target, &Cost::squared().starting_at(1))?;
/// assert!((solution.cost() - 8.75).abs() < 1e-12);
/// # Ok::<(), bicausal::Error>(())
/// ```
pub fn gaussian(
    source: &GaussianProcess,
    target: &GaussianProcess,
    cost: &Cost,
) -> Result<GaussianSolution> {
    check_same_shape(source, target)?;
    cost.check(source.steps(), source.dim())?;
    let sign = cost.quadratic_sign().ok_or_else(|| {
        input!("there is no closed form for the {cost} cost; use the squared cost, or `solve`")
    })?;
    let first_paid = cost.first_step().min(source.steps()) * source.dim();

    let rotation = |step| Ok(closest_rotation(source, target, step, first_paid)?.scaled(sign));
    let rotations: Vec<Matrix> = (0..source.steps()).map(rotation).collect::<Result<_>>()?;
    let driven = with_rotated_noise(target, &rotations);
    Ok(GaussianSolution {
        cost: sign * mean_squared_gap(source, &driven, first_paid),
        source: source.clone(),
        target: driven,
        rotations,
    })
}

/// The rotation of one step's noise that brings the two sides' values from `first_paid` on closest.
fn closest_rotation(
    source: &GaussianProcess,
    target: &GaussianProcess,
    step: usize,
    first_paid: usize,
) -> Result<Matrix> {
    let dim = source.dim();
    let paid = source.mean.len() - first_paid;
    let source_effect = source.factor.block(first_paid, step * dim, paid, dim);
    let target_effect = target.factor.block(first_paid, step * dim, paid, dim);
    let overlap = target_effect.transposed_times(&source_effect);
    let (rotation, _nuclear_norm) = overlap.polar()?;
    Ok(rotation)
}

/// The same law, with each step's noise rotated before it is used.
fn with_rotated_noise(process: &GaussianProcess, rotations: &[Matrix]) -> GaussianProcess {
    let dim = process.dim();
    let mut rotated = process.clone();
    for (step, rotation) in rotations.iter().enumerate() {
        let start = step * dim;
        let effect = Matrix::product(process.factor.view().subcols(start, dim), rotation.view());
        for (i, row) in rotated.factor.rows_mut().enumerate() {
            row[start..][..dim].copy_from_slice(effect.row(i));
        }
    }
    rotated
}

/// The expected squared distance from `first_paid` on, when both sides have the same noise. Summing
/// squared differences equals the formula, and does not cancel when the two are close.
fn mean_squared_gap(a: &GaussianProcess, b: &GaussianProcess, first_paid: usize) -> f64 {
    let of_means = squared_distance(&a.mean[first_paid..], &b.mean[first_paid..]);
    let [own, other] = [a, b].map(|side| &side.factor.values[first_paid * side.mean.len()..]);
    of_means + squared_distance(own, other)
}
