//! Tables of circles, in the forms that people have them.
//!
//! `formats` tells them apart. A format's module finds the header and yields numbers. `choose` decides which columns mean
//! what, and `reading` turns a row's numbers into a circle.

mod attitudes;
mod columns;
mod formats;
mod options;
mod reader;
mod rows;
mod sequence;
mod text;

pub use attitudes::read_attitudes;
pub use columns::roles::Role;
pub use options::{RaUnit, TableOptions};
pub use reader::Table;
pub use rows::Rows;
pub use sequence::Sequence;
