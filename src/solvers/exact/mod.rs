//! Exact answers, in double precision: the ground truth, and sections 2 to 4 as running code.
//!
//! | processes | solver |
//! | --- | --- |
//! | Gaussian | [`gaussian`], in closed form |
//! | finite chains, scenario trees, paths on a grid | [`backward_induction`]; for contrast, [`ordinary_transport`] |
//! | finite, with the KL relaxation | [`RelaxedChains`] |
//! | Gaussian random walks, with the KL relaxation | [`RelaxedGaussian`] |

mod convergence;
mod finite;
mod gaussian;
mod induction;
mod plan;
mod relaxed_chains;
mod relaxed_gaussian;
mod scenarios;
mod simplex;

pub use convergence::Convergence;
pub use finite::FiniteProcess;
pub use gaussian::{GaussianProcess, GaussianSolution, gaussian};
pub use induction::{ExactSolution, backward_induction, backward_induction_with};
pub use plan::{Plan, Transition};
pub use relaxed_chains::RelaxedChains;
pub use relaxed_gaussian::RelaxedGaussian;
pub use scenarios::{Causality, FiniteCoupling, Violation, ordinary_transport};

/// The relaxed objective at one set of parameters.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Objective {
    /// J_val: the transport cost.
    pub cost: f64,
    /// J_KL: both sides' divergences, summed over the steps.
    pub penalty: f64,
    /// J_β = J_val + β J_KL.
    pub total: f64,
}

/// Checks that there is one finite number for each parameter.
fn check_parameters(parameters: &[f64], wanted: usize) -> crate::Result<()> {
    crate::base::error::require!(
        parameters.len() == wanted,
        "{} numbers were given for {wanted} parameters; give one for each",
        parameters.len()
    );
    crate::base::error::require!(
        parameters.iter().all(|value| value.is_finite()),
        "a parameter is not finite; give finite numbers"
    );
    Ok(())
}
