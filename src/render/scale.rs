//! The fixed-point scale of a frame's sums.
//!
//! Integer sums are exact in any order, which is what makes frames repeat bit for bit. A kernel
//! rounds each value to 30 bits and shifts it into a 64-bit sum.

use crate::kernel::Brightness;
use crate::{Error, Result};

/// The sums stay under 2⁶¹, which leaves a source of 10⁻¹¹ of the total over 2²³ steps.
const SUM_BITS: i32 = 61;
/// More steps than this for the faintest circle would be lost in the f32 frame. Fewer bits mean
/// that most additions on a GPU touch one word, not two.
const FAINT_BITS: i32 = 24;
/// A value is under 2³⁰ before its shift, so that differences of two fit an i32.
pub const VALUE_BITS: i32 = 30;

/// A power of two that takes values to steps.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    pub exponent: i32,
    /// Whether a cell could pass the largest f32.
    pub may_overflow: bool,
    /// A negative cell can only be rounding, and becomes 0.
    pub never_negative: bool,
}

impl Scale {
    /// For smooth spots on the processor, whose sums are floats: the `brightest` peak becomes about 2²⁰,
    /// far from both ends of f32 whatever the fluxes.
    pub fn floating(brightest: f32, stars: usize) -> Self {
        let may_overflow = f64::from(brightest) * stars as f64 > f64::from(f32::MAX) / 2.0;
        Self { exponent: 20 - libm::frexpf(brightest).1, may_overflow, never_negative: false }
    }

    /// For smooth spots on a GPU: as fine as the summed peaks allow, for the sake of the wings.
    #[cfg(feature = "gpu")]
    pub fn finest(peaks: f64) -> Result<Self> {
        // Rounding may lift a cell a little over its star's peak.
        Self::new(Brightness { sum: 1.001 * peaks, faintest: f32::MIN_POSITIVE * f32::EPSILON, never_negative: false })
    }

    pub fn new(brightness: Brightness) -> Result<Self> {
        if !brightness.sum.is_finite() {
            return Err(Error::Overflow);
        }
        // The values are rounded to f32 after they are summed, and may round up to a power of two.
        let fits = SUM_BITS - libm::frexp(brightness.sum * (1.0 + f64::from(f32::EPSILON))).1;
        let enough = FAINT_BITS - libm::frexpf(brightness.faintest.min(f32::MAX)).1;
        Ok(Self {
            exponent: fits.min(enough),
            may_overflow: brightness.sum > f64::from(f32::MAX),
            never_negative: brightness.never_negative,
        })
    }

    /// A scale for circles of which this `share` has been `seen`, and no coarser than the `current`
    /// one. `None` unless it serves the faintest so far, and leaves the rest room to be four times
    /// as bright.
    #[cfg(feature = "gpu")]
    pub fn foreseen(seen: Brightness, share: f64, current: Option<Self>) -> Option<Self> {
        let needed = Self::new(Brightness { sum: f64::MIN_POSITIVE, ..seen }).ok()?.exponent;
        // A bit to spare saves most changes.
        let exponent =
            current.map(|current| current.exponent).filter(|&current| current >= needed).unwrap_or(needed + 1);
        let fits = SUM_BITS - libm::frexp(4.0 * seen.sum / share).1;
        Self::new(seen).ok().filter(|_| exponent <= fits).map(|scale| Self { exponent, ..scale })
    }

    /// Two factors that take a value to steps; their product may lie outside f32.
    pub fn factors(self) -> [f32; 2] {
        [self.exponent / 2, self.exponent - self.exponent / 2].map(|half| libm::scalbnf(1.0, half))
    }

    /// The value of one step.
    #[inline(always)]
    pub fn step(self) -> f64 {
        // The values are f32, so the exponent is far within that of f64.
        f64::from_bits(((1023 - self.exponent) as u64) << 52)
    }

    /// A value as `steps << shift`, with the steps under 2³⁰.
    #[inline(always)]
    pub fn split(factors: [f32; 2], value: f32) -> (i32, u32) {
        let bits = (value * factors[0] * factors[1]).to_bits();
        let shift = (bits >> 23 & 0xff).saturating_sub(126 + VALUE_BITS as u32);
        (f32::from_bits(bits - (shift << 23)) as i32, shift)
    }
}
