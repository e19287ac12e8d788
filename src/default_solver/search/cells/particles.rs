//! Particles: sampled pairs of pasts, which stand for all pasts in the backward induction.

use std::f64::consts::PI;
use std::ops::Range;

use candle_core::{DType, Tensor};

use crate::default_solver::copula::cells::{Ledger, View};
use crate::paper::coupling::{Dependence, Tracks, both_vary};
use crate::paper::flow::Side;
use crate::paper::problem::Cost;
use crate::support::error::Result;
use crate::support::formula::Running;
use crate::support::linalg::Matrix;
use crate::support::rng::Rng;

/// The share of the pairs that leap once. The others show where the copula goes.
const LEAPING: f64 = 0.3;
/// The largest latent of a leap. The outermost cells are priced about this far out.
const LEAP: f64 = 3.8;
/// In paths of more steps than this, only so many last ones get shuffles of their own. Before them
/// one step changes the value by less than its fit is off, and a shuffle would follow that error.
const LONG_PATH: usize = 64;
const FINE_STEPS: usize = 24;
/// The steps of a stage are at most one in this many of those before it, and of those after it.
/// Longer stages would move the borders at which the best sign turns.
const STAGE_PART: usize = 16;

/// What the search holds fixed.
pub(super) struct Setting<'a> {
    pub cost: &'a Cost,
    pub sides: &'a [Side; 2],
    pub view: View,
    /// For each step, the orthogonal Oₙ of the best Gaussian copula V = Oₙ U.
    pub alignments: &'a [Matrix],
}

impl Setting<'_> {
    pub fn steps(&self) -> usize {
        self.sides[0].scaling.steps()
    }

    pub fn dim(&self) -> usize {
        self.sides[0].scaling.dim()
    }

    /// Whether the pairing matters at this step. It does not if either side's state is certain.
    pub fn is_open(&self, step: usize) -> bool {
        both_vary(self.sides, step)
    }

    /// Whether a step is so far from the end that it only chooses a sign, V = U or V = −U.
    pub fn is_early(&self, step: usize) -> bool {
        let is_plain = self.dim() == 1 && self.cost.running_values() == 0;
        is_plain && self.steps() > LONG_PATH && step + FINE_STEPS < self.steps()
    }

    /// The runs of steps that share a value and a rule, from the last to the first.
    pub fn stages(&self) -> Vec<Range<usize>> {
        let mut stages = Vec::new();
        let mut end = self.steps();
        while end > 0 {
            let room = (end - 1).min(self.steps() - end);
            let longest = (room / STAGE_PART).max(1);
            let length = if self.is_early(end - 1) { longest } else { 1 };
            stages.push(end - length..end);
            end -= length;
        }
        stages
    }

    /// The states after `past`, for latents with a row for each path.
    pub fn generate(&self, side: usize, past: &[Tensor], latents: &Matrix) -> Result<Tensor> {
        let latent = latents.transposed().into_tensor(DType::F32)?;
        self.sides[side].generate(past, &latent)
    }
}

#[derive(Default)]
pub(super) struct Particles {
    pub tracks: Tracks,
    /// Before each step, the pairs' features, with a row for each pair.
    pub features: Vec<Matrix>,
    /// Before each step, the pairs' running values.
    pub running: Vec<Vec<Running>>,
}

/// How one pair strays from the guiding copula. Induction must know the value of the pasts that
/// the copula avoids, as well as of those where it goes.
struct Straying {
    /// At each step. It is a uniform number squared, so most pairs seldom stray.
    chance: f64,
    /// Of the Gaussian copula that it then follows. It is the cosine of a uniform angle, so many
    /// pairs are close to perfect dependence of either sign.
    correlation: f64,
    /// The step, if any, at which both latents are drawn evenly from a wide range. The rare pasts
    /// that this gives are in every table's corners, where a guessed value would be exploited.
    leap: Option<usize>,
}

impl Straying {
    fn draw(steps: usize, rng: &mut Rng) -> Self {
        // No past follows the last step.
        let leap = rng.index((steps - 1).max(1));
        Self {
            chance: rng.uniform().powi(2),
            correlation: (PI * rng.uniform()).cos(),
            leap: (rng.uniform() < LEAPING).then_some(leap),
        }
    }

    fn write_partner(&self, aligned: &[f64], partner: &mut [f64], rng: &mut Rng) {
        let rest = (1.0 - self.correlation.powi(2)).sqrt();
        for (partner, aligned) in partner.iter_mut().zip(aligned) {
            *partner = self.correlation * aligned + rest * rng.normal();
        }
    }
}

impl Particles {
    /// Draws `count` pairs of paths. Without a cell copula as guide, they all stray at every step.
    pub fn draw(
        setting: &Setting<'_>,
        guide: Option<&Dependence>,
        count: usize,
        rng: &mut Rng,
    ) -> Result<Self> {
        let dim = setting.dim();
        let strayings = Vec::from_iter((0..count).map(|_| Straying::draw(setting.steps(), rng)));
        let mut ledger = Ledger::default();
        let mut particles = Self::default();
        for (step, alignment) in setting.alignments.iter().enumerate() {
            let pasts = particles.tracks.each_ref().map(Vec::as_slice);
            let features = (setting.view).features(setting.sides, pasts, count, &mut ledger)?;
            let mut latents = Matrix::new(count, dim, rng.normals(count * dim));
            let aligned = latents.times_transposed(alignment);
            let mut partners = match guide {
                Some(Dependence::Cells(cells)) => {
                    cells.steps[step].partners(&features, &latents, false)
                }
                _ => aligned.clone(),
            };
            for (k, partner) in partners.values.chunks_mut(dim).enumerate() {
                if guide.is_none() || rng.uniform() < strayings[k].chance {
                    strayings[k].write_partner(aligned.row(k), partner, rng);
                }
            }
            for k in (0..count).filter(|&k| strayings[k].leap == Some(step)) {
                for i in 0..dim {
                    latents[(k, i)] = LEAP * (2.0 * rng.uniform() - 1.0);
                    partners[(k, i)] = LEAP * (2.0 * rng.uniform() - 1.0);
                }
            }
            for (side, latents) in [latents, partners].iter().enumerate() {
                let states = setting.generate(side, &particles.tracks[side], latents)?;
                particles.tracks[side].push(states);
            }
            particles.features.push(features);
            particles.running.push(ledger.running.clone());
        }
        Ok(particles)
    }
}
