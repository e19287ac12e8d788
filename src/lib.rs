//! Bi-causal (adapted) optimal transport: couple two stochastic processes at least cost, with
//! neither seeing the other's future.
//!
//! This implements Cao, Hoekstra, Xu, Xu and Zhang, "Scalable Bi-causal Optimal Transport via KL
//! Relaxation and Policy Gradients" (arXiv 2605.17271):
//!
//! | section | item | source, in `src/` | notebook |
//! | --- | --- | --- | --- |
//! | 2.1, the problem | [`Problem`], [`Cost`], [`process`] | `paper/problem` | 01 |
//! | 2.2, backward induction | [`exact::backward_induction`], [`exact::gaussian`] | `paper/exact` | 01 |
//! | 3, the KL relaxation | [`exact::RelaxedChains`], [`exact::RelaxedGaussian`] | `paper/relaxation` | 02 |
//! | 4.1 to 4.3, Algorithm 1 | [`train::Algorithm1`] | `paper/algorithm1` | 03, 11 |
//! | 4.4, convergence | [`exact::Convergence`] | `paper/relaxation` | 04 |
//! | appendix E, flows and copula | [`flow`], [`Coupling`] | `paper/flow`, `paper/coupling` | 05 |
//! | 5 and appendix G, metrics | [`metrics`], [`process::Synthetic`] | `paper/metrics` | 06 |
//! | 6.1, robust prices | [`hedging`] | `applications/hedging` | 07 |
//! | 6.2 and appendix F, downscaling | [`downscale`], [`diffusion`] | `applications/downscale`, `paper/diffusion` | 08 |
//! | beyond the paper, β = ∞ | [`solve()`] | `default_solver` | 09 |
//!
//! A [`Problem`] is two processes and a [`Cost`]. A process is a set of [`Paths`] or a simulator.
//! [`solve()`] returns a [`Solution`], whose [`Coupling`] samples pairs and transports paths.
//!
//! ```
//! use bicausal::process::{Process, Synthetic};
//! use bicausal::{Cost, Problem, Settings};
//! let (source, target) = Synthetic::martingale(1, 5)?;
//! let problem = Problem::new(source.sample(1000, 1)?, target.sample(1000, 2)?, Cost::squared())?;
//! let solution = bicausal::solve(&problem, &Settings::default())?;
//! let partners = solution.coupling().transport(&source.sample(10, 3)?, 0)?;
//! assert_eq!(partners.shape(), (10, 6, 1));
//! # Ok::<(), bicausal::Error>(())
//! ```
//!
//! For the cost |x − y|ᵖ, the p-th root of the least cost is the *adapted Wasserstein distance*,
//! or *nested distance*. The features `io` and `plot` add files and figures.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

// A module imports only from those above it; `tests/all/layout.rs` has the order and its
// exceptions.
mod support;

mod paper;

mod default_solver;

mod climate;

mod solve;

mod applications;

#[cfg(feature = "io")]
pub mod io;

#[cfg(feature = "plot")]
pub mod plot;

#[cfg(feature = "plot")]
pub mod report;

pub use applications::{downscale, hedging};
pub use paper::coupling::{Copula, CopulaContext, Coupling, LogDensities};
pub use paper::problem::settings::Settings;
pub use paper::problem::{Cost, Problem, StageCost, process, settings};
pub use paper::{diffusion, metrics};
pub use solve::{Solution, solve, solve_with};
pub use support::control::{Control, Progress};
pub use support::error::{Error, Result};
pub use support::paths::{Pairs, Paths, Rebase};
pub use support::store::write_whole;
#[cfg(feature = "_trace")]
#[doc(hidden)]
pub use support::trace;
pub use support::warning::Warning;

/// The versions of candle that [`flow`] and the blocks of [`train`] are written with.
pub use {candle_core, candle_nn};

/// Exact answers, in double precision: the ground truth, and sections 2 to 4 as running code.
///
/// | processes | solver |
/// | --- | --- |
/// | Gaussian | [`gaussian`](exact::gaussian), in closed form |
/// | finite chains, scenario trees, paths on a grid | [`backward_induction`](exact::backward_induction) |
/// | the strategy that attains their price | [`hedge`](exact::ExactSolution::hedge) |
/// | finite, without causality, for contrast | [`ordinary_transport`](exact::ordinary_transport) |
/// | finite, with the KL relaxation | [`RelaxedChains`](exact::RelaxedChains) |
/// | Gaussian random walks, with the KL relaxation | [`RelaxedGaussian`](exact::RelaxedGaussian) |
pub mod exact {
    pub use crate::paper::exact::*;
    pub use crate::paper::relaxation::*;
}

/// Appendix E by itself: the rational-quadratic spline and the conditional flow, as parts for
/// models of your own.
pub mod flow {
    pub use crate::paper::flow::{ConditionalFlow, Spline};
    pub use crate::support::nn::variables::seeded;
}

/// The two learning solvers: the paper's [`Algorithm1`](train::Algorithm1), and its limit β = ∞,
/// which is the default.
pub mod train {
    pub use crate::default_solver::fit::{PathCheck, PathChecks, SideFit};
    pub use crate::paper::algorithm1::*;
    pub use crate::paper::coupling::TrainableCopula;
    pub use crate::paper::flow::TrainableSide;
    pub use crate::paper::training::StopReason;
    pub use crate::solve::{BoundMethod, Solution, solve, solve_with};
    pub use crate::support::nn::descent::HistoryPoint;
}

/// Runs the manual's programs as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/extending.md")]
struct Manual;
