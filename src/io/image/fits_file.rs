//! Writes frames as a FITS image or cube.

use std::io;

use fearless_simd::{Level, dispatch};
use fitsio_pure::header::Card;
use fitsio_pure::image_writer::ImageWriter;
use fitsio_pure::value::Value;

use super::FrameFile;
use super::notes::Note;
use super::sink::{Dimensions, SampleType, Sink};
use crate::io::output::{Draft, Output, failure};
use crate::{Error, Frame, Result, Values};

/// The stored value of a missing pixel among 32-bit counts.
///
/// 16 bits will not do for these: a detector may use all their values, and astropy ignores `BLANK` beside the
/// `BZERO` that makes them unsigned.
const BLANK: i32 = i32::MIN;

struct FitsSink {
    writer: ImageWriter<Draft>,
    file: FrameFile,
    sample_type: SampleType,
}

pub(super) fn sink(file: &FrameFile, shape: Dimensions, sample_type: SampleType) -> Result<Box<dyn Sink>> {
    let text = |text: &str| Value::String(text.to_owned());
    let (sip, mut cards) = (file.camera.and_then(|camera| camera.sip()), Vec::new());
    let bitpix = match sample_type {
        SampleType::F32 => -32,
        SampleType::F64 => -64,
        SampleType::U16 => {
            cards.extend([("BZERO", Value::Integer(32768)), ("BSCALE", Value::Integer(1))]);
            16
        }
        SampleType::I32 => {
            cards.push(("BLANK", Value::Integer(BLANK.into())));
            32
        }
    };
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
    let draft = Draft::create(&file.path)?;
    let writer = cards
        .and_then(|cards| ImageWriter::primary(draft, bitpix, &axes, &cards))
        .map_err(|error| unwritten(file, error))?;
    Ok(Box::new(FitsSink { writer, file: file.clone(), sample_type }))
}

fn unwritten(file: &FrameFile, error: fitsio_pure::Error) -> Error {
    failure(
        &file.path,
        if let fitsio_pure::Error::Io(source) = error { source } else { io::Error::other(error.to_string()) },
    )
}

/// Rounds and clips as for 16 bits, so that a missing pixel changes no other.
fn count_or_blank(count: f64) -> i32 {
    if count.is_nan() { BLANK } else { (count.round() as u16).into() }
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
        let written = match (self.sample_type, frame.values()) {
            (SampleType::F32, _) => self.writer.write_samples(&frame.narrowed()?),
            (SampleType::F64, _) => self.writer.write_samples(&frame.widened()),
            (SampleType::U16, Values::F32(counts)) => self.write_counts(counts),
            (SampleType::U16, Values::F64(counts)) => self.write_counts(counts),
            (SampleType::I32, _) => self.writer.write_iter(frame.iter().map(count_or_blank)),
        };
        written.map_err(|error| unwritten(&self.file, error))
    }

    fn finish(self: Box<Self>) -> Result<Vec<Output>> {
        Ok(vec![self.writer.finish().map_err(|error| unwritten(&self.file, error))?.finish()?])
    }
}
