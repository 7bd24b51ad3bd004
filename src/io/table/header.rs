//! What a file says about its columns.

use crate::Origin;

/// Far more than any catalogue has.
pub(super) const MAX_COLUMNS: usize = 10_000;

/// What a file says about its columns.
#[derive(Debug, Default)]
pub(super) struct Header {
    /// Empty for a column without one.
    pub names: Vec<String>,
    /// The units that the file states apart from the names; there may be fewer.
    pub units: Vec<String>,
    /// No column has a name, so they count in the order x, y, r, weight.
    pub is_bare: bool,
    /// The columns of such a table that start out empty, and do not count.
    pub blank: Vec<usize>,
    /// Where the names stand, as `, line 3`.
    pub place: String,
    pub origin: Option<Origin>,
    /// Whatever else the user should hear.
    pub notes: Vec<String>,
}

impl Header {
    /// A column as messages name it: its number from 1, and its name.
    pub fn label(&self, column: usize) -> String {
        match self.names[column].as_str() {
            "" => (column + 1).to_string(),
            name => format!("{} ({})", column + 1, excerpt(name)),
        }
    }
}

/// Text from a file, short and harmless enough for a message.
pub(super) fn excerpt(text: &str) -> String {
    let mut short: String = text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(40).is_some() {
        short.push('…');
    }
    short
}
