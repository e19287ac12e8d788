//! One step of the backward induction: what it costs, now and later, to pair two latents after a
//! pair of pasts. This is the paper's cₙ + Vₙ₊₁.

use candle_core::{Device, Tensor};

use super::particles::{Particles, Setting};
use super::value::Value;
use crate::default_solver::copula::cells::user_states;
use crate::support::error::Result;
use crate::support::linalg::Matrix;

/// Pairs whose futures are valued together. More share the walk to a region, and leave the cache.
const VALUED_TOGETHER: usize = 4096;

pub(super) struct Stage<'a> {
    pub setting: &'a Setting<'a>,
    pub particles: &'a Particles,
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
    steps: usize,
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
        Ok(Outcomes {
            stage: self,
            pasts,
            successors: [
                self.successors(0, pasts, &latents[0])?,
                self.successors(1, pasts, &latents[1])?,
            ],
            each: latents.map(|latents| latents.rows / pasts.len()),
            steps: self.setting.steps(),
        })
    }

    fn successors(&self, side: usize, pasts: &[usize], latents: &Matrix) -> Result<Successors> {
        let model = &self.setting.sides[side];
        let mut track = self.copies(side, pasts, latents.rows / pasts.len())?;
        let shares = latents.scaled((self.length as f64).sqrt().recip());
        for _ in 1..self.length {
            track.push(self.setting.generate(side, &track, &shares)?);
        }
        let next = self.setting.generate(side, &track, &shares)?;
        let states = user_states(model, &track, &next)?;
        track.push(next);
        let features = match self.future {
            Some(_) => self.setting.view.own_features(model, &track)?,
            None => Matrix::zeros(latents.rows, 0),
        };
        Ok(Successors { states, features })
    }

    /// A track with `each` copies of these pasts. A kernel reads only the first step and those in
    /// its memory, so the steps between are not copied: the first stands in for them.
    fn copies(&self, side: usize, pasts: &[usize], each: usize) -> Result<Vec<Tensor>> {
        let copies_of = |&past: &usize| std::iter::repeat_n(past as u32, each);
        let columns = Tensor::from_iter(pasts.iter().flat_map(copies_of), &Device::Cpu)?;
        let remembered = self
            .step
            .saturating_sub(self.setting.sides[side].memory().max(1));
        let mut track: Vec<Tensor> = Vec::with_capacity(self.step + 1);
        for (step, states) in self.particles.tracks[side][..self.step].iter().enumerate() {
            track.push(match track.first() {
                Some(first) if step < remembered => first.clone(),
                _ => states.contiguous()?.index_select(&columns, 1)?,
            });
        }
        Ok(track)
    }
}

impl Outcomes<'_> {
    /// After past `k` of these, the cost of every pair: a row for each of the source's next states.
    pub fn table(&self, k: usize) -> Result<Matrix> {
        let [rows, columns] = self.each;
        let mut costs = Costs::new(self);
        for i in k * rows..(k + 1) * rows {
            for j in k * columns..(k + 1) * columns {
                costs.push(self.pasts[k], i, j)?;
            }
        }
        Ok(Matrix::new(rows, columns, costs.finish()))
    }

    /// The cost of each of the source's next states with the target's in the same row.
    pub fn of_same_rows(&self) -> Result<Vec<f64>> {
        let mut costs = Costs::new(self);
        for row in 0..self.pasts.len() * self.each[0] {
            costs.push(self.pasts[row / self.each[0]], row, row)?;
        }
        Ok(costs.finish())
    }
}

/// A growing list of costs. What each pair pays at once is found as it comes, and the value of its
/// future for many pairs together.
struct Costs<'a> {
    outcomes: &'a Outcomes<'a>,
    costs: Vec<f64>,
    /// How many of the first costs have their future's value.
    valued: usize,
    /// The features of the other pairs.
    waiting: Vec<f64>,
}

impl<'a> Costs<'a> {
    fn new(outcomes: &'a Outcomes<'a>) -> Self {
        Self {
            outcomes,
            costs: Vec::new(),
            valued: 0,
            waiting: Vec::new(),
        }
    }

    /// Adds the source's next state `i` with the target's `j`, after this particle.
    #[inline(always)]
    fn push(&mut self, past: usize, i: usize, j: usize) -> Result<()> {
        let Outcomes { stage, steps, .. } = *self.outcomes;
        let [source, target] = &self.outcomes.successors;
        let mut running = stage.particles.running[stage.step][past];
        let states = [source.states.row(i), target.states.row(j)];
        let last = stage.step + stage.length - 1;
        let paid = (stage.setting.cost).pay(last, steps, states, &mut running)?;
        self.costs.push(stage.length as f64 * paid);
        if stage.future.is_some() {
            let own = [source.features.row(i), target.features.row(j)];
            stage.setting.view.join(own, &running, &mut self.waiting);
            if self.costs.len() - self.valued == VALUED_TOGETHER {
                self.add_futures();
            }
        }
        Ok(())
    }

    fn add_futures(&mut self) {
        let count = self.costs.len() - self.valued;
        if let Some(future) = self.outcomes.stage.future.filter(|_| count > 0) {
            let width = self.waiting.len() / count;
            let features = Matrix::new(count, width, std::mem::take(&mut self.waiting));
            future.add_to(&features, &mut self.costs[self.valued..]);
            self.waiting = features.values;
            self.waiting.clear();
            self.valued = self.costs.len();
        }
    }

    fn finish(mut self) -> Vec<f64> {
        self.add_futures();
        self.costs
    }
}
