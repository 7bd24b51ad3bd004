//! How a camera is turned.

use std::f64::consts::TAU;

use quaternion_core::{self as turns, Quaternion};

use crate::Result;
use crate::base::error::require;

/// A camera's attitude: the rotation that takes an ICRS vector into its axes. x runs along the columns, y down
/// the picture, and z along the boresight, as in OpenCV.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Attitude(Quaternion<f64>);

impl Attitude {
    /// From Hamilton's quaternion, with the scalar first.
    ///
    /// # Errors
    /// Its length is not 1 to 10⁻³.
    pub fn new(quaternion @ [w, x, y, z]: [f64; 4]) -> Result<Self> {
        let length = quaternion.iter().map(|part| part * part).sum::<f64>().sqrt();
        require!(
            (length - 1.0).abs() <= 1e-3,
            "the quaternion {w},{x},{y},{z} has the length {length}, and must have 1"
        );
        Ok(Self(turns::normalize((w, [x, y, z]))))
    }

    /// w, x, y and z.
    pub fn quaternion(&self) -> [f64; 4] {
        let (w, [x, y, z]) = self.0;
        [w, x, y, z]
    }

    /// From the camera's three axes in the ICRS.
    pub(super) fn from_axes(axes: [[f64; 3]; 3]) -> Self {
        Self(positive(turns::normalize(turns::from_dcm(axes))))
    }

    pub(super) fn axes(&self) -> [[f64; 3]; 3] {
        turns::to_dcm(self.0)
    }

    /// After the camera has turned about its own axes by this rotation vector, in radians.
    pub(super) fn turned(&self, turn: [f64; 3]) -> Self {
        // `from_rotation_vector` gives a unit quaternion only for less than one revolution.
        let angle = turns::norm(turn);
        let rotation = if angle < TAU {
            turns::from_rotation_vector(turn)
        } else {
            let (sin, cos) = libm::sincos(angle / 2.0);
            (cos, turns::scale(sin / angle, turn))
        };
        Self(turns::mul(turns::conj(rotation), self.0))
    }

    /// The shortest such turn to another attitude.
    pub(super) fn turn_to(&self, other: &Self) -> [f64; 3] {
        // By the tangent, as the cosine would lose a small angle.
        let (cos, axis) = positive(turns::mul(self.0, turns::conj(other.0)));
        let sin = turns::norm(axis);
        turns::scale(if sin > 0.0 { 2.0 * sin.atan2(cos) / sin } else { 0.0 }, axis)
    }

    /// An ICRS vector in the camera's axes.
    pub(super) fn apply(&self, vector: [f64; 3]) -> [f64; 3] {
        turns::point_rotation(self.0, vector)
    }
}

fn positive(quaternion: Quaternion<f64>) -> Quaternion<f64> {
    if quaternion.0 < 0.0 { turns::negate(quaternion) } else { quaternion }
}

/// The unit vector to a place on the sky, in degrees.
pub(super) fn direction(ra: f64, dec: f64) -> [f64; 3] {
    let ((sin_ra, cos_ra), (sin_dec, cos_dec)) = (ra.to_radians().sin_cos(), dec.to_radians().sin_cos());
    [cos_dec * cos_ra, cos_dec * sin_ra, sin_dec]
}
