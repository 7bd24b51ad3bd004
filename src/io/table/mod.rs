//! Tables in the forms that people have them: of stars, apertures, attitudes and profiles.
//!
//! ```text
//! file ─ formats, text ─ header: names and units ─ columns: which are used, and their roles
//!                      └ rows: the values of those ─ stream ┬ reader: stars and apertures
//!                                                           └ numbers: attitudes and profiles
//! ```
//!
//! A format finds the header, and then yields the values of the columns that it is asked for, as `row` describes. So every
//! kind of table has the same formats, the same search for the header, and the same messages.

mod attitudes;
mod columns;
mod formats;
mod numbers;
mod options;
mod profile;
mod reader;
mod row;
mod rows;
mod sequence;
mod stream;
mod text;

pub use attitudes::read_attitudes;
pub use columns::roles::Role;
pub use options::{RaUnit, TableOptions};
pub(super) use profile::read_points;
pub use reader::Table;
pub use rows::Rows;
pub use sequence::Sequence;
