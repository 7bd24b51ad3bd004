//! How a round spot is squeezed.

use crate::Result;
use crate::base::error::require;

/// A thinner spot's cells would cancel in f32.
const THINNEST: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ellipse {
    /// The minor axis over the major one.
    pub axis_ratio: f64,
    /// Of the major axis, in degrees from +x towards +y.
    pub angle: f64,
}

impl Ellipse {
    pub const ROUND: Self = Self { axis_ratio: 1.0, angle: 0.0 };

    #[inline]
    pub fn new(axis_ratio: f64, angle: f64) -> Result<Self> {
        require!(
            (THINNEST..=1.0).contains(&axis_ratio),
            "the axis ratio is the minor axis over the major one, from {THINNEST} to 1, not {axis_ratio}"
        );
        require!(angle.is_finite(), "the angle must be finite, not {angle}");
        Ok(Self { axis_ratio, angle })
    }

    /// The angle's sine and cosine; exact for right angles, so that such a spot stays upright.
    pub fn direction(self) -> (f64, f64) {
        match self.angle.rem_euclid(180.0) {
            90.0 => (1.0, 0.0),
            angle => libm::sincos(angle.to_radians()),
        }
    }
}

impl Default for Ellipse {
    fn default() -> Self {
        Self::ROUND
    }
}
