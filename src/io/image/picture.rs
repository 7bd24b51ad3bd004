//! Frames as PNG pictures.

use std::io::{self, Write};
use std::ops::Range;

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use super::notes::Notes;
use crate::base::math::ln;
use crate::base::names::names;
use crate::{Frame, Values};

/// Cells that are mapped while the last are compressed, and those that a thread maps at a time.
const STRIP: usize = 1 << 18;
const TASK: usize = 1 << 14;
const RUN: usize = 256;

/// The curve from a value's place t in the range, from 0 to 1, to its brightness.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stretch {
    /// t.
    Linear,
    /// √t.
    Sqrt,
    /// ln(1 + 1000 t) ÷ ln 1001.
    Log,
    /// asinh(30 t) ÷ asinh 30.
    #[default]
    Asinh,
}

names!(Stretch, "stretch", { Linear => "linear", Sqrt => "sqrt", Log => "log", Asinh => "asinh" });

impl Stretch {
    #[inline(always)]
    fn apply(self, places: &mut [f64]) {
        let (per_log, per_asinh) = (1.0 / ln(1001.0), 1.0 / ln(30.0 + 901f64.sqrt()));
        match self {
            Self::Linear => {}
            Self::Sqrt => places.iter_mut().for_each(|t| *t = t.sqrt()),
            Self::Log => {
                for t in places {
                    *t = ln(1.0 + 1000.0 * *t) * per_log;
                }
            }
            Self::Asinh => {
                for t in places {
                    *t = ln(30.0 * *t + (900.0 * *t * *t + 1.0).sqrt()) * per_asinh;
                }
            }
        }
    }
}

/// The colours of a picture. Grey has 16 bits; the others are 8-bit RGB.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Colormap {
    /// Black to white.
    #[default]
    Gray,
    /// Purple through green to yellow.
    Viridis,
    /// Black through red to yellow.
    Inferno,
    /// Black through pink to cream.
    Magma,
    /// Blue through pink to yellow.
    Plasma,
    /// Blue to yellow, for any colour vision.
    Cividis,
}

names!(Colormap, "colormap", {
    Gray => "gray", Viridis => "viridis", Inferno => "inferno", Magma => "magma", Plasma => "plasma", Cividis => "cividis",
});

impl Colormap {
    fn gradient(self) -> Option<colorous::Gradient> {
        match self {
            Self::Gray => None,
            Self::Viridis => Some(colorous::VIRIDIS),
            Self::Inferno => Some(colorous::INFERNO),
            Self::Magma => Some(colorous::MAGMA),
            Self::Plasma => Some(colorous::PLASMA),
            Self::Cividis => Some(colorous::CIVIDIS),
        }
    }
}

/// How values become pixels.
#[derive(Clone, Copy, Debug)]
pub struct Mapping {
    pub stretch: Stretch,
    pub range: [f64; 2],
    pub colormap: Colormap,
    pub last_row_on_top: bool,
}

impl Mapping {
    /// Writes a picture, with the mapping and the other notes in its text chunks.
    pub fn write_png(&self, writer: impl Write, frame: &Frame<'_>, notes: &Notes) -> io::Result<()> {
        let (width, height, [low, high]) = (frame.width(), frame.height(), self.range);
        let gradient = self.colormap.gradient();
        let mut encoder = png::Encoder::new(writer, width as u32, height as u32);
        encoder.set_color(if gradient.is_some() { png::ColorType::Rgb } else { png::ColorType::Grayscale });
        encoder.set_depth(if gradient.is_some() { png::BitDepth::Eight } else { png::BitDepth::Sixteen });
        encoder.set_compression(png::Compression::Fast);
        let own = [
            ("stretch", self.stretch.to_string()),
            ("range", format!("{low},{high}")),
            ("colormap", self.colormap.to_string()),
            ("top row", if self.last_row_on_top { height - 1 } else { 0 }.to_string()),
        ];
        for (key, text) in own.into_iter().chain(notes.0.iter().map(|(key, note)| (*key, note.to_string()))) {
            encoder.add_text_chunk(key.to_lowercase(), text)?;
        }

        let mut writer = encoder.write_header()?;
        let mut stream = writer.stream_writer_with_size(STRIP.min(4 * width * height + 64))?;
        let (rows, mut ready, mut next) = (STRIP.div_ceil(width), Vec::new(), Vec::new());
        self.map_rows(frame, 0..rows.min(height), &mut ready);
        for first in (rows..height).step_by(rows) {
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| self.map_rows(frame, first..height.min(first + rows), &mut next));
                stream.write_all(&ready)
            })?;
            std::mem::swap(&mut ready, &mut next);
        }
        stream.write_all(&ready)?;
        stream.finish()?;
        Ok(writer.finish()?)
    }

    /// Sets `bytes` to the pixels of some of the picture's rows.
    fn map_rows(&self, frame: &Frame<'_>, rows: Range<usize>, bytes: &mut Vec<u8>) {
        let (width, pixel, level) = (frame.width(), if self.colormap == Colormap::Gray { 2 } else { 3 }, Level::new());
        bytes.resize(rows.len() * width * pixel, 0);
        bytes.par_chunks_mut(width * pixel).zip(rows).with_min_len(TASK.div_ceil(width)).for_each(|(bytes, row)| {
            let (row, mut run) = (if self.last_row_on_top { frame.height() - 1 - row } else { row }, [0.0; RUN]);
            dispatch!(level, _simd => for (first, bytes) in (row * width..).step_by(RUN).zip(bytes.chunks_mut(RUN * pixel)) {
                let run = &mut run[..bytes.len() / pixel];
                match frame.values() {
                    Values::F32(values) => run.iter_mut().zip(&values[first..]).for_each(|(own, &value)| *own = value.into()),
                    Values::F64(values) => run.copy_from_slice(&values[first..first + run.len()]),
                }
                self.map(run, bytes);
            });
        });
    }

    #[inline(always)]
    fn map(&self, values: &mut [f64], bytes: &mut [u8]) {
        let [low, high] = self.range;
        for value in &mut *values {
            // NaN is dark.
            let t = (*value - low) / (high - low);
            *value = if t > 0.0 { t.min(1.0) } else { 0.0 };
        }
        self.stretch.apply(values);
        if let Some(gradient) = self.colormap.gradient() {
            for (pixel, &level) in bytes.as_chunks_mut().0.iter_mut().zip(&*values) {
                *pixel = gradient.eval_continuous(level).into_array();
            }
        } else {
            for (pixel, &level) in bytes.as_chunks_mut().0.iter_mut().zip(&*values) {
                // Adding 2⁵² leaves a whole number in the lowest bits, which vectorises where a checked cast does not.
                *pixel = (((65535.0 * level).round() + (1u64 << 52) as f64).to_bits() as u16).to_be_bytes();
            }
        }
    }
}
