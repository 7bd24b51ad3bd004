//! What a table cannot say for itself.

use super::Role;
use crate::base::names::names;
use crate::sky::Camera;
use crate::{Circle, Grid, Psf, Quantity, Result};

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
}

impl TableOptions {
    /// Columns by their usual names, and an error for the first invalid row.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes a role from the column of this name, or of this number counting from 1.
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
    /// dropped.
    pub fn camera(self, camera: &Camera) -> Self {
        Self { camera: Some(*camera), ..self }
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

    /// Reads no weights, fluxes or magnitudes: every circle has a weight of 1.
    pub fn without_weights(self) -> Self {
        Self { is_weightless: true, ..self }
    }

    /// Holds each radius against this grid's limit, so that the error has a line.
    pub fn grid(self, grid: &Grid) -> Self {
        Self { grid: Some(*grid), ..self }
    }

    /// Leaves out rows with a missing or invalid value, and counts them in [`Table::skipped`](super::Table::skipped).
    pub fn skip_invalid(self, skip_invalid: bool) -> Self {
        Self { skip_invalid, ..self }
    }

    /// Settles whether `1,234` is one and a bit, where the text leaves that open.
    pub fn decimal_comma(self, is_comma: bool) -> Self {
        Self { decimal_comma: Some(is_comma), ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        crate::base::error::require!(self.zero_point.is_finite(), "the zero point must be finite");
        Circle::new(0.0, 0.0, self.radius.unwrap_or_default()).map(drop)
    }
}
