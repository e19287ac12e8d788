//! Processes with finitely many states at each step: Markov chains and scenario trees.

mod chain;
mod layer;
mod nodes;
mod origin;
mod process;
mod scenarios;
mod weights;

pub(super) use layer::{Edge, Layer};
pub(super) use nodes::{Memory, NodePair, ROOTS, nodes_by_step};
pub(super) use origin::Origin;
pub use process::FiniteProcess;
pub(super) use weights::{Weights, probabilities};
