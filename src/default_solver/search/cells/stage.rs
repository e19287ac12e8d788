//! One step of the backward induction: what it costs, now and later, to pair two latents after a
//! pair of pasts. This is the paper's cₙ + Vₙ₊₁.

use itertools::iproduct;

use super::effort::Effort;
use super::particles::{Particles, Setting};
use super::value::Value;
use crate::default_solver::copula::cells::{CellStep, user_states};
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::normal;
use crate::support::rng::Rng;
use crate::support::stats::mean;

/// Pairs whose futures are valued together. More share the walk to a region, and leave the cache.
const VALUED_TOGETHER: usize = 4096;
/// A draw keeps this share of its slice from either edge. The far tails would add only noise.
const SLICE_MARGIN: f64 = 0.05;

pub(super) struct Stage<'a> {
    pub setting: &'a Setting<'a>,
    pub particles: &'a Particles,
    pub effort: Effort,
    pub seed: u64,
    pub step: usize,
    /// The steps from there on that are taken as one. Each gets the same share of the latent, so
    /// that together they move as far as independent ones would.
    pub length: usize,
    /// There is none after the last step.
    pub future: Option<&'a Value>,
}

/// One side's next states, with a row for each.
struct Successors {
    /// In the user's units.
    states: Matrix,
    features: Matrix,
}

/// Both sides' next states after some of the particles. Every past has equally many.
pub(super) struct Outcomes<'a> {
    stage: &'a Stage<'a>,
    pasts: &'a [usize],
    successors: [Successors; 2],
    each: [usize; 2],
}

impl Stage<'_> {
    /// The particles' features before this step, with a row for each past.
    pub fn features(&self) -> &Matrix {
        &self.particles.features[self.step]
    }

    /// Each side's latents have a row for each next state, with those of one past together.
    pub fn outcomes<'a>(
        &'a self,
        pasts: &'a [usize],
        latents: [Matrix; 2],
    ) -> Result<Outcomes<'a>> {
        let successors = |side: usize| self.successors(side, pasts, &latents[side]);
        Ok(Outcomes {
            stage: self,
            pasts,
            successors: [successors(0)?, successors(1)?],
            each: latents.map(|latents| latents.rows / pasts.len()),
        })
    }

    /// Each past's cost from this step on under `rule`, as the mean over some pairs of latents. The
    /// pasts are this `part` of all.
    pub fn mean_costs(&self, rule: &CellStep, pasts: &[usize], part: usize) -> Result<Vec<f64>> {
        let rng = &mut Rng::new(self.seed, "value", part);
        let draws = self.effort.slices;
        let dim = self.setting.dim();
        let points = pasts.iter().flat_map(|_| latin_hypercube(draws, dim, rng));
        let source = Matrix::new(pasts.len() * draws, dim, points.collect());
        let mut target = source.clone();
        for (k, point) in target.rows_mut().enumerate() {
            rule.shuffle(self.features().row(pasts[k / draws]), point, false);
        }
        let latents = [source.times(&rule.frames[0]), target.times(&rule.frames[1])];
        let same_rows = (0..source.rows).map(|row| [row / draws, row, row]);
        let costs = self.outcomes(pasts, latents)?.costs(same_rows)?;
        Ok(costs.chunks(draws).map(mean).collect())
    }

    fn successors(&self, side: usize, pasts: &[usize], latents: &Matrix) -> Result<Successors> {
        let model = &self.setting.sides[side];
        let past = &self.particles.tracks[side][..self.step];
        let mut track = model.copies(past, pasts, latents.rows / pasts.len())?;
        let shares = latents.scaled((self.length as f64).sqrt().recip());
        for _ in 0..self.length {
            track.push(self.setting.generate(side, &track, &shares)?);
        }
        let last = track.len() - 1;
        let states = user_states(model, &track[..last], &track[last])?;
        let features = match self.future {
            Some(_) => self.setting.view.own_features(model, &track)?,
            None => Matrix::zeros(latents.rows, 0),
        };
        Ok(Successors { states, features })
    }
}

impl Outcomes<'_> {
    /// After past `k` of these, the cost of every pair: a row for each of the source's next states.
    pub fn table(&self, k: usize) -> Result<Matrix> {
        let [rows, columns] = self.each;
        let pairs = iproduct!(k * rows..(k + 1) * rows, k * columns..(k + 1) * columns);
        let costs = self.costs(pairs.map(|(i, j)| [k, i, j]))?;
        Ok(Matrix::new(rows, columns, costs))
    }

    /// For each [k, i, j], the cost of the source's next state i with the target's j, after past k.
    /// What a pair pays at once is found as it comes, and the value of its future for many together.
    fn costs(&self, mut pairs: impl Iterator<Item = [usize; 3]>) -> Result<Vec<f64>> {
        let stage = self.stage;
        let setting = stage.setting;
        let last_step = stage.step + stage.length - 1;
        let [source, target] = &self.successors;
        let steps = setting.steps();
        let mut costs = Vec::new();
        let mut features = Vec::new();
        loop {
            let valued = costs.len();
            for [k, i, j] in pairs.by_ref().take(VALUED_TOGETHER) {
                let mut running = stage.particles.running[stage.step][self.pasts[k]];
                let states = [source.states.row(i), target.states.row(j)];
                let paid = (setting.cost).pay(last_step, steps, states, &mut running)?;
                costs.push(stage.length as f64 * paid);
                if stage.future.is_some() {
                    let own = [source.features.row(i), target.features.row(j)];
                    setting.view.join(own, &running, &mut features);
                }
            }
            let count = costs.len() - valued;
            if count == 0 {
                return Ok(costs);
            }
            if let Some(future) = stage.future {
                let waiting = Matrix::new(count, features.len() / count, features);
                future.add_to(&waiting, &mut costs[valued..]);
                features = waiting.values;
                features.clear();
            }
        }
    }
}

/// Normal points, one after another, of which each axis has one in each of `count` equal slices.
fn latin_hypercube(count: usize, dim: usize, rng: &mut Rng) -> Vec<f64> {
    let mut points = vec![0.0; count * dim];
    for axis in 0..dim {
        let within = SLICE_MARGIN + (1.0 - 2.0 * SLICE_MARGIN) * rng.uniform();
        for (point, slice) in points.chunks_mut(dim).zip(rng.permutation(count)) {
            point[axis] = normal::quantile((slice as f64 + within) / count as f64);
        }
    }
    points
}
