//! A camera that points at the sky.

use quaternion_core::dot;

use super::attitude::{Attitude, direction};
use super::distortion::Distortion;
use super::gnomonic::{View, tangent_plane};
use super::sip::Sip;
use crate::base::error::require;
use crate::{Grid, Result};

/// Places along each side of the frame at which a distortion is fitted.
const FITTED: u32 = 48;

/// A camera that points at the sky, and projects it gnomonically onto a grid. Angles are in degrees.
///
/// One from [`new`](Self::new) has its first row at the bottom, as FITS viewers show it: without roll, y grows to
/// the north and x to the west. One [from an attitude](Self::from_attitude) has it on top, as a real camera
/// does. Each's array is the mirror image of the other's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    grid: Grid,
    centre: [f64; 2],
    field_of_view: f64,
    roll: f64,
    /// In the pitch's unit.
    focal_length: f64,
    principal_point: [f64; 2],
    distortion: Option<Distortion>,
    /// For a camera whose first row is on top.
    attitude: Option<Attitude>,
}

/// The unit vectors to the east and the north at a place.
fn compass([ra, dec]: [f64; 2]) -> [[f64; 3]; 2] {
    [direction(ra + 90.0, 0.0), direction(ra, dec + 90.0)]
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
        let camera = Self {
            grid: *grid,
            centre: [ra.rem_euclid(360.0), dec],
            field_of_view,
            roll: 0.0,
            focal_length: 1.0,
            principal_point: grid.axes().map(|axis| axis.middle()),
            distortion: None,
            attitude: None,
        };
        camera.with_field_of_view(field_of_view)
    }

    /// A camera in the conventions of OpenCV and of star trackers. The focal length is in the pitch's unit.
    ///
    /// # Errors
    /// Those of [`with_focal_length`](Self::with_focal_length).
    pub fn from_attitude(grid: &Grid, attitude: Attitude, focal_length: f64) -> Result<Self> {
        let camera = Self::new(grid, 0.0, 0.0, 1.0)?.with_focal_length(focal_length)?;
        Ok(Self { attitude: Some(attitude), ..camera }.turned_to(attitude))
    }

    pub(super) fn turned_to(self, attitude: Attitude) -> Self {
        let [_, down, [x, y, z]] = attitude.axes();
        let centre = [y.atan2(x).to_degrees().rem_euclid(360.0), z.atan2(x.hypot(y)).to_degrees()];
        let [east, north] = compass(centre).map(|way| -dot(way, down));
        Self { centre, roll: east.atan2(north).to_degrees(), attitude: self.attitude.and(Some(attitude)), ..self }
    }

    fn half_width(&self) -> f64 {
        self.grid.width() as f64 * self.grid.pitch()[0] / 2.0
    }

    /// Sets the focal length by the field of view across the grid's width, before any distortion.
    ///
    /// # Errors
    /// It is not between 10⁻⁹ and 180.
    pub fn with_field_of_view(self, field_of_view: f64) -> Result<Self> {
        require!(
            (1e-9..180.0).contains(&field_of_view),
            "the field of view must be from 1e-9 to under 180 degrees, not {field_of_view}"
        );
        Ok(Self { field_of_view, focal_length: self.half_width() / (field_of_view / 2.0).to_radians().tan(), ..self })
    }

    /// Sets the focal length, in the pitch's unit.
    ///
    /// # Errors
    /// It is not above 0, or gives no such field of view.
    pub fn with_focal_length(self, focal_length: f64) -> Result<Self> {
        require!(focal_length > 0.0, "the focal length must be above 0, not {focal_length}");
        Ok(Self { focal_length, ..self.with_field_of_view(2.0 * self.half_width().atan2(focal_length).to_degrees())? })
    }

    /// Sets where the boresight lands, in the grid's coordinates. The default is its middle.
    ///
    /// # Errors
    /// A coordinate is not finite.
    pub fn with_principal_point(self, x: f64, y: f64) -> Result<Self> {
        require!(x.is_finite() && y.is_finite(), "the principal point must be finite, not {x},{y}");
        Ok(Self { principal_point: [x, y], ..self })
    }

    /// Sets k₁, k₂, p₁, p₂ and k₃, as OpenCV calibrates them on the array. Stars beyond the radius at which the
    /// polynomial turns back are not seen.
    ///
    /// # Errors
    /// One is not finite.
    pub fn with_distortion(self, coefficients: [f64; 5]) -> Result<Self> {
        Ok(Self { distortion: (coefficients != [0.0; 5]).then(|| Distortion::new(coefficients)).transpose()?, ..self })
    }

    /// Its attitude. The y axis points down the picture, so with the first row at the bottom it runs against the rows.
    pub fn attitude(&self) -> Attitude {
        self.attitude.unwrap_or_else(|| {
            let ([east, north], (sin, cos)) = (compass(self.centre), self.roll.to_radians().sin_cos());
            let mixed = |a: f64, b: f64| [0, 1, 2].map(|k| a * east[k] + b * north[k]);
            Attitude::from_axes([mixed(-cos, sin), mixed(-sin, -cos), direction(self.centre[0], self.centre[1])])
        })
    }

    /// Turns the camera, so that the picture's up points this far from north towards east.
    ///
    /// # Errors
    /// The angle is not finite.
    pub fn with_roll(self, roll: f64) -> Result<Self> {
        require!(roll.is_finite(), "the roll must be finite, not {roll}");
        let rolled = Self { roll, attitude: None, ..self };
        Ok(Self { attitude: self.attitude.map(|_| rolled.attitude()), ..rolled })
    }

    /// A direction's x and y on the grid or beside it; `None` behind the camera, or beyond where its distortion holds.
    pub fn project(&self, ra: f64, dec: f64) -> Option<[f64; 2]> {
        self.view(ra, dec).map(|view| view.at)
    }

    pub(crate) fn view(&self, ra: f64, dec: f64) -> Option<View> {
        let ([east, north], ahead) = tangent_plane(self.centre, ra, dec)?;
        let (sin, cos) = self.roll.to_radians().sin_cos();
        let ideal = [-(east * cos - north * sin), (east * sin + north * cos) * self.rows_up()];
        let growth = self.distortion.map_or(1.0, |distortion| distortion.growth(ideal));
        Some(View { at: self.through_lens(ideal)?, ahead, focal_length: self.focal_length * growth.sqrt() })
    }

    /// The place of a vector in the camera's axes.
    #[inline]
    pub(super) fn place(&self, [x, y, z]: [f64; 3]) -> Option<[f64; 2]> {
        (z > 1e-12).then(|| self.through_lens([x / z, -y / z * self.rows_up()]))?
    }

    #[inline]
    fn through_lens(&self, ideal: [f64; 2]) -> Option<[f64; 2]> {
        let seen = self.distortion.map_or(Some(ideal), |distortion| distortion.apply(ideal))?;
        Some([0, 1].map(|axis| self.principal_point[axis] + self.focal_length * seen[axis]))
    }

    /// 1 if the rows count up the picture, and else −1.
    pub(crate) fn rows_up(&self) -> f64 {
        if self.attitude.is_some() { -1.0 } else { 1.0 }
    }

    pub(super) fn grid(&self) -> &Grid {
        &self.grid
    }

    pub(crate) fn focal_length(&self) -> f64 {
        self.focal_length
    }

    /// In radians from the boresight, at least the angle of whatever lands within a margin of the frame.
    pub(super) fn widest_angle(&self, margin: f64) -> f64 {
        let axes = self.grid.axes();
        let [x, y] =
            [0, 1].map(|k| (axes[k].middle() - self.principal_point[k]).abs() + axes[k].half_length() + margin);
        let radius = x.hypot(y) / self.focal_length;
        self.distortion.map_or(radius, |distortion| distortion.source_of(radius)).atan()
    }

    /// In cells, counting from 1.
    fn reference_cell(&self) -> [f64; 2] {
        let axes = self.grid.axes();
        [0, 1].map(|k| (axes[k].count + 1) as f64 / 2.0 + (self.principal_point[k] - axes[k].middle()) / axes[k].pitch)
    }

    /// The distortion, if there is one, as it goes with [`wcs`](Self::wcs).
    pub fn sip(&self) -> Option<Sip> {
        let (distortion, axes, reference) = (self.distortion?, self.grid.axes(), self.reference_cell());
        // They crowd the edges, where a polynomial's error is greatest.
        let along = |axis: usize, k: u32| {
            let share = (1.0 - (std::f64::consts::PI * f64::from(k) / f64::from(FITTED - 1)).cos()) / 2.0;
            0.5 + share * axes[axis].count as f64 - reference[axis]
        };
        let per_cell = self.grid.pitch().map(|pitch| pitch / self.focal_length);
        let pair = |k: u32| {
            let seen = [along(0, k % FITTED), along(1, k / FITTED)];
            let ideal = distortion.undo([seen[0] * per_cell[0], seen[1] * per_cell[1]])?;
            Some([seen, [ideal[0] / per_cell[0], ideal[1] / per_cell[1]]])
        };
        let pairs: Vec<_> = (0..FITTED * FITTED).filter_map(pair).collect();
        Some(Sip::new(&pairs, pairs.len() == (FITTED * FITTED) as usize))
    }

    /// The numeric keywords of the FITS world coordinate system, for the types `RA---TAN` and
    /// `DEC--TAN`. A distortion needs [`sip`](Self::sip) too.
    pub fn wcs(&self) -> Vec<(&'static str, f64)> {
        let ([x, y], (sin, cos)) =
            (self.grid.pitch().map(|pitch| (pitch / self.focal_length).to_degrees()), self.roll.to_radians().sin_cos());
        vec![
            ("CRVAL1", self.centre[0]),
            ("CRVAL2", self.centre[1]),
            ("CRPIX1", self.reference_cell()[0]),
            ("CRPIX2", self.reference_cell()[1]),
            ("CD1_1", -x * cos),
            ("CD1_2", y * sin * self.rows_up()),
            ("CD2_1", x * sin),
            ("CD2_2", y * cos * self.rows_up()),
            // Its default changes at the north pole, which would turn that one frame round.
            ("LONPOLE", 180.0),
        ]
    }

    /// The settings, under the keys of a file's metadata.
    #[cfg(feature = "io")]
    pub(crate) fn settings(&self) -> Vec<(&'static str, f64)> {
        let mut all = vec![
            ("CENTRA", self.centre[0]),
            ("CENTDEC", self.centre[1]),
            ("FOV", self.field_of_view),
            ("ROLL", self.roll),
        ];
        all.extend(
            self.attitude
                .iter()
                .flat_map(|own| ["QUAT_W", "QUAT_X", "QUAT_Y", "QUAT_Z"].into_iter().zip(own.quaternion())),
        );
        let keys = ["DIST_K1", "DIST_K2", "DIST_P1", "DIST_P2", "DIST_K3"];
        all.extend(self.distortion.iter().flat_map(|own| keys.into_iter().zip(own.coefficients)));
        if self.principal_point != self.grid.axes().map(|axis| axis.middle()) {
            all.extend(["PRINCP_X", "PRINCP_Y"].into_iter().zip(self.principal_point));
        }
        all
    }
}
