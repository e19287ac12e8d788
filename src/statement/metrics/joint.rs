//! Distances between the laws of whole paths.

use rayon::prelude::*;

use super::{comparable, transport_cost};
use crate::base::error::{Result, within};
use crate::base::linalg::Matrix;
use crate::base::ops::view;
use crate::base::paths::Paths;
use crate::base::rng::Rng;
use crate::base::stats::{add_scaled, dot, mean, sorted};

/// MMD takes time quadratic in the paths, so it uses at most this many of each sample.
const MMD_PATHS: usize = 2048;

/// `SWD`: the squared Wasserstein-2 distance of the paths' projections, averaged over random
/// unit directions.
pub fn sliced_w2(
    reference: &Paths,
    generated: &Paths,
    projections: usize,
    seed: u64,
) -> Result<f64> {
    comparable(reference, generated)?;
    within("the number of projections", projections, 1, 1 << 20)?;
    let block = |index: usize| {
        let (rows, width) = (16.min(projections - 16 * index), reference.width());
        let directions = Matrix::new(
            rows,
            width,
            Rng::new(seed, "projections", index).normals(rows * width),
        );
        let project = |paths: &Paths| {
            Matrix::product(
                directions.view(),
                view(paths.values(), paths.count(), width).transpose(),
            )
        };
        let (a, b) = (project(reference), project(generated));
        let one =
            |k: usize| transport_cost(&sorted(a.row(k).to_vec()), &sorted(b.row(k).to_vec()), 2.0);
        Vec::from_iter((0..rows).map(|k| one(k) / dot(directions.row(k), directions.row(k))))
    };
    Ok(mean(
        &(0..projections.div_ceil(16))
            .into_par_iter()
            .flat_map_iter(block)
            .collect::<Vec<f64>>(),
    ))
}

/// `MMD²`, biased as printed, with the kernel exp(−‖z − z′‖² / 2σ²) and σ² half the median squared
/// distance. A sample of more than 2,048 paths is cut to a random 2,048.
pub fn mmd2(reference: &Paths, generated: &Paths, seed: u64) -> Result<f64> {
    comparable(reference, generated)?;
    let (mut values, mut weights, width) = (Vec::new(), Vec::new(), reference.width());
    for (paths, sign) in [(reference, 1.0), (generated, -1.0)] {
        let count = paths.count().min(MMD_PATHS);
        values.extend(
            Rng::new(seed, "mmd", 0).permutation(paths.count())[..count]
                .iter()
                .flat_map(|&k| paths.path(k)),
        );
        weights.resize(weights.len() + count, sign / count as f64);
    }
    // A large common offset would swamp the distances.
    values
        .chunks_mut(width)
        .for_each(|path| add_scaled(path, -1.0, reference.path(0)));
    let (count, points) = (weights.len(), view(&values, weights.len(), width));
    let norms: Vec<f64> = values.chunks(width).map(|path| dot(path, path)).collect();
    let distances = |start: usize| {
        let products = Matrix::product(
            points.subrows(start, 64.min(count - start)),
            points.transpose(),
        );
        Matrix::from_fn(products.rows, count, |i, j| {
            (norms[start + i] + norms[j] - 2.0 * products[(i, j)]).max(0.0)
        })
    };
    let starts: Vec<usize> = (0..count).step_by(64).collect();
    let above = |&start: &usize| {
        let block = distances(start);
        Vec::from_iter(
            (0..block.rows)
                .flat_map(|i| &block.row(i)[start + i + 1..])
                .copied(),
        )
    };
    let rows: Vec<Vec<f64>> = starts.par_iter().map(above).collect();
    let mut all = rows.concat();
    let middle = all.len() / 2;
    let median = *all.select_nth_unstable_by(middle, f64::total_cmp).1;
    let scale = if median > 0.0 {
        median
    } else {
        mean(&all).max(f64::MIN_POSITIVE)
    };
    let weights = &weights;
    let sum = |(&start, distances): (&usize, &Vec<f64>)| {
        let products = (start..count.min(start + 64))
            .flat_map(|i| weights[i + 1..].iter().map(move |other| weights[i] * other));
        products
            .zip(distances)
            .map(|(weight, distance)| weight * (-distance / scale).exp())
            .sum::<f64>()
    };
    let sums: Vec<f64> = starts.par_iter().zip(&rows).map(sum).collect();
    Ok((dot(weights, weights) + 2.0 * sums.iter().sum::<f64>()).max(0.0))
}
