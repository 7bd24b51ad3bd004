//! The gnomonic projection.

/// A direction's place to the east and the north on the plane that touches the unit sphere at `centre`, and
/// the cosine of its angle from there; `None` behind that plane. Angles are in degrees.
pub fn tangent_plane(centre: [f64; 2], ra: f64, dec: f64) -> Option<([f64; 2], f64)> {
    let (turn, rise) = ((ra - centre[0]).to_radians(), (dec - centre[1]).to_radians());
    let ((sin_centre, cos_centre), cos_dec) = (centre[1].to_radians().sin_cos(), dec.to_radians().cos());
    // Written in the differences, so that nothing cancels in a narrow field.
    let bend = 2.0 * cos_dec * (turn / 2.0).sin().powi(2);
    let ahead = rise.cos() - cos_centre * bend;
    (ahead > 1e-12).then(|| ([cos_dec * turn.sin() / ahead, (rise.sin() + sin_centre * bend) / ahead], ahead))
}

/// Where a direction lands on a grid, and how large things look there.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "io"), expect(dead_code, reason = "only tables have sizes that are angles"))]
pub struct View {
    pub at: [f64; 2],
    /// The cosine of its angle from the projection's centre.
    pub ahead: f64,
    /// In the pitch's unit, with any distortion at this place.
    pub focal_length: f64,
}

impl View {
    /// The radius for a circle of so many degrees, under 90. Off the centre its image is an ellipse, stretched by
    /// 1 ÷ cos across and 1 ÷ cos² along, and this circle has the same area. The stretch stops growing where the
    /// circle would reach behind the camera.
    #[cfg(feature = "io")]
    pub fn radius(&self, degrees: f64) -> f64 {
        let (sin, cos) = degrees.to_radians().sin_cos();
        self.focal_length * sin / cos / self.ahead.max(sin).powf(1.5)
    }
}
