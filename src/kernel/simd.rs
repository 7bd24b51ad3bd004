//! Small conveniences over `fearless_simd`.
//!
//! A function that is generic over `Simd` gets its instructions only when it is inlined into a
//! `dispatch!` or `vectorize` body, hence `#[inline(always)]` on all of them.

use fearless_simd::prelude::*;

/// The most f32 lanes of any instruction set.
pub const MAX_LANES: usize = 16;
pub const LANE_INDICES: [i32; MAX_LANES] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// The vector that starts at `values[at]`.
#[inline(always)]
pub fn load<S: Simd, V: SimdBase<S>>(simd: S, values: &[V::Element], at: usize) -> V {
    V::from_slice(simd, &values[at..at + V::LEN])
}

/// Writes a vector to `values[at..]`.
#[inline(always)]
pub fn store<S: Simd, V: SimdBase<S>>(vector: V, values: &mut [V::Element], at: usize) {
    vector.store_slice(&mut values[at..at + V::LEN]);
}

/// The lanes' numbers from `first` on.
#[inline(always)]
pub fn counting_from<S: Simd>(simd: S, first: i32) -> S::i32s {
    load::<S, S::i32s>(simd, &LANE_INDICES, 0) + first
}

/// A polynomial by Horner's rule, from its coefficients in rising order.
#[inline(always)]
pub fn polynomial<S: Simd, const N: usize>(x: S::f32s, coefficients: &[f32; N]) -> S::f32s {
    let mut sum = x.mul_add(coefficients[N - 1], coefficients[N - 2]);
    for k in (0..N - 2).rev() {
        sum = sum.mul_add(x, coefficients[k]);
    }
    sum
}

/// One f32 in every lane.
#[inline(always)]
pub fn splat<S: Simd>(simd: S, value: f32) -> S::f32s {
    S::f32s::splat(simd, value)
}

/// One f64 in every lane.
#[inline(always)]
pub fn splat64<S: Simd>(simd: S, value: f64) -> S::f64s {
    S::f64s::splat(simd, value)
}

/// One i32 in every lane.
#[inline(always)]
pub fn splat_int<S: Simd>(simd: S, value: i32) -> S::i32s {
    S::i32s::splat(simd, value)
}

/// Rounds towards zero. Lanes outside i32 get any value.
#[inline(always)]
pub fn truncate<S: Simd>(value: S::f32s) -> S::i32s {
    value.to_int()
}

/// The nearest f32 of each lane.
#[inline(always)]
pub fn float<S: Simd>(value: S::i32s) -> S::f32s {
    value.to_float()
}

/// Hints that the memory at an address will be used soon. Any address is safe.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables, reason = "only x86-64 has a safe hint"))]
pub fn prefetch<S: Simd, T>(simd: S, address: *const T) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse2) = simd.level().as_sse2() {
        fearless_simd::kernel!(
            #[inline(always)]
            fn hint(_sse2: Sse2, address: *const i8) {
                std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address);
            }
        );
        hint(sse2, address.cast());
    }
}

/// Stores four vectors so that each lane's four values lie together.
#[inline(always)]
pub fn transpose<S: Simd, V: SimdBase<S>>([a, b, c, d]: [V; 4], out: &mut [V::Element]) {
    let ((ac_low, ac_high), (bd_low, bd_high)) = (a.interleave(c), b.interleave(d));
    let ((first, second), (third, fourth)) = (ac_low.interleave(bd_low), ac_high.interleave(bd_high));
    for (k, vector) in [first, second, third, fourth].into_iter().enumerate() {
        store(vector, out, k * V::LEN);
    }
}
