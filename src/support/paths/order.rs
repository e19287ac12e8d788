//! What the order of the input paths says about how they depend on each other.

use super::Paths;

/// Overlap is looked for in about this many pairs of neighbouring paths.
const INSPECTED_PAIRS: usize = 200;
/// This share of them must overlap. The others may lie on either side of a gap in the series.
const OVERLAPPING_SHARE: f64 = 0.8;
/// Two moves are the same if they differ by this share of the values, as rebasing and single
/// precision can make them.
const SAME_MOVE: f64 = 1e-6;
/// Fewer paths than this could be in order by chance.
const LEAST_SORTED: usize = 10;

/// How many times each move stands in `paths`: more than once if they are overlapping windows of
/// one series, in its order.
pub(crate) fn repeats_of(paths: &Paths) -> f64 {
    let moves = paths.steps() - 1;
    let stride = (1..moves).find(|&stride| overlap_at(paths, stride));
    stride.map_or(1.0, |stride| moves as f64 / stride as f64)
}

/// Whether most paths begin with the moves that the path before makes from step `stride` on.
fn overlap_at(paths: &Paths, stride: usize) -> bool {
    let inspected = (1..paths.count()).step_by(paths.count().div_ceil(INSPECTED_PAIRS));
    let mut telling = 0_u32;
    let mut overlapping = 0_u32;
    for k in inspected {
        let earlier = &paths.path(k - 1)[stride * paths.dim()..];
        // A stretch that stands still matches any other that does.
        if !earlier.starts_with(&earlier[paths.dim()..]) {
            telling += 1;
            overlapping += u32::from(same_moves(earlier, paths.path(k), paths.dim()));
        }
    }
    overlapping > 1 && f64::from(overlapping) >= OVERLAPPING_SHARE * f64::from(telling)
}

fn same_moves(one: &[f64], other: &[f64], dim: usize) -> bool {
    (dim..one.len()).all(|k| {
        let own = one[k] - one[k - dim];
        let gap = own - (other[k] - other[k - dim]);
        let rounding = SAME_MOVE * (one[k].abs() + one[k - dim].abs() + other[k].abs());
        // Far from zero, any two moves are within the rounding of single precision.
        gap.abs() <= rounding.min(0.1 * own.abs() + f64::EPSILON * one[k].abs())
    })
}

/// Whether the paths are sorted by one of their values, so that their order is not that of time.
pub(crate) fn is_sorted(paths: &Paths) -> bool {
    let sorted_by = |cell: usize| {
        let values = || paths.iter().map(move |path| path[cell]);
        let varies = paths.path(0)[cell] != paths.path(paths.count() - 1)[cell];
        varies && (values().is_sorted() || values().rev().is_sorted())
    };
    paths.count() >= LEAST_SORTED && (0..paths.width()).any(sorted_by)
}
