//! Reads images to measure, plane by plane.

use std::fmt;
use std::path::Path;

use super::planes::{Contents, PlaneReader};
use super::{fits_image, npy, npy_image, png_image, tiff_image};
use crate::io::fits::{self, FitsHeader};
use crate::io::input::Input;
use crate::io::unread;
use crate::{Frame, Result};

/// Reads an image of one plane, or a TIFF's first page; see [`ImageFile`], which also reads cubes and has warnings.
///
/// # Errors
/// Those of [`ImageFile::open`] and [`ImageFile::read`], or the image is a cube.
pub fn read_image(path: impl AsRef<Path>, unit: Option<usize>) -> Result<Frame<'static>> {
    let mut file = ImageFile::open(path, unit)?;
    if file.is_cube() {
        return Err(file
            .input
            .fault(format!("it is a cube of {} planes, and one image is needed here", file.planes())));
    }
    file.read()
}

/// An open image, cube or stack: FITS, .npy, TIFF or a grey PNG, any of them gzipped. The format is
/// recognised from the content.
///
/// FITS values are scaled by `BSCALE` and `BZERO`, and `BLANK` is NaN. A TIFF's values are those that
/// it stores, whatever it says about their display, through ImageJ's calibration if it has one.
pub struct ImageFile {
    input: Input,
    contents: Contents,
    reader: PlaneReader,
    /// Planes that were read, or all after an error.
    done: usize,
}

impl ImageFile {
    /// Opens the first FITS header-and-data unit that holds an image, or all pages of a TIFF. `unit`
    /// chooses one unit or page instead, counting from 0.
    ///
    /// # Errors
    /// The file cannot be read, or holds no grey image there.
    pub fn open(path: impl AsRef<Path>, unit: Option<usize>) -> Result<Self> {
        let mut input = Input::open(path.as_ref())?;
        let start = input.peek(unread::SNIFFED)?.to_vec();
        let (contents, reader) = match start[..] {
            _ if start.starts_with(fits::MAGIC) => fits_image::open(&mut input, unit),
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => tiff_image::open(&mut input, unit),
            _ if !start.starts_with(npy::MAGIC) && !start.starts_with(b"\x89PNG") => {
                Err(input.fault(unread::image(&start).unwrap_or("it is no FITS, .npy, TIFF or PNG image".into())))
            }
            _ if unit.is_some_and(|unit| unit > 0) => Err(input.fault("it holds one image, and no further units")),
            _ if start.starts_with(npy::MAGIC) => npy_image::open(&mut input),
            _ => png_image::open(&mut input),
        }?;
        Ok(Self { input, contents, reader, done: 0 })
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.contents.width
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.contents.height
    }

    /// The number of planes or pages. All axes past the second count together, in the file's order.
    pub fn planes(&self) -> usize {
        self.contents.planes
    }

    /// Whether several planes make one array, as in FITS and .npy. A TIFF's pages are images of their own.
    pub fn is_cube(&self) -> bool {
        self.planes() > 1 && !self.contents.is_paged
    }

    /// The number of the first frame, if the file [records one](super::FrameFile::first_number).
    pub fn first_number(&self) -> Option<u32> {
        self.contents.first_number
    }

    /// What the user should hear: that the values are not those of the light, as in a stretched picture.
    pub fn warnings(&self) -> Vec<String> {
        self.contents.warnings.iter().map(|warning| format!("{}: {warning}", self.input.name)).collect()
    }

    pub(crate) fn name(&self) -> &str {
        &self.input.name
    }

    /// The header of the FITS unit; an empty one for other formats.
    pub fn header(&self) -> &FitsHeader {
        &self.contents.header
    }

    /// Reads the next plane: as f32 if that holds the file's type and its scaled values, and else as f64.
    ///
    /// # Errors
    /// The file is damaged or cannot be read, or no plane is left.
    pub fn read(&mut self) -> Result<Frame<'static>> {
        let plane = std::mem::replace(&mut self.done, self.contents.planes);
        if plane == self.planes() {
            return Err(self.input.fault("no plane is left to read"));
        }
        (self.reader)(&mut self.input, plane).inspect(|_| self.done = plane + 1)
    }
}

impl fmt::Debug for ImageFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ImageFile({}: {}x{}x{})", self.input.name, self.width(), self.height(), self.planes())
    }
}
