//! Exact answers, in double precision: the ground truth, and sections 2 to 4 as running code.
//!
//! | processes | solver |
//! | --- | --- |
//! | Gaussian | [`gaussian`], in closed form |
//! | finite chains, scenario trees, paths on a grid | [`backward_induction`] |
//! | the strategy that attains their price | [`ExactSolution::hedge`] |
//! | finite, without causality, for contrast | [`ordinary_transport`] |
//! | finite, with the KL relaxation | [`RelaxedChains`] |
//! | Gaussian random walks, with the KL relaxation | [`RelaxedGaussian`] |

mod closed_form;
mod convergence;
mod doubt;
mod finite;
mod finite_coupling;
mod gaussian_process;
mod hedge;
mod induction;
mod inner_problem;
mod limits;
mod objective;
mod ordinary;
mod plan;
mod relaxed_chains;
mod relaxed_choice;
mod relaxed_gaussian;
mod relaxed_kernel;
mod transport;

pub use closed_form::{GaussianSolution, gaussian};
pub use convergence::Convergence;
pub use finite::FiniteProcess;
pub use finite_coupling::{Causality, FiniteCoupling, Violation};
pub use gaussian_process::GaussianProcess;
pub use hedge::{Claim, Claims, Hedge, Outcome};
pub use induction::{ExactSolution, backward_induction, backward_induction_with};
pub use objective::Objective;
pub use ordinary::ordinary_transport;
pub use plan::{Plan, Transition};
pub use relaxed_chains::RelaxedChains;
pub use relaxed_gaussian::RelaxedGaussian;
