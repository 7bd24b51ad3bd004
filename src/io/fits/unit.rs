//! Walks the header-and-data units of a file.

use std::fmt::Display;

use fitsio_pure::BLOCK_SIZE;

use super::header::{CARD, FitsHeader};
use crate::io::input::Input;
use crate::{Error, Result};

pub const MAGIC: &[u8] = b"SIMPLE  =";
/// 100,000 cards.
const MAX_HEADER: usize = 8_000_000;

/// A unit's header, and what follows from it.
pub struct Unit {
    pub index: usize,
    pub header: FitsHeader,
    /// Bytes of data, before their padding.
    pub data_len: usize,
}

impl Unit {
    /// Reads the next header, which leaves the input at its data; `None` at the end.
    pub fn read(input: &mut Input, index: usize) -> Result<Option<Self>> {
        // The standard allows other records after the last unit.
        if index > 0 && input.peek(9)? != b"XTENSION=" {
            return Ok(None);
        }
        let (mut unit, mut block) = (Self { index, header: FitsHeader::default(), data_len: 0 }, Vec::new());
        for _ in 0..MAX_HEADER / BLOCK_SIZE {
            block.clear();
            input.append_exact(&mut block, BLOCK_SIZE)?;
            for card in block.as_chunks::<CARD>().0 {
                if card.starts_with(b"END") && card[3..8].iter().all(|&byte| byte <= b' ') {
                    unit.data_len = unit.claimed_len().map_err(|cause| unit.fault(input, cause))?;
                    return input.expect(unit.data_len as u128).map(|()| Some(unit));
                }
                unit.header.push(card);
            }
        }
        Err(input.past_limit(format!("a FITS header is longer than the limit of {MAX_HEADER} bytes")))
    }

    fn claimed_len(&self) -> Result<usize, String> {
        let (header, axes) = (&self.header, self.header.axes("NAXIS")?);
        let bits = header.whole("BITPIX").filter(|bits| matches!(bits, 8 | 16 | 32 | 64 | -32 | -64));
        let bytes = bits.ok_or("BITPIX is none of 8, 16, 32, 64, -32 and -64")?.unsigned_abs() as usize / 8;
        let is_grouped = self.index == 0 && axes.first() == Some(&0) && header.is_true("GROUPS");
        let (extra, groups) = match self.index {
            _ if axes.is_empty() => return Ok(0),
            0 if !is_grouped => (0, 1),
            _ => (header.count("PCOUNT", Some(0))?, header.count("GCOUNT", Some(1))?.max(1)),
        };
        let cells = axes[usize::from(is_grouped)..].iter().try_fold(1usize, |cells, &len| cells.checked_mul(len));
        cells
            .and_then(|cells| cells.checked_add(extra)?.checked_mul(groups)?.checked_mul(bytes))
            .ok_or_else(|| "it claims more data than any file has".into())
    }

    /// `IMAGE`, `BINTABLE`, `TABLE` or another extension's name. A compressed image is an `IMAGE`.
    pub fn kind(&self) -> &str {
        match self.header.text("XTENSION") {
            _ if self.index == 0 => "IMAGE",
            "BINTABLE" if self.header.is_true("ZIMAGE") => "IMAGE",
            kind => kind,
        }
    }

    /// Passes over the data, of which `done` bytes were read, and reads the next header.
    pub fn next(&self, input: &mut Input, done: u64) -> Result<Option<Self>> {
        let len = self.data_len as u64;
        if input.skip(len.div_ceil(BLOCK_SIZE as u64).saturating_mul(BLOCK_SIZE as u64) - done)? < len - done {
            return Err(input.cut_short());
        }
        Self::read(input, self.index + 1)
    }

    pub fn fault(&self, input: &Input, cause: impl Display) -> Error {
        input.fault(format!("unit {} cannot be read: {cause}", self.index))
    }
}
