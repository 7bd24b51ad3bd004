//! Tables of times and quaternions.

use std::path::Path;

use super::{Role, TableOptions};
use crate::sky::Attitude;
use crate::{Error, Result};

/// The names for the time and the quaternion's parts.
const TIMES: [&str; 2] = ["time", "t"];
const PARTS: [[&str; 4]; 3] = [["qw", "qx", "qy", "qz"], ["w", "x", "y", "z"], ["q0", "q1", "q2", "q3"]];
/// Roles that take any finite number.
const CARRIERS: [Role; 5] = [Role::X, Role::Y, Role::Weight, Role::Dx, Role::Dy];

/// Reads attitudes for [`Slew::with_attitudes`](crate::sky::Slew::with_attitudes) from a table with the columns `time` or `t`
/// in seconds, and `qw qx qy qz`, `w x y z` or `q0 q1 q2 q3`; or from five columns without names, in that order.
///
/// # Errors
/// Those of [`Table::read`](super::Table::read) and [`Attitude::new`].
pub fn read_attitudes(path: impl AsRef<Path>) -> Result<Vec<(f64, Attitude)>> {
    let (path, options) = (path.as_ref(), TableOptions::new().radius(0.0).origin(Default::default()));
    let open = |time: &str, parts: &[&str; 4]| {
        let names = CARRIERS.into_iter().zip([time].into_iter().chain(*parts));
        names.fold(options.clone(), |options, (role, name)| options.column(role, name)).open(path)
    };
    let named = TIMES.iter().find_map(|time| PARTS.iter().find_map(|parts| open(time, parts).ok()));
    let mut table = match named
        .map(|table| Ok(Some(table)))
        .unwrap_or_else(|| open("1", &["2", "3", "4", "5"]).map(|table| table.is_bare().then_some(table)))
    {
        Ok(Some(table)) => table,
        Err(error @ Error::Io { .. }) => return Err(error),
        _ => {
            return Err(Error::Input(format!(
                "{}: attitudes need the columns time, qw, qx, qy and qz",
                path.display()
            )));
        }
    };
    let rows = table.read(usize::MAX)?;
    let sample = |(index, row): (usize, &crate::Circle)| {
        let attitude = Attitude::new([row.y, row.weight, rows.dx[index], rows.dy[index]]);
        Ok((row.x, attitude.map_err(|cause| Error::Input(format!("{}, row {}: {cause}", path.display(), index + 1)))?))
    };
    rows.circles.iter().enumerate().map(sample).collect()
}
