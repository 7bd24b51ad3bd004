//! The samplers of [`Noise`](crate::random::Noise), in f32 on all lanes.
//!
//! Each step of a Poisson count knows how far rounding can have moved it. A lane that comes so near to another outcome is
//! in *doubt*, and is left to the f64 sampler. So the counts are that sampler's, whatever the
//! instruction set does with `mul_add`. At a mean of 2000 one lane in 10⁴ is in doubt, and at 10⁹ one in 20.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, PI, TAU};

use fearless_simd::prelude::*;

use crate::kernel::psf::gaussian::bell;
use crate::kernel::simd::{float, polynomial, splat};

/// (ln(1 + x) − x) ÷ x² for √½ ≤ 1 + x ≤ √2, fitted so that the logarithm is right to 5 × 10⁻⁸ of itself.
const LOGARITHM: [f32; 8] = [
    -0.499_999_88,
    0.333_341_84,
    -0.250_021_55,
    0.199_569_78,
    -0.165_606_96,
    0.149_490_95,
    -0.143_773_3,
    0.087_439_455,
];
/// More than the rounding of a tail's chance.
const TAIL_DOUBT: f32 = 4e-6;
/// 1 ÷ each count. A mean under 10 has less than that doubt beyond them.
const PER_COUNT: [f32; 32] = {
    let (mut all, mut k) = ([0.0; 32], 0);
    while k < 32 {
        all[k] = 1.0 / (k + 1) as f32;
        k += 1;
    }
    all
};

/// A mean's parts before and after the point, which were split in f64.
#[derive(Clone, Copy)]
pub struct Mean<S: Simd> {
    pub whole: S::f32s,
    pub fraction: S::f32s,
}

/// A lane that is neither accepted nor rejected is in doubt.
pub struct Attempt<S: Simd> {
    /// The count less the mean's whole part.
    pub offset: S::f32s,
    pub is_accepted: S::mask32s,
    pub is_rejected: S::mask32s,
}

/// For means from 0 to 10: the counts, and which are beyond doubt.
#[inline(always)]
pub fn few<S: Simd>(simd: S, mean: S::f32s, word: S::u32s) -> (S::f32s, S::mask32s) {
    let mut chance = bell::<S>(mean * LOG2_E);
    // The tail's chance less the uniform number.
    let mut rest = splat(simd, 1.0) - chance - unit::<S>(word);
    let (mut count, mut nearest) = (splat(simd, 0.0), rest.abs());
    for steps in PER_COUNT.as_chunks::<8>().0 {
        if !rest.simd_gt(TAIL_DOUBT).any_true() {
            break;
        }
        for &per_count in steps {
            count = rest.simd_gt(0.0).select(count + 1.0, count);
            // The least keeps the chances of a tiny mean from turning subnormal, which is slow.
            chance = (chance * (mean * per_count)).max(1e-15);
            rest -= chance;
            nearest = nearest.min(rest.abs());
        }
    }
    (count, nearest.simd_gt(TAIL_DOUBT) & rest.simd_lt(0.0))
}

/// One attempt for means from 10. Every lane takes the whole test. The squeeze passes a sliver more
/// than that, so a lane that fails within it is in doubt.
#[inline(always)]
pub fn many<S: Simd>(simd: S, Mean { whole, fraction }: Mean<S>, [first, second]: [S::u32s; 2]) -> Attempt<S> {
    let (mean, one) = (whole + fraction, splat(simd, 1.0));
    let spread = mean.sqrt();
    let b = spread.mul_add(2.53, 0.931);
    let a = b.mul_add(0.02483, -0.059);
    // Each is taken from the word, as one from the other would cancel.
    let (u, edge) = ((float::<S>((first ^ (1 << 31)).bitcast()) + 0.5) * PER_WORD, unit::<S>(first.min(!first)));
    let place = ((a + a) / edge + b).mul_add(u, fraction + 0.43);
    let offset = place.floor();
    let is_sure = (place - offset - 0.5).abs().simd_lt(place.abs().mul_add(-1.1e-6, 0.5 - 2e-6));

    let (count, excess, v) = (whole + offset, offset - fraction, unit::<S>(second));
    let (k, square, shifted) = (count.max(1.0), edge * edge, b - 3.4);
    let hat = v * shifted.mul_add(1.1239 * TAU.sqrt(), 1.1328 * TAU.sqrt()) * square * spread
        / (shifted * b.mul_add(square, a));
    let both = one / (k * mean);
    let (per_count, per_mean) = (both * mean, both * k);
    let stirling = polynomial::<S, 3>(per_count * per_count, &[1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0]) * per_count;
    // The deviance is k ln(k ÷ mean) − excess. Near the mean, its first-order terms cancel on paper.
    let (power, rest) = split::<S>(k * per_mean);
    let is_near = power.simd_eq(0.0);
    let rest = is_near.select(excess * per_mean, rest);
    let first_order =
        is_near.select(rest.mul_add(0.5, excess * rest), (k + 0.5).mul_add(power.mul_add(LN_2, rest), -excess));
    // With the ½ ln(k ÷ mean) that the hat's root leaves over.
    let deviance = ((k + 0.5) * rest * rest).mul_add(polynomial::<S, 8>(rest, &LOGARITHM), first_order);
    let (power, rest) = split::<S>(hat);
    let margin =
        power.mul_add(LN_2, (rest * rest).mul_add(polynomial::<S, 8>(rest, &LOGARITHM), rest)) + deviance + stirling;
    // Away from the mean the deviance is over a twentieth of k, so this covers k's share too.
    let doubt = deviance.mul_add(1.5e-5, 2e-5);

    let (is_hopeless, is_tested) = (edge.simd_lt(0.013) & v.simd_gt(edge), is_sure & count.simd_gt(0.0));
    let may_be_squeezed = edge.simd_gt(0.069) & ((-v + 0.9277) * (b - 2.0)).simd_gt(3.6);
    Attempt {
        offset,
        is_accepted: is_tested & !is_hopeless & margin.simd_lt(-doubt),
        is_rejected: is_hopeless
            | (is_tested & !may_be_squeezed & margin.simd_gt(doubt))
            | (is_sure & count.simd_lt(0.0)),
    }
}

const PER_WORD: f32 = 1.0 / (1u64 << 32) as f32;

#[inline(always)]
fn unit<S: Simd>(word: S::u32s) -> S::f32s {
    word.to_float::<S::f32s>().mul_add(PER_WORD, PER_WORD / 2.0)
}

/// x as 2 to a power, times 1 + a rest that [`LOGARITHM`] serves.
#[inline(always)]
fn split<S: Simd>(x: S::f32s) -> (S::f32s, S::f32s) {
    let bits: S::i32s = x.bitcast();
    let power = (bits - FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    (float::<S>(power), (bits - (power << 23)).bitcast::<S::f32s>() - 1.0)
}

/// [`normal`](crate::random::normal) to about 10⁻⁶, as the shader has it. Nothing is fused, so
/// every instruction set gives the same bits.
#[inline(always)]
pub fn rough_normal<S: Simd>(radius: S::u32s, angle: S::u32s) -> S::f32s {
    const SINE: [f32; 6] = [1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362_880.0, -1.0 / 39_916_800.0];
    // Near 1 the uniform number has lost its last bits, which its distance from 1 keeps.
    let (power, rest) = split::<S>(unit::<S>(radius));
    let rest = power.simd_eq(0.0).select(-unit::<S>(!radius), rest);
    let logarithm = power * LN_2 + (rest + rest * rest * unfused::<S, 8>(rest, &LOGARITHM));
    let angle = float::<S>((angle ^ (1 << 31)).bitcast()) * (PI * PER_WORD);
    (logarithm * -2.0).sqrt() * angle * unfused::<S, 6>(angle * angle, &SINE)
}

#[inline(always)]
fn unfused<S: Simd, const N: usize>(x: S::f32s, coefficients: &[f32; N]) -> S::f32s {
    let (square, mut sum) = (x * x, x * coefficients[N - 1] + coefficients[N - 2]);
    for k in (0..N / 2 - 1).rev() {
        sum = sum * square + (x * coefficients[2 * k + 1] + coefficients[2 * k]);
    }
    sum
}
