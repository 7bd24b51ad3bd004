//! A Gaussian's light along one axis: the twin of `shaders/kernel/gaussian.wgsl`.
//!
//! With z in half widths, the bell is 2^−z². A cell that is wide beside it takes the difference of the
//! tails beyond its two edges, which stays precise far out in the wings. For a narrow cell that
//! would cancel, so it takes the bell at its centre times a series of Hermite polynomials.
//!
//! The shader works out the series for every star that an invocation meets, so it keeps a shorter one.

use std::f32::consts::LN_2;

use fearless_simd::{f32x8, prelude::*};

use crate::kernel::simd::{polynomial, splat};

/// 2^x for |x| ≤ ½, fitted (minimax) to 1.6 × 10⁻⁷ of itself.
const POWER: [f32; 6] = [1.000_000_1, 0.693_146_94, 0.240_221_2, 0.055_507_13, 0.009_675_546, 0.001_327_648_4];
/// The tail beyond z is 2^−z² × t × this polynomial in t = 1 ÷ (1 + 11z ÷ 32), fitted to 10⁻⁷ of itself.
const TAIL: [f32; 8] =
    [0.116_321_01, 0.119_018_05, 0.088_431_805, 0.157_926_07, -0.108_309_07, 0.266_371_22, -0.176_485_2, 0.036_726_084];
/// The bell is held at 2^−62 beyond, so that the product of two stays a normal f32.
const MAX_SQUARE: f32 = 62.0;
/// The series serves up to this square of half a cell in standard deviations, which is a width of
/// 0.98 cells. The first term that it leaves out is then 1.1 × 10⁻⁷.
const NARROW: f32 = 1.45;
/// With that square as q, the mean over a cell is the bell times Σ qⁿ He₂ₙ ÷ (2n + 1)!. Here row n has
/// that term's coefficients in z².
const SERIES: [[f32; 8]; 8] = {
    let (mut rows, mut n, mut first) = ([[0.0; 8]; 8], 0, 1.0);
    while n < 8 {
        let (mut k, mut term) = (0, first);
        while k <= n {
            rows[n][k] = term as f32;
            term *= -2.0 * (n - k) as f64 * (2.0 * std::f64::consts::LN_2) / ((2 * k + 1) * (2 * k + 2)) as f64;
            k += 1;
        }
        first *= -((2 * n + 1) as f64) / ((2 * n + 2) * (2 * n + 3)) as f64;
        n += 1;
    }
    rows
};
/// √(ln 2 ÷ π): the bell's height for an integral of 1.
const HEIGHT: f32 = 0.469_718_64;

#[derive(Clone, Copy, Default)]
pub struct Bell {
    /// Half widths in a pitch.
    per_pitch: f32,
    half_cell: f32,
    /// In z², if the cell is narrow.
    series: Option<[f32; 8]>,
}

impl Bell {
    /// For a spot of `scale` widths to a pitch.
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, scale: f32, half_cell: f32) -> Self {
        let (per_pitch, half) = (2.0 * scale, 2.0 * scale * half_cell);
        let (q, mut series) = (2.0 * LN_2 * half * half, f32x8::splat(simd, 0.0));
        for n in (0..SERIES.len()).rev() {
            series = series.mul_add(q, f32x8::from_slice(simd, &SERIES[n]));
        }
        let series = (series * (2.0 * half * HEIGHT)).to_array();
        Self { per_pitch, half_cell, series: (q <= NARROW).then_some(series) }
    }

    /// The share of the light in the cells centred at these places.
    #[inline(always)]
    pub fn share<S: Simd>(&self, simd: S, at: S::f32s) -> S::f32s {
        if let Some(series) = &self.series {
            let z = at * self.per_pitch;
            let square = (z * z).min(MAX_SQUARE);
            return bell::<S>(square) * polynomial::<S, 8>(square, series);
        }
        let (near, far) = (at.abs() - self.half_cell, at.abs() + self.half_cell);
        let (inner, outer) = (tail(simd, near.abs() * self.per_pitch), tail(simd, far * self.per_pitch));
        (near.simd_lt(0.0).select(splat(simd, 1.0) - inner, inner) - outer).max(0.0)
    }

    /// How that share grows as the spot moves up the axis.
    #[inline(always)]
    pub fn slope<S: Simd>(&self, at: S::f32s) -> S::f32s {
        let (lower, upper) = ((at - self.half_cell) * self.per_pitch, (at + self.half_cell) * self.per_pitch);
        (bell::<S>((lower * lower).min(MAX_SQUARE)) - bell::<S>((upper * upper).min(MAX_SQUARE)))
            * (HEIGHT * self.per_pitch)
    }
}

/// 2^−square.
#[inline(always)]
pub fn bell<S: Simd>(square: S::f32s) -> S::f32s {
    // Adding this leaves the nearest whole number in the lowest bits.
    const ROUNDING: f32 = 1.5 * (1 << 23) as f32;
    let rounded = square + ROUNDING;
    let fraction: S::i32s = polynomial::<S, 6>(rounded - ROUNDING - square, &POWER).bitcast();
    (fraction - (rounded.bitcast::<S::i32s>() << 23)).bitcast()
}

/// The share of the light beyond z ≥ 0.
#[inline(always)]
fn tail<S: Simd>(simd: S, z: S::f32s) -> S::f32s {
    let z = z.min(MAX_SQUARE.sqrt());
    let t = splat(simd, 1.0) / z.mul_add(11.0 / 32.0, 1.0);
    bell::<S>(z * z) * t * polynomial::<S, 8>(t, &TAIL)
}
