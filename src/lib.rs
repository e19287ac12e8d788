//! Bi-causal (adapted) optimal transport: couple two stochastic processes at least cost, with
//! neither seeing the other's future.
//!
//! This implements Cao, Hoekstra, Xu, Xu and Zhang, "Scalable Bi-causal Optimal Transport via KL
//! Relaxation and Policy Gradients" (arXiv 2605.17271). Section numbers in these docs are the
//! paper's.
//!
//! A [`Problem`] is two processes and a [`Cost`]. A process is a set of [`Paths`] or a simulator.
//! [`solve`] returns a [`Solution`], whose [`Coupling`] samples pairs and transports paths.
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
//! For exact answers see [`exact`], for prices [`hedging`], and for fine paths from coarse ones
//! [`downscale`]. The features `io` and `plot` add files and figures.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

// The layers, lowest first. A module imports only from its own layer and those before it.
mod base;

mod statement;

mod models;

mod solvers;

mod applications;

mod edges;

pub use applications::{downscale, hedging};
pub use base::error::{Error, Result};
pub use base::paths::{Pairs, Paths, Rebase};
pub use base::store::write_whole;
#[cfg(feature = "_trace")]
#[doc(hidden)]
pub use base::trace;
pub use base::warning::Warning;
#[cfg(feature = "io")]
pub use edges::io;
#[cfg(feature = "plot")]
pub use edges::{plot, report};
pub use models::coupling::{Copula, CopulaContext, Coupling, LogDensities};
pub use models::diffusion;
pub use solvers::train::{Solution, solve, solve_with};
pub use solvers::{exact, train};
pub use statement::control::{Control, Progress};
pub use statement::cost::{Cost, StageCost};
pub use statement::problem::Problem;
pub use statement::settings::Settings;
pub use statement::{metrics, process, settings};

/// Runs the manual's programs as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/extending.md")]
struct Manual;
