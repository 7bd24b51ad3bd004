//! A camera that points at the sky.

use super::gnomonic::{View, tangent_plane};
use crate::base::error::require;
use crate::{Grid, Result};

/// A camera that points at the sky, and projects it gnomonically onto a grid's middle.
///
/// Without roll, y grows to the north and x to the west: north is up and east is left when the
/// first row is at the bottom, as FITS viewers show it. Angles are in degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    grid: Grid,
    centre: [f64; 2],
    field_of_view: f64,
    roll: f64,
    /// In the pitch's unit.
    focal_length: f64,
}

impl Camera {
    /// A camera whose field of view runs from edge to edge across the grid's width.
    ///
    /// # Errors
    /// An angle is not finite, `dec` is beyond ±90, or the field is not between 10⁻⁹ and 180.
    pub fn new(grid: &Grid, ra: f64, dec: f64, field_of_view: f64) -> Result<Self> {
        require!(
            ra.is_finite() && dec.abs() <= 90.0,
            "the centre needs a finite RA and a declination within ±90, not {ra},{dec}"
        );
        require!(
            (1e-9..180.0).contains(&field_of_view),
            "the field of view must be from 1e-9 to under 180 degrees, not {field_of_view}"
        );
        let focal_length = grid.width() as f64 * grid.pitch()[0] / 2.0 / (field_of_view / 2.0).to_radians().tan();
        Ok(Self { grid: *grid, centre: [ra.rem_euclid(360.0), dec], field_of_view, roll: 0.0, focal_length })
    }

    /// Turns the camera, so that growing y points this far from north towards east.
    ///
    /// # Errors
    /// The angle is not finite.
    pub fn with_roll(self, roll: f64) -> Result<Self> {
        require!(roll.is_finite(), "the roll must be finite, not {roll}");
        Ok(Self { roll, ..self })
    }

    /// A direction's x and y on the grid or beside it; `None` behind the camera.
    pub fn project(&self, ra: f64, dec: f64) -> Option<[f64; 2]> {
        self.view(ra, dec).map(|view| view.at)
    }

    pub(crate) fn view(&self, ra: f64, dec: f64) -> Option<View> {
        let ([east, north], ahead) = tangent_plane(self.centre, ra, dec)?;
        let ((sin, cos), [x, y]) = (self.roll.to_radians().sin_cos(), self.grid.axes().map(|axis| axis.middle()));
        let at =
            [x - self.focal_length * (east * cos - north * sin), y + self.focal_length * (east * sin + north * cos)];
        Some(View { at, ahead, focal_length: self.focal_length })
    }

    /// The numeric keywords of the FITS world coordinate system, for the types `RA---TAN` and
    /// `DEC--TAN`.
    pub fn wcs(&self) -> Vec<(&'static str, f64)> {
        let ([x, y], (sin, cos)) =
            (self.grid.pitch().map(|pitch| (pitch / self.focal_length).to_degrees()), self.roll.to_radians().sin_cos());
        vec![
            ("CRVAL1", self.centre[0]),
            ("CRVAL2", self.centre[1]),
            ("CRPIX1", (self.grid.width() + 1) as f64 / 2.0),
            ("CRPIX2", (self.grid.height() + 1) as f64 / 2.0),
            ("CD1_1", -x * cos),
            ("CD1_2", y * sin),
            ("CD2_1", x * sin),
            ("CD2_2", y * cos),
            // Its default changes at the north pole, which would turn that one frame round.
            ("LONPOLE", 180.0),
        ]
    }

    /// The settings, under the keys of a file's metadata.
    #[cfg(feature = "io")]
    pub(crate) fn settings(&self) -> [(&'static str, f64); 4] {
        [("CENTRA", self.centre[0]), ("CENTDEC", self.centre[1]), ("FOV", self.field_of_view), ("ROLL", self.roll)]
    }
}
