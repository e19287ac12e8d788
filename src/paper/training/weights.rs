//! Moves weights between a coupling and its optimiser.

use candle_core::Tensor;

use crate::paper::coupling::Coupling;
use crate::support::error::Result;
use crate::support::nn::descent::Descent;
use crate::support::nn::network::Weights;

/// An optimiser at a coupling's present weights.
pub(crate) fn descent_from(coupling: &mut Coupling) -> Result<Descent> {
    Weights::flatten_all(weights_of(coupling)).map(Descent::new)
}

/// Gives a coupling's networks these weights, outside the graph.
pub(crate) fn assign(coupling: &mut Coupling, weights: &[f64]) -> Result<()> {
    let dtype = coupling.dtype();
    Weights::assign_all(weights_of(coupling), weights, dtype)?;
    coupling.rebuild()
}

/// A copy whose weights are in the graph, and those weights.
pub(crate) fn tracked(coupling: &Coupling) -> Result<(Coupling, Vec<Tensor>)> {
    let mut live = coupling.clone();
    let leaves = Weights::track_all(weights_of(&mut live))?;
    live.rebuild()?;
    Ok((live, leaves))
}

fn weights_of(coupling: &mut Coupling) -> impl Iterator<Item = &mut Weights> {
    coupling.weights().into_iter().flatten()
}
