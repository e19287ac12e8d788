//! Distances between the laws of whole paths.

use std::ops::Range;

use super::checks::{check_comparable, check_draws};
use super::marginal::transport_cost;
use crate::support::control::Control;
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::parallel;
use crate::support::paths::Paths;
use crate::support::rng::Rng;
use crate::support::stats::{add_scaled, dot, mean, sorted};

/// This many directions share a random stream, and are one part of the parallel work.
const DIRECTIONS_PER_BLOCK: usize = 16;
/// MMD takes time quadratic in the paths, so it uses at most this many of each sample.
const MMD_PATHS: usize = 2048;
/// This many paths' distances share a matrix product. More make it faster, until it leaves the
/// cache.
const PATHS_PER_BLOCK: usize = 64;

/// `SWD`: the squared Wasserstein-2 distance of the paths' projections, averaged over random
/// unit directions.
pub fn sliced_w2(
    reference: &Paths,
    generated: &Paths,
    projections: usize,
    seed: u64,
) -> Result<f64> {
    watched_sliced_w2(reference, generated, projections, seed, &Control::default())
}

pub(super) fn watched_sliced_w2(
    reference: &Paths,
    generated: &Paths,
    projections: usize,
    seed: u64,
    control: &Control,
) -> Result<f64> {
    check_comparable(reference, generated)?;
    check_draws("the number of projections", projections)?;
    let blocks = projections.div_ceil(DIRECTIONS_PER_BLOCK);
    let count_block = control.counter("projecting the paths", blocks);
    let block = |index: usize| {
        let count = DIRECTIONS_PER_BLOCK.min(projections - index * DIRECTIONS_PER_BLOCK);
        let mut rng = Rng::new(seed, "projections", index);
        let directions = Matrix::from_fn(count, reference.width(), |_, _| rng.normal());
        let distances = distances_along(&directions, reference, generated);
        count_block();
        distances
    };
    Ok(mean(&parallel::map(0..blocks, block).concat()))
}

/// The squared distance of the two samples along each row of `directions`, whatever its length.
fn distances_along(directions: &Matrix, reference: &Paths, generated: &Paths) -> Vec<f64> {
    let projected = |paths: &Paths, direction: &[f64]| {
        sorted(paths.iter().map(|path| dot(path, direction)).collect())
    };
    let distance = |direction: &[f64]| {
        let first = projected(reference, direction);
        let second = projected(generated, direction);
        transport_cost(&first, &second, 2.0) / dot(direction, direction)
    };
    directions.rows().map(distance).collect()
}

/// `MMD²`, biased as printed, with the kernel exp(−‖z − z′‖² / 2σ²) and σ² half the median squared
/// distance. A sample of more than 2,048 paths is cut to a random 2,048.
pub fn mmd2(reference: &Paths, generated: &Paths, seed: u64) -> Result<f64> {
    check_comparable(reference, generated)?;
    let pool = Pool::new(reference, generated, seed);
    let blocks = Vec::from_iter(parallel::runs(0..pool.paths.rows, PATHS_PER_BLOCK));
    let distances = parallel::map(&blocks, |block| pool.squared_distances(block));
    let scale = typical(distances.concat());

    let sums = parallel::map(blocks.iter().zip(&distances), |(block, distances)| {
        pool.kernel_sum(block, distances, scale)
    });
    let on_diagonal = dot(&pool.weights, &pool.weights);
    let above_diagonal: f64 = sums.iter().sum();
    Ok((on_diagonal + 2.0 * above_diagonal).max(0.0))
}

/// The median, or the mean if most distances are zero. It is never zero itself.
fn typical(mut distances: Vec<f64>) -> f64 {
    let middle = distances.len() / 2;
    let (_, &mut median, _) = distances.select_nth_unstable_by(middle, f64::total_cmp);
    if median > 0.0 {
        median
    } else {
        mean(&distances).max(f64::MIN_POSITIVE)
    }
}

/// Both samples' paths, weighted so that MMD² = Σᵢⱼ wᵢ wⱼ k(zᵢ, zⱼ).
struct Pool {
    /// One a row.
    paths: Matrix,
    squared_norms: Vec<f64>,
    weights: Vec<f64>,
}

impl Pool {
    fn new(reference: &Paths, generated: &Paths, seed: u64) -> Self {
        let mut values = Vec::new();
        let mut weights = Vec::new();
        for (sample, sign) in [(reference, 1.0), (generated, -1.0)] {
            let count = sample.count().min(MMD_PATHS);
            let order = Rng::new(seed, "mmd", 0).permutation(sample.count());
            for &path in &order[..count] {
                values.extend_from_slice(sample.path(path));
                weights.push(sign / count as f64);
            }
        }
        let mut paths = Matrix::new(weights.len(), reference.width(), values);
        // A large common offset would swamp the distances.
        for path in paths.rows_mut() {
            add_scaled(path, -1.0, reference.path(0));
        }
        Self {
            squared_norms: paths.rows().map(|path| dot(path, path)).collect(),
            paths,
            weights,
        }
    }

    /// Each path of a block with each later path of the pool.
    fn pairs(&self, block: &Range<usize>) -> impl Iterator<Item = (usize, usize)> {
        let with_later = |i: usize| (i + 1..self.paths.rows).map(move |j| (i, j));
        block.clone().flat_map(with_later)
    }

    /// ‖zᵢ − zⱼ‖² for each of a block's pairs.
    fn squared_distances(&self, block: &Range<usize>) -> Vec<f64> {
        let all = self.paths.view();
        let products = Matrix::product(all.subrows(block.start, block.len()), all.transpose());
        let distance = |(i, j): (usize, usize)| {
            let norms = self.squared_norms[i] + self.squared_norms[j];
            (norms - 2.0 * products[(i - block.start, j)]).max(0.0)
        };
        self.pairs(block).map(distance).collect()
    }

    /// Σ wᵢ wⱼ exp(−distance / `scale`) over a block's pairs.
    fn kernel_sum(&self, block: &Range<usize>, distances: &[f64], scale: f64) -> f64 {
        self.pairs(block)
            .map(|(i, j)| self.weights[i] * self.weights[j])
            .zip(distances)
            .map(|(weight, distance)| weight * (-distance / scale).exp())
            .sum()
    }
}
