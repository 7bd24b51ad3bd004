//! Tables of a PSF's intensity by the radius.

use std::path::Path;

use super::formats::header::Header;
use super::numbers::{NumberTable, column_named};
use crate::Result;

const RADIUS_NAMES: [&str; 2] = ["radius", "r"];
const INTENSITY_NAMES: [&str; 1] = ["intensity"];
/// Reading may stop past this many, which [`Psf::from_profile`](crate::Psf::from_profile) refuses.
const MAX_POINTS: usize = 100_000;

/// A profile's pairs of radius and intensity.
pub(crate) fn read_points(path: &Path) -> Result<Vec<[f64; 2]>> {
    let usual_names = RADIUS_NAMES.into_iter().chain(INTENSITY_NAMES).collect();
    let table = NumberTable { meanings: &["radius", "intensity"], usual_names, choose };
    let [radii, intensities] = table.read(path, MAX_POINTS)?;
    Ok(radii.values.into_iter().zip(intensities.values).map(Into::into).take(MAX_POINTS + 1).collect())
}

/// The columns with the usual names if it has both, and else the first two.
fn choose(header: &Header) -> Result<[usize; 2], String> {
    match column_named(header, &RADIUS_NAMES)?.zip(column_named(header, &INTENSITY_NAMES)?) {
        Some((radius, intensity)) => Ok([radius, intensity]),
        None if header.names.len() >= 2 => Ok([0, 1]),
        None => Err(format!("a profile needs the columns radius and intensity; {}", header.listing())),
    }
}
