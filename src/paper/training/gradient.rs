//! A coupling's cost on sampled pairs, and the gradient of that cost.

use super::weights::tracked;
use crate::paper::coupling::{Coupling, Noise, Tracks};
use crate::paper::problem::Cost;
use crate::support::error::{Result, require};
use crate::support::ops::tensor;
use crate::support::parallel;
use crate::support::paths::{Pairs, Paths};
use crate::support::rng::derive;
use crate::support::stats::{add_scaled, largest_size};

/// A cost without a gradient is differenced over this many standard deviations, across its jumps.
/// A wider difference meets more jumps, and so is less noisy, but blurs them.
const DIFFERENCE_WIDTH: f64 = 0.1;
/// The same for a payoff without jumps, where only rounding speaks against a narrow difference.
const SMOOTH_WIDTH: f64 = 1e-5;

/// Σ_{j ≥ n} c_j, with one row for each step n.
pub(crate) fn remaining_costs(cost: &Cost, pairs: &Pairs) -> Result<Vec<Vec<f64>>> {
    let mut rows = vec![Vec::with_capacity(pairs.count()); pairs.source().steps()];
    cost.for_each_pair(pairs, |payments| {
        let mut rest = 0.0;
        for (row, payment) in rows.iter_mut().zip(payments).rev() {
            rest += payment;
            row.push(rest);
        }
    })?;
    Ok(rows)
}

pub(crate) fn has_gradient(cost: &Cost, [source, target]: &[Paths; 2]) -> bool {
    if let Some(payoff) = cost.whole_path() {
        return payoff.formula.has_gradient;
    }
    let mut gradient = vec![0.0; 2 * source.dim()];
    (0..source.steps())
        .all(|n| cost.gradient(n, source.state(0, n), target.state(0, n), &mut gradient))
}

/// The cost's direct gradient in each normalised state, divided by the size that is also returned.
fn cost_gradients(cost: &Cost, coupling: &Coupling, pairs: &Pairs) -> Result<(Tracks, f64)> {
    let (count, steps, dim) = pairs.source().shape();
    // For each step, a row for each coordinate of the source and then of the target.
    let mut rows = vec![vec![0.0; 2 * dim * count]; steps];
    let mut site = Site {
        states: vec![0.0; 2 * dim],
        units: vec![0.0; 2 * dim],
        gradients: vec![0.0; 2 * dim],
    };
    let width = match cost.whole_path() {
        Some(payoff) if payoff.formula.has_gradient => SMOOTH_WIDTH,
        _ => DIFFERENCE_WIDTH,
    };
    cost.check(steps, dim)?;
    for pair in 0..count {
        let paths = pairs.sides().map(|paths| paths.path(pair));
        let variation = cost.whole_path().map(|payoff| payoff.vary(paths, dim));
        let variation = variation.transpose()?;
        for (step, rows) in rows.iter_mut().enumerate() {
            site.move_to(coupling, pairs, pair, step);
            match &variation {
                Some(payoff) => {
                    site.difference(width, |states| Ok(cost.sign * payoff.with(step, states)?))?
                }
                None => site.find_stage_gradients(cost, step)?,
            }
            for (row, partial) in site.gradients.iter().enumerate() {
                rows[row * count + pair] = *partial;
            }
        }
    }
    require!(
        rows.iter().flatten().all(|partial| partial.is_finite()),
        "the cost's gradient is not finite; mend it, or leave it out"
    );
    let sizes = rows.iter().map(|rows| largest_size(rows));
    let size = sizes.fold(f64::MIN_POSITIVE, f64::max);
    let mut gradients = Tracks::default();
    for rows in &rows {
        for (track, own) in gradients.iter_mut().zip(rows.chunks(dim * count)) {
            let own = own.iter().map(|partial| partial / size).collect();
            track.push(tensor(own, dim, count, coupling.dtype())?);
        }
    }
    Ok((gradients, size))
}

/// One step of one pair of paths. Each vector has the source's coordinates and then the target's.
struct Site {
    states: Vec<f64>,
    /// How far each value moves with one unit of the model's.
    units: Vec<f64>,
    /// The cost's gradient in the model's units.
    gradients: Vec<f64>,
}

impl Site {
    fn move_to(&mut self, coupling: &Coupling, pairs: &Pairs, pair: usize, step: usize) {
        for (side, paths) in pairs.sides().into_iter().enumerate() {
            for (i, &value) in paths.state(pair, step).iter().enumerate() {
                let place = side * paths.dim() + i;
                self.states[place] = value;
                self.units[place] = coupling.sides[side].scaling.slope(step, i, value);
            }
        }
    }

    fn find_stage_gradients(&mut self, cost: &Cost, step: usize) -> Result<()> {
        let [source, target] = halves(&self.states);
        if !cost.gradient(step, source, target, &mut self.gradients) {
            let value = |[source, target]: [&[f64]; 2]| cost.checked(step, source, target);
            return self.difference(DIFFERENCE_WIDTH, value);
        }
        for (partial, unit) in self.gradients.iter_mut().zip(&self.units) {
            *partial *= unit;
        }
        Ok(())
    }

    /// Finds the gradients of `value` by central differences of this width.
    fn difference(&mut self, width: f64, value: impl Fn([&[f64]; 2]) -> Result<f64>) -> Result<()> {
        for (place, unit) in self.units.iter().enumerate() {
            let centre = self.states[place];
            self.states[place] = centre + 0.5 * width * unit;
            let above = value(halves(&self.states))?;
            self.states[place] = centre - 0.5 * width * unit;
            let below = value(halves(&self.states))?;
            self.states[place] = centre;
            self.gradients[place] = (above - below) / width;
        }
        Ok(())
    }
}

fn halves(both: &[f64]) -> [&[f64]; 2] {
    both.split_at(both.len() / 2).into()
}

/// The gradient of the mean cost in the coupling's weights, by back-propagation through the paths
/// that `noise` gives, and those paths.
pub(crate) fn pathwise_gradient(
    cost: &Cost,
    coupling: &Coupling,
    noise: &Noise,
) -> Result<(Vec<f64>, Pairs)> {
    let (live, leaves) = tracked(coupling)?;
    let tape = live.record(noise)?;
    let pairs = live.pairs(&tape.tracks)?;
    let (gradients, size) = cost_gradients(cost, coupling, &pairs)?;
    let sums = tape.backward(gradients, &leaves)?;
    let mean = |sum: &f64| sum * size / pairs.count() as f64;
    Ok((sums.iter().map(mean).collect(), pairs))
}

/// Hands over the total cost of each of `count` pairs, a chunk at a time, and returns each step's
/// mean cost. One seed gives two couplings the same noise.
pub(crate) fn simulate(
    cost: &Cost,
    coupling: &Coupling,
    count: usize,
    seed: u64,
    mut take: impl FnMut(&[f64]) -> Result<()>,
) -> Result<Vec<f64>> {
    let chunk = |index: usize| {
        let pairs = simulated_chunk(coupling, count, seed, index)?;
        let mut totals: Vec<f64> = Vec::with_capacity(pairs.count());
        let mut step_sums = vec![0.0; coupling.steps()];
        cost.for_each_pair(&pairs, |payments| {
            totals.push(payments.iter().sum());
            add_scaled(&mut step_sums, 1.0, payments);
        })?;
        Ok((totals, step_sums))
    };
    let mut by_step = vec![0.0; coupling.steps()];
    let add = |(totals, step_sums): (Vec<f64>, Vec<f64>)| {
        add_scaled(&mut by_step, 1.0 / count as f64, &step_sums);
        take(&totals)
    };
    parallel::in_order(count.div_ceil(coupling.chunk()), chunk, add)?;
    Ok(by_step)
}

/// Chunk `index` of the `count` pairs that [`simulate`] draws.
pub(crate) fn simulated_chunk(
    coupling: &Coupling,
    count: usize,
    seed: u64,
    index: usize,
) -> Result<Pairs> {
    let size = coupling.chunk().min(count - index * coupling.chunk());
    let noise = Noise::only_if_used(coupling, size, derive(seed, "simulate", index))?;
    coupling.pairs(&coupling.roll(&noise)?)
}
