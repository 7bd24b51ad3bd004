//! The instruction set, and small conveniences over `fearless_simd`.
//!
//! A function that is generic over `Simd` gets its instructions only when it is inlined into a
//! `dispatch!` or `vectorize` body, hence `#[inline(always)]` on all of them.

use fearless_simd::{Level, prelude::*};

use crate::{Error, Result};

/// The most f32 lanes of any instruction set.
pub const MAX_LANES: usize = 16;
pub const LANE_INDICES: [i32; MAX_LANES] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// The instruction sets of this processor, best first.
pub fn levels() -> Vec<(&'static str, Level)> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let found = [
        ("avx512", best.as_avx512().map(Level::Avx512)),
        ("avx2", best.as_avx2().map(Level::Avx2)),
        ("sse4.2", best.as_sse4_2().map(Level::Sse4_2)),
        ("sse2", best.as_sse2().map(Level::Sse2)),
    ];
    #[cfg(target_arch = "aarch64")]
    let found = [("neon", best.as_neon().map(Level::Neon))];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
    let found = [("portable", None)];
    let levels: Vec<_> = found.into_iter().filter_map(|(name, level)| Some((name, level?))).collect();
    if levels.is_empty() { vec![("portable", best)] } else { levels }
}

/// The instruction set of that name, or else the best.
pub fn choose(name: Option<&str>) -> Result<(&'static str, Level)> {
    let levels = levels();
    let wanted = name.unwrap_or(levels[0].0);
    levels.iter().copied().find(|(name, _)| name.eq_ignore_ascii_case(wanted)).ok_or_else(|| {
        let names: Vec<_> = levels.iter().map(|level| level.0).collect();
        Error::Invalid(format!("this processor has no SIMD level '{wanted}'; choose from {}", names.join(", ")))
    })
}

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
