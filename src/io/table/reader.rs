//! An open table, of any format.

use std::fmt;
use std::io::Read;
use std::path::Path;

use super::body::Body;
use super::header::{Header, MAX_COLUMNS, excerpt};
use super::reading::{self, Extent, Piece, Reading};
use super::{Rows, TableOptions, choose, fits_table, records, text};
use crate::base::memory::reserve;
use crate::io::image::{fits, npy};
use crate::io::input::Input;
use crate::{Error, Exposure, Origin, Quantity, Result};

impl TableOptions {
    /// Opens a file and chooses its columns.
    ///
    /// # Errors
    /// The file cannot be read, a needed column is missing, or two fit equally well.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Table> {
        self.check()?;
        Table::new(Input::open(path.as_ref())?, self)
    }

    /// The same for any stream, which messages call `name`.
    ///
    /// # Errors
    /// Those of [`open`](Self::open).
    pub fn open_reader(&self, name: &str, reader: impl Read + Send + 'static) -> Result<Table> {
        self.check()?;
        Table::new(Input::new(name, Box::new(reader))?, self)
    }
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
        let (header, body) = if input.peek(npy::MAGIC.len())? == npy::MAGIC {
            records::open_npy(&mut input)?
        } else if input.peek(fits::MAGIC.len())? == fits::MAGIC {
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
            all.axis_ratios.extend(rows.axis_ratios.drain(..taken.min(rows.axis_ratios.len())));
            all.angles.extend(rows.angles.drain(..taken.min(rows.angles.len())));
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

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |column: usize| match self.header.names[column].as_str() {
            "" => format!("column {}", column + 1),
            name => excerpt(name),
        };
        let unit = |column: &reading::UsedColumn| {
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
