//! Radial profiles from files.

use std::path::Path;

use super::{Role, TableOptions};
use crate::{Error, Psf, Result};

/// One more than [`Psf::from_profile`] takes, so that it can refuse a longer file.
const MOST_POINTS: usize = 100_001;

/// Reads a [`Psf`] from a table whose first two columns are a radius and an intensity.
///
/// # Errors
/// Those of [`Table::read`](super::Table::read) and [`Psf::from_profile`].
pub fn read_profile(path: impl AsRef<Path>) -> Result<Psf> {
    let mut table =
        TableOptions::new().column(Role::X, "1").column(Role::Y, "2").radius(0.0).without_weights().open(&path)?;
    let points: Vec<_> = table.read(MOST_POINTS)?.circles.iter().map(|point| [point.x, point.y]).collect();
    Psf::from_profile(&points).map_err(|error| Error::Input(format!("{}: {error}", path.as_ref().display())))
}
