//! The entry for transport: given paths go straight to the kernels, or by way of their climate.

use crate::paper::coupling::Coupling;
use crate::support::error::Result;
use crate::support::paths::Paths;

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
        let is_outside = |path: &&[f64]| scaling.is_outside(path, deviations);
        Ok(paths.iter().filter(is_outside).count() as f64 / paths.count() as f64)
    }
}
