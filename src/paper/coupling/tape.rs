//! Back-propagation through time, with one small graph for each step. Candle walks and drops a
//! graph recursively, so one graph for a long path would overflow the stack.

use candle_core::{Tensor, Var};
use itertools::iproduct;

use crate::support::error::Result;
use crate::support::ops::{add_gradient, pull_back};

/// Both sides of a batch, step by step.
pub(crate) type Tracks = [Vec<Tensor>; 2];

pub(crate) struct Tape {
    /// The states, cut loose from the graphs that made them.
    pub tracks: Tracks,
    /// The same states, at the ends of those graphs.
    outputs: Tracks,
    /// How many steps back a graph can reach.
    memory: usize,
}

impl Tape {
    pub fn new(memory: usize) -> Self {
        Self {
            tracks: Tracks::default(),
            outputs: Tracks::default(),
            memory,
        }
    }

    /// Cuts the latest states loose. A side that no trained weight moves stays out of the graph.
    pub fn cut(&mut self) -> Result<()> {
        let latest = self.tracks.iter_mut().filter_map(|track| track.last_mut());
        for (state, outputs) in latest.zip(&mut self.outputs) {
            outputs.push(state.clone());
            if state.track_op() {
                *state = Var::from_tensor(&state.detach())?.into_inner();
            }
        }
        Ok(())
    }

    /// Takes the direct gradient of a total in each state, and returns the total's gradient in the
    /// `leaves`, as one list.
    pub fn backward(&self, mut cotangents: Tracks, leaves: &[Tensor]) -> Result<Vec<f64>> {
        let states = self.tracks.iter().flatten();
        for (cotangent, state) in cotangents.iter_mut().flatten().zip(states) {
            // No cost depends directly on a kernel's summary of its past.
            *cotangent = cotangent.pad_with_zeros(0, 0, state.dim(0)? - cotangent.dim(0)?)?;
        }
        let mut total = vec![0.0; leaves.iter().map(Tensor::elem_count).sum()];
        for step in (0..self.tracks[0].len()).rev() {
            let at_step = |tracks: &Tracks, side: usize| tracks[side][step].clone();
            let seed = |side: usize| (at_step(&self.outputs, side), at_step(&cotangents, side));
            let gradients = pull_back(&[0, 1].map(seed))?;
            add_gradient(&mut total, 1.0, &gradients, leaves)?;

            for (side, earlier) in iproduct!(0..2, step.saturating_sub(self.memory)..step) {
                let state = &self.tracks[side][earlier];
                if let Some(gradient) = gradients.get(state).filter(|_| state.track_op()) {
                    cotangents[side][earlier] = (&cotangents[side][earlier] + gradient.detach())?;
                }
            }
        }
        Ok(total)
    }
}
