//! Bi-causal (adapted) optimal transport: couple two stochastic processes at least cost, with
//! neither seeing the other's future.
//!
//! This implements Cao, Hoekstra, Xu, Xu and Zhang, "Scalable Bi-causal Optimal Transport via KL
//! Relaxation and Policy Gradients" (arXiv 2605.17271). Section numbers in these docs are the paper's.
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

mod control;
mod cost;
mod coupling;
mod descent;
pub mod diffusion;
pub mod downscale;
mod error;
pub mod exact;
mod flow;
pub mod hedging;
#[cfg(feature = "io")]
pub mod io;
mod linalg;
pub mod metrics;
mod network;
mod ops;
mod paths;
#[cfg(feature = "plot")]
pub mod plot;
mod problem;
pub mod process;
#[cfg(feature = "plot")]
pub mod report;
mod rng;
pub mod settings;
mod stats;
mod store;
#[cfg(feature = "_trace")]
#[doc(hidden)]
pub mod trace;
pub mod train;

pub use control::{Control, Progress};
pub use cost::{Cost, StageCost};
pub use coupling::{Copula, CopulaContext, Coupling, LogDensities};
pub use error::{Error, Result};
pub use paths::{Pairs, Paths, Rebase};
pub use problem::Problem;
pub use settings::Settings;
pub use train::{Solution, solve, solve_with};
