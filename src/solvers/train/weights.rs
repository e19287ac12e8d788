//! Moves weights between a coupling and its optimiser, and runs the training loop.

use std::time::Instant;

use candle_core::Tensor;

use super::{StopReason, Task};
use crate::base::error::Result;
use crate::base::ops::entries;
use crate::models::coupling::Coupling;
use crate::models::descent::{CHECKPOINT_SECONDS, Descent};
use crate::models::network::Weights;

/// An optimiser at a coupling's present weights.
pub(super) fn descent_from(coupling: &mut Coupling) -> Result<Descent> {
    Ok(Descent::new(
        coupling
            .networks()
            .iter()
            .map(|network| entries(&network.weights.0))
            .collect::<Result<Vec<_>>>()?
            .concat(),
    ))
}

/// Gives a coupling's networks these weights, outside the graph.
pub(super) fn assign(coupling: &mut Coupling, mut weights: &[f64]) -> Result<()> {
    let dtype = coupling.dtype();
    for network in coupling.networks() {
        let (own, rest) = weights.split_at(network.weights.0.elem_count());
        (network.weights, weights) = (Weights::new(own.to_vec(), dtype)?, rest);
    }
    Ok(())
}

/// A copy whose weights are in the graph, and those weights.
pub(super) fn tracked(coupling: &Coupling) -> Result<(Coupling, Vec<Tensor>)> {
    let mut live = coupling.clone();
    let leaves = live
        .networks()
        .into_iter()
        .map(|network| Ok(network.weights.track()?.into_inner()))
        .collect::<Result<_>>()?;
    Ok((live, leaves))
}

/// Calls `advance` until `descent(state)` has had all its updates or is stopped, with checkpoints.
pub(super) fn iterate<State>(
    task: &Task<'_>,
    stage: &'static str,
    state: &mut State,
    descent: impl Fn(&State) -> &Descent,
    advance: impl Fn(&mut State) -> Result<()>,
) -> Result<StopReason> {
    let (total, control, mut saved) = (task.settings.updates(), task.control, Instant::now());
    while descent(state).iteration < total {
        if control.is_stopped() || saved.elapsed().as_secs_f64() > CHECKPOINT_SECONDS {
            control.save(task.fingerprint, descent(state))?;
            saved = Instant::now();
        }
        if control.is_stopped() {
            return Ok(StopReason::Interrupted);
        }
        advance(state)?;
        control.report(stage, descent(state).iteration, total);
    }
    Ok(StopReason::IterationLimit)
}
