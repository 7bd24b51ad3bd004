//! What a table cannot say for itself.

use std::sync::Arc;

use super::Role;
use crate::base::names::names;
use crate::io::ImageFile;
use crate::io::fits::{Physical, Wcs};
use crate::sky::Camera;
use crate::{Circle, Grid, Origin, Psf, Quantity, Result};

/// The unit of decimal right ascensions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RaUnit {
    /// 360 to a turn.
    Degree,
    /// 24 to a turn.
    Hour,
}

names!(RaUnit, "unit", { Degree => "deg", Hour => "hour" });

/// What a table needs of the image that it belongs to. A fault of the header matters only once that part is used.
#[derive(Clone, Debug)]
pub(super) struct OwnImage {
    pub name: String,
    pub size: [usize; 2],
    pub wcs: Result<Arc<Wcs>, String>,
    pub physical: Result<Physical, String>,
}

/// How to read a table. Its format is recognised from its content.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct TableOptions {
    pub(super) columns: Vec<(Role, String)>,
    pub(super) radius: Option<f64>,
    pub(super) quantity: Option<Quantity>,
    pub(super) grid: Option<Grid>,
    pub(super) psf: Psf,
    pub(super) camera: Option<Camera>,
    pub(super) ra_unit: Option<RaUnit>,
    pub(super) zero_point: f64,
    pub(super) is_sequence: bool,
    pub(super) is_weightless: bool,
    pub(super) skip_invalid: bool,
    pub(super) decimal_comma: Option<bool>,
    pub(super) header_line: Option<usize>,
    pub(super) origin: Option<Origin>,
    pub(super) image: Option<OwnImage>,
    pub(super) takes_frames: bool,
    pub(super) is_unprojected: bool,
    /// For a table of plain numbers, the simplified names that its columns usually have.
    pub(super) usual_names: Option<Vec<&'static str>>,
}

impl TableOptions {
    /// Columns by their usual names, and an error for the first invalid row.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes a role from the column of this number counting from 1, or else of this name.
    pub fn column(mut self, role: Role, name: &str) -> Self {
        self.columns.retain(|(earlier, _)| *earlier != role);
        self.columns.push((role, name.to_owned()));
        self
    }

    /// Gives every row this radius.
    pub fn radius(self, radius: f64) -> Self {
        Self { radius: Some(radius), ..self }
    }

    /// Reads the weights for this quantity: fluxes and magnitudes count only for
    /// [`Quantity::Flux`].
    pub fn quantity(self, quantity: Quantity) -> Self {
        Self { quantity: Some(quantity), ..self }
    }

    /// Reads the sizes for this function. A smooth one takes a column of widths, not radii, and
    /// its quantity is flux.
    pub fn psf(self, psf: &Psf) -> Self {
        Self { psf: psf.clone(), ..self }
    }

    /// Reads right ascensions and declinations, and projects them. Stars behind the camera are
    /// dropped. A size that is an angle becomes the circle with the area of its projection.
    pub fn camera(self, camera: &Camera) -> Self {
        Self { camera: Some(*camera), ..self }
    }

    /// Leaves the right ascensions and declinations of a table for a [`camera`](Self::camera) as x and y, in degrees,
    /// for a [`StarMap`](crate::sky::StarMap). A size that is an angle becomes the one on that camera's boresight.
    pub fn unprojected(self) -> Self {
        Self { is_unprojected: true, ..self }
    }

    /// Sets the unit of decimal right ascensions, over any that the file states. With neither they
    /// are degrees, but a catalogue whose values look like hours is refused.
    pub fn ra_unit(self, unit: RaUnit) -> Self {
        Self { ra_unit: Some(unit), ..self }
    }

    /// Sets the magnitude whose flux is 1; the default is 0.
    pub fn zero_point(self, magnitude: f64) -> Self {
        Self { zero_point: magnitude, ..self }
    }

    /// Reads each row's frame too, for a [`Sequence`](super::Sequence).
    pub fn sequence(self) -> Self {
        Self { is_sequence: true, ..self }
    }

    /// Reads each row's frame if the table has such a column, and is content if it has none.
    pub fn frames_if_any(self) -> Self {
        Self { takes_frames: true, ..self }
    }

    /// Reads the table as one of this image. Right ascensions and declinations go through its world
    /// coordinates, if they are named or there is no x and y; a [`camera`](Self::camera) comes first.
    /// Regions in physical coordinates go through its `LTM` and `LTV`.
    pub fn image(self, image: &ImageFile) -> Self {
        let size = [image.width(), image.height()];
        let wcs = Wcs::new(image.header(), size).map(Arc::new);
        let physical = Physical::new(image.header());
        Self { image: Some(OwnImage { name: image.name().into(), size, wcs, physical }), ..self }
    }

    /// States the table's origin, over any that the file shows or hints at.
    pub fn origin(self, origin: Origin) -> Self {
        Self { origin: Some(origin), ..self }
    }

    /// Reads a plain text whose names are on this line, counting from 1, and ignores the lines above it.
    /// With 0 it has no names and no titles.
    pub fn header_line(self, line: usize) -> Self {
        Self { header_line: Some(line), ..self }
    }

    /// Reads no weights, fluxes or magnitudes: every circle has a weight of 1.
    pub fn without_weights(self) -> Self {
        Self { is_weightless: true, ..self }
    }

    /// Holds each radius against this grid's limit, so that the error has a line.
    pub fn grid(self, grid: &Grid) -> Self {
        Self { grid: Some(*grid), ..self }
    }

    /// Leaves out rows with a missing or invalid value, and counts them in [`Table::skipped`](super::Table::skipped).
    /// It is still an error if no row is left, or if the layout of a text is in doubt.
    pub fn skip_invalid(self, skip_invalid: bool) -> Self {
        Self { skip_invalid, ..self }
    }

    /// Settles whether `1,234` is one and a bit, where the text leaves that open.
    pub fn decimal_comma(self, is_comma: bool) -> Self {
        Self { decimal_comma: Some(is_comma), ..self }
    }

    /// The columns that hold a number in every row, as far as is known before the header is.
    pub(super) fn numeric_columns(&self) -> Vec<usize> {
        if self.usual_names.is_some() {
            return vec![0, 1];
        }
        let positions =
            self.columns.iter().filter(|(role, _)| matches!(role, Role::X | Role::Y | Role::Ra | Role::Dec));
        positions.filter_map(|(_, name)| name.parse::<usize>().ok()?.checked_sub(1)).collect()
    }

    pub(super) fn check(&self) -> Result<()> {
        crate::base::error::require!(self.zero_point.is_finite(), "the zero point must be finite");
        Circle::new(0.0, 0.0, self.radius.unwrap_or_default()).map(drop)
    }
}
