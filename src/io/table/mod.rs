//! Tables of circles, in the forms that people have them.
//!
//! `formats` tells them apart. A format's module finds the header and yields numbers. `choose` decides which columns mean
//! what, and `reading` turns a row's numbers into a circle.

mod attitudes;
mod body;
mod cds;
mod choose;
mod described;
mod ecsv;
mod field;
mod fits_regions;
mod fits_table;
mod fixed;
mod formats;
mod guess;
mod header;
mod ipac;
mod layout;
mod lines;
mod numbers;
mod options;
mod programs;
mod projection;
mod reader;
mod reading;
mod records;
mod regions;
mod rings;
mod roles;
mod rows;
mod sequence;
mod splitter;
mod statements;
mod text;
mod vo_field;
mod votable;
mod xml;

pub use attitudes::read_attitudes;
pub use options::{RaUnit, TableOptions};
pub use reader::Table;
pub use roles::Role;
pub use rows::Rows;
pub use sequence::Sequence;
