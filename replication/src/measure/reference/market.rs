//! Martingales with volatility or with whole moves, each the running sum of its moves.
//!
//! Against a Gaussian walk, one noise for both sides is optimal. The gap is then a martingale, so
//! the mean squared gap of move n counts once for each step from n on.

use bicausal::process::Process;
use bicausal::{Paths, Result};
use statrs::distribution::{Continuous, ContinuousCDF, DiscreteCDF, Normal, Poisson};

use super::noise::{bell, normals};

/// The law of σ² is carried on a geometric grid over this span. With this many nodes, splitting a
/// mass between two of them adds about 0.1% to a cost.
const VARIANCES: [f64; 2] = [0.01, 1e6];
const NODES: usize = 2000;
/// The noise is integrated over this many points in each standard deviation, out to this many.
const POINTS_PER_UNIT: i32 = 8;
const FURTHEST_NOISE: i32 = 7;
/// A Poisson variable of mean 1 passes this once in 10¹⁶ draws.
const LARGEST_COUNT: u64 = 17;

/// Moves σₙZ, where σ₀² = `first` and σ²ₙ₊₁ = floor + (fall or rise) · (move n)² + decay · σ²ₙ.
#[derive(Clone, Copy)]
pub(super) struct Garch {
    pub steps: usize,
    first: f64,
    floor: f64,
    fall: f64,
    rise: f64,
    decay: f64,
}

pub(super) const G: Garch = Garch {
    steps: 20,
    first: 1.0,
    floor: 0.05,
    fall: 0.1,
    rise: 0.1,
    decay: 0.85,
};
pub(super) const F: Garch = Garch {
    fall: 0.2,
    rise: 0.2,
    decay: 0.75,
    ..G
};
pub(super) const FALLS: Garch = Garch {
    fall: 0.2,
    rise: 0.0,
    ..G
};
pub(super) const YEAR: Garch = Garch { steps: 250, ..G };

impl Garch {
    /// The Gaussian walk whose moves have this standard deviation.
    pub fn walk(steps: usize, spread: f64) -> Self {
        let variance = spread * spread;
        Self {
            steps,
            first: variance,
            floor: variance,
            fall: 0.0,
            rise: 0.0,
            decay: 0.0,
        }
    }

    fn next_variance(self, variance: f64, z: f64) -> f64 {
        let weight = if z < 0.0 { self.fall } else { self.rise };
        self.floor + (weight * z * z + self.decay) * variance
    }

    /// The exact cost against a Gaussian walk of this `spread`: Σₙ (steps − n) E(σₙ − spread)².
    pub fn cost_against_walk(self, spread: f64) -> f64 {
        let mut law = VarianceLaw::empty();
        law.add(self.first, 1.0);
        let mut cost = 0.0;
        for step in 0..self.steps {
            let gaps = law
                .masses()
                .map(|(variance, mass)| mass * (variance.sqrt() - spread).powi(2));
            cost += (self.steps - step) as f64 * gaps.sum::<f64>();
            law = self.advance(&law);
        }
        cost
    }

    fn advance(self, law: &VarianceLaw) -> VarianceLaw {
        let last = POINTS_PER_UNIT * FURTHEST_NOISE;
        let points: Vec<f64> = (-last..=last)
            .map(|k| f64::from(k) / f64::from(POINTS_PER_UNIT))
            .collect();
        let total: f64 = points.iter().map(|&z| bell(z)).sum();
        let mut next = VarianceLaw::empty();
        for &z in &points {
            let weight = bell(z) / total;
            for (variance, mass) in law.masses() {
                next.add(self.next_variance(variance, z), mass * weight);
            }
        }
        next
    }
}

impl Process for Garch {
    fn steps(&self) -> usize {
        self.steps
    }

    fn dim(&self) -> usize {
        1
    }

    fn sample(&self, count: usize, seed: u64) -> Result<Paths> {
        let mut values = Vec::with_capacity(count * self.steps);
        for noise in normals(count, self.steps, 1, seed)?.iter() {
            let mut level = 0.0;
            let mut variance = self.first;
            for &z in noise {
                level += variance.sqrt() * z;
                variance = self.next_variance(variance, z);
                values.push(level);
            }
        }
        Paths::new(values, self.steps, 1)
    }
}

/// A law on the grid of variances.
struct VarianceLaw {
    nodes: Vec<f64>,
    masses: Vec<f64>,
}

impl VarianceLaw {
    fn empty() -> Self {
        let [least, greatest] = VARIANCES;
        let node = |k: usize| least * (greatest / least).powf(k as f64 / (NODES - 1) as f64);
        Self {
            nodes: (0..NODES).map(node).collect(),
            masses: vec![0.0; NODES],
        }
    }

    /// Splits `mass` between the two nodes around `variance`, keeping its mean.
    fn add(&mut self, variance: f64, mass: f64) {
        let below = self.nodes[1..NODES - 1].partition_point(|&node| node <= variance);
        let width = self.nodes[below + 1] - self.nodes[below];
        let share_above = ((variance - self.nodes[below]) / width).min(1.0);
        self.masses[below] += mass * (1.0 - share_above);
        self.masses[below + 1] += mass * share_above;
    }

    fn masses(&self) -> impl Iterator<Item = (f64, f64)> {
        let each = self.nodes.iter().copied().zip(self.masses.iter().copied());
        each.filter(|&(_, mass)| mass > 0.0)
    }
}

/// Moves of Poisson(1) − 1.
pub(super) struct Counts;

impl Counts {
    pub const STEPS: usize = 8;

    /// A standard normal gives as large a count as it passes of these.
    fn thresholds() -> Vec<f64> {
        let threshold =
            |poisson: Poisson, count: u64| -Normal::standard().inverse_cdf(poisson.sf(count));
        let all = |poisson: Poisson| {
            (0..LARGEST_COUNT)
                .map(|count| threshold(poisson, count))
                .collect()
        };
        Poisson::new(1.0).map(all).unwrap_or_default()
    }

    /// The exact cost against a standard walk. Both moves have variance 1, and each threshold t
    /// adds E[Z; Z > t] = φ(t) to their covariance.
    pub fn cost_against_walk() -> f64 {
        let covariance: f64 = Self::thresholds()
            .iter()
            .map(|&t| Normal::standard().pdf(t))
            .sum();
        let repeats: usize = (1..=Self::STEPS).sum();
        repeats as f64 * (2.0 - 2.0 * covariance)
    }
}

impl Process for Counts {
    fn steps(&self) -> usize {
        Self::STEPS
    }

    fn dim(&self) -> usize {
        1
    }

    fn sample(&self, count: usize, seed: u64) -> Result<Paths> {
        let thresholds = Self::thresholds();
        let mut values = Vec::with_capacity(count * Self::STEPS);
        for noise in normals(count, Self::STEPS, 1, seed)?.iter() {
            let mut level = 0.0;
            for &z in noise {
                level += thresholds.partition_point(|&threshold| threshold < z) as f64 - 1.0;
                values.push(level);
            }
        }
        Paths::new(values, Self::STEPS, 1)
    }
}
