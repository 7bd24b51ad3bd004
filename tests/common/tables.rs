//! Reads tables from bytes.

use discgrid::io::{Table, TableOptions};
use discgrid::{Circle, Result};

pub fn open(options: &TableOptions, bytes: impl AsRef<[u8]>) -> Result<Table> {
    options.open_reader("t", std::io::Cursor::new(bytes.as_ref().to_vec()))
}

pub fn read_with(options: &TableOptions, bytes: impl AsRef<[u8]>) -> Result<Vec<Circle>> {
    Ok(open(options, bytes)?.read(usize::MAX)?.circles)
}

pub fn read(bytes: impl AsRef<[u8]>) -> Result<Vec<Circle>> {
    read_with(&TableOptions::new(), bytes)
}

pub fn error(bytes: impl AsRef<[u8]>) -> String {
    read(bytes).unwrap_err().to_string()
}
