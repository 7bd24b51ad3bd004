//! Writes frames as a FITS image or cube.

use std::io;

use fearless_simd::{Level, dispatch};
use fitsio_pure::header::Card;
use fitsio_pure::image_writer::ImageWriter;
use fitsio_pure::value::Value;

use super::FrameFile;
use super::notes::Note;
use super::sink::{Dimensions, Sink};
use crate::io::output::{Draft, Output, failure};
use crate::{Error, Frame, Result, Values};

struct FitsSink {
    writer: ImageWriter<Draft>,
    file: FrameFile,
}

pub(super) fn sink(file: &FrameFile, shape: Dimensions) -> Result<Box<dyn Sink>> {
    let text = |text: &str| Value::String(text.to_owned());
    let (sip, mut cards) = (file.camera.and_then(|camera| camera.sip()), Vec::new());
    if file.is_digitised {
        cards.extend([("BZERO", Value::Integer(32768)), ("BSCALE", Value::Integer(1))]);
    }
    if let Some(camera) = &file.camera {
        let [ra, dec] = if sip.is_some() { ["RA---TAN-SIP", "DEC--TAN-SIP"] } else { ["RA---TAN", "DEC--TAN"] };
        let kinds = [("CTYPE1", ra), ("CTYPE2", dec), ("CUNIT1", "deg"), ("CUNIT2", "deg"), ("RADESYS", "ICRS")];
        cards.extend(kinds.map(|(key, kind)| (key, text(kind))));
        cards.extend(camera.wcs().into_iter().map(|(key, value)| (key, Value::Float(value))));
        cards.extend(sip.iter().flat_map(|sip| &sip.cards).map(|(key, value)| {
            (&key[..], if key.ends_with("ORDER") { Value::Integer(*value as i64) } else { Value::Float(*value) })
        }));
        // SIP is for two axes alone.
        if shape.frames.is_some() && sip.is_none() {
            let numbers = [("CRPIX3", 1.0), ("CRVAL3", file.first_number as f64), ("CD3_3", 1.0)];
            cards.extend(
                numbers.map(|(key, value)| (key, Value::Float(value))).into_iter().chain([("CTYPE3", text("FRAME"))]),
            );
        }
    }
    let header = &file.header;
    // Axes of length 1 are not written, and their world coordinates stay.
    let world_axes = (3..=9).rfind(|axis| header.has(&format!("CTYPE{axis}")));
    if let Some(axes) = world_axes.filter(|_| file.camera.is_none() && !header.has("WCSAXES")) {
        cards.push(("WCSAXES", Value::Integer(axes)));
    }
    let is_same_stack = shape.frames.is_some_and(|frames| header.count("NAXIS3", Some(frames)) == Ok(frames));
    let is_numbered = file.notes.0.iter().any(|note| note.0 == "FRAME0");
    cards.extend(
        header.whole("FRAME0").filter(|_| is_same_stack && !is_numbered).map(|first| ("FRAME0", Value::Integer(first))),
    );
    let (taken, notes): (Vec<_>, Vec<_>) =
        file.notes.0.iter().partition(|(key, _)| file.header.has(key) && *key != "FRAME0");
    cards.extend(notes.into_iter().map(|(key, note)| match note {
        Note::Number(value) => (*key, Value::Float(*value)),
        Note::Text(value) => (*key, text(value)),
    }));

    let axes: Vec<_> = [shape.width, shape.height].into_iter().chain(shape.frames).collect();
    let history = taken.into_iter().map(|(key, note)| {
        let line = format!("discgrid {key} = {note}");
        Card { keyword: *b"HISTORY ", value: None, comment: Some(line.chars().take(72).collect()) }
    });
    let kept = file.header.kept(file.camera.is_none()).chain(history).map(Ok);
    let cards = cards.into_iter().map(|(key, value)| Card::new(key, value)).chain(kept).collect::<Result<Vec<_>, _>>();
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
