//! Makes a star or an aperture of a row's values, by the roles of their columns.

use std::f64::consts::{LN_2, PI};

use super::projection::Projection;
use crate::io::table::Role;
use crate::io::table::row::{Extent, Fault, Piece, RowValues, SkyCoordinate, UsedColumn};
use crate::kernel::StarColumns;
use crate::optics::Ellipse;
use crate::{Circle, Grid, Quantity, sky};

/// This many magnitudes from the zero point, a flux nears the largest f32. It catches the marker −99.
const BRIGHTEST: f64 = -96.0;
const MAX_FRAME: f64 = 1e9;

/// The frame that a value stands for, if it is a valid one.
fn frame_number(value: f64) -> Option<u32> {
    (value.fract() == 0.0 && (0.0..=MAX_FRAME).contains(&value)).then_some(value as u32)
}

/// A column with its role.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RoleColumn {
    pub role: Role,
    pub index: usize,
    /// For an angle the degrees in its unit, and for a magnitude the magnitudes.
    pub scale: f64,
}

impl RoleColumn {
    /// The column as a format is asked for it.
    pub fn used(&self) -> UsedColumn {
        let coordinate = SkyCoordinate { is_ra: self.role == Role::Ra, degrees_in_unit: self.scale };
        UsedColumn { index: self.index, coordinate: matches!(self.role, Role::Ra | Role::Dec).then_some(coordinate) }
    }
}

/// What the columns of a table of stars or apertures mean.
#[derive(Clone, Debug)]
pub(crate) struct SourceRoles {
    pub columns: Vec<RoleColumn>,
    pub quantity: Quantity,
    /// For rows without a size of their own.
    pub radius: f64,
    pub grid: Option<Grid>,
    /// For positions on the sky, whose sizes may be angles too.
    pub projection: Option<Projection>,
    pub sizes_are_angles: bool,
    /// Nothing states the unit of the right ascensions.
    pub doubts_degrees: bool,
    /// A catalogue of stars has no column of brightness.
    pub lacks_brightness: bool,
    /// The spots are plain discs, so one with a negative weight can cut a hole.
    pub takes_holes: bool,
    pub zero_point: f64,
}

/// The values of the columns that only some tables are read with.
#[derive(Default)]
struct OptionalValues {
    frame: Option<u32>,
    further: StarColumns<Option<f64>>,
}

impl SourceRoles {
    /// A row's frame, if it has a valid one. `value` gives that of the column with some index among those in use.
    pub fn frame(&self, value: impl FnOnce(usize) -> Option<f64>) -> Option<u32> {
        self.columns.iter().position(|column| column.role == Role::Frame).and_then(value).and_then(frame_number)
    }

    /// Adds a row's circle to a piece, unless it lies behind the camera.
    #[inline]
    pub fn add(&self, values: RowValues, piece: &mut Piece) -> Result<(), Fault> {
        let with_frame = |fault: Fault| Fault { frame: self.frame(|slot| Some(values[slot])), ..fault };
        let (mut circle, OptionalValues { frame, further }) = self.circle(values).map_err(with_frame)?;
        if let Some(projection) = &self.projection {
            piece.extent = piece.extent.and(Extent::of_point(circle.x, circle.y));
            let Some(view) = projection.view(circle.x, circle.y) else {
                piece.left_out.behind += 1;
                piece.rows.leave_out(frame);
                return Ok(());
            };
            [circle.x, circle.y] = view.at;
            if self.sizes_are_angles {
                circle.r = self.bounded(view.radius(circle.r));
            }
        }
        piece.rows.circles.push(circle);
        piece.rows.rows.push(piece.seen);
        piece.rows.frames.extend(frame);
        piece.rows.further_mut().pair_with(further, |column, value| {
            if let Some((column, value)) = column.zip(value) {
                column.push(value);
            }
        });
        Ok(())
    }

    /// A projected radius, which only far off the grid could pass its limit.
    pub fn bounded(&self, radius: f64) -> f64 {
        radius.min(self.grid.map_or(f64::MAX, |grid| grid.max_radius()))
    }

    /// The circle, in degrees if it is on the sky, and what else the row holds.
    #[inline]
    fn circle(&self, values: RowValues) -> Result<(Circle, OptionalValues), Fault> {
        let mut optional = OptionalValues::default();
        let mut circle = Circle { x: 0.0, y: 0.0, r: self.radius, weight: 1.0 };
        for (&RoleColumn { role, index, scale }, value) in self.columns.iter().zip(values) {
            Fault::unless_finite(index, role, value)?;
            let size = |radius: f64| match self.grid.map(|grid| grid.check_radius(radius)) {
                _ if value < 0.0 => Err(Fault::new(index, format!("{role} is negative: {value}"))),
                _ if self.sizes_are_angles && radius * scale < 90.0 => Ok(radius.abs() * scale),
                _ if self.sizes_are_angles => {
                    Err(Fault::new(index, format!("{role} gives a radius of 90 degrees or more")))
                }
                Some(Err(limit)) => Err(Fault::new(index, limit.to_string())),
                _ => Ok(radius.abs()),
            };
            match role {
                Role::X => circle.x = value,
                Role::Y => circle.y = value,
                Role::Radius => circle.r = size(value)?,
                Role::Diameter => circle.r = size(value / 2.0)?,
                Role::Area => circle.r = size((value / PI).sqrt())?,
                Role::Fwhm => circle.r = size(value / 2.0)?,
                Role::Sigma => circle.r = size(value * (2.0 * LN_2).sqrt())?,
                Role::AxisRatio => {
                    Ellipse::new(value, 0.0).map_err(|cause| Fault::new(index, cause.to_string()))?;
                    optional.further.axis_ratio = Some(value);
                }
                Role::Angle => optional.further.angle = Some(value % (360.0 / scale) * scale),
                Role::Dx => optional.further.dx = Some(value),
                Role::Dy => optional.further.dy = Some(value),
                Role::Weight | Role::Flux => circle.weight = value,
                Role::Ra if (value * scale).abs() <= 360.0 + 1e-6 => circle.x = value * scale,
                Role::Dec if (value * scale).abs() <= 90.0 + 1e-6 => circle.y = value * scale,
                Role::Ra | Role::Dec => {
                    return Err(Fault::new(
                        index,
                        format!("{role} is {} degrees, which is not on the sky", value * scale),
                    ));
                }
                Role::Mag if value * scale - self.zero_point > BRIGHTEST => {
                    circle.weight = sky::flux(value * scale, self.zero_point)
                }
                Role::Mag => {
                    return Err(Fault::new(
                        index,
                        format!("the magnitude {value} gives a flux past the range of a frame"),
                    ));
                }
                Role::Frame if frame_number(value).is_some() => optional.frame = Some(value as u32),
                Role::Frame => {
                    return Err(Fault::new(
                        index,
                        format!("the frame {value:?} is no whole number from 0 to the limit of {MAX_FRAME:e}"),
                    ));
                }
            }
        }
        Ok((circle, optional))
    }
}
