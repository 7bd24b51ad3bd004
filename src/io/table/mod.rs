//! Tables of circles, in the forms that people have them.
//!
//! A format's module finds the [`Header`] and yields numbers. `choose` decides which columns mean
//! what, and `reading` turns a row's numbers into a circle.

mod choose;
mod described;
mod fields;
mod fits_table;
mod layout;
mod numbers;
mod options;
mod reading;
mod records;
mod regions;
mod roles;
mod sequence;
mod text;

use std::fmt;

pub use options::{RaUnit, TableOptions};
use reading::{Extent, Piece, Reading};
pub use roles::Role;
pub use sequence::Sequence;

use super::input::Input;
use crate::memory::reserve;
use crate::{Circle, Error, Exposure, Origin, Quantity, Result};

/// Far more than any catalogue has.
const MAX_COLUMNS: usize = 10_000;

/// What a file says about its columns.
#[derive(Debug, Default)]
struct Header {
    /// Empty for a column without one.
    names: Vec<String>,
    /// The units that the file states apart from the names; there may be fewer.
    units: Vec<String>,
    /// No column has a name, so they count in the order x, y, r, weight.
    is_bare: bool,
    /// The columns of such a table that start out empty, and do not count.
    blank: Vec<usize>,
    /// Where the names stand, as `, line 3`.
    place: String,
    origin: Option<Origin>,
    /// Whatever else the user should hear.
    notes: Vec<String>,
}

/// The rows of a file, in one of its formats.
trait Body: Send {
    /// The next rows; none at the end.
    fn read(&mut self, input: &mut Input, reading: &Reading) -> Result<Vec<Piece>>;

    /// What a [`Piece`]'s places count.
    fn place_word(&self) -> &'static str;
}

/// Circles from a table, with where each came from.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Rows {
    /// The circles, in the table's order.
    pub circles: Vec<Circle>,
    /// Each one's row, counting the rows of data from 0, left-out ones too.
    pub rows: Vec<u64>,
    /// Each one's frame, if the table is read as a sequence.
    pub frames: Vec<u32>,
}

/// An open table; see [`TableOptions::open`]. It prints as one line that says how it is read.
pub struct Table {
    input: Input,
    header: Header,
    body: Box<dyn Body>,
    reading: Reading,
    /// Parsed and not yet handed out.
    pieces: std::collections::VecDeque<Piece>,
    places: u64,
    rows: u64,
    skipped: u64,
    other_shapes: u64,
    commented_rows: u64,
    extent: Extent,
}

impl Table {
    fn new(mut input: Input, options: &TableOptions) -> Result<Self> {
        let (header, body) = if input.peek(super::npy::MAGIC.len())? == super::npy::MAGIC {
            records::open_npy(&mut input)?
        } else if input.peek(super::fits::MAGIC.len())? == super::fits::MAGIC {
            fits_table::open(&mut input)?
        } else {
            input = text::decoded(input)?;
            text::open(&mut input, options)?
        };
        if header.names.len() > MAX_COLUMNS {
            return Err(input.past_limit(format!("its columns are past the limit of {MAX_COLUMNS}")));
        }
        let reading = choose::choose(&header, options)
            .map_err(|cause| Error::Input(format!("{}{}: {cause}", input.name, header.place)))?;
        Ok(Self {
            input,
            header,
            body,
            reading,
            pieces: Default::default(),
            places: 0,
            rows: 0,
            skipped: 0,
            other_shapes: 0,
            commented_rows: 0,
            extent: Extent::default(),
        })
    }

    /// The origin that the format implies: Source Extractor and DS9 count from 1.
    pub fn origin(&self) -> Option<Origin> {
        self.header.origin.filter(|_| self.reading.camera.is_none())
    }

    /// The quantity that was asked for; else flux if the table has fluxes or magnitudes.
    pub fn quantity(&self) -> Quantity {
        self.reading.quantity
    }

    /// How many invalid rows were left out so far; see [`TableOptions::skip_invalid`].
    pub fn skipped(&self) -> u64 {
        self.skipped
    }

    /// What the user should hear about the rows so far, apart from the [`skipped`](Self::skipped) ones:
    /// regions and comments that were left out, or stars without a brightness.
    pub fn warnings(&self) -> Vec<String> {
        let (shapes, comments) = (self.other_shapes, self.commented_rows);
        let all = [
            (shapes > 0).then(|| format!("left out {shapes} other shapes: only circles and annuli are read")),
            (comments > 0).then(|| {
                format!("left out {comments} comments that look like rows; if they are, quote their first field")
            }),
            self.reading.lacks_brightness.then(|| {
                "no column of brightness was found, so all stars are equal; name one with --columns mag=NAME".into()
            }),
        ];
        all.into_iter().flatten().collect()
    }

    /// A guess at the number of rows in all, once some of a regular file are read.
    pub fn estimated_rows(&self) -> Option<u64> {
        self.input.share_read().filter(|share| *share > 0.0).map(|share| (self.rows as f64 / share) as u64)
    }

    /// Reads the next `most` circles, on all cores. Fewer come only at the end of the table.
    ///
    /// # Errors
    /// A needed value is missing or not valid, or the file cannot be read. The message has the
    /// file, the line and the column.
    pub fn read(&mut self, most: usize) -> Result<Rows> {
        let mut all = Rows::default();
        while all.circles.len() < most {
            let Some(piece) = self.pieces.front_mut() else {
                let before = self.rows;
                if !self.parse_more()? {
                    break;
                }
                // Room for the rest at once, as far as it can be foreseen, spares copying.
                let rest =
                    self.estimated_rows().map_or(0, |total| total.saturating_sub(before)).min(Exposure::CHUNK as u64)
                        as usize;
                if all.circles.is_empty() {
                    reserve(&mut all.circles, most.min(rest + rest / 16))?;
                    reserve(&mut all.rows, most.min(rest + rest / 16))?;
                }
                continue;
            };
            let rows = &mut piece.rows;
            let taken = rows.circles.len().min(most - all.circles.len());
            reserve(&mut all.circles, taken)?;
            all.circles.extend(rows.circles.drain(..taken));
            all.rows.extend(rows.rows.drain(..taken));
            all.frames.extend(rows.frames.drain(..taken.min(rows.frames.len())));
            if rows.circles.is_empty() {
                self.pieces.pop_front();
            }
        }
        Ok(all)
    }

    /// Parses the next block; `false` at the end.
    fn parse_more(&mut self) -> Result<bool> {
        let pieces = self.body.read(&mut self.input, &self.reading)?;
        let has_more = !pieces.is_empty();
        for mut piece in pieces {
            if let Some(fault) = piece.fault {
                let column =
                    fault.column.map(|column| format!(", column {}", self.header.label(column))).unwrap_or_default();
                let (name, word, place) = (&self.input.name, self.body.place_word(), self.places + piece.places);
                let advice = if fault.can_skip { "; --skip-invalid leaves such rows out" } else { "" };
                return Err(Error::Input(format!("{name}, {word} {place}{column}: {}{advice}", fault.cause)));
            }
            piece.rows.rows.iter_mut().for_each(|row| *row += self.rows);
            (self.places, self.rows, self.skipped) =
                (self.places + piece.places, self.rows + piece.seen, self.skipped + piece.skipped);
            (self.other_shapes, self.extent) = (self.other_shapes + piece.other_shapes, self.extent.and(piece.extent));
            self.commented_rows += piece.commented_rows;
            self.pieces.push_back(piece);
        }
        if !has_more && self.reading.doubts_degrees && self.extent.looks_like_hours() {
            let advice = "give --ra-unit hour, or --ra-unit deg if they are degrees";
            return Err(self.input.fault(format!(
                "all right ascensions of this wide catalogue lie under 24, so they look like hours; {advice}"
            )));
        }
        Ok(has_more)
    }
}

impl Header {
    /// A column as messages name it: its number from 1, and its name.
    fn label(&self, column: usize) -> String {
        match self.names[column].as_str() {
            "" => (column + 1).to_string(),
            name => format!("{} ({})", column + 1, excerpt(name)),
        }
    }
}

/// Text from a file, short and harmless enough for a message.
fn excerpt(text: &str) -> String {
    let mut short: String = text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(40).is_some() {
        short.push('…');
    }
    short
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |column: usize| match self.header.names[column].as_str() {
            "" => format!("column {}", column + 1),
            name => excerpt(name),
        };
        let unit = |column: &reading::Column| {
            if column.degrees == 15.0 {
                " in hours"
            } else if column.degrees > 15.0 {
                " in radians"
            } else {
                ""
            }
        };
        let columns =
            self.reading.columns.iter().map(|column| format!("{}={}{}", column.role, name(column.index), unit(column)));
        let parts: Vec<_> =
            [columns.collect::<Vec<_>>().join(", ")].into_iter().chain(self.header.notes.iter().cloned()).collect();
        write!(
            f,
            "{}: {}",
            self.input.name,
            if self.header.names.is_empty() { "no rows".into() } else { parts.join("; ") }
        )
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Table({self})")
    }
}
