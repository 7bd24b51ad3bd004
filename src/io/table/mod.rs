//! Tables of circles, in the forms that people have them.
//!
//! A format's module finds the header and yields numbers. `choose` decides which columns mean
//! what, and `reading` turns a row's numbers into a circle.

mod body;
mod choose;
mod described;
mod fields;
mod fits_table;
mod header;
mod layout;
mod lines;
mod numbers;
mod options;
mod reader;
mod reading;
mod records;
mod regions;
mod roles;
mod rows;
mod sequence;
mod text;

pub use options::{RaUnit, TableOptions};
pub use reader::Table;
pub use roles::Role;
pub use rows::Rows;
pub use sequence::Sequence;
