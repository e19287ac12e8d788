//! The hedge's holdings after a pair of pasts.
//!
//! Along the best coupling, the slope of a side's claim is that of the value in that side's next
//! state. So that state is nudged up and down with the other's held, and the paths go on under the
//! coupling with the same noise. A payment that jumps in that very state has no such slope, and
//! gets that of the potentials of its own transport problem.

use candle_core::{DType, Device, Tensor};

use super::Price;
use crate::default_solver::search::Potentials;
use crate::paper::coupling::{Coupling, Noise, Pairing, Tracks};
use crate::paper::flow::Side;
use crate::paper::problem::SIDES;
use crate::paper::training::has_gradient;
use crate::solve::{Cells, least_costs};
use crate::support::budget::Budget;
use crate::support::error::{Result, require};
use crate::support::linalg::Matrix;
use crate::support::paths::{Pairs, Paths};
use crate::support::rng::Rng;
use crate::support::stats::{add_scaled, centred, mean, slope};

/// The pairs behind each nudge. More would lessen the noise, which is about 0.005 for a call.
const NUDGED: Budget = Budget::new(1 << 21, 2048..=32_768);
/// A latent is nudged this far either way. Further is less noisy at a jump, and blurs the slope.
const NUDGE: f64 = 0.25;
/// The cells of a payment's transport problem.
const CELLS: usize = 256;

/// Each side's state at step 0, for the latent 0.
pub(super) fn starts(coupling: &Coupling) -> Result<[Vec<f64>; 2]> {
    let zero = Tensor::zeros((coupling.dim(), 1), coupling.dtype(), &Device::Cpu)?;
    let start = |side: &Side| side.scaling.restore(&[side.generate(&[], &zero)?]);
    Ok([start(&coupling.sides[0])?, start(&coupling.sides[1])?])
}

impl Price {
    /// The paper's Hₙ: how much of each of the source's coordinates, and then of the target's, to
    /// hold over the next step. Each past has its states from step 0 on, one after another.
    ///
    /// The dual hedges a step with a claim on each side alone, and these are the claims' slopes.
    /// What is not linear in a claim stays unhedged, so the holdings alone are no superhedge.
    pub fn holdings_after(&self, source_past: &[f64], target_past: &[f64]) -> Result<Vec<f64>> {
        let coupling = self.solution.coupling();
        let given = [source_past, target_past];
        let step = step_after(coupling, given)?;
        let dim = coupling.dim();
        let count = NUDGED.paths(dim * dim * coupling.steps());
        let mut rng = Rng::new(coupling.settings().seed, "holdings", 0);
        let mut track = |side: usize| {
            let copies = Paths::new(given[side].repeat(count), step, dim)?;
            coupling.sides[side].read(&copies, coupling.dtype(), &mut rng)
        };
        let pasts = [track(0)?, track(1)?];
        let noise = Noise::new(coupling, count, &mut rng)?;
        let sample = coupling.sample(1, 0)?;
        let is_smooth = has_gradient(&self.payoff, &sample.sides().map(Paths::clone));
        let has_cells =
            dim == 1 && self.payoff.running_values() == 0 && coupling.dtype() == DType::F32;
        let of_jumps = match has_cells && !is_smooth {
            true => self.slopes_of_claims(&pasts)?,
            false => None,
        };
        let first_paid = step + usize::from(of_jumps.is_some());

        let mut holdings = Vec::new();
        for side in 0..2 {
            // For each nudged latent, how the next state moves and how the payoff does.
            let mut changes = Matrix::zeros(dim, dim + 1);
            for (i, change) in changes.rows_mut().enumerate() {
                for by in [NUDGE, -NUDGE] {
                    let pairs = nudged(coupling, &pasts, &noise, [side, i], by)?;
                    let paths = pairs.sides()[side];
                    let means = Vec::from_iter((0..dim).map(|j| mean(&paths.marginal(step, j))));
                    add_scaled(change, by, &means);
                    self.payoff.for_each_pair(&pairs, |payments| {
                        change[dim] +=
                            by * payments[first_paid..].iter().sum::<f64>() / count as f64;
                    })?;
                }
            }
            // A coordinate that does not move gets no holding.
            holdings.extend(changes.transposed_times(&changes).least_squares(dim, 0.0));
        }
        add_scaled(&mut holdings, 1.0, &of_jumps.unwrap_or_default());
        Ok(holdings)
    }

    /// The slope of each side's claim against the next step's payment alone, by regression.
    fn slopes_of_claims(&self, pasts: &Tracks) -> Result<Option<Vec<f64>>> {
        let coupling = self.solution.coupling();
        let law = |side: usize| Cells::after(&coupling.sides[side], &pasts[side], &[0], CELLS);
        let laws = [law(0)?.remove(0), law(1)?.remove(0)];
        let mut cost = self.payoff.clone();
        if self.sign < 0.0 {
            cost = cost.negated();
        }
        let table = least_costs(&cost, pasts[0].len(), coupling.steps(), laws.each_ref());
        let holding = |(law, claims): (&Cells, Vec<f64>)| {
            self.sign * slope(&centred(law.middles.clone()), &claims)
        };
        Ok(Potentials::of(&table).map(|claims| laws.iter().zip(claims.0).map(holding).collect()))
    }
}

/// The step that follows two pasts, which must suit the coupling.
fn step_after(coupling: &Coupling, pasts: [&[f64]; 2]) -> Result<usize> {
    let dim = coupling.dim();
    let step = pasts[0].len() / dim;
    for (name, past) in SIDES.into_iter().zip(pasts) {
        require!(
            past.len() == step * dim && (1..coupling.steps()).contains(&step),
            "the {name}'s past has {} values; give both sides the same 1 to {} steps of {dim} \
             values each",
            past.len(),
            coupling.steps() - 1
        );
    }
    Ok(step)
}

/// Pairs that go on from the `pasts`, with one side's next latent nudged in one coordinate.
fn nudged(
    coupling: &Coupling,
    pasts: &Tracks,
    noise: &Noise,
    [side, i]: [usize; 2],
    by: f64,
) -> Result<Pairs> {
    let dim = coupling.dim();
    let nudge = Matrix::from_fn(dim, 1, |j, _| if j == i { by } else { 0.0 });
    let nudge = nudge.into_tensor(coupling.dtype())?;
    let mut tracks = pasts.clone();
    let mut pairing = Pairing::new(&coupling.copula, &coupling.sides, false);
    for (step, [latent, extra]) in noise.0.iter().enumerate().skip(pasts[0].len()) {
        let partner = pairing.partner(tracks.each_ref().map(Vec::as_slice), latent, extra)?;
        let mut latents = [latent.clone(), partner];
        if step == pasts[0].len() {
            latents[side] = latents[side].broadcast_add(&nudge)?;
        }
        coupling.advance(&mut tracks, latents.each_ref())?;
    }
    coupling.pairs(&tracks)
}
