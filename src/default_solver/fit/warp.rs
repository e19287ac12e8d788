//! Chooses the scale on which a bounded coordinate is fitted: as it is, a root or a logarithm.
//!
//! Prices move in proportion to their level, rates and counts with its root, and temperatures in
//! kelvin with neither. Each scale is scored by the likelihood of a regression on the last value,
//! with the residuals' law left free, so that skewed noise is not mistaken for a curved scale.

use crate::support::rng::Rng;
use crate::support::stats::{add_scaled, centred, mean, slope, sorted, variance};
use crate::support::units::{Link, Support};

/// The Box–Cox powers that are tried against 1.
const POWERS: [f64; 4] = [0.75, 0.5, 0.25, 0.0];
/// Fewer values than this tell no scale from another.
const LEAST_VALUES: usize = 100;
/// A curved scale must gain this log-likelihood for each value, and its noise besides.
const LEAST_GAIN: f64 = 1e-3;
/// That noise, in units of the log-slope's standard error.
const NOISE_MARGIN: f64 = 4.0;
/// Keeps the entropy of tied residuals finite.
const LEAST_SPACING: f64 = 1e-4;

/// One coordinate's transitions in some paths: the random ones or, without any, the one random step.
pub(super) struct Rows(Vec<Transitions>);

/// Of one step. Nothing is before step 0.
struct Transitions {
    before: Option<Vec<f64>>,
    after: Vec<f64>,
}

impl Rows {
    /// `rows` has one for each step. The values of the `varying` steps are moved within their tick,
    /// to break ties. A value that stays says nothing about the scale, and is left out.
    pub fn new(rows: &[Vec<f64>], varying: &[usize], support: &Support, rng: &mut Rng) -> Self {
        let tick = support.grid.as_ref().map_or(0.0, |grid| grid.tick);
        let mut spread = rows.to_vec();
        for &step in varying {
            for value in &mut spread[step] {
                *value += tick * (rng.uniform() - 0.5);
            }
        }
        let transitions = |&step: &usize| {
            let stays = |path: usize| step > 0 && rows[step][path] == rows[step - 1][path];
            let kept = (0..rows[step].len()).filter(|&path| !(support.can_stay && stays(path)));
            let row = |step: usize| kept.clone().map(|path| spread[step][path]).collect();
            Transitions {
                before: step.checked_sub(1).map(row),
                after: row(step),
            }
        };
        let skipped = usize::from(varying.len() > 1 && varying[0] == 0);
        let all = varying[skipped..].iter().map(transitions);
        Self(all.filter(|own| !own.after.is_empty()).collect())
    }

    /// The link of the power that suits these rows best.
    pub fn best_link(&self, link_of: impl Fn(f64) -> Link) -> Link {
        let mut best = link_of(1.0);
        let count: usize = self.0.iter().map(|own| own.after.len()).sum();
        if count < LEAST_VALUES {
            return best;
        }
        let plain_loss = self.loss(&best);
        let mut best_gain = 0.0;
        for link in POWERS.map(link_of) {
            let gain = plain_loss - self.loss(&link);
            let noise = (variance(&self.log_slopes(&link)) / count as f64).sqrt();
            if gain > best_gain && gain > LEAST_GAIN + NOISE_MARGIN * noise {
                best = link;
                best_gain = gain;
            }
        }
        best
    }

    fn log_slopes(&self, link: &Link) -> Vec<f64> {
        let values = self.0.iter().flat_map(|own| &own.after);
        values.map(|&value| link.slope(value).ln()).collect()
    }

    /// The mean negative log-likelihood of a value.
    fn loss(&self, link: &Link) -> f64 {
        let free = |values: &[f64]| centred(values.iter().map(|&own| link.free(own)).collect());
        let mut pooled = Vec::new();
        let mut log_spreads = Vec::new();
        for Transitions { before, after } in &self.0 {
            let before = free(before.as_deref().unwrap_or_default());
            let mut residuals = free(after);
            let persistence = slope(&before, &residuals);
            add_scaled(&mut residuals, -persistence, &before);
            let spread = variance(&residuals).sqrt().max(f64::MIN_POSITIVE);
            pooled.extend(residuals.iter().map(|residual| residual / spread));
            log_spreads.resize(pooled.len(), spread.ln());
        }
        entropy(pooled) + mean(&log_spreads) + mean(&self.log_slopes(link))
    }
}

/// Vasicek's estimate from spacings, whose window shrinks toward either end.
fn entropy(values: Vec<f64>) -> f64 {
    let values = sorted(values);
    let last = values.len() - 1;
    let widest = values.len().isqrt();
    let log_spacing = |k: usize| {
        let reach = widest.min(k).min(last - k).max(1);
        let below = k.saturating_sub(reach);
        let above = last.min(k + reach);
        let spacing =
            (values[above] - values[below]) * values.len() as f64 / (above - below) as f64;
        spacing.max(LEAST_SPACING).ln()
    };
    (0..=last).map(log_spacing).sum::<f64>() / values.len() as f64
}
