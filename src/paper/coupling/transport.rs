//! Drawing partners for given paths: what [`Coupling::transport`] does with undated ones.

use candle_core::Tensor;

use super::dependence::Pairing;
use super::model::Coupling;
use super::rollout::Noise;
use crate::paper::problem::SIDES;
use crate::support::error::Result;
use crate::support::parallel::in_order;
use crate::support::paths::{Paths, same_shape};
use crate::support::rng::Rng;

impl Coupling {
    pub(crate) fn check(&self, paths: &Paths, side: usize) -> Result<()> {
        let name = format!("the model's {}", SIDES[side]);
        let shape = (self.steps(), self.dim());
        same_shape("the input", paths.path_shape(), &name, shape)
    }

    /// Chunk `index` of `paths`, in the units of that side's model.
    pub(crate) fn read(
        &self,
        paths: &Paths,
        side: usize,
        seed: u64,
        index: usize,
    ) -> Result<Vec<Tensor>> {
        let start = index * self.chunk();
        let chunk = paths.select(start..paths.count().min(start + self.chunk()))?;
        let mut rng = Rng::new(seed, "spread", index);
        self.sides[side].read(&chunk, self.dtype(), &mut rng)
    }

    /// The partners of paths of the side `from`.
    pub(crate) fn carry(&self, paths: &Paths, seed: u64, from: usize) -> Result<Paths> {
        self.check(paths, from)?;
        let chunk = |index: usize| {
            let given = self.read(paths, from, seed, index)?;
            self.carry_track(&given, from, &mut Rng::new(seed, "transport", index))
        };
        let mut values = Vec::with_capacity(paths.values().len());
        in_order(paths.count().div_ceil(self.chunk()), chunk, |part| {
            values.extend(part);
            Ok(())
        })?;
        self.named_paths(1 - from, values)
    }

    /// At each step: the latent behind the given state, its partner, and the state that this gives.
    pub(crate) fn carry_track(
        &self,
        given: &[Tensor],
        from: usize,
        rng: &mut Rng,
    ) -> Result<Vec<f64>> {
        let mut pairing = Pairing::new(&self.copula, &self.sides, from == 1);
        let other = &self.sides[1 - from];
        let noise = Noise::new(self, given[0].dim(1)?, rng)?;
        let mut made = Vec::new();
        for (step, [fresh, extra]) in noise.0.iter().enumerate() {
            let (latent, _) = self.sides[from].invert(&given[..step], &given[step], fresh)?;
            let mut pasts = [&given[..step], &made[..]];
            pasts.swap(0, from);
            let partner = pairing.partner(pasts, &latent, extra)?;
            made.push(other.generate(&made, &partner)?);
        }
        other.scaling.restore(&made)
    }
}
