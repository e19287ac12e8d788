//! The paper's simulators (sections 5.1 and 6.1).

use statrs::distribution::{self as laws, Continuous, ContinuousCDF};

use super::{Process, simulate};
use crate::base::error::{Result, input, positive, require};
use crate::base::paths::Paths;
use crate::base::rng::Rng;

/// shift + scale · X, where X is standard normal or Beta(a, b).
#[derive(Clone, Copy, Debug)]
struct Noise {
    shift: f64,
    scale: f64,
    beta: Option<(rand_distr::Beta<f64>, laws::Beta)>,
}

impl Noise {
    fn normal(shift: f64, scale: f64) -> Self {
        Self {
            shift,
            scale,
            beta: None,
        }
    }

    fn beta(a: f64, b: f64, scale: f64, shift: f64) -> Result<Self> {
        let both = rand_distr::Beta::new(a, b)
            .ok()
            .zip(laws::Beta::new(a, b).ok());
        Ok(Self {
            shift,
            scale,
            beta: Some(both.ok_or_else(|| input!("Beta({a}, {b}) needs positive shapes"))?),
        })
    }

    fn draw(&self, rng: &mut Rng) -> f64 {
        self.shift
            + self.scale
                * if let Some((law, _)) = &self.beta {
                    rng.draw(law)
                } else {
                    rng.normal()
                }
    }

    fn moments(&self) -> (f64, f64) {
        let (mean, variance) = self.beta.map_or((0.0, 1.0), |(_, law)| {
            let (a, b) = (law.shape_a(), law.shape_b());
            (a / (a + b), a * b / ((a + b).powi(2) * (a + b + 1.0)))
        });
        (
            self.shift + self.scale * mean,
            self.scale.powi(2) * variance,
        )
    }

    fn density(&self, value: f64) -> f64 {
        let x = (value - self.shift) / self.scale;
        self.beta
            .map_or_else(|| laws::Normal::standard().pdf(x), |(_, law)| law.pdf(x))
            / self.scale
    }

    fn quantile(&self, p: f64) -> f64 {
        self.shift
            + self.scale
                * self.beta.map_or_else(
                    || laws::Normal::standard().inverse_cdf(p),
                    |(_, law)| law.inverse_cdf(p),
                )
    }
}

/// Yₙ = μ + φYₙ₋₁ + εₙ in each of d independent coordinates, for n = 0, …, N. Where there are two
/// noise laws, a fair coin picks one for each coordinate and keeps it along the path.
#[derive(Clone, Debug)]
pub struct Synthetic {
    drifts: Vec<f64>,
    phi: f64,
    steps: usize,
    /// Y₀, if it is fixed. Otherwise Y₀ = μ + ε₀.
    start: Option<f64>,
    /// From the lower regime to the higher.
    regimes: Vec<Noise>,
}

impl Synthetic {
    fn autoregression(dim: usize, horizon: usize, reach: f64, regimes: Vec<Noise>) -> Result<Self> {
        Paths::check_shape(1, horizon.saturating_add(1), dim)?;
        let drifts = (0..dim)
            .map(|i| reach * (2.0 * i as f64 / (dim - 1).max(1) as f64 - 1.0))
            .collect();
        Ok(Self {
            drifts,
            phi: 0.5,
            steps: horizon + 1,
            start: None,
            regimes,
        })
    }

    /// The unimodal source and target of section 5.1, with N = `horizon`: Gaussian against Beta noise.
    pub fn unimodal(dim: usize, horizon: usize) -> Result<(Self, Self)> {
        let side = |noise: Noise| Self::autoregression(dim, horizon, 2.0, vec![noise]);
        Ok((
            side(Noise::normal(0.0, 0.5))?,
            side(Noise::beta(2.0, 5.0, 4.0, -1.5)?)?,
        ))
    }

    /// The bimodal source and target of section 5.1, with N = `horizon`.
    pub fn bimodal(dim: usize, horizon: usize) -> Result<(Self, Self)> {
        let side = |low: Noise, high: Noise| {
            let mut process = Self::autoregression(dim, horizon, 0.25, vec![low, high])?;
            process.drifts.iter_mut().for_each(|drift| *drift -= 0.25);
            Ok::<Self, crate::Error>(process)
        };
        let source = side(Noise::beta(2.0, 5.0, 2.5, -2.5)?, Noise::normal(1.5, 0.5))?;
        Ok((
            source,
            side(Noise::normal(-1.5, 0.5), Noise::beta(5.0, 2.0, 2.5, 0.5)?)?,
        ))
    }

    /// The two martingales of section 6.1, with N = `horizon`: from 1 with σ = 1, and from 2 with σ = 0.5.
    pub fn martingale(dim: usize, horizon: usize) -> Result<(Self, Self)> {
        Ok((
            Self::random_walk(dim, horizon, 1.0, 1.0)?,
            Self::random_walk(dim, horizon, 2.0, 0.5)?,
        ))
    }

    /// A Gaussian random walk from a fixed start, with N = `horizon`.
    pub fn random_walk(dim: usize, horizon: usize, start: f64, volatility: f64) -> Result<Self> {
        positive("the volatility", volatility)?;
        require!(
            start.is_finite(),
            "the start is {start}; choose a finite number"
        );
        Ok(Self {
            phi: 1.0,
            start: Some(start),
            ..Self::autoregression(dim, horizon, 0.0, vec![Noise::normal(0.0, volatility)])?
        })
    }

    /// The same process with another φ.
    pub fn with_phi(self, phi: f64) -> Result<Self> {
        require!(phi.abs() <= 1.0, "φ is {phi}; choose a value from -1 to 1");
        Ok(Self { phi, ..self })
    }

    /// The theoretical correlation of Yₙ with Yₙ₋₁ for n = 1, …, N; 0 after a fixed start.
    pub fn adjacent_correlations(&self) -> Vec<f64> {
        let (means, variances): (Vec<f64>, Vec<f64>) =
            self.regimes.iter().map(Noise::moments).unzip();
        let (between, within) = (
            crate::base::stats::variance(&means),
            crate::base::stats::mean(&variances),
        );
        // The regime's mean enters Yₙ with the weight `reach`; the rest has the variance `spread`.
        let (mut reach, mut spread) = if self.start.is_some() {
            (0.0, 0.0)
        } else {
            (1.0, within)
        };
        let next = |_| {
            let (old_reach, old_spread): (f64, f64) = (reach, spread);
            (reach, spread) = (1.0 + self.phi * reach, within + self.phi.powi(2) * spread);
            let product =
                (old_reach.powi(2) * between + old_spread) * (reach.powi(2) * between + spread);
            if product > 0.0 {
                (reach * old_reach * between + self.phi * old_spread) / product.sqrt()
            } else {
                0.0
            }
        };
        (1..self.steps).map(next).collect()
    }

    /// The start, the drift, φ and σ, if this is a scalar Gaussian process from a fixed start.
    pub(crate) fn linear_gaussian(&self) -> Option<[f64; 4]> {
        let (
            &[drift],
            &[
                Noise {
                    shift,
                    scale,
                    beta: None,
                },
            ],
        ) = (&self.drifts[..], &self.regimes[..])
        else {
            return None;
        };
        Some([self.start?, drift + shift, self.phi, scale])
    }

    /// The density of the noise εₙ, mixed over the regimes.
    pub fn noise_density(&self, value: f64) -> f64 {
        self.regimes
            .iter()
            .map(|noise| noise.density(value))
            .sum::<f64>()
            / self.regimes.len() as f64
    }

    /// Fills one path, with each value's noise from `noise`.
    fn fill(&self, rng: &mut Rng, path: &mut [f64], noise: fn(&Noise, &mut Rng) -> f64) {
        for (i, drift) in self.drifts.iter().enumerate() {
            let regime = &self.regimes[if self.regimes.len() > 1 {
                rng.index(2)
            } else {
                0
            }];
            let mut value = 0.0;
            for step in 0..self.steps {
                value = self
                    .start
                    .filter(|_| step == 0)
                    .unwrap_or_else(|| drift + self.phi * value + noise(regime, rng));
                path[step * self.dim() + i] = value;
            }
        }
    }

    fn check_family(&self, other: &Self) -> Result<()> {
        crate::base::paths::same_shape(
            "this process",
            (self.steps, self.dim()),
            "the other",
            (other.steps, other.dim()),
        )?;
        require!(
            (self.phi, self.regimes.len(), self.start.is_some())
                == (other.phi, other.regimes.len(), other.start.is_some()),
            "the two processes differ in φ, regimes or kind of start; give two of one family"
        );
        Ok(())
    }

    /// Pairs in which both sides take the same regime and the same quantile of their noise.
    pub fn synchronous_pairs(&self, other: &Self, count: usize, seed: u64) -> Result<crate::Pairs> {
        self.check_family(other)?;
        let by_quantile = |noise: &Noise, rng: &mut Rng| noise.quantile(rng.uniform().max(1e-16));
        let side = |process: &Self| {
            simulate(process, count, seed, |rng, path| {
                process.fill(rng, path, by_quantile)
            })
        };
        crate::Pairs::new(side(self)?, side(other)?)
    }

    /// The expected squared cost of [`Synthetic::synchronous_pairs`] over all steps. The quantiles
    /// are integrated by the midpoint rule.
    pub fn synchronous_cost(&self, other: &Self) -> Result<f64> {
        self.check_family(other)?;
        let mut total = 0.0;
        for (own, theirs) in self.regimes.iter().zip(&other.regimes) {
            let gap = |k: u32| {
                own.quantile((f64::from(k) + 0.5) / 2e4)
                    - theirs.quantile((f64::from(k) + 0.5) / 2e4)
            };
            let (shift, noise) = (
                own.moments().0 - theirs.moments().0,
                crate::base::stats::variance(&Vec::from_iter((0..20_000).map(gap))),
            );
            for drift in self
                .drifts
                .iter()
                .zip(&other.drifts)
                .map(|(a, b)| a - b + shift)
            {
                let (mut mean, mut variance) = self
                    .start
                    .zip(other.start)
                    .map_or((drift, noise), |(a, b)| (a - b, 0.0));
                for _ in 0..self.steps {
                    total += mean * mean + variance;
                    (mean, variance) =
                        (drift + self.phi * mean, noise + self.phi.powi(2) * variance);
                }
            }
        }
        Ok(total / self.regimes.len() as f64)
    }
}

impl Process for Synthetic {
    fn steps(&self) -> usize {
        self.steps
    }

    fn dim(&self) -> usize {
        self.drifts.len()
    }

    fn sample(&self, count: usize, seed: u64) -> Result<Paths> {
        simulate(self, count, seed, |rng, path| {
            self.fill(rng, path, Noise::draw)
        })
    }
}
