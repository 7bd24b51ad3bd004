//! The settings of a file for frames.

use std::path::{Path, PathBuf};

use super::notes::Notes;
use super::{Colormap, Stretch};
use crate::base::error::require;
use crate::io::FitsHeader;
use crate::optics::Shape;
use crate::sky::{Camera, Slew};
use crate::{Detector, DetectorMaps, Error, Grid, Psf, Result, Style};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Format {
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
/// | `.fits` | f32 or f64; integers after a [detector](Self::detector) with bits | a cube |
/// | `.tiff` | f32 or f64 | pages |
/// | `.png` | a picture: 16-bit grey, or 8-bit colour, in which NaN is dark | numbered files on one scale |
///
/// FITS and TIFF hold f64 only if f32 would change a value; see [`single_precision`](Self::single_precision).
/// All but .npy record the settings that they are told of.
#[derive(Clone, Debug)]
#[must_use]
pub struct FrameFile {
    pub(super) path: PathBuf,
    pub(super) format: Format,
    pub(super) stretch: Stretch,
    pub(super) range: Option<[f64; 2]>,
    pub(super) colormap: Colormap,
    pub(super) notes: Notes,
    pub(super) camera: Option<Camera>,
    pub(super) is_digitised: bool,
    pub(super) is_single_precision: bool,
    pub(super) first_number: u64,
    pub(super) header: FitsHeader,
}

impl FrameFile {
    /// Settings for a file. Nothing is written yet.
    ///
    /// # Errors
    /// The ending is not known.
    pub fn new(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref().to_owned();
        let format = match crate::io::output::ending(&path).as_str() {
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
            is_single_precision: false,
            first_number: 0,
            header: FitsHeader::default(),
        })
    }

    /// Sets whether FITS and TIFF round f64 values to f32, which halves the file and which more programs read.
    pub fn single_precision(self, is_single_precision: bool) -> Self {
        Self { is_single_precision, ..self }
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
        self.notes.number(key, Some(size).filter(|size| size.is_finite() && !matches!(psf.shape, Shape::Image(_))));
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

    /// Records the detector. If it has bits, a FITS file holds unsigned 16-bit integers. All of those can be counts,
    /// so frames that have NaN get 32-bit integers, with `BLANK` for it.
    pub fn detector(mut self, detector: &Detector) -> Self {
        self.notes.detector(detector);
        Self { is_digitised: detector.bits.is_some(), ..self }
    }

    /// Records the names of the maps, in place of the numbers that [`detector`](Self::detector) noted for their steps.
    pub fn maps(mut self, maps: &DetectorMaps) -> Self {
        self.notes.maps(maps);
        self
    }

    /// Makes it a frame of the sky: a FITS file gets a world coordinate system, and a picture is
    /// the right way up, which for [`Camera::new`] is with its last row on top.
    pub fn camera(mut self, camera: &Camera) -> Self {
        self.notes.camera(camera);
        Self { camera: Some(*camera), ..self }
    }

    /// Records a turning camera's rate and times. Its [`camera`](Self::camera) is that of the first frame.
    pub fn slew(mut self, slew: &Slew) -> Self {
        slew.settings().for_each(|(key, value)| self.notes.number(key, value));
        self
    }

    /// Gives a FITS file these cards, but for those on how data is stored. A recorded setting whose key they
    /// have becomes a line of `HISTORY`, and a [`camera`](Self::camera) replaces their world coordinates.
    pub fn header(self, header: &FitsHeader) -> Self {
        Self { header: header.clone(), ..self }
    }

    /// Sets the number of a sequence's first frame, from which pictures count.
    pub fn first_number(mut self, number: u32) -> Self {
        self.notes.number("FRAME0", f64::from(number));
        Self { first_number: number.into(), ..self }
    }

    /// The pictures that a sequence of so many frames becomes: `movie_0000.png` and so on for `movie.png`.
    /// There are none for the other formats, which hold all frames under the file's own name.
    pub fn numbered_paths(&self, frames: usize) -> impl Iterator<Item = PathBuf> {
        let count = if self.format == Format::Png { frames } else { 0 };
        (0..count).map(move |index| self.numbered_path(index, frames))
    }

    /// The picture at this index of a sequence of so many frames.
    pub(super) fn numbered_path(&self, index: usize, frames: usize) -> PathBuf {
        let last = self.first_number + frames as u64 - 1;
        let digits = last.to_string().len().max(4);
        let mut name = self.path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("_{:0digits$}.", self.first_number + index as u64));
        name.push(self.path.extension().unwrap_or_default());
        self.path.with_file_name(name)
    }
}
