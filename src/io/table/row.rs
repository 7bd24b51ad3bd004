//! What a format is asked for, and what it hands back: the values of some columns, row by row.
//!
//! A format knows nothing of what the columns mean. A value that is missing or no number is a [`Fault`] of its row.

use std::fmt;

use super::Rows;
use super::text::numbers::{self, Decimal, Flaw};
use crate::sky::angles::sexagesimal;

/// The most columns that a row is read from: a star's position, size, weight, frame, ellipse and motion.
pub(crate) const MAX_USED: usize = 9;

/// A row's value in each of the columns in use.
pub(crate) type RowValues = [f64; MAX_USED];

/// A column whose values are wanted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct UsedColumn {
    pub index: usize,
    /// For a coordinate on the sky, which text may give as sexagesimal.
    pub coordinate: Option<SkyCoordinate>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct SkyCoordinate {
    /// A sexagesimal right ascension is in hours.
    pub is_ra: bool,
    pub degrees_in_unit: f64,
}

impl UsedColumn {
    /// The value in a trimmed field of text, in the column's unit.
    pub fn parse(&self, field: &[u8], decimal: Decimal) -> Result<f64, Fault> {
        if decimal != Decimal::Comma
            && let Ok(value) = fast_float2::parse(field)
        {
            return Ok(value);
        }
        let is_ra = self.coordinate.is_some_and(|coordinate| coordinate.is_ra);
        // `12d30` is an angle here, and no Fortran exponent.
        let angle = self
            .coordinate
            .and_then(|coordinate| Some(sexagesimal(&numbers::plain(field), is_ra)? / coordinate.degrees_in_unit));
        if is_ra && angle.is_none() && field.contains(&b':') && sexagesimal(&numbers::plain(field), false).is_some() {
            return Err(Fault::new(self.index, "the hours are past 24; write degrees as in 83d48m".into()));
        }
        let fault =
            |flaw: Flaw| Fault { can_skip: flaw != Flaw::Ambiguous, ..Fault::new(self.index, flaw.describe(field)) };
        angle.map_or_else(|| numbers::parse(field, decimal).map_err(fault), Ok)
    }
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

    /// Fails unless a column's value is finite. `meaning` is what messages call the column.
    #[inline]
    pub fn unless_finite(column: usize, meaning: impl fmt::Display, value: f64) -> Result<(), Self> {
        if value.is_finite() {
            Ok(())
        } else {
            Err(Self::new(column, format!("{meaning} is {value}, not a finite number")))
        }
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
    /// The rows of a table of stars or apertures.
    pub rows: Rows,
    /// The rows of a table of plain numbers.
    pub numbers: Vec<RowValues>,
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
    pub fn of_point(ra: f64, dec: f64) -> Self {
        Self(Some([[ra; 2], [dec; 2]]))
    }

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
