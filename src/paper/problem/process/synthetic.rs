//! The paper's simulators (sections 5.1 and 6.1). The numbers that define them are the paper's.

use std::ops::RangeInclusive;

use super::law::{Process, simulate};
use super::noise::Noise;
use crate::support::error::{Result, positive, require};
use crate::support::paths::{Pairs, Paths, same_shape};
use crate::support::rng::Rng;
use crate::support::stats::{mean, spread_over, variance};

/// φ in section 5.1.
const PHI: f64 = 0.5;
/// The drifts μ are spread evenly over these ranges, from the first coordinate to the last.
const UNIMODAL_DRIFTS: RangeInclusive<f64> = -2.0..=2.0;
const BIMODAL_DRIFTS: RangeInclusive<f64> = -0.5..=0.0;
/// The points of the midpoint rule over two noises' quantiles. More reach further into the tails,
/// and each takes a slow inversion of a Beta law.
const QUANTILES: u32 = 20_000;

/// Yₙ = μ + φYₙ₋₁ + εₙ in each of d independent coordinates, for n = 0, …, N. Where there are two
/// noise laws, a fair coin picks one for each coordinate and keeps it along the path.
#[derive(Clone, Debug)]
pub struct Synthetic {
    /// μ for each coordinate.
    drifts: Vec<f64>,
    phi: f64,
    steps: usize,
    /// Y₀, if it is fixed. Otherwise Y₀ = μ + ε₀.
    start: Option<f64>,
    /// The noise laws, from the lower regime to the higher.
    regimes: Vec<Noise>,
}

impl Synthetic {
    fn autoregression(
        dim: usize,
        horizon: usize,
        drifts: RangeInclusive<f64>,
        regimes: &[Noise],
    ) -> Result<Self> {
        Paths::check_shape(1, horizon.saturating_add(1), dim)?;
        Ok(Self {
            drifts: spread_over(drifts, dim),
            phi: PHI,
            steps: horizon + 1,
            start: None,
            regimes: regimes.to_vec(),
        })
    }

    /// The unimodal source and target of section 5.1, with N = `horizon`: Gaussian against Beta
    /// noise.
    pub fn unimodal(dim: usize, horizon: usize) -> Result<(Self, Self)> {
        let side = |noise| Self::autoregression(dim, horizon, UNIMODAL_DRIFTS, &[noise]);
        let source = side(Noise::normal(0.0, 0.5))?;
        let target = side(Noise::beta(2.0, 5.0, [-1.5, 2.5])?)?;
        Ok((source, target))
    }

    /// The bimodal source and target of section 5.1, with N = `horizon`.
    pub fn bimodal(dim: usize, horizon: usize) -> Result<(Self, Self)> {
        let side = |low, high| Self::autoregression(dim, horizon, BIMODAL_DRIFTS, &[low, high]);
        let source = side(Noise::beta(2.0, 5.0, [-2.5, 0.0])?, Noise::normal(1.5, 0.5))?;
        let target = side(Noise::normal(-1.5, 0.5), Noise::beta(5.0, 2.0, [0.5, 3.0])?)?;
        Ok((source, target))
    }

    /// The two martingales of section 6.1, with N = `horizon`: from 1 with σ = 1, and from 2 with
    /// σ = 0.5.
    pub fn martingale(dim: usize, horizon: usize) -> Result<(Self, Self)> {
        let source = Self::random_walk(dim, horizon, 1.0, 1.0)?;
        let target = Self::random_walk(dim, horizon, 2.0, 0.5)?;
        Ok((source, target))
    }

    /// A Gaussian random walk from a fixed start, with N = `horizon`.
    pub fn random_walk(dim: usize, horizon: usize, start: f64, volatility: f64) -> Result<Self> {
        positive("the volatility", volatility)?;
        require!(
            start.is_finite(),
            "the start is {start}; choose a finite number"
        );
        let noise = Noise::normal(0.0, volatility);
        Ok(Self {
            phi: 1.0,
            start: Some(start),
            ..Self::autoregression(dim, horizon, 0.0..=0.0, &[noise])?
        })
    }

    /// The same process with another φ.
    pub fn with_phi(self, phi: f64) -> Result<Self> {
        require!(phi.abs() <= 1.0, "φ is {phi}; choose a value from -1 to 1");
        Ok(Self { phi, ..self })
    }

    /// The theoretical correlation of Yₙ with Yₙ₋₁ for n = 1, …, N; 0 after a fixed start.
    pub fn adjacent_correlations(&self) -> Vec<f64> {
        let means: Vec<f64> = self.regimes.iter().map(|noise| noise.mean).collect();
        let variances: Vec<f64> = self.regimes.iter().map(|noise| noise.variance).collect();
        let between_regimes = variance(&means);
        let within_regime = mean(&variances);

        // The weight with which the regime's mean enters the state, and its variance in one regime.
        let mut weight = f64::from(self.start.is_none());
        let mut own_variance = self.start.map_or(within_regime, |_| 0.0);
        let mut correlations = Vec::new();
        for _ in 1..self.steps {
            let variance_before = weight.powi(2) * between_regimes + own_variance;
            let next_weight = 1.0 + self.phi * weight;
            let covariance = next_weight * weight * between_regimes + self.phi * own_variance;
            weight = next_weight;
            own_variance = within_regime + self.phi.powi(2) * own_variance;
            let variance_now = weight.powi(2) * between_regimes + own_variance;
            let scale = (variance_before * variance_now).sqrt();
            correlations.push(if scale > 0.0 { covariance / scale } else { 0.0 });
        }
        correlations
    }

    /// The start, the drift, φ and σ, if this is a scalar Gaussian process from a fixed start.
    pub(crate) fn linear_gaussian(&self) -> Option<[f64; 4]> {
        match (self.drifts.as_slice(), self.regimes.as_slice()) {
            ([drift], [noise]) if noise.is_normal() => {
                Some([self.start?, drift + noise.shift, self.phi, noise.scale])
            }
            _ => None,
        }
    }

    /// The density of the noise εₙ, mixed over the regimes.
    pub fn noise_density(&self, value: f64) -> f64 {
        let densities = self.regimes.iter().map(|noise| noise.density(value));
        densities.sum::<f64>() / self.regimes.len() as f64
    }

    /// Pairs in which both sides take the same regime and the same quantile of their noise.
    pub fn synchronous_pairs(&self, other: &Self, count: usize, seed: u64) -> Result<Pairs> {
        self.check_family(other)?;
        let source = self.sample_with(count, seed, Noise::draw_by_quantile)?;
        let target = other.sample_with(count, seed, Noise::draw_by_quantile)?;
        Pairs::new(source, target)
    }

    /// The expected squared cost of [`Synthetic::synchronous_pairs`] over all steps. The quantiles
    /// are integrated by the midpoint rule.
    pub fn synchronous_cost(&self, other: &Self) -> Result<f64> {
        self.check_family(other)?;
        let starts = self.start.zip(other.start);
        let fixed_gap = starts.map(|(own, theirs)| own - theirs);
        let mut total = 0.0;
        // In each regime and coordinate, the gap Y − Y′ is an autoregression too.
        for (own, theirs) in self.regimes.iter().zip(&other.regimes) {
            let noise_variance = variance_of_gap(own, theirs);
            for (own_drift, their_drift) in self.drifts.iter().zip(&other.drifts) {
                let drift = own_drift - their_drift + (own.mean - theirs.mean);
                let mut gap_mean = fixed_gap.unwrap_or(drift);
                let mut gap_variance = fixed_gap.map_or(noise_variance, |_| 0.0);
                for _ in 0..self.steps {
                    total += gap_mean * gap_mean + gap_variance;
                    gap_mean = drift + self.phi * gap_mean;
                    gap_variance = noise_variance + self.phi.powi(2) * gap_variance;
                }
            }
        }
        Ok(total / self.regimes.len() as f64)
    }

    fn check_family(&self, other: &Self) -> Result<()> {
        let [own, others] = [self, other].map(|process| (process.steps, process.dim()));
        same_shape("this process", own, "the other", others)?;
        require!(
            self.phi == other.phi
                && self.regimes.len() == other.regimes.len()
                && self.start.is_some() == other.start.is_some(),
            "the two processes differ in φ, regimes or kind of start; give two of one family"
        );
        Ok(())
    }

    fn sample_with(&self, count: usize, seed: u64, draw: Draw) -> Result<Paths> {
        simulate(self, count, seed, |rng, path| self.fill(path, draw, rng))
    }

    /// Writes one path, coordinate by coordinate.
    fn fill(&self, path: &mut [f64], draw: Draw, rng: &mut Rng) {
        for (coordinate, drift) in self.drifts.iter().enumerate() {
            let noise = self.pick_regime(rng);
            let mut value = 0.0;
            for step in 0..self.steps {
                value = match self.start {
                    Some(start) if step == 0 => start,
                    _ => drift + self.phi * value + draw(noise, rng),
                };
                path[step * self.dim() + coordinate] = value;
            }
        }
    }

    fn pick_regime(&self, rng: &mut Rng) -> &Noise {
        match self.regimes.as_slice() {
            [only] => only,
            several => &several[rng.index(several.len())],
        }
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
        self.sample_with(count, seed, Noise::draw)
    }
}

/// A way to draw from a noise law.
type Draw = fn(&Noise, &mut Rng) -> f64;

/// The variance of ε − ε′ when both noises take the same quantile.
fn variance_of_gap(own: &Noise, theirs: &Noise) -> f64 {
    let midpoints = (0..QUANTILES).map(|k| (f64::from(k) + 0.5) / f64::from(QUANTILES));
    let gap = |probability| own.quantile(probability) - theirs.quantile(probability);
    variance(&Vec::from_iter(midpoints.map(gap)))
}
