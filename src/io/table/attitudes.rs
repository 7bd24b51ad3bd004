//! Tables of times and quaternions.

use std::io::{Cursor, Read};
use std::path::Path;
use std::sync::Arc;

use super::{Role, Table, TableOptions};
use crate::io::input::{Input, excerpt};
use crate::sky::Attitude;
use crate::{Error, Result};

/// The names for the time and the quaternion's parts.
const TIMES: [&str; 2] = ["time", "t"];
const PARTS: [[&str; 4]; 3] = [["qw", "qx", "qy", "qz"], ["w", "x", "y", "z"], ["q0", "q1", "q2", "q3"]];
/// The names of a unit of time, and its seconds.
const UNITS: [(&str, f64); 6] =
    [(",s,sec,second,seconds", 1.0), ("ms", 1e-3), ("us,µs", 1e-6), ("ns", 1e-9), ("min", 60.0), ("h", 3600.0)];
/// Roles that take any finite number.
const CARRIERS: [Role; 5] = [Role::X, Role::Y, Role::Weight, Role::Dx, Role::Dy];

/// Reads attitudes for [`Slew::with_attitudes`](crate::sky::Slew::with_attitudes) from a table with the columns `time` or `t`
/// in seconds or a stated unit, and `qw qx qy qz`, `w x y z` or `q0 q1 q2 q3`; or from five columns without names, in that order.
///
/// # Errors
/// Those of [`Table::read`](super::Table::read) and [`Attitude::new`].
pub fn read_attitudes(path: impl AsRef<Path>) -> Result<Vec<(f64, Attitude)>> {
    // It is tried under several names, and may be a pipe.
    let (path, mut bytes) = (path.as_ref(), Vec::new());
    let mut input = Input::open(path)?;
    input.detach().read_to_end(&mut bytes).map_err(|cause| input.fault(cause))?;
    let (bytes, options) = (Arc::<[u8]>::from(bytes), TableOptions::new().radius(0.0).origin(Default::default()));
    let open = |time: &str, parts: &[&str; 4]| {
        let names = CARRIERS.into_iter().zip([time].into_iter().chain(*parts));
        let options = names.fold(options.clone(), |options, (role, name)| options.column(role, name));
        options.open_reader(&input.name, Cursor::new(Arc::clone(&bytes))).ok()
    };
    let named = TIMES.iter().find_map(|time| PARTS.iter().find_map(|parts| open(time, parts)));
    let table = named.or_else(|| open("1", &["2", "3", "4", "5"]).filter(Table::is_bare));
    let mut table = table.ok_or_else(|| input.fault("attitudes need the columns time, qw, qx, qy and qz"))?;
    let unit = table.first_unit().trim_matches([' ', ']', ')', '}']).to_owned();
    let seconds = UNITS.iter().find(|known| known.0.split(',').any(|name| name == unit)).map(|known| known.1);
    let seconds =
        seconds.ok_or_else(|| input.fault(format!("its times are in '{}'; give them in s", excerpt(&unit))))?;
    let rows = table.read(usize::MAX).map_err(|error| {
        let text = CARRIERS
            .iter()
            .fold(error.to_string(), |text, role| text.replace(&format!(": {role} is"), ": the value is"));
        Error::Input(text.split("; --skip-invalid").next().unwrap_or_default().into())
    })?;
    let sample = |(index, row): (usize, &crate::Circle)| {
        let attitude = Attitude::new([row.y, row.weight, rows.dx[index], rows.dy[index]]);
        Ok((
            row.x * seconds,
            attitude.map_err(|cause| Error::Input(format!("{}, row {}: {cause}", path.display(), index + 1)))?,
        ))
    };
    rows.circles.iter().enumerate().map(sample).collect()
}
