//! Section 2.2: closed forms, and backward induction with its dual, the hedge.

mod bias;
mod closed_form;
mod doubt;
mod finite;
mod finite_coupling;
mod gaussian_process;
mod hedge;
mod induction;
mod inner_problem;
mod limits;
mod ordinary;
mod plan;
mod transport;

pub use closed_form::{GaussianSolution, gaussian};
pub use finite::FiniteProcess;
pub use finite_coupling::{Causality, FiniteCoupling, Violation};
pub use gaussian_process::GaussianProcess;
pub use hedge::{Claim, Claims, Hedge, Outcome};
pub(super) use induction::Workspace;
pub use induction::{ExactSolution, backward_induction, backward_induction_with};
pub use ordinary::ordinary_transport;
pub use plan::{Plan, Transition};
