//! Adjacent-step correlations, and their permutation test.

use rayon::prelude::*;
use serde::Serialize;

use super::comparable;
use crate::base::error::{Result, within};
use crate::base::linalg::Matrix;
use crate::base::ops::{add_product, view_mut};
use crate::base::paths::Paths;
use crate::base::rng::Rng;
use crate::base::stats::{add_scaled, dot};

/// How far two samples' adjacent-step correlations differ, with Δₙ the difference at step n.
/// When the two laws agree, each p-value is uniform.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct CorrelationTest {
    /// max |Δₙ|.
    pub t_max: f64,
    /// The p-value of `t_max`.
    pub p_max: f64,
    /// Σ Δₙ².
    pub t2: f64,
    /// The p-value of `t2`.
    pub p2: f64,
}

/// One path's sufficient statistics: for each step its state, its squared norm and its product
/// with the state before. All are measured from the path `origin`.
fn statistics(path: &[f64], origin: &[f64], dim: usize) -> Vec<f64> {
    let (mut all, mut before) = (Vec::with_capacity(path.len() / dim * (dim + 2)), 0);
    for (state, origin) in path.chunks(dim).zip(origin.chunks(dim)) {
        let at = all.len();
        all.extend(
            state
                .iter()
                .zip(origin)
                .map(|(value, origin)| value - origin),
        );
        all.extend([dot(&all[at..], &all[at..]), dot(&all[at..], &all[before..])]);
        before = at;
    }
    all
}

fn from_sums(sums: &[f64], count: usize, dim: usize) -> Vec<f64> {
    let steps: Vec<&[f64]> = sums.chunks(dim + 2).collect();
    let centred = |raw: f64, a: &[f64], b: &[f64]| raw - dot(&a[..dim], &b[..dim]) / count as f64;
    let spread = |step: &[f64]| {
        Some(centred(step[dim], step, step))
            .filter(|&rest| rest > 1e-10 * step[dim])
            .map(f64::sqrt)
    };
    let one = |pair: &[&[f64]]| {
        Some(centred(pair[1][dim + 1], pair[0], pair[1]) / (spread(pair[0])? * spread(pair[1])?))
    };
    steps
        .windows(2)
        .map(|pair| one(pair).unwrap_or(0.0))
        .collect()
}

/// The correlation of each step with the one before, for n = 1, …, N, with inner products taken
/// over the coordinates. It is 0 beside a constant step.
pub fn adjacent_correlations(paths: &Paths) -> Vec<f64> {
    let mut sums = vec![0.0; paths.steps() * (paths.dim() + 2)];
    paths.iter().for_each(|path| {
        add_scaled(
            &mut sums,
            1.0,
            &statistics(path, paths.path(0), paths.dim()),
        )
    });
    from_sums(&sums, paths.count(), paths.dim())
}

fn gaps(a: &[f64], b: &[f64]) -> [f64; 2] {
    a.iter().zip(b).fold([0.0; 2], |[most, sum], (a, b)| {
        [f64::max(most, (a - b).abs()), sum + (a - b).powi(2)]
    })
}

/// Tests whether two samples have the same adjacent-step correlations, by swapping whole paths
/// between them. Each p-value is (1 + the permutations that do as badly) / (1 + `permutations`).
pub fn correlation_test(
    reference: &Paths,
    generated: &Paths,
    permutations: usize,
    seed: u64,
) -> Result<CorrelationTest> {
    comparable(reference, generated)?;
    within("the number of permutations", permutations, 1, 1 << 20)?;
    let observed = gaps(
        &adjacent_correlations(reference),
        &adjacent_correlations(generated),
    );
    let (dim, first, total) = (
        reference.dim(),
        reference.count(),
        reference.count() + generated.count(),
    );
    let rows = reference
        .iter()
        .chain(generated.iter())
        .flat_map(|path| statistics(path, reference.path(0), dim));
    let all = Matrix::new(total, reference.steps() * (dim + 2), rows.collect());
    let mut whole = vec![0.0; all.columns];
    all.values
        .chunks(all.columns)
        .for_each(|row| add_scaled(&mut whole, 1.0, row));
    // A group's sums are a product of a 0/1 matrix with the statistics.
    let block = |index: usize| {
        let (size, mut rng) = (
            32.min(permutations - 32 * index),
            Rng::new(seed, "permutations", index),
        );
        let (mut sums, mut wanted) = (vec![0.0; size * all.columns], vec![first; size]);
        for start in (0..total).step_by(1024) {
            let chosen = Matrix::from_fn(1024.min(total - start), size, |path, k| {
                let taken = rng.uniform() * ((total - start - path) as f64) < wanted[k] as f64;
                wanted[k] -= usize::from(taken);
                f64::from(taken)
            });
            add_product(
                view_mut(&mut sums, size, all.columns),
                chosen.view().transpose(),
                all.view().subrows(start, chosen.rows),
            );
        }
        let one = |sums: &[f64]| {
            let rest: Vec<f64> = whole
                .iter()
                .zip(sums)
                .map(|(whole, part)| whole - part)
                .collect();
            gaps(
                &from_sums(sums, first, dim),
                &from_sums(&rest, total - first, dim),
            )
        };
        Vec::from_iter(sums.chunks(all.columns).map(one))
    };
    let permuted: Vec<[f64; 2]> = (0..permutations.div_ceil(32))
        .into_par_iter()
        .flat_map_iter(block)
        .collect();
    let p = |k: usize| {
        (1 + permuted
            .iter()
            .filter(|t| t[k] >= observed[k] * (1.0 - 1e-9))
            .count()) as f64
            / (1 + permutations) as f64
    };
    Ok(CorrelationTest {
        t_max: observed[0],
        p_max: p(0),
        t2: observed[1],
        p2: p(1),
    })
}
