//! Reads FITS.
//!
//! `fitsio-pure` parses single cards and undoes the three integer codecs. Where things lie in a file, and
//! whether they are all there, is worked out here, as that crate trusts the header on both.

mod codecs;
mod columns;
mod header;
mod keywords;
mod sip;
mod tiles;
mod unit;
mod wcs;

pub use columns::{FitsColumn, columns};
pub use header::FitsHeader;
pub use tiles::TiledImage;
pub use unit::{MAGIC, Unit};
pub use wcs::{Physical, Wcs};
