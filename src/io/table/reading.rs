//! Turns the numbers of a row into a circle.

use std::f64::consts::PI;

use super::{Role, Rows};
use crate::{Circle, Grid, Quantity};

/// The most columns that a row is read from: a position, a size, a weight and a frame.
pub(super) const MOST_USED: usize = 5;

/// A column in use.
#[derive(Clone, Copy, Debug)]
pub(super) struct Column {
    pub role: Role,
    pub index: usize,
}

/// How the rows of a table are read.
#[derive(Debug)]
pub(super) struct Reading {
    pub columns: Vec<Column>,
    pub quantity: Quantity,
    /// For rows without a size of their own.
    pub radius: f64,
    pub grid: Option<Grid>,
    pub skip_invalid: bool,
}

/// Why a row cannot be used.
#[derive(Debug)]
pub(super) struct Fault {
    pub column: Option<usize>,
    pub cause: String,
    /// Whether the row alone is at fault, rather than how the table is read.
    pub can_skip: bool,
}

impl Fault {
    #[cold]
    pub fn new(column: usize, cause: String) -> Self {
        Self { column: Some(column), cause, can_skip: true }
    }
}

/// What one thread made of some consecutive rows. Counts start at the piece's own beginning.
#[derive(Debug, Default)]
pub(super) struct Piece {
    pub rows: Rows,
    /// The lines or records passed, that of the fault included.
    pub places: u64,
    /// Rows of data, and the invalid ones among them.
    pub seen: u64,
    pub skipped: u64,
    pub fault: Option<Fault>,
}

impl Reading {
    /// Adds a row, given its value for each of the columns. `false` means stop.
    #[inline]
    pub fn add(&self, values: Result<[f64; MOST_USED], Fault>, piece: &mut Piece) -> bool {
        match values.and_then(|values| self.circle(values)) {
            Ok(circle) => {
                piece.rows.circles.push(circle);
                piece.rows.rows.push(piece.seen);
            }
            Err(fault) if self.skip_invalid && fault.can_skip => piece.skipped += 1,
            Err(fault) => piece.fault = Some(fault),
        }
        piece.seen += 1;
        piece.fault.is_none()
    }

    #[inline]
    fn circle(&self, values: [f64; MOST_USED]) -> Result<Circle, Fault> {
        let mut circle = Circle { x: 0.0, y: 0.0, r: self.radius, weight: 1.0 };
        for (&Column { role, index }, value) in self.columns.iter().zip(values) {
            if !value.is_finite() {
                return Err(Fault::new(index, format!("{role} is {value}, not a finite number")));
            }
            let size = |radius: f64| match self.grid.map(|grid| grid.check_radius(radius)) {
                _ if value < 0.0 => Err(Fault::new(index, format!("{role} is negative: {value}"))),
                Some(Err(limit)) => Err(Fault::new(index, limit.to_string())),
                _ => Ok(radius.abs()),
            };
            match role {
                Role::X => circle.x = value,
                Role::Y => circle.y = value,
                Role::Radius => circle.r = size(value)?,
                Role::Diameter => circle.r = size(value / 2.0)?,
                Role::Area => circle.r = size((value / PI).sqrt())?,
                Role::Weight | Role::Flux => circle.weight = value,
            }
        }
        Ok(circle)
    }
}
