//! Frames as PNG pictures.

use std::io::{self, Write};

use rayon::prelude::*;

use super::notes::Notes;
use crate::Frame;
use crate::base::names::names;

/// The automatic range comes from at most this many cells.
const SAMPLE: usize = 1 << 20;
/// Cells that are mapped and compressed at a time.
const STRIP: usize = 1 << 20;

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
    fn apply(self, t: f64) -> f64 {
        match self {
            _ if t == 0.0 || t == 1.0 => t,
            Self::Linear => t,
            Self::Sqrt => t.sqrt(),
            Self::Log => (1000.0 * t).ln_1p() / 1001f64.ln(),
            Self::Asinh => (30.0 * t).asinh() / 30f64.asinh(),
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

/// An even sample of any number of frames, from which the automatic range is taken.
#[derive(Debug, Default)]
pub struct Levels {
    sample: Vec<f64>,
    /// log₂ of the cells for each one in the sample, and the cells to pass before the next.
    thinning: u32,
    skip: usize,
    /// Of all cells, as a sparse frame's few bright ones may escape the sample.
    most: Option<f64>,
}

impl Levels {
    pub fn add(&mut self, frame: &Frame<'_>) {
        for value in frame.iter().filter(|value| value.is_finite()) {
            self.most = Some(self.most.map_or(value, |most| most.max(value)));
            if self.skip > 0 {
                self.skip -= 1;
                continue;
            }
            if self.sample.len() == SAMPLE {
                self.sample = self.sample.iter().copied().step_by(2).collect();
                self.thinning += 1;
            }
            self.sample.push(value);
            // An odd step does not keep to the same columns.
            self.skip = (1 << self.thinning) & !1;
        }
    }

    /// From the darkest 1% of the cells to the brightest 0.02% of those above that.
    pub fn range(mut self) -> [f64; 2] {
        self.sample.par_sort_unstable_by(f64::total_cmp);
        let (Some(&low), Some(most)) = (self.sample.get(self.sample.len() / 100), self.most) else { return [0.0, 1.0] };
        let lit = self.sample.len() - self.sample.partition_point(|&value| value <= low);
        match lit / 5000 {
            _ if most > low && lit < 5000 => [low, most],
            0 if self.sample[0] < low => [self.sample[0], low],
            0 if low == 0.0 => [0.0, 1.0],
            0 => [low.min(0.0), low.max(0.0)],
            spare => [low, self.sample[self.sample.len() - 1 - spare]],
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

        let pixel = if gradient.is_some() { 3 } else { 2 };
        let mut writer = encoder.write_header()?;
        let mut stream = writer.stream_writer_with_size(1 << 18)?;
        let (rows, mut bytes) = (STRIP.div_ceil(width), Vec::new());
        for first in (0..height).step_by(rows) {
            bytes.resize(rows.min(height - first) * width * pixel, 0);
            bytes.par_chunks_mut(width * pixel).enumerate().for_each(|(row, bytes)| {
                let row = if self.last_row_on_top { height - 1 - first - row } else { first + row };
                for (col, bytes) in bytes.chunks_exact_mut(pixel).enumerate() {
                    let t = ((frame.values().get(row * width + col) - low) / (high - low)).clamp(0.0, 1.0);
                    let level = self.stretch.apply(if t.is_nan() { 0.0 } else { t });
                    match gradient {
                        Some(gradient) => bytes.copy_from_slice(&gradient.eval_continuous(level).into_array()),
                        None => bytes.copy_from_slice(&((65535.0 * level).round() as u16).to_be_bytes()),
                    }
                }
            });
            stream.write_all(&bytes)?;
        }
        stream.finish()?;
        Ok(writer.finish()?)
    }
}
