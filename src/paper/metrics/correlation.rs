//! Adjacent-step correlations, and their permutation test.
//!
//! A path's *statistics* are, for each step: its state, the state's squared norm, and its product
//! with the state before. The sums of these over a group of paths give that group's correlations.

use itertools::Itertools;
use serde::Serialize;

use super::checks::{check_comparable, check_draws};
use super::subset::Subset;
use super::thinning::thinned;
use crate::support::control::Control;
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::ops::{add_product, view_mut};
use crate::support::parallel;
use crate::support::paths::Paths;
use crate::support::rng::Rng;
use crate::support::stats::{difference, dot, largest_size, scaled_sum};

/// A step is taken as constant if centring leaves less than this share of its squares, which is
/// then rounding error.
const CONSTANT_SHARE: f64 = 1e-10;
/// A permutation within this share of the observed statistic ties with it. The two are summed in
/// different orders, so a true tie is not exact.
const TIE: f64 = 1e-9;
/// This many permutations share a random stream and a matrix product. More make a faster product,
/// and leave fewer blocks to share among threads.
const PERMUTATIONS_PER_BLOCK: usize = 64;
/// Paths enter that product this many at a time, so that its factors stay in cache.
const PATHS_TOGETHER: usize = 256;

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
    /// How many of each sample's paths the p-values rest on: all, unless they overlap.
    pub tested_paths: [usize; 2],
}

/// The correlation of each step with the one before, for n = 1, …, N, with inner products taken
/// over the coordinates. It is 0 beside a constant step.
pub fn adjacent_correlations(paths: &Paths) -> Vec<f64> {
    let dim = paths.dim();
    let mut sums = vec![0.0; paths.steps() * statistics_per_step(dim)];
    for path in paths.iter() {
        add_statistics(&mut sums, path, paths.path(0), dim);
    }
    correlations_from_sums(&sums, paths.count(), dim)
}

/// Tests whether two samples have the same adjacent-step correlations, by swapping whole paths
/// between them. Each p-value is (1 + the permutations that do as badly) / (1 + `permutations`).
///
/// That needs independent paths. Of overlapping windows, in their order, the p-values use only some
/// that lie well apart; the two statistics still use all.
pub fn correlation_test(
    reference: &Paths,
    generated: &Paths,
    permutations: usize,
    seed: u64,
) -> Result<CorrelationTest> {
    let control = Control::default();
    watched_correlation_test(reference, generated, permutations, seed, &control)
}

pub(super) fn watched_correlation_test(
    reference: &Paths,
    generated: &Paths,
    permutations: usize,
    seed: u64,
    control: &Control,
) -> Result<CorrelationTest> {
    check_comparable(reference, generated)?;
    check_draws("the number of permutations", permutations)?;
    let of_all = Gaps::between([reference, generated].map(adjacent_correlations));
    let tested = [thinned(reference)?, thinned(generated)?];
    let observed = Gaps::between(tested.each_ref().map(adjacent_correlations));

    let pool = Pool::new(&tested[0], &tested[1]);
    let blocks = permutations.div_ceil(PERMUTATIONS_PER_BLOCK);
    let count_block = control.counter("permuting the paths", blocks);
    let block = |index: usize| {
        let count = PERMUTATIONS_PER_BLOCK.min(permutations - index * PERMUTATIONS_PER_BLOCK);
        let sums = pool.first_group_sums(count, &mut Rng::new(seed, "permutations", index));
        count_block();
        Vec::from_iter(sums.rows().map(|own| pool.gaps(own)))
    };
    let permuted = Vec::from_iter(parallel::map(0..blocks, block).into_iter().flatten());

    let p_value = |statistic: fn(&Gaps) -> f64| {
        let bar = statistic(&observed) * (1.0 - TIE);
        let as_bad = permuted.iter().filter(|gaps| statistic(gaps) >= bar);
        (1 + as_bad.count()) as f64 / (1 + permutations) as f64
    };
    Ok(CorrelationTest {
        t_max: of_all.largest,
        p_max: p_value(|gaps| gaps.largest),
        t2: of_all.sum_of_squares,
        p2: p_value(|gaps| gaps.sum_of_squares),
        tested_paths: tested.each_ref().map(Paths::count),
    })
}

fn statistics_per_step(dim: usize) -> usize {
    dim + 2
}

/// Adds one path's statistics to `sums`. They are measured from the path `origin`, so that a large
/// common offset does not swamp them.
fn add_statistics(sums: &mut [f64], path: &[f64], origin: &[f64], dim: usize) {
    let offset = |cell: usize| path[cell] - origin[cell];
    for (step, sums) in sums.chunks_mut(statistics_per_step(dim)).enumerate() {
        // Step 0 has no state before it, and its product is never read.
        let step_before = step.saturating_sub(1);
        for i in 0..dim {
            let value = offset(step * dim + i);
            sums[i] += value;
            sums[dim] += value * value;
            sums[dim + 1] += value * offset(step_before * dim + i);
        }
    }
}

/// The correlations of a group of `count` paths, from the sums of their statistics.
fn correlations_from_sums(sums: &[f64], count: usize, dim: usize) -> Vec<f64> {
    let of_means = |a: &[f64], b: &[f64]| dot(&a[..dim], &b[..dim]) / count as f64;
    // The root of a step's centred sum of squares, unless the step is constant.
    let spread = |step: &[f64]| {
        let squares = step[dim];
        let centred = squares - of_means(step, step);
        (centred > CONSTANT_SHARE * squares).then(|| centred.sqrt())
    };
    let correlation = |(before, now): (&[f64], &[f64])| {
        let products = now[dim + 1];
        Some((products - of_means(before, now)) / (spread(before)? * spread(now)?))
    };
    let neighbours = sums.chunks(statistics_per_step(dim)).tuple_windows();
    neighbours
        .map(|own| correlation(own).unwrap_or(0.0))
        .collect()
}

/// The two test statistics.
struct Gaps {
    largest: f64,
    sum_of_squares: f64,
}

impl Gaps {
    /// From the two groups' correlations.
    fn between([first, second]: [Vec<f64>; 2]) -> Self {
        let gaps = difference(&first, &second);
        Self {
            largest: largest_size(&gaps),
            sum_of_squares: dot(&gaps, &gaps),
        }
    }
}

/// Both samples' paths, to be split at random into two groups of the samples' sizes.
struct Pool {
    dim: usize,
    /// One row for each path.
    statistics: Matrix,
    /// The sum of those rows.
    totals: Vec<f64>,
    first_group: usize,
}

impl Pool {
    fn new(reference: &Paths, generated: &Paths) -> Self {
        let dim = reference.dim();
        let paths = reference.iter().chain(generated.iter());
        let mut statistics = Matrix::zeros(
            reference.count() + generated.count(),
            reference.steps() * statistics_per_step(dim),
        );
        for (row, path) in statistics.rows_mut().zip(paths) {
            add_statistics(row, path, reference.path(0), dim);
        }
        Self {
            dim,
            totals: scaled_sum(1.0, statistics.rows()),
            statistics,
            first_group: reference.count(),
        }
    }

    /// A row of summed statistics for each of `count` permutations. They are the product of a 0/1
    /// matrix, which says who is in the first group, with the statistics.
    fn first_group_sums(&self, count: usize, rng: &mut Rng) -> Matrix {
        let paths = self.statistics.rows;
        let mut sums = Matrix::zeros(count, self.statistics.columns);
        let permutation = |_| Subset::random(self.first_group, paths, rng);
        let permutations: Vec<Subset> = (0..count).map(permutation).collect();
        let mut members = Matrix::zeros(count, PATHS_TOGETHER);
        for run in parallel::runs(0..paths, PATHS_TOGETHER) {
            for (permutation, row) in permutations.iter().zip(members.rows_mut()) {
                permutation.indicate(run.start, row);
            }
            add_product(
                view_mut(&mut sums.values, sums.rows, sums.columns),
                members.view().subcols(0, run.len()),
                self.statistics.view().subrows(run.start, run.len()),
            );
        }
        sums
    }

    fn gaps(&self, first_sums: &[f64]) -> Gaps {
        let second_sums = difference(&self.totals, first_sums);
        let second_group = self.statistics.rows - self.first_group;
        Gaps::between([
            correlations_from_sums(first_sums, self.first_group, self.dim),
            correlations_from_sums(&second_sums, second_group, self.dim),
        ])
    }
}
