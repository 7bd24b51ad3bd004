//! Binary tables, whose rows all have one length.

use std::io::{Read, Seek, SeekFrom};

use npyz::{DType, Order};
use rayon::prelude::*;

use super::body::{Body, Opened};
use super::field::Field;
use super::header::{Header, MAX_COLUMNS};
use crate::Result;
use crate::io::image::npy;
use crate::io::input::{Input, excerpt};
use crate::io::table::columns::reading::Reading;
use crate::io::table::row::Piece;

/// Bytes read at a time, and the limit on one row.
pub(crate) const BLOCK: usize = 4 << 20;
/// Rows that a thread converts at a time.
const PIECE: usize = 1 << 14;
/// A stream in column order must be held whole.
const MAX_HELD: u128 = 512 << 20;

pub(crate) struct Records {
    fields: Vec<Field>,
    /// Bytes in a row.
    len: usize,
    rows: u64,
    done: u64,
    /// For a table stored column after column: where its data starts in the file.
    by_columns: Option<u64>,
    held: Vec<u8>,
}

impl Records {
    pub fn new(input: &Input, fields: Vec<Field>, len: usize, rows: u64) -> Result<Self> {
        if len > BLOCK {
            return Err(input.past_limit(format!("a row of {len} bytes is past the limit of {BLOCK}")));
        }
        input.expect(len as u128 * u128::from(rows))?;
        Ok(Self { fields, len, rows: if len == 0 { 0 } else { rows }, done: 0, by_columns: None, held: Vec::new() })
    }

    /// The next `count` rows of a table that is stored by columns, one column after another.
    fn read_columns(&mut self, input: &mut Input, start: u64, count: usize) -> Result<Vec<u8>> {
        if input.file.is_none() && self.done == 0 {
            let bytes = self.len as u128 * u128::from(self.rows);
            if bytes > MAX_HELD {
                let cause = format!(
                    "{bytes} bytes in Fortran order are past the limit of {MAX_HELD} for a stream; pass a plain file"
                );
                return Err(input.past_limit(cause));
            }
            input.append_exact(&mut self.held, bytes as usize)?;
        }
        let size = self.len / self.fields.len();
        let mut block = vec![0; count * self.len];
        for (column, part) in block.chunks_mut(count * size).enumerate() {
            let at = (column as u64 * self.rows + self.done) * size as u64;
            match input.file.as_ref().map(|file| &file.0) {
                Some(mut file) => file
                    .seek(SeekFrom::Start(start + at))
                    .and_then(|_| file.read_exact(part))
                    .map_err(|e| input.failed(e))?,
                None => part.copy_from_slice(&self.held[at as usize..][..part.len()]),
            }
        }
        Ok(block)
    }
}

impl Body for Records {
    fn read(&mut self, input: &mut Input, reading: &Reading) -> Result<Vec<Piece>> {
        let count = (self.rows - self.done).min((BLOCK / self.len.max(1)) as u64) as usize;
        if count == 0 {
            return Ok(Vec::new());
        }
        let (mut block, mut step, mut spread) = (Vec::new(), self.len, 1);
        match self.by_columns {
            Some(start) => {
                (block, step, spread) = (self.read_columns(input, start, count)?, self.len / self.fields.len(), count)
            }
            None => {
                block.reserve(count * self.len);
                input.append_exact(&mut block, count * self.len)?;
            }
        }
        self.done += count as u64;

        let values = |row: usize| {
            reading.values(|column| {
                let field = &self.fields[column.index];
                field.value(column, &block[row * step + field.offset * spread..][..field.len])
            })
        };
        let convert = |first: usize| {
            let mut piece = Piece::default();
            let _ = (first..count.min(first + PIECE)).all(|row| reading.add(values(row), &mut piece));
            Piece { places: piece.seen, ..piece }
        };
        Ok((0..count).into_par_iter().step_by(PIECE).map(convert).collect())
    }

    fn place_word(&self) -> &'static str {
        "row"
    }
}

fn field(offset: usize, dtype: &DType) -> Field {
    let is_text = matches!(dtype, DType::Plain(plain) if plain.type_char() == npyz::TypeChar::ByteStr);
    Field {
        offset,
        len: dtype.num_bytes().unwrap_or_default(),
        number: npy::number(dtype),
        is_text,
        ..Field::default()
    }
}

/// Opens an N × k array of numbers, or a structured array with named columns.
pub(crate) fn open_npy(input: &mut Input) -> Result<Opened> {
    let (npy, start) = npy::read_header(input)?;
    let (dtype, mut header) = (npy.dtype(), Header::default());
    let records = match (&dtype, npy::number(&dtype), npy.shape()) {
        (_, Some(_), [0]) => Records::new(input, Vec::new(), 0, 0)?,
        (_, Some(number), &[rows, columns]) if columns > 0 => {
            if columns > MAX_COLUMNS as u64 {
                return Err(input.past_limit(format!("{columns} columns are past the limit of {MAX_COLUMNS}")));
            }
            (header.names, header.is_bare) = (vec![String::new(); columns as usize], true);
            let fields = (0..columns as usize).map(|column| field(column * number.bytes, &dtype)).collect();
            let by_columns = (npy.order() == Order::Fortran).then_some(start as u64);
            Records { by_columns, ..Records::new(input, fields, columns as usize * number.bytes, rows)? }
        }
        (DType::Record(members), _, &[rows]) if !dtype.uses_pickled_array() => {
            let (mut fields, mut len) = (Vec::new(), 0usize);
            for member in members {
                header.names.push(member.name.clone());
                fields.push(field(len, &member.dtype));
                len = len.saturating_add(member.dtype.num_bytes().unwrap_or(usize::MAX));
            }
            Records::new(input, fields, len, rows)?
        }
        (_, _, shape) => {
            let found = excerpt(&dtype.descr());
            return Err(
                input.fault(format!("a table is an N×3 or N×4 array of real numbers, not {shape:?} of {found}"))
            );
        }
    };
    Ok((header, Box::new(records)))
}
