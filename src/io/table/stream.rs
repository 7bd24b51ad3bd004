//! Reads any table's rows block by block, and turns the first fault into an error that names its place.

use super::TableOptions;
use super::columns::reading::Reading;
use super::formats::body::{Body, SETTLE, Trust};
use super::formats::detect;
use super::formats::header::{Header, MAX_COLUMNS};
use super::row::{Fault, Piece};
use crate::io::input::Input;
use crate::{Error, Result};

/// A table whose format is known and whose columns are chosen.
pub(super) struct RowStream {
    pub input: Input,
    pub header: Header,
    pub reading: Reading,
    /// The rows of data so far, and the invalid ones among them.
    pub rows: u64,
    pub skipped: u64,
    body: Box<dyn Body>,
    trust: Trust,
    /// The lines or records passed so far.
    places: u64,
    first_skipped: Option<Fault>,
}

impl RowStream {
    /// Reads the header, from which `choose` says how to read the rows, or why they cannot be.
    pub fn open(
        input: Input,
        options: &TableOptions,
        choose: impl FnOnce(&Header) -> Result<Reading, String>,
    ) -> Result<Self> {
        let (input, (header, body)) = detect::open(input, options)?;
        if header.names.len() > MAX_COLUMNS {
            return Err(input.past_limit(format!("its columns are past the limit of {MAX_COLUMNS}")));
        }
        let mut reading =
            choose(&header).map_err(|cause| Error::Input(format!("{}{}: {cause}", input.name, header.place)))?;
        let trust = body.vet(&reading).map_err(|cause| input.fault(cause))?;
        reading.skip_invalid &= trust != Trust::Doubtful;
        Ok(Self { input, header, reading, rows: 0, skipped: 0, body, trust, places: 0, first_skipped: None })
    }

    /// What the header and the rows so far give the user to hear.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.header.warnings.iter().cloned().chain(self.body.warnings())
    }

    /// The next block's pieces, whose rows count from the table's first. At the end there are none.
    pub fn next_block(&mut self) -> Result<Vec<Piece>> {
        let mut pieces = self.body.read(&mut self.input, &self.reading)?;
        for piece in &mut pieces {
            self.places += piece.places;
            if let Some(fault) = &piece.fault {
                return Err(self.refusal(fault));
            }
            piece.rows.rows.iter_mut().for_each(|row| *row += self.rows);
            self.rows += piece.seen;
            self.skipped += piece.skipped;
            self.first_skipped = self.first_skipped.take().or(piece.first_skipped.take());
        }
        match &self.first_skipped {
            Some(first) if pieces.is_empty() && self.skipped == self.rows => Err(self.input.fault(format!(
                "all {} rows are invalid; in the first{}",
                self.rows,
                self.describe(first)
            ))),
            _ => Ok(pieces),
        }
    }

    /// The error for a fault in the last line or record that was passed.
    fn refusal(&self, fault: &Fault) -> Error {
        // Only a table of stars or apertures has options that could help.
        let advice = match self.trust {
            _ if self.reading.sources().is_none() => String::new(),
            Trust::Sure if fault.can_skip => "; --skip-invalid leaves such rows out".into(),
            Trust::Doubtful => format!("; most lines do not fit the layout that was found, so {SETTLE}"),
            Trust::Sure | Trust::Unproven => String::new(),
        };
        let place = format!("{}, {} {}", self.input.name, self.body.place_word(), self.places);
        Error::Input(format!("{place}{}{advice}", self.describe(fault)))
    }

    /// A fault's column and cause, to follow its place.
    fn describe(&self, fault: &Fault) -> String {
        let column = fault.column.map(|column| format!(", column {}", self.header.label(column)));
        format!("{}: {}", column.unwrap_or_default(), fault.cause)
    }
}
