//! Point-spread functions from files.

use std::path::Path;

use super::{Role, TableOptions, read_image};
use crate::{Error, Psf, Result};

/// One more than [`Psf::from_profile`] takes, so that it can refuse a longer file.
const MOST_POINTS: usize = 100_001;

/// Reads a [`Psf`] from a table whose first two columns are a radius and an intensity.
///
/// # Errors
/// Those of [`Table::read`](super::Table::read) and [`Psf::from_profile`].
pub fn read_profile(path: impl AsRef<Path>) -> Result<Psf> {
    let path = path.as_ref();
    read_points(path).map_err(|error| match path.is_file().then(|| read_image(path, None)) {
        Some(Ok(image)) if image.width() > 2 => {
            Error::Input(format!("{} is an image; give --psf-oversample, its samples to a pitch", path.display()))
        }
        _ => error,
    })
}

fn read_points(path: &Path) -> Result<Psf> {
    let mut table =
        TableOptions::new().column(Role::X, "1").column(Role::Y, "2").radius(0.0).without_weights().open(path)?;
    let points: Vec<_> = table.read(MOST_POINTS)?.circles.iter().map(|point| [point.x, point.y]).collect();
    Psf::from_profile(&points).map_err(|error| Error::Input(format!("{}: {error}", path.display())))
}

/// Reads a [`Psf`] from an image with this many samples to a pitch.
///
/// # Errors
/// Those of [`read_image`] and [`Psf::from_image`].
pub fn read_psf_image(path: impl AsRef<Path>, oversample: usize) -> Result<Psf> {
    Psf::from_image(&read_image(&path, None)?, oversample)
        .map_err(|error| Error::Input(format!("{}: {error}", path.as_ref().display())))
}
