//! A hash of all that decides a run, so that no run resumes from another's checkpoint.
//!
//! Code has no text to hash. A user's cost or kernel is known by what it gives instead.

use crate::paper::problem::process::Kernel;
use crate::paper::problem::settings::Settings;
use crate::paper::problem::{Cost, Problem};
use crate::support::budget::Budget;
use crate::support::error::Result;
use crate::support::parallel;
use crate::support::paths::Paths;
use crate::support::rng::{Digest, Rng};
use crate::support::stats::sorted;

/// The paths on which code is tried. More would notice a change to a rarer case, and delay the
/// start.
const TRIED: Budget = Budget::new(1 << 18, 64..=4096);

pub(super) fn fingerprint(
    problem: &Problem,
    settings: &Settings,
    pools: &[Paths; 2],
) -> Result<u64> {
    let has_kernel = problem.kernels.each_ref().map(Option::is_some);
    let described = format!(
        "{settings:?} {} {:?} {has_kernel:?}",
        problem.cost,
        pools[0].shape()
    );
    let start = Digest(0).bytes(described.as_bytes());
    let of_side = |side: usize| start.numbers(pools[side].values()).0;
    let (source, target) = parallel::join(|| of_side(0), || of_side(1));
    let mut digest = Digest(source).word(target);

    let mut rng = Rng::new(0, "fingerprint", 0);
    let count = TRIED.paths(pools[0].width());
    let mut some_of = |pool: &Paths| pool.select((0..count).map(|_| rng.index(pool.count())));
    if problem.cost.is_code() {
        let paths = [some_of(&pools[0])?, some_of(&pools[1])?];
        digest = absorb_cost(digest, &problem.cost, &paths);
    }
    for (kernel, pool) in problem.kernels.iter().zip(pools) {
        if let Some(kernel) = kernel {
            digest = absorb_kernel(digest, &**kernel, &some_of(pool)?);
        }
    }
    Ok(digest.0)
}

/// The cost and its gradient between independent states, and between states of equal and of
/// opposite rank, where good couplings go.
fn absorb_cost(mut digest: Digest, cost: &Cost, [source, target]: &[Paths; 2]) -> Digest {
    let dim = source.dim();
    for step in 0..source.steps() {
        let drawn = [source, target].map(|paths| states_at(paths, step, |values| values));
        let rising = [source, target].map(|paths| states_at(paths, step, sorted));
        let falling = Vec::from_iter(rising[1].iter().rev().cloned());
        let pairings = [
            [&drawn[0], &drawn[1]],
            [&rising[0], &rising[1]],
            [&rising[0], &falling],
        ];
        for (x, y) in pairings.into_iter().flat_map(|[x, y]| x.iter().zip(y)) {
            let mut gradient = vec![0.0; 2 * dim];
            cost.gradient(step, x, y, &mut gradient);
            digest = digest.numbers(&[cost.value(step, x, y)]).numbers(&gradient);
        }
    }
    digest
}

/// The states at one step, after each coordinate's values have been put in an `order`.
fn states_at(paths: &Paths, step: usize, order: fn(Vec<f64>) -> Vec<f64>) -> Vec<Vec<f64>> {
    let coordinates = Vec::from_iter((0..paths.dim()).map(|i| order(paths.marginal(step, i))));
    let state = |k: usize| coordinates.iter().map(|values| values[k]).collect();
    (0..paths.count()).map(state).collect()
}

/// The state that the kernel draws after each past of `paths`.
fn absorb_kernel(mut digest: Digest, kernel: &dyn Kernel, paths: &Paths) -> Digest {
    let dim = paths.dim();
    let mut rng = Rng::new(0, "fingerprint", 1);
    for path in paths.iter() {
        for step in 0..paths.steps() {
            let mut state = vec![0.0; dim];
            kernel.generate(&path[..step * dim], &rng.normals(dim), &mut state);
            digest = digest.numbers(&state);
        }
    }
    digest
}
