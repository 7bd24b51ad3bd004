//! What each format does once its header is read.

use super::header::Header;
use crate::Result;
use crate::io::input::Input;
use crate::io::table::columns::reading::Reading;
use crate::io::table::row::Piece;

/// A table whose header is read.
pub(crate) type Opened = (Header, Box<dyn Body>);

/// How far a row's fault can be blamed on the row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Trust {
    Sure,
    /// None of the first rows is valid, so the columns may be the wrong ones.
    Unproven,
    /// Most of the first rows do not fit the layout that was guessed.
    Doubtful,
}

/// The rows of a file, in one of its formats.
pub(crate) trait Body: Send {
    /// Holds a guessed layout against the chosen columns. The error is the cause of a refusal.
    fn vet(&self, _: &Reading) -> Result<Trust, String> {
        Ok(Trust::Sure)
    }

    /// The next rows; none at the end.
    fn read(&mut self, input: &mut Input, reading: &Reading) -> Result<Vec<Piece>>;

    /// What a [`Piece`]'s places count.
    fn place_word(&self) -> &'static str;

    /// What has come to light since the header.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}

pub(crate) const FURTHER_TABLES: &str = "only the first table is read, and the file has more";
pub(crate) const SETTLE: &str = "give --header-line N for the line that names the columns, or 0 if none does";
