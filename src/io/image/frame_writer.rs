//! Writes frames in the format that a file's name asks for.

use std::fmt;

use super::frame_file::{Format, FrameFile};
use super::sink::{Dimensions, SampleType, Sink};
use super::{ImageFile, fits_file, npy, picture_file, tiff_file};
use crate::base::error::require;
use crate::base::memory::zeros;
use crate::io::output::{Output, is_replaceable};
use crate::{Error, Frame, Result, Values};

/// 1 TiB of f32.
const MAX_CELLS: u64 = 1 << 38;

impl FrameFile {
    /// Writes one frame. An earlier file is replaced only by a complete one.
    ///
    /// # Errors
    /// The file cannot be written.
    pub fn save(&self, frame: &Frame<'_>) -> Result<()> {
        let mut writer = self.writer(None);
        writer.write(frame)?;
        Output::commit_all(writer.finish()?)
    }

    /// A writer for one frame, or for a `sequence` of that many, which are never all in memory.
    pub fn writer(&self, sequence: Option<usize>) -> FrameWriter {
        FrameWriter { file: self.clone(), sequence, written: 0, open: None }
    }

    /// The narrowest type that the file can store a frame in.
    fn sample_type(&self, frame: &Frame<'_>) -> SampleType {
        let needs_f64 = |value: &f64| !value.is_nan() && f64::from(*value as f32) != *value;
        match (self.format, frame.values()) {
            (Format::Fits, _) if self.is_digitised && has_nan(frame) => SampleType::I32,
            (Format::Fits, _) if self.is_digitised => SampleType::U16,
            (Format::Npy, Values::F64(_)) => SampleType::F64,
            (Format::Fits | Format::Tiff, Values::F64(values))
                if !self.is_single_precision && values.iter().any(needs_f64) =>
            {
                SampleType::F64
            }
            // A picture has levels of its own, whatever this says.
            _ => SampleType::F32,
        }
    }
}

fn has_nan(frame: &Frame<'_>) -> bool {
    // With no early exit, these vectorise.
    match frame.values() {
        Values::F32(values) => values.iter().fold(false, |found, value| found | value.is_nan()),
        Values::F64(values) => values.iter().fold(false, |found, value| found | value.is_nan()),
    }
}

/// Takes the frames of one [`FrameFile`], in order.
pub struct FrameWriter {
    file: FrameFile,
    sequence: Option<usize>,
    written: usize,
    open: Option<OpenFile>,
}

/// A file that has its first frames.
struct OpenFile {
    shape: Dimensions,
    sample_type: SampleType,
    sink: Box<dyn Sink>,
}

impl FrameWriter {
    /// Writes the next frame.
    ///
    /// # Errors
    /// The file cannot be written, the frame's size differs from the first's, or it is one too many.
    pub fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        self.write_all(std::slice::from_ref(frame))
    }

    /// Writes the next frames. Pictures are encoded on all threads.
    ///
    /// # Errors
    /// Those of [`write`](Self::write).
    pub fn write_all(&mut self, frames: &[Frame<'_>]) -> Result<()> {
        let Some(frame) = frames.first() else { return Ok(()) };
        let (width, height, announced) = (frame.width(), frame.height(), self.sequence.unwrap_or(1));
        require!(self.written + frames.len() <= announced, "there are more frames than the {announced} announced");
        let needed = frames.iter().map(|frame| self.file.sample_type(frame)).fold(SampleType::F32, SampleType::max);
        let mut open = match self.open.take() {
            Some(open) if open.sample_type < needed => self.widen(open, needed)?,
            Some(open) => open,
            None => {
                require!(self.written == 0, "an earlier frame could not be written");
                let shape = Dimensions { width, height, frames: self.sequence };
                if width as f64 * height as f64 * self.sequence.unwrap_or(1) as f64 > MAX_CELLS as f64 {
                    return Err(Error::Limit(format!("the sequence is past the limit of {MAX_CELLS} cells in all")));
                }
                self.start(shape, needed)?
            }
        };
        for (width, height) in frames.iter().map(|frame| (frame.width(), frame.height())) {
            require!(
                (open.shape.width, open.shape.height) == (width, height),
                "a frame of {width}x{height} differs from the first in size"
            );
        }
        open.sink.write_all(frames)?;
        self.open = Some(open);
        self.written += frames.len();
        Ok(())
    }

    fn start(&self, shape: Dimensions, sample_type: SampleType) -> Result<OpenFile> {
        let sink = match self.file.format {
            Format::Npy => npy::sink(&self.file.path, shape, sample_type)?,
            Format::Fits => fits_file::sink(&self.file, shape, sample_type)?,
            Format::Tiff => tiff_file::sink(&self.file, shape, sample_type)?,
            Format::Png => picture_file::sink(&self.file, shape),
        };
        Ok(OpenFile { shape, sample_type, sink })
    }

    /// Starts again in a wider type, with the frames so far. A file's header names one type for all of them.
    fn widen(&self, mut narrow: OpenFile, sample_type: SampleType) -> Result<OpenFile> {
        require!(
            is_replaceable(&self.file.path),
            "{} is a stream, and has its first {} frames in a type that cannot hold the later ones; write to a file",
            self.file.path.display(),
            self.written
        );
        // Blank frames complete the narrow file, so that it can be read back. It is never committed.
        let Dimensions { width, height, frames } = narrow.shape;
        let blank = Frame::new(width, height, zeros::<f32>(width * height)?)?;
        for _ in self.written..frames.unwrap_or(1) {
            narrow.sink.write(&blank)?;
        }
        let outputs = narrow.sink.finish()?;
        let mut wide = self.start(narrow.shape, sample_type)?;
        for temporary in outputs.iter().filter_map(Output::temporary) {
            let mut earlier = ImageFile::open(temporary, None)?;
            for _ in 0..self.written {
                wide.sink.write(&earlier.read()?)?;
            }
        }
        Ok(wide)
    }

    /// The complete files, ready to [commit](Output::commit).
    ///
    /// # Errors
    /// A file cannot be written, or frames are missing.
    pub fn finish(self) -> Result<Vec<Output>> {
        match self.open {
            Some(open) if self.written == self.sequence.unwrap_or(1) => open.sink.finish(),
            _ => Err(Error::Invalid(format!("{} got only {} of its frames", self.file.path.display(), self.written))),
        }
    }
}

impl fmt::Debug for FrameWriter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FrameWriter").field("file", &self.file).field("written", &self.written).finish_non_exhaustive()
    }
}
