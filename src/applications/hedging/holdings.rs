//! The hedge's holdings after a pair of pasts.
//!
//! Along the best coupling, the slope of a side's claim is that of the value in that side's next
//! state. So that state is nudged up and down with the other's held, and the paths go on under the
//! coupling with the same noise. A payment that jumps in that very state has no such slope, and
//! gets that of the potentials of its own transport problem.

use candle_core::{DType, Device, Tensor};

use crate::default_solver::search::Potentials;
use crate::paper::coupling::{Coupling, Noise, Pairing, Tracks};
use crate::paper::flow::Side;
use crate::paper::problem::{Cost, SIDES};
use crate::paper::training::has_gradient;
use crate::solve::{Cells, least_costs};
use crate::support::budget::Budget;
use crate::support::error::{Result, require};
use crate::support::linalg::Matrix;
use crate::support::ops::tensor;
use crate::support::paths::{Pairs, Paths};
use crate::support::rng::Rng;
use crate::support::stats::{add_scaled, dot, mean};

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

pub(super) struct Holdings<'a> {
    pub coupling: &'a Coupling,
    pub payoff: &'a Cost,
    /// The coupling makes this times the payoff least.
    pub sign: f64,
    pub pasts: [&'a [f64]; 2],
}

impl Holdings<'_> {
    /// The step that the holdings are held over.
    fn step(&self) -> usize {
        self.pasts[0].len() / self.coupling.dim()
    }

    pub fn estimate(&self) -> Result<Vec<f64>> {
        self.check()?;
        let coupling = self.coupling;
        let dim = coupling.dim();
        let count = NUDGED.paths(dim * dim * coupling.steps());
        let mut rng = Rng::new(coupling.settings().seed, "holdings", 0);
        let mut track = |side: usize| {
            let copies = Paths::new(self.pasts[side].repeat(count), self.step(), dim)?;
            coupling.sides[side].read(&copies, coupling.dtype(), &mut rng)
        };
        let pasts = [track(0)?, track(1)?];
        let noise = Noise::new(coupling, count, &mut rng)?;
        let sample = coupling.sample(1, 0)?;
        let is_smooth = has_gradient(self.payoff, &sample.sides().map(Paths::clone));
        let has_cells =
            dim == 1 && self.payoff.running_values() == 0 && coupling.dtype() == DType::F32;
        let of_jumps = match has_cells && !is_smooth {
            true => self.slopes_of_claims(&pasts)?,
            false => None,
        };
        let first_paid = self.step() + usize::from(of_jumps.is_some());

        let mut holdings = Vec::new();
        for side in 0..2 {
            // For each nudged latent, how the next state moves and how the payoff does.
            let mut moves = Matrix::zeros(dim, dim);
            let mut gains = vec![0.0; dim];
            for (i, gain) in gains.iter_mut().enumerate() {
                for by in [NUDGE, -NUDGE] {
                    let pairs = self.nudged(&pasts, &noise, [side, i], by)?;
                    let paths = pairs.sides()[side];
                    let means =
                        Vec::from_iter((0..dim).map(|j| mean(&paths.marginal(self.step(), j))));
                    add_scaled(moves.row_mut(i), by, &means);
                    self.payoff.for_each_pair(&pairs, |payments| {
                        *gain += by * payments[first_paid..].iter().sum::<f64>() / count as f64;
                    })?;
                }
            }
            holdings.extend(least_squares(&moves, gains));
        }
        add_scaled(&mut holdings, 1.0, &of_jumps.unwrap_or_default());
        Ok(holdings)
    }

    fn check(&self) -> Result<()> {
        let dim = self.coupling.dim();
        let steps = self.coupling.steps();
        for (name, past) in SIDES.into_iter().zip(self.pasts) {
            require!(
                past.len() == self.step() * dim && (1..steps).contains(&self.step()),
                "the {name}'s past has {} values; give both sides the same 1 to {} steps of {dim} \
                 values each",
                past.len(),
                steps - 1
            );
        }
        Ok(())
    }

    /// Pairs that go on from the `pasts`, with one side's next latent nudged in one coordinate.
    fn nudged(
        &self,
        pasts: &Tracks,
        noise: &Noise,
        [side, i]: [usize; 2],
        by: f64,
    ) -> Result<Pairs> {
        let coupling = self.coupling;
        let dim = coupling.dim();
        let nudge = (0..dim).map(|j| if j == i { by } else { 0.0 });
        let nudge = tensor(nudge.collect(), dim, 1, coupling.dtype())?;
        let mut tracks = pasts.clone();
        let mut pairing = Pairing::new(&coupling.copula, &coupling.sides, false);
        for (step, [latent, extra]) in noise.0.iter().enumerate().skip(self.step()) {
            let partner = pairing.partner(tracks.each_ref().map(Vec::as_slice), latent, extra)?;
            let mut latents = [latent.clone(), partner];
            if step == self.step() {
                latents[side] = latents[side].broadcast_add(&nudge)?;
            }
            coupling.advance(&mut tracks, latents.each_ref())?;
        }
        coupling.pairs(&tracks)
    }

    /// The slope of each side's claim against the next step's payment alone, by regression.
    fn slopes_of_claims(&self, pasts: &Tracks) -> Result<Option<Vec<f64>>> {
        let law = |side: usize| Cells::after(&self.coupling.sides[side], &pasts[side], &[0], CELLS);
        let laws = [law(0)?.remove(0), law(1)?.remove(0)];
        let mut cost = self.payoff.clone();
        if self.sign < 0.0 {
            cost = cost.negated();
        }
        let table = least_costs(&cost, self.step(), self.coupling.steps(), laws.each_ref());
        let slope = |(law, claims): (&Cells, Vec<f64>)| {
            let centre = mean(&law.middles);
            let moves = Vec::from_iter(law.middles.iter().map(|state| state - centre));
            self.sign * dot(&moves, &claims) / dot(&moves, &moves).max(f64::MIN_POSITIVE)
        };
        Ok(Potentials::of(&table).map(|claims| laws.iter().zip(claims.0).map(slope).collect()))
    }
}

/// The h with `moves` · h nearest to the `gains`. A coordinate that does not move gets 0.
fn least_squares(moves: &Matrix, gains: Vec<f64>) -> Vec<f64> {
    let across = moves.transposed();
    let mut holdings = Matrix::new(1, gains.len(), gains).times(moves).values;
    across.times(moves).cholesky().solve_factored(&mut holdings);
    holdings
}
