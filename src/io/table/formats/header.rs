//! What a file says about its columns.

use crate::Origin;
use crate::io::input::excerpt;

/// Far more than any catalogue has.
pub(crate) const MAX_COLUMNS: usize = 10_000;

/// What a file says about its columns.
#[derive(Debug, Default)]
pub(crate) struct Header {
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
    /// The program that the format itself points to.
    pub provenance: Option<Provenance>,
    /// The rows are regions, which their reader has already placed on the grid.
    pub is_placed: bool,
    /// The columns that, if they are positions on the sky, are of an equinox before J2000.
    pub unprecessed: Vec<usize>,
    /// Whatever else the user should hear: in passing, and as warnings.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// Where a table has (0, 0), by the program that wrote it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Provenance {
    Certain(Origin),
    /// The file only hints at this program.
    Likely(&'static str, Origin),
}

/// Whether a text about positions names one of the older catalogues' equinoxes, and not today's.
pub(crate) fn names_old_equinox(text: &str) -> bool {
    let has = |words: &[&str]| words.iter().any(|word| text.contains(word));
    has(&["1950", "1900", "1875", "1855", "FK4"]) && !has(&["2000", "ICRS"])
}

impl Header {
    /// What a column's name has in brackets, which may be a unit, and the unit that the file states for it.
    pub fn units(&self, column: usize) -> impl Iterator<Item = &str> {
        let in_name = self.names[column].split_once(['[', '(', '{']).map(|(_, unit)| unit);
        in_name.into_iter().chain(self.units.get(column).map(String::as_str))
    }

    /// The columns that it has, for a message about one that it lacks.
    pub fn listing(&self) -> String {
        const MAX_SHOWN: usize = 24;
        if self.is_bare {
            return format!("the table has {} columns and no header", self.names.len());
        }
        let mut names = self.names.iter().filter(|name| !name.is_empty());
        let shown: Vec<_> = names.by_ref().take(MAX_SHOWN).map(|name| excerpt(name)).collect();
        format!("the columns are: {}{}", shown.join(", "), if names.next().is_some() { ", …" } else { "" })
    }

    /// A column as messages name it: its number from 1, and its name.
    pub fn label(&self, column: usize) -> String {
        match self.names[column].as_str() {
            "" => (column + 1).to_string(),
            name => format!("{} ({})", column + 1, excerpt(name)),
        }
    }
}
