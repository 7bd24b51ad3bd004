//! Point-spread functions, as stacks of concentric discs that the one kernel can draw.

mod profile;
mod psf;
mod shape;
mod stack;
mod terraces;

pub use psf::Psf;
pub(crate) use shape::Shape;
pub(crate) use stack::{Disc, Stack};
