//! The formats of tables. `detect` tells them apart, and each of the others reads a header and finds the rows.

pub(super) mod body;
pub(super) mod cds;
pub(super) mod described;
pub(super) mod detect;
pub(super) mod ecsv;
pub(super) mod field;
pub(super) mod fits_regions;
pub(super) mod fits_table;
pub(super) mod header;
pub(super) mod ipac;
pub(super) mod records;
pub(super) mod regions;
pub(super) mod rings;
pub(super) mod statements;
pub(super) mod vo_field;
pub(super) mod votable;
pub(super) mod xml;
