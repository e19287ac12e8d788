//! Runs a kernel in the precision of its data, on the widest registers that the processor has.

use candle_core::WithDType;
use faer::traits::ComplexField;
use pulp::{Arch, Simd, WithSimd};

use super::vector::Vector;
use super::wide::Wide;

/// Defines `fn name<T: Real>(arguments)` from `fn name(zero * N; arguments) { body }`.
///
/// The body sees a [`Vector`] type `V` that is N registers wide, and `zero`, a value of it. More
/// registers hide more of a long formula's waiting, until they no longer fit in the processor.
/// The body may call only functions that are `#[inline(always)]`, and no closure, since code that
/// is not inlined loses the chosen instructions.
macro_rules! kernel {
    (
        $(#[$doc:meta])*
        $visibility:vis fn $name:ident(
            $zero:ident * $registers:literal;
            $($argument:ident: $type:ty),* $(,)?
        ) $body:block
    ) => {
        $(#[$doc])*
        $visibility fn $name<'a, T: $crate::support::ops::simd::Real>($($argument: $type),*) {
            use $crate::support::ops::simd::{Kernel, Real, Vector};

            struct Call<'a, T> { $($argument: $type),* }

            impl<'a, T: Real> Kernel<T> for Call<'a, T> {
                #[inline(always)]
                fn run<V: Vector<Scalar = T>>(self, $zero: V) {
                    let Call { $($argument),* } = self;
                    $body
                }
            }
            T::run::<_, $registers>(Call { $($argument),* })
        }
    };
}
pub(crate) use kernel;

/// Runs a plain loop with the widest registers allowed. The compiler rounds as it would without
/// them. `work` must be marked `#[inline(always)]`.
pub(crate) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    widest().dispatch(work)
}

/// A loop over numbers of type `T`, with its arguments. [`kernel!`] writes one.
pub(crate) trait Kernel<T> {
    fn run<V: Vector<Scalar = T>>(self, zero: V);
}

/// `f32` or `f64`.
pub(crate) trait Real: WithDType + ComplexField + Default {
    /// Runs a kernel on `N` registers side by side, where the precision has registers.
    fn run<K: Kernel<Self>, const N: usize>(kernel: K);
}

impl Real for f32 {
    fn run<K: Kernel<f32>, const N: usize>(kernel: K) {
        widest().dispatch(OnRegisters::<K, N>(kernel));
    }
}

impl Real for f64 {
    fn run<K: Kernel<f64>, const N: usize>(kernel: K) {
        kernel.run(0.0);
    }
}

/// The widest registers that the processor has, unless a test has chosen others.
fn widest() -> Arch {
    #[cfg(test)]
    if let Some(chosen) = super::widths::CHOSEN.get() {
        return chosen;
    }
    Arch::new()
}

/// Presents a kernel to pulp.
struct OnRegisters<K, const N: usize>(K);

impl<K: Kernel<f32>, const N: usize> WithSimd for OnRegisters<K, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        self.0.run(Wide::<S, N>::zero(simd));
    }
}
