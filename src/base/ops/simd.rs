//! SIMD chosen at run time, because evcxr overwrites `RUSTFLAGS`.
//!
//! A kernel is written once over [`Vector`]. In `f32` it runs on pulp's widest registers with
//! polynomial `exp`, `ln` and `sin_cos`; in `f64` it runs one lane at a time on the standard
//! library's functions, which is what finite-difference tests need.

use std::ops::{Add, Div, Mul, Neg, Sub};

use candle_core::WithDType;
use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use pulp::{Arch, Simd, WithSimd};

/// `f32` or `f64`.
pub(crate) trait Real: WithDType + Default {
    fn run<K: Kernel<Self>, const N: usize>(kernel: K);
    fn multiply(
        out: MatMut<'_, Self>,
        accumulate: Accum,
        left: MatRef<'_, Self>,
        right: MatRef<'_, Self>,
    );
}

pub(crate) trait Kernel<T> {
    fn run<V: Vector<Scalar = T>>(self, zero: V);
}

/// Defines `fn name<T: Real>(arguments)`, whose body sees a [`Vector`] type `V` of so many registers, and its zero.
/// The body must call no closure, since one that is not inlined loses the chosen instructions.
macro_rules! kernel {
    ($(#[$doc:meta])* fn $name:ident($zero:ident * $registers:literal; $($argument:ident: $type:ty),* $(,)?) $body:block) => {
        $(#[$doc])*
        fn $name<'a, T: $crate::base::ops::simd::Real>($($argument: $type),*) {
            struct Call<'a, T> { $($argument: $type),* }
            impl<'a, T: $crate::base::ops::simd::Real> $crate::base::ops::simd::Kernel<T> for Call<'a, T> {
                #[inline(always)]
                fn run<V: $crate::base::ops::simd::Vector<Scalar = T>>(self, $zero: V) {
                    let Call { $($argument),* } = self;
                    $body
                }
            }
            T::run::<_, $registers>(Call { $($argument),* })
        }
    };
}
pub(crate) use kernel;

/// A register of numbers. Methods that make a register use `self` only to know the instruction set.
pub(crate) trait Vector:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    type Scalar;
    type Mask: Copy;
    const LANES: usize;

    fn splat(self, value: f64) -> Self;
    /// Reads one register, or a shorter slice padded with zeros.
    fn load(self, from: &[Self::Scalar]) -> Self;
    /// Writes one register, or as much as fits.
    fn store(self, to: &mut [Self::Scalar]);
    fn total(self) -> f64;
    fn less(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    /// self · factor + term
    fn fma(self, factor: Self, term: Self) -> Self;
    fn sqrt(self) -> Self;
    fn exp(self) -> Self;
    fn ln(self) -> Self;
    fn sin_cos(self) -> (Self, Self);

    #[inline(always)]
    fn abs(self) -> Self {
        self.max(-self)
    }

    #[inline(always)]
    fn limit(self, bound: f64) -> Self {
        self.splat(bound).min(self.splat(-bound).max(self))
    }

    #[inline(always)]
    fn recip(self) -> Self {
        self.splat(1.0) / self
    }

    #[inline(always)]
    fn sigmoid(self) -> Self {
        ((-self).exp() + 1.0).recip()
    }

    /// GELU in its tanh form, and its derivative.
    #[inline(always)]
    fn gelu(self) -> (Self, Self) {
        const LINEAR: f64 = 1.595_769_121_605_730_8;
        const CUBIC: f64 = LINEAR * 0.044_715;
        let square = self * self;
        let gate = (self * square.fma(self.splat(CUBIC), self.splat(LINEAR))).sigmoid();
        let value = self * gate;
        let inner = square.fma(self.splat(3.0 * CUBIC), self.splat(LINEAR));
        (value, (value - value * gate).fma(inner, gate))
    }
}

/// N registers that take each instruction in turn. The long formulas here wait on their own
/// results, so independent registers side by side run several times as fast as one.
#[derive(Clone, Copy)]
struct Wide<S: Simd, const N: usize>(S, [S::f32s; N]);

/// An array with the expression's value for each register `k`.
macro_rules! each {
    ($k:ident => $value:expr) => {{
        let $k = 0;
        let mut all = [$value; N];
        let mut $k = 1;
        while $k < N {
            all[$k] = $value;
            $k += 1;
        }
        all
    }};
}

macro_rules! operator {
    ($trait:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd, const N: usize> $trait for Wide<S, N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Wide(self.0, each!(k => self.0.$instruction(self.1[k], other.1[k])))
            }
        }
        impl<S: Simd, const N: usize> $trait<f64> for Wide<S, N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.splat(other))
            }
        }
    };
}
operator!(Add, add, add_f32s);
operator!(Sub, sub, sub_f32s);
operator!(Mul, mul, mul_f32s);
operator!(Div, div, div_f32s);

impl<S: Simd, const N: usize> Neg for Wide<S, N> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Wide(self.0, each!(k => self.0.neg_f32s(self.1[k])))
    }
}

/// Adding 1.5 · 2²³ rounds a small `f32` to an integer and leaves it in the low bits.
const ROUNDER: f64 = 12_582_912.0;

impl<S: Simd, const N: usize> Wide<S, N> {
    /// Horner's rule, highest power first.
    #[inline(always)]
    fn polynomial<const TERMS: usize>(self, coefficients: [f64; TERMS]) -> Self {
        let mut sum = self.splat(coefficients[0]);
        for &coefficient in &coefficients[1..] {
            sum = sum.fma(self, self.splat(coefficient));
        }
        sum
    }

    #[inline(always)]
    fn bits(self, k: usize) -> S::u32s {
        self.0.transmute_u32s_f32s(self.1[k])
    }

    #[inline(always)]
    fn with_bits(self, bits: [S::u32s; N]) -> Self {
        Wide(self.0, each!(k => self.0.transmute_f32s_u32s(bits[k])))
    }
}

impl<S: Simd, const N: usize> Vector for Wide<S, N> {
    type Scalar = f32;
    type Mask = [S::m32s; N];
    const LANES: usize = N * S::F32_LANES;

    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        Wide(self.0, [self.0.splat_f32s(value as f32); N])
    }

    #[inline(always)]
    fn load(self, from: &[f32]) -> Self {
        match S::as_simd_f32s(from).0.first_chunk() {
            Some(&registers) => Wide(self.0, registers),
            None => Wide(
                self.0,
                each!(k => self.0.partial_load_f32s(&from[from.len().min(k * S::F32_LANES)..])),
            ),
        }
    }

    #[inline(always)]
    fn store(self, to: &mut [f32]) {
        if let Some(registers) = S::as_mut_simd_f32s(to).0.first_chunk_mut() {
            *registers = self.1;
        } else {
            for (to, register) in to.chunks_mut(S::F32_LANES).zip(self.1) {
                self.0.partial_store_f32s(to, register);
            }
        }
    }

    #[inline(always)]
    fn total(self) -> f64 {
        let mut sum = self.1[0];
        for &register in &self.1[1..] {
            sum = self.0.add_f32s(sum, register);
        }
        self.0.reduce_sum_f32s(sum).into()
    }

    #[inline(always)]
    fn less(self, other: Self) -> Self::Mask {
        each!(k => self.0.less_than_f32s(self.1[k], other.1[k]))
    }

    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        Wide(
            yes.0,
            each!(k => yes.0.select_f32s(mask[k], yes.1[k], no.1[k])),
        )
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Wide(self.0, each!(k => self.0.max_f32s(self.1[k], other.1[k])))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Wide(self.0, each!(k => self.0.min_f32s(self.1[k], other.1[k])))
    }

    #[inline(always)]
    fn fma(self, factor: Self, term: Self) -> Self {
        Wide(
            self.0,
            each!(k => self.0.mul_add_e_f32s(self.1[k], factor.1[k], term.1[k])),
        )
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Wide(self.0, each!(k => self.0.sqrt_f32s(self.1[k])))
    }

    /// exp x = 2ᵏ · exp r with |r| ≤ ln 2 / 2. The argument is kept within ±30, so that products
    /// of results never become subnormal, which is very slow.
    #[inline(always)]
    fn exp(self) -> Self {
        let (simd, x) = (self.0, self.limit(30.0));
        let rounded = x.fma(x.splat(std::f64::consts::LOG2_E), x.splat(ROUNDER));
        let rest = (rounded - ROUNDER).fma(x.splat(-std::f64::consts::LN_2), x);
        let series = rest.polynomial([
            1.0 / 720.0,
            1.0 / 120.0,
            1.0 / 24.0,
            1.0 / 6.0,
            0.5,
            1.0,
            1.0,
        ]);
        let exponent = each!(k => simd.wrapping_dyn_shl_u32s(rounded.bits(k), simd.splat_u32s(23)));
        x.with_bits(each!(k => simd.add_u32s(series.bits(k), exponent[k])))
    }

    /// ln x = k ln 2 + 2 artanh((m − 1) / (m + 1)) with m within a factor √2 of 1.
    #[inline(always)]
    fn ln(self) -> Self {
        let (simd, root_half) = (self.0, std::f32::consts::FRAC_1_SQRT_2.to_bits());
        let moved =
            each!(k => simd.add_u32s(self.bits(k), simd.splat_u32s(1.0_f32.to_bits() - root_half)));
        let biased = each!(k => simd.wrapping_dyn_shr_u32s(moved[k], simd.splat_u32s(23)));
        let power = self
            .with_bits(each!(k => simd.add_u32s(biased[k], self.splat(ROUNDER).bits(0))))
            - (ROUNDER + 127.0);
        let fraction = each!(k => simd.and_u32s(moved[k], simd.splat_u32s((1 << 23) - 1)));
        let mantissa =
            self.with_bits(each!(k => simd.add_u32s(fraction[k], simd.splat_u32s(root_half))));
        let ratio = (mantissa - 1.0) / (mantissa + 1.0);
        let series = (ratio * ratio).polynomial([2.0 / 9.0, 2.0 / 7.0, 2.0 / 5.0, 2.0 / 3.0, 2.0]);
        // The last term lets a NaN through.
        ratio.fma(series, power * std::f64::consts::LN_2) + self * 0.0
    }

    /// Series for half the angle, taken modulo a turn, then the double-angle formulas.
    #[inline(always)]
    fn sin_cos(self) -> (Self, Self) {
        use std::f64::consts::TAU;
        let turns = self.fma(self.splat(1.0 / TAU), self.splat(ROUNDER)) - ROUNDER;
        let half = turns.fma(self.splat(-TAU), self) * 0.5;
        let square = half * half;
        let sine = half
            * square.polynomial([
                -1.0 / 39_916_800.0,
                1.0 / 362_880.0,
                -1.0 / 5040.0,
                1.0 / 120.0,
                -1.0 / 6.0,
                1.0,
            ]);
        let cosine = square.polynomial([
            1.0 / 479_001_600.0,
            -1.0 / 3_628_800.0,
            1.0 / 40_320.0,
            -1.0 / 720.0,
            1.0 / 24.0,
            -0.5,
            1.0,
        ]);
        (sine * cosine * 2.0, (cosine - sine) * (cosine + sine))
    }
}

macro_rules! lane_by_lane {
    ($(fn $name:ident($($argument:ident),*) -> $output:ty;)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: Self),*) -> $output {
            f64::$name(self, $($argument),*)
        }
    )*};
}

impl Vector for f64 {
    type Scalar = f64;
    type Mask = bool;
    const LANES: usize = 1;

    lane_by_lane! {
        fn max(other) -> Self;
        fn min(other) -> Self;
        fn sqrt() -> Self;
        fn exp() -> Self;
        fn ln() -> Self;
        fn sin_cos() -> (Self, Self);
    }

    fn splat(self, value: f64) -> Self {
        value
    }

    fn load(self, from: &[f64]) -> Self {
        from[0]
    }

    fn store(self, to: &mut [f64]) {
        to[0] = self;
    }

    fn total(self) -> f64 {
        self
    }

    fn less(self, other: Self) -> bool {
        self < other
    }

    fn select(mask: bool, yes: Self, no: Self) -> Self {
        if mask { yes } else { no }
    }

    fn fma(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }
}

impl Real for f32 {
    fn run<K: Kernel<f32>, const N: usize>(kernel: K) {
        struct Dispatch<K, const N: usize>(K);
        impl<K: Kernel<f32>, const N: usize> WithSimd for Dispatch<K, N> {
            type Output = ();
            #[inline(always)]
            fn with_simd<S: Simd>(self, simd: S) {
                self.0.run(Wide(simd, [simd.splat_f32s(0.0); N]));
            }
        }
        Arch::new().dispatch(Dispatch::<K, N>(kernel));
    }

    fn multiply(
        out: MatMut<'_, f32>,
        accumulate: Accum,
        left: MatRef<'_, f32>,
        right: MatRef<'_, f32>,
    ) {
        matmul(out, accumulate, left, right, 1.0, Par::Seq);
    }
}

impl Real for f64 {
    fn run<K: Kernel<f64>, const N: usize>(kernel: K) {
        kernel.run(0.0);
    }

    fn multiply(
        out: MatMut<'_, f64>,
        accumulate: Accum,
        left: MatRef<'_, f64>,
        right: MatRef<'_, f64>,
    ) {
        matmul(out, accumulate, left, right, 1.0, Par::Seq);
    }
}
