//! Finds ever richer laws for one innovation: a table, then volatility, then a network.

use super::calibration::{LEAST_SAMPLES, Standardised};
use super::networks::{Contender, Search};
use super::screen::Pattern;
use super::volatility::Clustering;
use crate::default_solver::kernel::InnovationLaw;
use crate::support::error::Result;
use crate::support::parallel;

/// One innovation's laws with a network, with volatility alone, and with neither, as far as the
/// data support them.
pub(super) type Candidates = [Option<InnovationLaw>; 3];

impl Search<'_> {
    pub fn candidates(&self) -> Result<Candidates> {
        if self.group.samples() < LEAST_SAMPLES || self.control.is_stopped() {
            return Ok([None, None, Some(InnovationLaw::default())]);
        }
        let steady = Standardised::new(self.group, None)?;
        let (richer, plain) = parallel::join(
            || self.richer_laws(&steady),
            || steady.law(steady.is_normal(self.repeats)),
        );
        let [with_network, with_volatility] = richer?;
        Ok([with_network, with_volatility, Some(plain)])
    }

    /// The candidates without the plain law.
    fn richer_laws(&self, steady: &Standardised<'_>) -> Result<[Option<InnovationLaw>; 2]> {
        let patterns = self.patterns_in(steady)?;
        let is_curved = |pattern: &Pattern| self.is_plain(pattern.gain_in_centre);
        let best_steady = || self.best(steady, patterns.clone());
        let Some(clustering) = Clustering::find(self.group, self.repeats) else {
            return Ok([self.trained(best_steady()?)?, None]);
        };

        // A curved mean can pass for volatility until a network takes it out.
        let curved = match patterns.iter().any(is_curved) {
            true => best_steady()?,
            false => None,
        };
        if let Some(contender) = &curved
            && !clustering.is_in(&self.latents(contender, clustering.paths())?)
        {
            return Ok([self.trained(curved)?, None]);
        }
        let Some(volatility) = clustering.fit() else {
            let best = curved.map_or_else(best_steady, |curved| Ok(Some(curved)))?;
            return Ok([self.trained(best)?, None]);
        };

        let volatile = Standardised::new(self.group, Some(volatility))?;
        let (best, simple_law) = parallel::join(
            || self.best_of_both(curved, steady, &volatile),
            || volatile.law(volatile.is_normal(self.repeats)),
        );
        Ok([self.trained(best?)?, Some(simple_law)])
    }

    /// The best network with volatility, unless one without does about as well.
    fn best_of_both<'a>(
        &self,
        curved: Option<Contender<'a>>,
        steady: &'a Standardised<'a>,
        volatile: &'a Standardised<'a>,
    ) -> Result<Option<Contender<'a>>> {
        let Some(richer) = self.best(volatile, self.patterns_in(volatile)?)? else {
            return Ok(None);
        };
        let simpler = curved.map_or_else(|| self.try_out(steady, richer.inputs), Ok)?;
        let wins = self.beats(&richer, &simpler);
        Ok(Some(if wins { richer } else { simpler }))
    }
}
