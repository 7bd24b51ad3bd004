//! Writes frames in the format that a file's name asks for.

use std::fmt;

use super::frame_file::{Format, FrameFile};
use super::sink::{Dimensions, Sink};
use super::{fits_file, npy, picture_file, tiff_file};
use crate::base::error::require;
use crate::io::Output;
use crate::{Error, Frame, Result};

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
}

/// Takes the frames of one [`FrameFile`], in order.
pub struct FrameWriter {
    file: FrameFile,
    sequence: Option<usize>,
    written: usize,
    open: Option<(Dimensions, Box<dyn Sink>)>,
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
        let (shape, mut sink) = match self.open.take() {
            Some(open) => open,
            None => {
                require!(self.written == 0, "an earlier frame could not be written");
                let shape = Dimensions { width, height, frames: self.sequence };
                if width as f64 * height as f64 * self.sequence.unwrap_or(1) as f64 > MAX_CELLS as f64 {
                    return Err(Error::Limit(format!("the sequence is past the limit of {MAX_CELLS} cells in all")));
                }
                (shape, self.open_sink(shape, frame)?)
            }
        };
        for (width, height) in frames.iter().map(|frame| (frame.width(), frame.height())) {
            require!(
                (shape.width, shape.height) == (width, height),
                "a frame of {width}x{height} differs from the first in size"
            );
        }
        sink.write_all(frames)?;
        (self.open, self.written) = (Some((shape, sink)), self.written + frames.len());
        Ok(())
    }

    fn open_sink(&self, shape: Dimensions, first: &Frame<'_>) -> Result<Box<dyn Sink>> {
        match self.file.format {
            Format::Npy => npy::sink(&self.file.path, shape, first),
            Format::Fits => fits_file::sink(&self.file, shape),
            Format::Tiff => tiff_file::sink(&self.file, shape),
            Format::Png => Ok(picture_file::sink(&self.file, shape)),
        }
    }

    /// The complete files, ready to [commit](Output::commit).
    ///
    /// # Errors
    /// A file cannot be written, or frames are missing.
    pub fn finish(self) -> Result<Vec<Output>> {
        match self.open {
            Some((_, sink)) if self.written == self.sequence.unwrap_or(1) => sink.finish(),
            _ => Err(Error::Invalid(format!("{} got only {} of its frames", self.file.path.display(), self.written))),
        }
    }
}

impl fmt::Debug for FrameWriter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FrameWriter").field("file", &self.file).field("written", &self.written).finish_non_exhaustive()
    }
}
