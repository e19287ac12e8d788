//! Parallel work whose result does not depend on the number of threads.

use rayon::prelude::*;

use crate::base::error::Result;

/// Parts made for each thread before any is handed over. More keep threads busier, and hold more
/// memory.
const PARTS_PER_THREAD: usize = 4;

/// Makes `count` parts in parallel, a few at a time, and hands them over in order.
pub(crate) fn in_order<T: Send>(
    count: usize,
    make: impl Fn(usize) -> Result<T> + Sync,
    mut take: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    let round = PARTS_PER_THREAD * rayon::current_num_threads();
    for start in (0..count).step_by(round) {
        let parts: Vec<T> = (start..count.min(start + round))
            .into_par_iter()
            .map(&make)
            .collect::<Result<_>>()?;
        parts.into_iter().try_for_each(&mut take)?;
    }
    Ok(())
}
