//! Lets a test run the kernels at each width that the processor has.

use std::cell::Cell;

use pulp::Arch;

thread_local! {
    pub(super) static CHOSEN: Cell<Option<Arch>> = const { Cell::new(None) };
}

/// What `work` gives on this thread with single numbers, and with each kind of register.
pub(in crate::support::ops) fn at_each_width<T>(work: impl Fn() -> T) -> Vec<T> {
    let at = |width: Arch| {
        CHOSEN.set(Some(width));
        let result = work();
        CHOSEN.set(None);
        result
    };
    let mut results = vec![at(Arch::Scalar)];
    // AVX2, which pulp passes over where there is AVX-512.
    #[cfg(target_arch = "x86_64")]
    results.extend(pulp::x86::V3::try_new().map(Arch::V3).map(at));
    results.push(at(Arch::new()));
    results
}

#[cfg(target_arch = "x86_64")]
#[test]
fn avx512_is_used_where_the_processor_has_it() {
    let has_it = std::arch::is_x86_feature_detected!("avx512vl")
        && std::arch::is_x86_feature_detected!("avx512bw")
        && std::arch::is_x86_feature_detected!("avx512dq");
    assert_eq!(matches!(Arch::new(), Arch::V4(_)), has_it);
}
