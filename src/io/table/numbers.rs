//! Tables of plain numbers, read whole as named columns.

use std::path::Path;

use super::TableOptions;
use super::columns::reading::{Reading, Roles};
use super::columns::roles::simplify;
use super::formats::header::Header;
use super::row::UsedColumn;
use super::stream::RowStream;
use crate::Result;
use crate::io::input::Input;

/// One kind of table, which has `N` columns of finite numbers.
pub(super) struct NumberTable<const N: usize> {
    /// What messages call each column.
    pub meanings: &'static [&'static str; N],
    /// Every name that its columns usually have, in the form of [`simplify`]. They mark a line as the header.
    pub usual_names: Vec<&'static str>,
    /// Gives the index of each column, or says why it cannot.
    pub choose: fn(&Header) -> Result<[usize; N], String>,
}

pub(super) struct NumberColumn {
    /// The unit that the file states for it, or nothing.
    pub unit: String,
    pub values: Vec<f64>,
}

impl<const N: usize> NumberTable<N> {
    /// Reads a file's columns, in the order of their meanings. It may stop once it has over `max_rows`.
    pub fn read(self, path: &Path, max_rows: usize) -> Result<[NumberColumn; N]> {
        let options = TableOptions { usual_names: Some(self.usual_names), ..TableOptions::new() };
        let mut stream = RowStream::open(Input::open(path)?, &options, |header| {
            // A file without any line has no columns to choose from, and no rows.
            let indices = if header.names.is_empty() { Vec::new() } else { (self.choose)(header)?.to_vec() };
            let columns = indices.into_iter().map(|index| UsedColumn { index, coordinate: None }).collect();
            Ok(Reading { columns, roles: Roles::Numbers(self.meanings), skip_invalid: false })
        })?;

        let mut rows = Vec::new();
        while rows.len() <= max_rows {
            let pieces = stream.next_block()?;
            if pieces.is_empty() {
                break;
            }
            rows.extend(pieces.into_iter().flat_map(|piece| piece.numbers));
        }
        Ok(std::array::from_fn(|slot| {
            let units =
                stream.reading.columns.get(slot).into_iter().flat_map(|column| stream.header.units(column.index));
            let unit = units.filter(|unit| !unit.is_empty()).last().unwrap_or_default();
            NumberColumn { unit: unit.into(), values: rows.iter().map(|row| row[slot]).collect() }
        }))
    }
}

/// The column that has the first of these simplified names that any has. It never picks between equals.
pub(super) fn column_named(header: &Header, names: &[&str]) -> Result<Option<usize>, String> {
    for name in names {
        let mut found = (0..header.names.len()).filter(|&index| simplify(&header.names[index]) == *name);
        match [found.next(), found.next()] {
            [Some(first), Some(second)] => {
                return Err(format!(
                    "{name} could be column {} or column {}",
                    header.label(first),
                    header.label(second)
                ));
            }
            [Some(only), None] => return Ok(Some(only)),
            [None, _] => {}
        }
    }
    Ok(None)
}
