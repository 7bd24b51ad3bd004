//! What each format does once its header is read.

use super::reading::{Piece, Reading};
use crate::Result;
use crate::io::input::Input;

/// The rows of a file, in one of its formats.
pub(super) trait Body: Send {
    /// The next rows; none at the end.
    fn read(&mut self, input: &mut Input, reading: &Reading) -> Result<Vec<Piece>>;

    /// What a [`Piece`]'s places count.
    fn place_word(&self) -> &'static str;
}
