//! Functions of plain arithmetic. Unlike the system's, they give the same bits on every machine, and a
//! loop over them vectorises. Each is right to about 10⁻¹³.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

/// The natural logarithm of a positive, normal number.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    const ATANH: [f64; 8] = [1.0, 1.0 / 3.0, 1.0 / 5.0, 1.0 / 7.0, 1.0 / 9.0, 1.0 / 11.0, 1.0 / 13.0, 1.0 / 15.0];
    const WHOLE: f64 = (1u64 << 52) as f64;
    // x is a power of two times a fraction from √½ to √2.
    let bits = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let power = f64::from_bits(WHOLE.to_bits() | bits >> 52) - (WHOLE + 1023.0);
    let fraction = f64::from_bits((bits & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits());
    let ratio = (fraction - 1.0) / (fraction + 1.0);
    power * LN_2 + 2.0 * ratio * series(ratio * ratio, &ATANH)
}

/// The sine of an angle within a quarter turn of 0.
#[inline(always)]
pub fn sin(angle: f64) -> f64 {
    const TAYLOR: [f64; 8] = {
        let (mut terms, mut k) = ([-1.0 / 6.0; 8], 1);
        while k < 8 {
            terms[k] = -terms[k - 1] / ((2 * k + 2) * (2 * k + 3)) as f64;
            k += 1;
        }
        terms
    };
    angle + angle * angle * angle * series(angle * angle, &TAYLOR)
}

/// A polynomial by Estrin's scheme, whose steps wait less for one another than Horner's.
#[inline(always)]
fn series(x: f64, c: &[f64; 8]) -> f64 {
    let square = x * x;
    (c[0] + c[1] * x + (c[2] + c[3] * x) * square) + (c[4] + c[5] * x + (c[6] + c[7] * x) * square) * (square * square)
}

#[test]
fn they_agree_with_the_systems() {
    for t in (0..=10_000).map(|k| f64::from(k) / 5000.0 - 1.0) {
        let (angle, x) = (t * std::f64::consts::FRAC_PI_2, (30.0 * t.powi(3)).exp());
        assert!((sin(angle) - angle.sin()).abs() < 1e-13 && (ln(x) - x.ln()).abs() <= 1e-13 * x.ln().abs(), "{t}");
    }
}
