//! Processes with finitely many states at each step: Markov chains and scenario trees.

mod chain;
mod layer;
mod nodes;
mod origin;
mod process;
mod scenarios;
mod weights;

pub(super) use layer::{Edge, Layer};
pub(crate) use nodes::NodePair;
pub(super) use nodes::{Memory, nodes_by_step};
pub(super) use origin::Origin;
pub use process::FiniteProcess;
pub(super) use weights::{Weights, probabilities};
