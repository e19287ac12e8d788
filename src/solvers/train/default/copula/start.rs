//! Where the Gaussian copula starts: the best one between the sides' linear approximations.

use crate::base::error::Result;
use crate::base::linalg::Matrix;
use crate::base::parallel;
use crate::base::stats::add_scaled;
use crate::solvers::train::sides::Fitted;

/// Each step's best Oₙ for the squared cost between the two linear-Gaussian approximations: the
/// polar factor of Σₘ (∂y′ₘ/∂vₙ)ᵀ (∂yₘ/∂uₙ), over the steps m from `first_costed` on.
pub(super) fn linear_starts(sides: &[Fitted; 2], first_costed: usize) -> Result<Vec<Matrix>> {
    let start = |step: usize| {
        let [source, target] = sides.each_ref().map(|side| responses(side, step));
        let dim = source[0].rows;
        let mut sum = Matrix::zeros(dim, dim);
        let costed = source
            .iter()
            .zip(&target)
            .skip(first_costed.saturating_sub(step));
        for (source, target) in costed {
            let product = Matrix::product(target.view().transpose(), source.view());
            add_scaled(&mut sum.values, 1.0, &product.values);
        }
        Ok(sum.polar()?.0)
    };
    let steps = sides[0].side.scaling.steps();
    parallel::try_map(0..steps, start)
}

/// ∂yₘ/∂uₙ for this step n, and each m from n on.
fn responses(fitted: &Fitted, step: usize) -> Vec<Matrix> {
    let to_innovation = fitted.linear.responses(&fitted.side.scaling, step);
    let Some(alignments) = &fitted.alignments else {
        return to_innovation;
    };
    let to_noise = |response: &Matrix| response.times(&alignments[step]);
    to_innovation.iter().map(to_noise).collect()
}
