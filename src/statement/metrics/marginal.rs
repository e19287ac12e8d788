//! Distances between one-dimensional marginals, averaged over the steps.

use rayon::prelude::*;

use super::comparable;
use crate::base::error::Result;
use crate::base::paths::Paths;
use crate::base::stats::{mean, sorted, variance};
use crate::statement::cost::power_of;

/// How a step's coordinates are treated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pooling {
    /// Each is compared alone, and the results are averaged.
    Separate,
    /// All go into one sample.
    Pooled,
}

fn averaged(
    reference: &Paths,
    generated: &Paths,
    pooling: Pooling,
    distance: fn(&[f64], &[f64]) -> f64,
) -> Result<f64> {
    comparable(reference, generated)?;
    let size = if pooling == Pooling::Pooled {
        reference.dim()
    } else {
        1
    };
    let cell = |paths: &Paths, k: usize| {
        sorted(
            paths
                .iter()
                .flat_map(|path| &path[k * size..][..size])
                .copied()
                .collect(),
        )
    };
    let cells = (0..reference.width() / size).into_par_iter();
    Ok(mean(
        &cells
            .map(|k| distance(&cell(reference, k), &cell(generated, k)))
            .collect::<Vec<f64>>(),
    ))
}

/// The squared Wasserstein-2 distance.
pub fn w2(reference: &Paths, generated: &Paths, pooling: Pooling) -> Result<f64> {
    averaged(reference, generated, pooling, |a, b| {
        transport_cost(a, b, 2.0)
    })
}

/// The Wasserstein-1 distance ∫ |F − F̂|.
pub fn w1(reference: &Paths, generated: &Paths, pooling: Pooling) -> Result<f64> {
    averaged(reference, generated, pooling, |a, b| {
        transport_cost(a, b, 1.0)
    })
}

/// The Kolmogorov–Smirnov distance sup |F − F̂|.
pub fn ks(reference: &Paths, generated: &Paths, pooling: Pooling) -> Result<f64> {
    averaged(reference, generated, pooling, ks_distance)
}

/// KL(p ‖ p̂) between Gaussian kernel density estimates with Scott's bandwidth, on 512 cells.
/// A cell of p̂ holds at least 10⁻¹², so that the result is finite.
pub fn kld(reference: &Paths, generated: &Paths, pooling: Pooling) -> Result<f64> {
    averaged(reference, generated, pooling, |a, b| {
        let grid = Density::covering(&[a, b]);
        let terms = grid
            .masses(a)
            .into_iter()
            .zip(grid.masses(b))
            .filter(|(p, _)| *p > 1e-12);
        terms
            .map(|(p, q)| p * (p / q.max(1e-12)).ln())
            .sum::<f64>()
            .max(0.0)
    })
}

/// E|X − Y|ᵖ under the monotone coupling of two sorted samples.
pub(crate) fn transport_cost(a: &[f64], b: &[f64], power: f64) -> f64 {
    // Masses are counted in units of 1 / (|a| · |b|), so that the walk is exact.
    let (mut i, mut j, mut done, mut total) = (0, 0, 0, 0.0);
    while i < a.len() {
        let ends = ((i + 1) * b.len(), (j + 1) * a.len());
        let end = ends.0.min(ends.1);
        total += (end - done) as f64 * power_of(a[i] - b[j], power);
        (i, j, done) = (
            i + usize::from(ends.0 == end),
            j + usize::from(ends.1 == end),
            end,
        );
    }
    total / done as f64
}

/// sup |F − F̂| of two sorted samples.
pub(crate) fn ks_distance(a: &[f64], b: &[f64]) -> f64 {
    let (mut i, mut j, mut most) = (0, 0, 0.0_f64);
    while i < a.len() && j < b.len() {
        let next = a[i].min(b[j]);
        i += a[i..].iter().take_while(|&&v| v <= next).count();
        j += b[j..].iter().take_while(|&&v| v <= next).count();
        most = most.max((i as f64 / a.len() as f64 - j as f64 / b.len() as f64).abs());
    }
    most
}

/// A grid for kernel density estimates.
struct Density {
    low: f64,
    spacing: f64,
}

fn bandwidth(values: &[f64]) -> f64 {
    variance(values).sqrt() * (values.len() as f64).powf(-0.2)
}

impl Density {
    const CELLS: usize = 512;

    fn covering(samples: &[&[f64]]) -> Self {
        let margin = 4.0
            * samples
                .iter()
                .map(|values| bandwidth(values))
                .fold(0.0, f64::max);
        let (low, high) =
            crate::base::stats::range(samples.iter().flat_map(|values| values.iter().copied()));
        Self {
            low: low - margin,
            spacing: ((high - low + 2.0 * margin) / (Self::CELLS - 1) as f64).max(1e-200),
        }
    }

    /// Each cell's probability.
    fn masses(&self, values: &[f64]) -> Vec<f64> {
        let mut counts = vec![0.0; Self::CELLS];
        for value in values {
            let position = ((value - self.low) / self.spacing).clamp(0.0, (Self::CELLS - 1) as f64);
            let cell = (position as usize).min(Self::CELLS - 2);
            counts[cell] += cell as f64 + 1.0 - position;
            counts[cell + 1] += position - cell as f64;
        }
        let width = (bandwidth(values) / self.spacing).max(0.1);
        let kernel: Vec<f64> = (0..Self::CELLS)
            .map(|k| (-0.5 * (k as f64 / width).powi(2)).max(-200.0).exp())
            .collect();
        let smooth: Vec<f64> = (0..Self::CELLS)
            .map(|i| {
                counts
                    .iter()
                    .enumerate()
                    .map(|(j, count)| count * kernel[i.abs_diff(j)])
                    .sum()
            })
            .collect();
        let total: f64 = smooth.iter().sum();
        smooth.iter().map(|mass| mass / total).collect()
    }
}
