//! Point-spread functions from files.

use std::path::Path;

use super::table::read_points;
use super::{ImageFile, read_image};
use crate::{Error, Psf, Result};

/// Reads a [`Psf`] from a table with the columns `radius` and `intensity`, or else from its first two.
///
/// # Errors
/// Those of [`Table::read`](super::Table::read) and [`Psf::from_profile`].
pub fn read_profile(path: impl AsRef<Path>) -> Result<Psf> {
    let path = path.as_ref();
    let to_psf = |points: Vec<[f64; 2]>| {
        Psf::from_profile(&points).map_err(|error| Error::Input(format!("{}: {error}", path.display())))
    };
    read_points(path).and_then(to_psf).map_err(|error| match path.is_file().then(|| read_image(path, None)) {
        Some(Ok(image)) if image.width() > 2 => {
            Error::Input(format!("{} is an image; give --psf-oversample, its samples to a pitch", path.display()))
        }
        _ => error,
    })
}

/// Reads a [`Psf`] from an image with this many samples to a pitch.
///
/// # Errors
/// Those of [`ImageFile`] and [`Psf::from_image`]; or the file has several planes, or a warning.
pub fn read_psf_image(path: impl AsRef<Path>, oversample: usize) -> Result<Psf> {
    let mut file = ImageFile::open(&path, None)?;
    let planes = (file.planes() > 1)
        .then(|| format!("{} has {} planes, and a spot is one", path.as_ref().display(), file.planes()));
    if let Some(cause) = planes.or(file.warnings().pop()) {
        return Err(Error::Input(cause));
    }
    Psf::from_image(&file.read()?, oversample)
        .map_err(|error| Error::Input(format!("{}: {error}", path.as_ref().display())))
}
