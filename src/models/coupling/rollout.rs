//! Running a coupling on a batch: forwards, backwards through time, and over given paths.

use candle_core::{Tensor, Var};

use super::{Coupling, Dependence, Diagonal};
use crate::base::error::{Result, input};
use crate::base::ops::{entries, pull_back, tensor};
use crate::base::paths::Pairs;
use crate::base::rng::Rng;
use crate::base::stats::add_scaled;
use crate::models::flow::Flow;
use crate::models::network::{by_step, recent};

/// Both sides of a batch, step by step.
pub(crate) type Tracks = [Vec<Tensor>; 2];

/// Each step's two independent standard normals, U and ε.
#[derive(Clone)]
pub(crate) struct Noise(pub Vec<[Tensor; 2]>);

impl Noise {
    pub fn new(coupling: &Coupling, count: usize, rng: &mut Rng) -> Result<Self> {
        let mut draw = || {
            tensor(
                rng.normals(coupling.dim() * count),
                coupling.dim(),
                count,
                coupling.dtype(),
            )
        };
        Ok(Self(
            (0..coupling.steps())
                .map(|_| Ok([draw()?, draw()?]))
                .collect::<Result<_>>()?,
        ))
    }
}

impl Coupling {
    /// The next pair of states.
    pub(crate) fn advance(
        &self,
        tracks: &Tracks,
        [latent, noise]: &[Tensor; 2],
    ) -> Result<[Tensor; 2]> {
        let partner =
            self.copula
                .partner(&self.sides, [&tracks[0], &tracks[1]], latent, noise, false)?;
        Ok([
            self.sides[0].generate(&tracks[0], latent)?,
            self.sides[1].generate(&tracks[1], &partner)?,
        ])
    }

    pub(crate) fn roll(&self, noise: &Noise) -> Result<Tracks> {
        let mut tracks = Tracks::default();
        for noise in &noise.0 {
            let states = self.advance(&tracks, noise)?;
            tracks
                .iter_mut()
                .zip(states)
                .for_each(|(track, state)| track.push(state));
        }
        Ok(tracks)
    }

    /// Each side's latent at each step of the pairs that `noise` gives.
    pub(crate) fn latents(&self, noise: &Noise) -> Result<[Vec<Tensor>; 2]> {
        let [source, target] = self.roll(noise)?;
        let mut latents = [Vec::new(), Vec::new()];
        for (step, [latent, extra]) in noise.0.iter().enumerate() {
            let pasts = [&source[..step], &target[..step]];
            latents[0].push(latent.clone());
            latents[1].push(
                self.copula
                    .partner(&self.sides, pasts, latent, extra, false)?,
            );
        }
        Ok(latents)
    }

    /// As [`Self::roll`], ready to be differentiated.
    pub(crate) fn record(&self, noise: &Noise) -> Result<Tape> {
        let reach = if let Dependence::Rotation(copula) = &self.copula {
            copula.memory
        } else {
            1
        };
        let mut tape = Tape::new(
            self.sides[0]
                .memory()
                .max(self.sides[1].memory())
                .max(reach),
        );
        for noise in &noise.0 {
            for (side, state) in self.advance(&tape.tracks, noise)?.into_iter().enumerate() {
                tape.push(side, state)?;
            }
        }
        Ok(tape)
    }

    pub(crate) fn pairs(&self, tracks: &Tracks) -> Result<Pairs> {
        Pairs::new(
            self.sides[0].scaling.paths(&tracks[0])?,
            self.sides[1].scaling.paths(&tracks[1])?,
        )
    }

    /// Algorithm 1's log q⁽¹⁾, log q⁽²⁾ and, if `joint` is set, log ℓ at the given steps, as rows
    /// that hold those steps one after another.
    pub(crate) fn log_kernels(
        &self,
        tracks: &Tracks,
        steps: &[usize],
        joint: bool,
    ) -> Result<Vec<Tensor>> {
        let unsuited = || input!("this coupling was not made by Algorithm 1; give a finite beta");
        let side = |k: usize| {
            let (Flow::Coupling(flow), track) = (&self.sides[k].flow, &tracks[k]) else {
                return Err(unsuited());
            };
            let before: Vec<Tensor> = steps
                .iter()
                .map(|&n| Ok(recent(&track[..n], 1, &track[n])?.remove(0)))
                .collect::<Result<_>>()?;
            let (before, now) = (
                Tensor::cat(&before, 1)?,
                Tensor::cat(&Vec::from_iter(steps.iter().map(|&n| &track[n])), 1)?,
            );
            let (latent, log_density) =
                flow.invert(&self.sides[k].scaling, steps, &before, &now)?;
            Ok((before, latent, log_density))
        };
        let ((source, u, first), (target, v, second)) = (side(0)?, side(1)?);
        let mut terms = vec![first, second];
        if joint {
            let Dependence::Diagonal(copula) = &self.copula else {
                return Err(unsuited());
            };
            let mut rho = copula.correlations(steps, self.steps(), [source, target])?;
            // Where either side is constant, the pair's density is the other side's own.
            let both =
                |i: usize, step: usize| self.sides.iter().all(|side| side.scaling.varies(step, i));
            if steps
                .iter()
                .any(|&step| (0..self.dim()).any(|i| !both(i, step)))
            {
                rho = (rho
                    * by_step(
                        self.dim(),
                        steps,
                        u.dim(1)? / steps.len(),
                        u.dtype(),
                        |i, step| f64::from(both(i, step)),
                    )?)?;
            }
            terms.push(Diagonal::log_density(&rho, &u, &v)?);
        }
        Ok(terms)
    }
}

/// Back-propagation through time, with one small graph for each step. Candle walks and drops a
/// graph recursively, so one graph for a long path would overflow the stack.
pub(crate) struct Tape {
    /// The states, cut loose from the graphs that made them.
    pub tracks: Tracks,
    outputs: Tracks,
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

    pub fn push(&mut self, side: usize, state: Tensor) -> Result<()> {
        self.tracks[side].push(Var::from_tensor(&state.detach())?.into_inner());
        self.outputs[side].push(state);
        Ok(())
    }

    /// Takes the direct slope of a total in each state, and returns the total's gradient in each of
    /// the leaves that `leaves(step)` names by their number, out of `count`.
    pub fn backward(
        &self,
        mut slopes: Tracks,
        count: usize,
        leaves: impl Fn(usize) -> Vec<(usize, Tensor)>,
    ) -> Result<Vec<Vec<f64>>> {
        let (mut totals, steps) = (
            vec![Vec::new(); count],
            self.tracks[0].len().max(self.tracks[1].len()),
        );
        let sides: Vec<usize> = (0..2)
            .filter(|&side| !self.tracks[side].is_empty())
            .collect();
        for &side in &sides {
            for (slope, step) in slopes[side].iter_mut().zip(&self.tracks[side]) {
                // No cost depends directly on a kernel's summary of its past.
                *slope = slope.pad_with_zeros(0, 0, step.dim(0)? - slope.dim(0)?)?;
            }
        }
        for step in (0..steps).rev() {
            let gradients =
                pull_back(&Vec::from_iter(sides.iter().map(|&k| {
                    (self.outputs[k][step].clone(), slopes[k][step].clone())
                })))?;
            for (&side, earlier) in sides
                .iter()
                .flat_map(|side| (step.saturating_sub(self.memory)..step).map(move |n| (side, n)))
            {
                if let Some(gradient) = gradients.get(&self.tracks[side][earlier]) {
                    slopes[side][earlier] = (&slopes[side][earlier] + gradient.detach())?;
                }
            }
            for (number, leaf) in leaves(step) {
                totals[number].resize(leaf.elem_count(), 0.0);
                if let Some(gradient) = gradients.get(&leaf) {
                    add_scaled(&mut totals[number], 1.0, &entries(gradient)?);
                }
            }
        }
        Ok(totals)
    }
}
