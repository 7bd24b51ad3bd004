//! Writes frames in the format that a file's name asks for.

use std::fmt;
use std::path::{Path, PathBuf};

use super::output::Output;
use super::{Colormap, Stretch, npy, picture_file};
use crate::error::require;
use crate::{Error, Frame, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Format {
    Npy,
    Png,
}

/// A file for a frame or a sequence of frames. The name's ending chooses the format.
///
/// | ending | holds | a sequence is |
/// |---|---|---|
/// | `.npy` | the values in their own type | a cube |
/// | `.png` | a picture: 16-bit grey, or 8-bit colour | numbered files on one scale |
#[derive(Clone, Debug)]
#[must_use]
pub struct FrameFile {
    pub(super) path: PathBuf,
    format: Format,
    pub(super) stretch: Stretch,
    pub(super) range: Option<[f64; 2]>,
    pub(super) colormap: Colormap,
    pub(super) notes: Vec<(String, String)>,
}

/// The size of each frame, and their number if they are a sequence.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub width: usize,
    pub height: usize,
    pub frames: Option<usize>,
}

/// A format's writer.
pub(super) trait Sink {
    fn write(&mut self, frame: &Frame<'_>) -> Result<()>;
    fn finish(self: Box<Self>) -> Result<Vec<Output>>;
}

impl FrameFile {
    /// Settings for a file. Nothing is written yet.
    ///
    /// # Errors
    /// The ending is not known.
    pub fn new(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref().to_owned();
        let format = match super::ending(&path).as_str() {
            "npy" => Format::Npy,
            "png" => Format::Png,
            _ => return Err(Error::Invalid(format!("{} must end in .npy or .png", path.display()))),
        };
        Ok(Self {
            path,
            format,
            stretch: Stretch::default(),
            range: None,
            colormap: Colormap::default(),
            notes: Vec::new(),
        })
    }

    /// Sets a picture's curve.
    pub fn stretch(self, stretch: Stretch) -> Self {
        Self { stretch, ..self }
    }

    /// Sets the values at the dark and the bright end of a picture. Without it they leave out the
    /// darkest 1% of the cells, and the brightest 0.02% of the rest.
    ///
    /// # Errors
    /// Not `low` < `high`, or one is not finite.
    pub fn range(self, low: f64, high: f64) -> Result<Self> {
        require!(
            low < high && (high - low).is_finite(),
            "the range needs two finite values, the lower first, not {low},{high}"
        );
        Ok(Self { range: Some([low, high]), ..self })
    }

    /// Sets a picture's colours.
    pub fn colormap(self, colormap: Colormap) -> Self {
        Self { colormap, ..self }
    }

    /// Records a setting in the file's metadata, where the format has any.
    ///
    /// The key is cut to 8 letters, digits and underscores. In the value, whatever is not
    /// printable ASCII is written as an escape, so no text can break a header.
    pub fn note(mut self, key: &str, value: impl fmt::Display) -> Self {
        let key: String = key.chars().filter(|&c| c.is_ascii_alphanumeric() || c == '_').take(8).collect();
        let printable = |c: char| if matches!(c, ' '..='~') { c.to_string() } else { c.escape_default().to_string() };
        let value = value.to_string().chars().take(1000).map(printable).collect();
        self.notes.retain(|note| !note.0.eq_ignore_ascii_case(&key));
        self.notes.extend((!key.is_empty()).then_some((key, value)));
        self
    }

    /// Writes one frame. An earlier file is replaced only by a complete one.
    ///
    /// # Errors
    /// The file cannot be written.
    pub fn save(&self, frame: &Frame<'_>) -> Result<()> {
        let mut writer = self.writer(None);
        writer.write(frame)?;
        writer.finish()?.into_iter().try_for_each(Output::commit)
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
    open: Option<(Shape, Box<dyn Sink>)>,
}

impl FrameWriter {
    /// Writes the next frame.
    ///
    /// # Errors
    /// The file cannot be written, the frame's size differs from the first's, or it is one too many.
    pub fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        let (width, height) = (frame.width(), frame.height());
        require!(
            self.written < self.sequence.unwrap_or(1),
            "there are more frames than the {} announced",
            self.written
        );
        let (shape, mut sink) = match self.open.take() {
            Some(open) => open,
            None => {
                require!(self.written == 0, "an earlier frame could not be written");
                let shape = Shape { width, height, frames: self.sequence };
                (shape, self.open_sink(shape, frame)?)
            }
        };
        require!(
            (shape.width, shape.height) == (width, height),
            "a frame of {width}x{height} differs from the first in size"
        );
        sink.write(frame)?;
        (self.open, self.written) = (Some((shape, sink)), self.written + 1);
        Ok(())
    }

    fn open_sink(&self, shape: Shape, first: &Frame<'_>) -> Result<Box<dyn Sink>> {
        match self.file.format {
            Format::Npy => npy::sink(&self.file.path, shape, first),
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
