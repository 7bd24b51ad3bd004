//! The host's side of `shaders/kernel/wide.wgsl`: lengths as 64-bit integers.

use crate::kernel::Lattice;
use crate::random::words;

/// The scale at which a circle's lengths are 64-bit integers.
pub struct FixedPoint {
    /// Units in a step: a power of two.
    unit: f64,
}

impl FixedPoint {
    /// Puts the farthest edge that a shader meets under 2⁶², so that two squares fit 63 bits.
    #[inline(always)]
    pub fn new(lattice: &Lattice, r: f64) -> Self {
        let farthest = r + 2.0 * lattice.pitch[0].max(lattice.pitch[1]);
        Self { unit: f64::from_bits(farthest.to_bits() >> 52 << 52) / (1u64 << 61) as f64 }
    }

    pub fn unit(&self) -> f32 {
        self.unit as f32
    }

    /// A length as its low and high word. A positive one stays positive.
    #[inline(always)]
    pub fn length(&self, length: f64) -> [u32; 2] {
        words((length / self.unit).ceil() as i64 as u64)
    }

    /// Its square, as `wide_square` scales it.
    #[inline(always)]
    pub fn square(&self, length: f64) -> [u32; 2] {
        words((u128::from((length / self.unit) as u64).pow(2) >> 64) as u64)
    }
}
