//! Processes with finitely many states at each step: Markov chains and scenario trees.

mod chain;
mod layer;
mod nodes;
mod process;
mod scenarios;
mod weights;

pub(super) use layer::{Edge, Layer};
pub(super) use nodes::{Memory, NodePair, nodes_by_step};
pub use process::FiniteProcess;
pub(super) use weights::{Weights, probabilities};
