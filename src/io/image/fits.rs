//! FITS: walking the units of a file, and writing frames.

use std::io::{self, Read};

use fearless_simd::{Level, dispatch};
use fitsio_pure::BLOCK_SIZE;
use fitsio_pure::hdu::Hdu;
use fitsio_pure::header::{Card, parse_header_blocks};
use fitsio_pure::image_writer::ImageWriter;
use fitsio_pure::value::Value;

use super::FrameFile;
use super::notes::Note;
use super::sink::{Dimensions, Sink};
use crate::io::input::Input;
use crate::io::output::{Draft, Output, failure};
use crate::{Error, Frame, Result, Values};

pub const MAGIC: &[u8] = b"SIMPLE  =";
/// 100,000 cards.
const MAX_HEADER: usize = 8_000_000;

/// Reads the next unit's header, which leaves the input at its data; `None` at the end.
pub fn next_unit(input: &mut Input, is_first: bool) -> Result<Option<Hdu>> {
    // The standard allows other records after the last unit.
    if !is_first && input.peek(9)? != b"XTENSION=" {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    while !bytes[bytes.len().saturating_sub(BLOCK_SIZE)..].chunks(80).any(|card: &[u8]| card.starts_with(b"END     ")) {
        if bytes.len() > MAX_HEADER {
            return Err(input.past_limit(format!("a FITS header is longer than the limit of {MAX_HEADER} bytes")));
        }
        input.append_exact(&mut bytes, BLOCK_SIZE)?;
    }
    let unit = parse_header_blocks(&bytes).and_then(|cards| Hdu::from_cards(cards, 0, 0));
    let unit = unit.map_err(|error| input.fault(format!("its FITS header cannot be read: {error}")))?;
    input.expect(unit.data_len as u128)?;
    Ok(Some(unit))
}

/// Passes over a unit's data.
pub fn skip_data(input: &mut Input, unit: &Hdu) -> Result<()> {
    let padded = (unit.data_len as u64).div_ceil(BLOCK_SIZE as u64).saturating_mul(BLOCK_SIZE as u64);
    let passed = io::copy(&mut input.by_ref().take(padded), &mut io::sink()).map_err(|source| input.failed(source))?;
    if passed < unit.data_len as u64 { Err(input.cut_short()) } else { Ok(()) }
}

/// An image's physical values from its unit's data.
pub fn decode(data: &[u8], unit: &Hdu) -> Result<Vec<f64>, String> {
    fitsio_pure::image::read_image_physical(data, unit).map_err(|error| error.to_string())
}

pub fn value<'a>(unit: &'a Hdu, key: &str) -> Option<&'a Value> {
    unit.cards.iter().find(|card| card.keyword_str() == key)?.value.as_ref()
}

struct FitsSink {
    writer: ImageWriter<Draft>,
    file: FrameFile,
}

pub(super) fn sink(file: &FrameFile, shape: Dimensions) -> Result<Box<dyn Sink>> {
    let text = |text: &str| Value::String(text.to_owned());
    let mut cards = Vec::new();
    if file.is_digitised {
        cards.extend([("BZERO", Value::Integer(32768)), ("BSCALE", Value::Integer(1))]);
    }
    if let Some(camera) = &file.camera {
        let kinds =
            [("CTYPE1", "RA---TAN"), ("CTYPE2", "DEC--TAN"), ("CUNIT1", "deg"), ("CUNIT2", "deg"), ("RADESYS", "ICRS")];
        cards.extend(kinds.map(|(key, kind)| (key, text(kind))));
        cards.extend(camera.wcs().into_iter().map(|(key, value)| (key, Value::Float(value))));
        if shape.frames.is_some() {
            let numbers = [("CRPIX3", 1.0), ("CRVAL3", file.first_number as f64), ("CD3_3", 1.0)];
            cards.extend(
                numbers.map(|(key, value)| (key, Value::Float(value))).into_iter().chain([("CTYPE3", text("FRAME"))]),
            );
        }
    }
    cards.extend(file.notes.0.iter().map(|(key, note)| match note {
        Note::Number(value) => (*key, Value::Float(*value)),
        Note::Text(value) => (*key, text(value)),
    }));

    let axes: Vec<_> = [shape.width, shape.height].into_iter().chain(shape.frames).collect();
    let cards = cards.into_iter().map(|(key, value)| Card::new(key, value)).collect::<Result<Vec<_>, _>>();
    let (draft, bitpix) = (Draft::create(&file.path)?, if file.is_digitised { 16 } else { -32 });
    let writer = cards
        .and_then(|cards| ImageWriter::primary(draft, bitpix, &axes, &cards))
        .map_err(|error| unwritten(file, error))?;
    Ok(Box::new(FitsSink { writer, file: file.clone() }))
}

fn unwritten(file: &FrameFile, error: fitsio_pure::Error) -> Error {
    failure(
        &file.path,
        if let fitsio_pure::Error::Io(source) = error { source } else { io::Error::other(error.to_string()) },
    )
}

impl FitsSink {
    fn write_counts<T: Copy + Into<f64>>(&mut self, counts: &[T]) -> Result<(), fitsio_pure::Error> {
        let mut stored = Vec::new();
        counts.chunks(1 << 16).try_for_each(|counts| {
            stored.resize(counts.len(), 0);
            dispatch!(Level::new(), _simd => for (stored, &count) in stored.iter_mut().zip(counts) {
                // Adding 1.5 × 2⁵² leaves a whole number in the lowest bits, which vectorises where a checked cast does not.
                *stored = ((count.into().round() - 32768.0).clamp(-32768.0, 32767.0) + (3u64 << 51) as f64).to_bits() as i16;
            });
            self.writer.write_samples(&stored)
        })
    }
}

impl Sink for FitsSink {
    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        let written = match frame.values() {
            _ if !self.file.is_digitised => self.writer.write_samples(&frame.narrowed()?),
            Values::F32(counts) => self.write_counts(counts),
            Values::F64(counts) => self.write_counts(counts),
        };
        written.map_err(|error| unwritten(&self.file, error))
    }

    fn finish(self: Box<Self>) -> Result<Vec<Output>> {
        Ok(vec![self.writer.finish().map_err(|error| unwritten(&self.file, error))?.finish()?])
    }
}
