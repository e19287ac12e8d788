//! The fine law of section 6.2, and the two ways to coarsen it.

use bicausal::diffusion::Coarsening;
use bicausal::exact::GaussianProcess;
use bicausal::process::{Process, Synthetic};
use bicausal::{Cost, Paths, Problem, Result};

// The paper's sizes.
pub const CHANNELS: usize = 2;
const FINE_STEPS: usize = 300;
const COARSE_STEPS: usize = 15;
pub const FINE_TRAINING_PATHS: usize = 300;
pub(super) const COARSE_TRAINING_PATHS: usize = 6000;

// Section 5.1's μ in each channel, and the standard deviation of its noise.
const DRIFTS: [f64; CHANNELS] = [-2.0, 2.0];
const NOISE: f64 = 0.5;

pub struct Setting {
    pub process: Synthetic,
    phi: f64,
    /// What the input is: one reading a block.
    pub(super) observe: Coarsening,
    /// What the diffusion model is conditioned on: the mean of each block.
    pub average: Coarsening,
}

impl Setting {
    pub fn new(phi: f64) -> Result<Self> {
        let (gaussian_side, _) = Synthetic::unimodal(CHANNELS, FINE_STEPS - 1)?;
        Ok(Self {
            process: gaussian_side.with_phi(phi)?,
            phi,
            observe: Coarsening::subsample(FINE_STEPS, COARSE_STEPS)?,
            average: Coarsening::block_mean(FINE_STEPS, COARSE_STEPS)?,
        })
    }

    /// Biased coarse paths.
    pub fn coarse(&self, count: usize, seed: u64) -> Result<Paths> {
        self.observe.apply(&self.process.sample(count, seed)?)
    }

    /// The problem whose solution debiases: from coarse paths to the fine paths' block means.
    pub fn debiasing(&self, coarse: Paths, fine: &Paths) -> Result<Problem> {
        Problem::new(coarse, self.average.apply(fine)?, Cost::squared())
    }

    /// The process in closed form.
    pub(super) fn law(&self) -> Result<Law> {
        let width = FINE_STEPS * CHANNELS;
        let mut responses = Vec::new();
        for shocked in 0..width {
            let shock = |place: usize| if place == shocked { NOISE } else { 0.0 };
            responses.extend(self.driven_by(shock));
        }
        let mean = self.driven_by(|place| DRIFTS[place % CHANNELS]);
        Ok(Law {
            mean: Paths::new(mean, FINE_STEPS, CHANNELS)?,
            responses: Paths::new(responses, FINE_STEPS, CHANNELS)?,
        })
    }

    /// The path Yₙ = φYₙ₋₁ + forceₙ, where `force` takes a value's place in the path.
    fn driven_by(&self, force: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut path: Vec<f64> = (0..FINE_STEPS * CHANNELS).map(force).collect();
        for place in CHANNELS..path.len() {
            path[place] += self.phi * path[place - CHANNELS];
        }
        path
    }
}

/// A Gaussian law: one mean path, plus each of the responses times its own standard normal.
pub(super) struct Law {
    mean: Paths,
    responses: Paths,
}

impl Law {
    /// A coarsening is linear, so it acts on the mean and on each response.
    pub fn coarsened(&self, coarsening: &Coarsening) -> Result<Self> {
        Ok(Self {
            mean: coarsening.apply(&self.mean)?,
            responses: coarsening.apply(&self.responses)?,
        })
    }

    pub fn process(&self) -> Result<GaussianProcess> {
        let mean = self.mean.values();
        let mut covariance = vec![vec![0.0; mean.len()]; mean.len()];
        for response in self.responses.iter() {
            for (row, own) in covariance.iter_mut().zip(response) {
                for (entry, other) in row.iter_mut().zip(response) {
                    *entry += own * other;
                }
            }
        }
        GaussianProcess::from_covariance(mean, &covariance, CHANNELS)
    }
}

/// Moves the first k steps of path k to its end, so that every shift is equally frequent.
pub(super) fn shifted(paths: &Paths) -> Result<Paths> {
    let mut values = Vec::new();
    for (number, path) in paths.iter().enumerate() {
        let (earlier, later) = path.split_at(number % paths.steps() * paths.dim());
        values.extend_from_slice(later);
        values.extend_from_slice(earlier);
    }
    Paths::new(values, paths.steps(), paths.dim())
}

#[cfg(test)]
mod tests {
    use bicausal::metrics::{self, Pooling};

    use super::*;
    use crate::measure::{absolute_gaps, largest};

    const PATHS: usize = 4000;

    #[test]
    fn the_closed_form_is_the_simulators_law() -> Result<()> {
        let setting = Setting::new(0.9)?;
        let simulated = setting.process.sample(PATHS, 0)?;
        for coarsening in [&setting.observe, &setting.average] {
            let simulated = coarsening.apply(&simulated)?;
            let closed = setting
                .law()?
                .coarsened(coarsening)?
                .process()?
                .sample(PATHS, 1)?;
            assert!(metrics::w2(&simulated, &closed, Pooling::Separate)? < 0.005);
            let [own, other] = [&simulated, &closed].map(metrics::adjacent_correlations);
            assert!(largest(absolute_gaps(&own, &other)) < 0.06);
        }
        Ok(())
    }

    #[test]
    fn shifted_paths_start_at_each_step_in_turn() -> Result<()> {
        let paths = Paths::from_rows(&[[0.0, 1.0, 2.0]; 4])?;
        assert_eq!(shifted(&paths)?.marginal(0, 0), [0.0, 1.0, 2.0, 0.0]);
        assert_eq!(shifted(&paths)?.path(1), [1.0, 2.0, 0.0]);
        Ok(())
    }
}
