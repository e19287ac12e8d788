//! Drawing partners for given paths.

use candle_core::Tensor;

use super::dependence::Pairing;
use super::model::Coupling;
use super::rollout::Noise;
use crate::base::error::Result;
use crate::base::parallel::in_order;
use crate::base::paths::{Paths, same_shape};
use crate::base::rng::Rng;
use crate::statement::problem::SIDES;

impl Coupling {
    /// Draws a target path for each source path, in order. Up to any step, the output depends on
    /// the input only up to that step.
    ///
    /// Dated paths get partners with the same times. If the coupling was fitted to dated windows,
    /// those that follow one another are carried as one series, with no seams. Dated paths of one
    /// step are a series of any length. A trend, and with a season the depth of a dry spell, are
    /// estimated from the whole input.
    pub fn transport(&self, source: &Paths, seed: u64) -> Result<Paths> {
        self.partners(source, seed, 0)
    }

    /// Draws a source path for each target path, as [`Coupling::transport`] does the other way.
    pub fn transport_back(&self, target: &Paths, seed: u64) -> Result<Paths> {
        self.partners(target, seed, 1)
    }

    fn partners(&self, paths: &Paths, seed: u64, from: usize) -> Result<Paths> {
        if self.has_work_around(paths) {
            return self.carry_series(paths, seed, from);
        }
        let partners = self.carry(paths, seed, from)?;
        Ok(partners.with_times(paths.axis().cloned()))
    }

    /// The share of paths with a value more than `deviations` standard deviations from the fitted
    /// side's mean, or off a value that was constant in training. The model extrapolates there.
    pub fn share_outside(&self, paths: &Paths, deviations: f64, reverse: bool) -> Result<f64> {
        let side = usize::from(reverse);
        let paths = self.kernel_input(paths, side)?;
        let scaling = &self.sides[side].scaling;
        let outside = paths
            .iter()
            .filter(|path| scaling.is_outside(path, deviations));
        Ok(outside.count() as f64 / paths.count() as f64)
    }

    pub(super) fn check(&self, paths: &Paths, side: usize) -> Result<()> {
        same_shape(
            "the input",
            (paths.steps(), paths.dim()),
            &format!("the model's {}", SIDES[side]),
            (self.steps(), self.dim()),
        )
    }

    /// Chunk `index` of `paths`, in the units of that side's model.
    pub(super) fn read(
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
    pub(super) fn carry(&self, paths: &Paths, seed: u64, from: usize) -> Result<Paths> {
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
    pub(super) fn carry_track(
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
        other.restore(&made)
    }
}
