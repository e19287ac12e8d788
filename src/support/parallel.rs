//! Parallel work whose result does not depend on the number of threads.
//!
//! Work reaches rayon in boxes, so that rayon's machinery is compiled once and not for each
//! caller. A box costs about 50 ns, so an item should be worth some microseconds.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::support::error::{Error, Result};

/// Parts made for each thread before any is handed over. More keep threads busier, and hold more
/// memory.
const PARTS_PER_THREAD: usize = 4;

type Job<'a> = Box<dyn FnOnce() + Send + 'a>;

/// What `work` gives for each item, in the items' order.
pub(crate) fn map<I: Send, T: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> T + Sync,
) -> Vec<T> {
    map_all(items.into_iter().collect(), &work)
}

/// As [`map`], or the first of the errors. No item after a failed one is begun.
pub(crate) fn try_map<I: Send, T: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let first_failure = AtomicUsize::new(usize::MAX);
    let attempt = |(place, item): (usize, I)| {
        if place > first_failure.load(Ordering::Relaxed) {
            return Err(Error::Interrupted);
        }
        work(item).inspect_err(|_| {
            first_failure.fetch_min(place, Ordering::Relaxed);
        })
    };
    map(items.into_iter().enumerate(), attempt)
        .into_iter()
        .collect()
}

fn map_all<I: Send, T: Send>(items: Vec<I>, work: &(dyn Fn(I) -> T + Sync)) -> Vec<T> {
    let mut results = Vec::new();
    results.resize_with(items.len(), || None);
    let mut jobs: Vec<Job<'_>> = Vec::with_capacity(items.len());
    for (item, result) in items.into_iter().zip(&mut results) {
        jobs.push(Box::new(move || *result = Some(work(item))));
    }
    run_all(jobs);
    results.into_iter().flatten().collect()
}

/// Any idle thread may take any single job, so that jobs of unequal length leave none waiting.
fn run_all(jobs: Vec<Job<'_>>) {
    jobs.into_par_iter().with_max_len(1).for_each(|job| job());
}

/// Does two pieces of work side by side.
pub(crate) fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let mut of_first = None;
    let mut of_second = None;
    run_all(vec![
        Box::new(|| of_first = Some(first())),
        Box::new(|| of_second = Some(second())),
    ]);
    of_first.zip(of_second).expect("both jobs have run")
}

/// What `work` gives for 0 and for 1, such as the two sides, or the first of the errors.
pub(crate) fn try_both<T: Send>(work: impl Fn(usize) -> Result<T> + Sync) -> Result<[T; 2]> {
    let (first, second) = join(|| work(0), || work(1));
    Ok([first?, second?])
}

/// Does `work` on one of the pool's threads. There it can split without putting its own thread to
/// sleep each time.
pub(crate) fn in_pool<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    join(work, || ()).0
}

/// Cuts `all` into runs of this `length`. The last may be shorter.
pub(crate) fn runs(all: Range<usize>, length: usize) -> impl Iterator<Item = Range<usize>> {
    let starts = all.clone().step_by(length);
    starts.map(move |start| start..all.end.min(start + length))
}

/// Makes `count` parts in parallel, a few at a time, and hands them over in order.
pub(crate) fn in_order<T: Send>(
    count: usize,
    make: impl Fn(usize) -> Result<T> + Sync,
    mut take: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    let round = PARTS_PER_THREAD * rayon::current_num_threads();
    for numbers in runs(0..count, round) {
        try_map(numbers, &make)?
            .into_iter()
            .try_for_each(&mut take)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::error::input;

    #[test]
    fn the_error_is_that_of_the_first_item_that_fails() {
        let work = |k: usize| {
            if k % 100 == 99 {
                Err(input!("item {k}"))
            } else {
                Ok(k)
            }
        };
        for _ in 0..50 {
            assert_eq!(try_map(0..1000, work).unwrap_err().to_string(), "item 99");
        }
    }
}
