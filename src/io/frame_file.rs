//! Writes frames in the format that a file's name asks for.

use std::fmt;
use std::path::{Path, PathBuf};

use super::notes::Notes;
use super::output::Output;
use super::{Colormap, Stretch, fits, npy, picture_file, tiff_file};
use crate::error::require;
use crate::sky::Camera;
use crate::{Detector, Error, Frame, Grid, Psf, Result, Style};

/// 1 TiB of f32.
const MAX_CELLS: u64 = 1 << 38;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Format {
    Npy,
    Png,
    Fits,
    Tiff,
}

/// A file for a frame or a sequence of frames. The name's ending chooses the format.
///
/// | ending | holds | a sequence is |
/// |---|---|---|
/// | `.npy` | the values in their own type | a cube |
/// | `.fits` | f32, or unsigned 16-bit after a detector with bits | a cube |
/// | `.tiff` | f32 | pages |
/// | `.png` | a picture: 16-bit grey, or 8-bit colour | numbered files on one scale |
///
/// All but .npy record the settings that they are told of.
#[derive(Clone, Debug)]
#[must_use]
pub struct FrameFile {
    pub(super) path: PathBuf,
    format: Format,
    pub(super) stretch: Stretch,
    pub(super) range: Option<[f64; 2]>,
    pub(super) colormap: Colormap,
    pub(super) notes: Notes,
    pub(super) camera: Option<Camera>,
    pub(super) is_digitised: bool,
    pub(super) first_number: u64,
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
            "fits" | "fit" | "fts" => Format::Fits,
            "tiff" | "tif" => Format::Tiff,
            _ => return Err(Error::Invalid(format!("{} must end in .npy, .png, .fits or .tiff", path.display()))),
        };
        let mut notes = Notes::default();
        notes.text("CREATOR", concat!("discgrid ", env!("CARGO_PKG_VERSION")));
        Ok(Self {
            path,
            format,
            stretch: Stretch::default(),
            range: None,
            colormap: Colormap::default(),
            notes,
            camera: None,
            is_digitised: false,
            first_number: 0,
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

    /// Records the grid's pitch, cell size and origin.
    pub fn grid(mut self, grid: &Grid) -> Self {
        self.notes.grid(grid);
        self
    }

    /// Records the quantity and the point-spread function.
    pub fn style(mut self, style: impl Into<Style>) -> Self {
        self.notes.style(&style.into());
        self
    }

    /// Records a radius that all circles have: as its `FWHM`, if the function is smooth.
    pub fn radius(mut self, radius: f64, psf: &Psf) -> Self {
        let (key, size) = if psf.is_smooth() { ("FWHM", 2.0 * radius) } else { ("RADIUS", radius) };
        self.notes.number(key, Some(size).filter(|size| size.is_finite()));
        self
    }

    /// Records the magnitude whose flux is 1.
    pub fn zero_point(mut self, magnitude: f64) -> Self {
        self.notes.number("MAGZERO", Some(magnitude).filter(|magnitude| magnitude.is_finite()));
        self
    }

    /// Records where the circles came from. No text can break a header: what is not printable
    /// ASCII is escaped, and a long text keeps its last 68 characters.
    pub fn source(mut self, name: &str) -> Self {
        self.notes.text("SOURCE", name);
        self
    }

    /// Records the detector. If it has bits, a FITS file holds unsigned 16-bit integers.
    pub fn detector(mut self, detector: &Detector) -> Self {
        self.notes.detector(detector);
        Self { is_digitised: detector.bits.is_some(), ..self }
    }

    /// Makes it a frame of the sky: a FITS file gets a world coordinate system, and a picture has
    /// its last row on top, so that north is up in both.
    pub fn camera(mut self, camera: &Camera) -> Self {
        self.notes.camera(camera);
        Self { camera: Some(*camera), ..self }
    }

    /// Sets the number of a sequence's first frame, from which pictures count.
    pub fn first_number(mut self, number: u32) -> Self {
        self.notes.number("FRAME0", f64::from(number));
        Self { first_number: number.into(), ..self }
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
                if width as f64 * height as f64 * self.sequence.unwrap_or(1) as f64 > MAX_CELLS as f64 {
                    return Err(Error::Limit(format!("the sequence is past the limit of {MAX_CELLS} cells in all")));
                }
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
            Format::Fits => fits::sink(&self.file, shape),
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
