//! Tables of times and quaternions.

use std::path::Path;

use super::formats::header::Header;
use super::numbers::{NumberTable, column_named};
use crate::io::input::excerpt;
use crate::io::units;
use crate::sky::Attitude;
use crate::{Error, Result};

const TIME_NAMES: [&str; 3] = ["time", "t", "timestamp"];
/// The spellings of a quaternion's parts, with the scalar first.
const QUATERNION_NAMES: [[&str; 4]; 3] = [["qw", "qx", "qy", "qz"], ["w", "x", "y", "z"], ["q0", "q1", "q2", "q3"]];

/// Reads attitudes for [`Slew::with_attitudes`](crate::sky::Slew::with_attitudes) from a table.
///
/// The quaternion's columns are `qw qx qy qz`, `w x y z` or `q0 q1 q2 q3`. The time's is `time`, `t` or `timestamp`, in
/// seconds or in a stated unit; failing those, it is the only other column, or the one before a quaternion in that order. A table without names has those five columns, with the time first.
///
/// # Errors
/// Those of [`Table::read`](super::Table::read) and [`Attitude::new`].
pub fn read_attitudes(path: impl AsRef<Path>) -> Result<Vec<(f64, Attitude)>> {
    let path = path.as_ref();
    let usual_names = TIME_NAMES.into_iter().chain(QUATERNION_NAMES.into_iter().flatten()).collect();
    let table = NumberTable { meanings: &["time", "qw", "qx", "qy", "qz"], usual_names, choose };
    let [time, quaternion @ ..] = table.read(path, usize::MAX)?;

    let seconds_in_unit = units::seconds_in(&time.unit).ok_or_else(|| {
        Error::Input(format!(
            "{}: its times are in '{}'; give them in s",
            path.display(),
            excerpt(units::bare(&time.unit))
        ))
    })?;
    let sample = |(row, time): (usize, &f64)| {
        let attitude = Attitude::new(quaternion.each_ref().map(|part| part.values[row]))
            .map_err(|cause| Error::Input(format!("{}, row {}: {cause}", path.display(), row + 1)))?;
        Ok((time * seconds_in_unit, attitude))
    };
    time.values.iter().enumerate().map(sample).collect()
}

/// The columns of the time and of the quaternion's parts.
fn choose(header: &Header) -> Result<[usize; 5], String> {
    if header.is_bare && header.names.len() >= 5 {
        return Ok([0, 1, 2, 3, 4]);
    }
    for names in QUATERNION_NAMES {
        let [w, x, y, z] = names.map(|name| column_named(header, &[name]));
        let (Some(w), Some(x), Some(y), Some(z)) = (w?, x?, y?, z?) else { continue };
        // A time of another name is the only other column, or the one that leads the usual order. A column without a
        // name is an index, as pandas writes one.
        let is_evident = header.names.len() == 5 || [w, x, y, z] == [1, 2, 3, 4];
        let first_other = (0..header.names.len()).find(|index| ![w, x, y, z].contains(index));
        let unnamed_time = first_other.filter(|&index| is_evident && !header.names[index].is_empty());
        if let Some(time) = column_named(header, &TIME_NAMES)?.or(unnamed_time) {
            return Ok([time, w, x, y, z]);
        }
    }
    Err(format!("attitudes need the columns time, qw, qx, qy and qz; {}", header.listing()))
}
