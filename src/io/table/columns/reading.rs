//! Turns the numbers of a row into a circle.

use std::f64::consts::{LN_2, PI};

use super::projection::Projection;
use crate::io::table::text::numbers::{self, Decimal, Flaw};
use crate::io::table::{Role, Rows};
use crate::kernel::StarColumns;
use crate::optics::Ellipse;
use crate::sky::angles::sexagesimal;
use crate::sky::gnomonic::View;
use crate::{Circle, Grid, Quantity, sky};

/// The most columns that a row is read from: a position, a size, a weight, a frame, an ellipse and a motion.
pub(crate) const MAX_USED: usize = 9;

/// This many magnitudes from the zero point, a flux nears the largest f32. It catches the marker −99.
const BRIGHTEST: f64 = -96.0;
const MAX_FRAME: f64 = 1e9;

/// The frame that a value stands for, if it is a valid one.
fn frame_number(value: f64) -> Option<u32> {
    (value.fract() == 0.0 && (0.0..=MAX_FRAME).contains(&value)).then_some(value as u32)
}

/// A column in use.
#[derive(Clone, Copy, Debug)]
pub(crate) struct UsedColumn {
    pub role: Role,
    pub index: usize,
    /// For an angle the degrees in its unit, and for a magnitude the magnitudes.
    pub scale: f64,
}

impl UsedColumn {
    /// The value in a trimmed field of text, in the column's unit.
    pub fn parse(&self, field: &[u8], decimal: Decimal) -> Result<f64, Fault> {
        if decimal != Decimal::Comma
            && let Ok(value) = fast_float2::parse(field)
        {
            return Ok(value);
        }
        let is_angle = matches!(self.role, Role::Ra | Role::Dec);
        // `12d30` is an angle here, and no Fortran exponent.
        let angle = is_angle.then(|| sexagesimal(&numbers::plain(field), self.role == Role::Ra)).flatten();
        if self.role == Role::Ra
            && angle.is_none()
            && field.contains(&b':')
            && sexagesimal(&numbers::plain(field), false).is_some()
        {
            return Err(Fault::new(self.index, "the hours are past 24; write degrees as in 83d48m".into()));
        }
        let fault =
            |flaw: Flaw| Fault { can_skip: flaw != Flaw::Ambiguous, ..Fault::new(self.index, flaw.describe(field)) };
        angle.map_or_else(|| numbers::parse(field, decimal).map_err(fault), |degrees| Ok(degrees / self.scale))
    }
}

/// How the rows of a table are read.
#[derive(Clone, Debug)]
pub(crate) struct Reading {
    pub columns: Vec<UsedColumn>,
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
    pub skip_invalid: bool,
}

/// The values of the columns that only some tables are read with.
#[derive(Default)]
struct Extras {
    frame: Option<u32>,
    further: StarColumns<Option<f64>>,
}

/// Why a row cannot be used.
#[derive(Debug)]
pub(crate) struct Fault {
    pub column: Option<usize>,
    pub cause: String,
    /// Whether the row alone is at fault, rather than how the table is read.
    pub can_skip: bool,
    /// The row's frame, if that is valid.
    pub frame: Option<u32>,
}

impl Fault {
    #[cold]
    pub fn new(column: usize, cause: String) -> Self {
        Self { column: Some(column), cause, can_skip: true, frame: None }
    }

    /// A fault of no single column.
    #[cold]
    pub fn of_row(cause: impl Into<String>) -> Self {
        Self { column: None, cause: cause.into(), can_skip: true, frame: None }
    }

    /// The same fault, as one of the table and not of its row.
    #[must_use]
    pub fn fatal(self) -> Self {
        Self { can_skip: false, ..self }
    }
}

/// What one thread made of some consecutive rows. Counts start at the piece's own beginning.
#[derive(Debug, Default)]
pub(crate) struct Piece {
    pub rows: Rows,
    /// The lines or records passed, that of the fault included.
    pub places: u64,
    /// Rows of data, and the invalid ones among them.
    pub seen: u64,
    pub skipped: u64,
    pub first_skipped: Option<Fault>,
    pub left_out: LeftOut,
    pub extent: Extent,
    pub fault: Option<Fault>,
}

/// Counts of what is not drawn, though it is not invalid.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LeftOut {
    pub other_shapes: u64,
    pub excluded: u64,
    /// Comments, and lines within quotes, that would be valid rows.
    pub commented_rows: u64,
    pub quoted_rows: u64,
    /// Directions that have no place on the grid's plane.
    pub behind: u64,
}

impl std::ops::AddAssign for LeftOut {
    fn add_assign(&mut self, other: Self) {
        self.other_shapes += other.other_shapes;
        self.excluded += other.excluded;
        self.commented_rows += other.commented_rows;
        self.quoted_rows += other.quoted_rows;
        self.behind += other.behind;
    }
}

/// The least and the greatest right ascension and declination, once there is one.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent(Option<[[f64; 2]; 2]>);

impl Extent {
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        let both = self.0.zip(other.0).map(|(a, b)| [0, 1].map(|k| [a[k][0].min(b[k][0]), a[k][1].max(b[k][1])]));
        Self(both.or(self.0).or(other.0))
    }

    /// A real field within the first 24° of right ascension is not also this tall.
    pub fn looks_like_hours(self) -> bool {
        self.0.is_some_and(|[ra, dec]| ra[0] >= 0.0 && ra[1] <= 24.0 && dec[1] - dec[0] > 30.0)
    }
}

impl Reading {
    /// A row's value for each of the columns.
    #[inline]
    pub fn values(&self, mut value: impl FnMut(&UsedColumn) -> Result<f64, Fault>) -> Result<[f64; MAX_USED], Fault> {
        let mut values = [0.0; MAX_USED];
        for (slot, column) in values.iter_mut().zip(&self.columns) {
            *slot = value(column).map_err(|fault| self.with_frame(fault, |column| value(column).ok()))?;
        }
        Ok(values)
    }

    /// Gives a row's fault that row's frame, which stays in the sequence even if all its rows are skipped.
    #[cold]
    pub fn with_frame(&self, fault: Fault, value: impl FnOnce(&UsedColumn) -> Option<f64>) -> Fault {
        let column = self.columns.iter().find(|column| column.role == Role::Frame);
        Fault { frame: column.and_then(value).and_then(frame_number), ..fault }
    }

    /// Adds a row, given its value for each of the columns. `false` means stop.
    #[inline]
    pub fn add(&self, values: Result<[f64; MAX_USED], Fault>, piece: &mut Piece) -> bool {
        let circle = values.and_then(|values| {
            let value = |wanted: &UsedColumn| {
                self.columns.iter().position(|column| column.role == wanted.role).map(|slot| values[slot])
            };
            self.circle(values).map_err(|fault| self.with_frame(fault, value))
        });
        match circle {
            Ok((mut circle, Extras { frame, further })) => {
                let mut is_ahead = true;
                if let Some(projection) = &self.projection {
                    piece.extent = piece.extent.and(Extent(Some([[circle.x; 2], [circle.y; 2]])));
                    let found = projection.view(circle.x, circle.y);
                    let place = |view: View| {
                        [circle.x, circle.y] = view.at;
                        if self.sizes_are_angles {
                            circle.r = self.bounded(view.radius(circle.r));
                        }
                    };
                    is_ahead = found.map(place).is_some();
                    piece.left_out.behind += u64::from(!is_ahead);
                }
                if is_ahead {
                    piece.rows.circles.push(circle);
                    piece.rows.rows.push(piece.seen);
                    piece.rows.frames.extend(frame);
                    piece.rows.further_mut().pair_with(further, |column, value| {
                        if let Some((column, value)) = column.zip(value) {
                            column.push(value);
                        }
                    });
                } else {
                    piece.rows.leave_out(frame);
                }
            }
            Err(fault) if self.skip_invalid && fault.can_skip => {
                piece.skipped += 1;
                piece.rows.leave_out(fault.frame);
                piece.first_skipped.get_or_insert(fault);
            }
            Err(fault) => piece.fault = Some(fault),
        }
        piece.seen += 1;
        piece.fault.is_none()
    }

    /// A projected radius, which only far off the grid could pass its limit.
    pub fn bounded(&self, radius: f64) -> f64 {
        radius.min(self.grid.map_or(f64::MAX, |grid| grid.max_radius()))
    }

    /// The circle, in degrees if it is on the sky, and what else the row holds.
    #[inline]
    fn circle(&self, values: [f64; MAX_USED]) -> Result<(Circle, Extras), Fault> {
        let mut extras = Extras::default();
        let mut circle = Circle { x: 0.0, y: 0.0, r: self.radius, weight: 1.0 };
        for (&UsedColumn { role, index, scale }, value) in self.columns.iter().zip(values) {
            if !value.is_finite() {
                return Err(Fault::new(index, format!("{role} is {value}, not a finite number")));
            }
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
                    extras.further.axis_ratio = Some(value);
                }
                Role::Angle => extras.further.angle = Some(value % (360.0 / scale) * scale),
                Role::Dx => extras.further.dx = Some(value),
                Role::Dy => extras.further.dy = Some(value),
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
                Role::Frame if frame_number(value).is_some() => extras.frame = Some(value as u32),
                Role::Frame => {
                    return Err(Fault::new(
                        index,
                        format!("the frame {value:?} is no whole number from 0 to the limit of {MAX_FRAME:e}"),
                    ));
                }
            }
        }
        Ok((circle, extras))
    }
}
