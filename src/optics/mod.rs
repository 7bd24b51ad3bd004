//! Point-spread functions, as stacks of concentric discs that the one kernel can draw.

mod profile;
mod psf;
mod rings;
mod stack;

pub use psf::Psf;
pub(crate) use psf::Shape;
pub(crate) use stack::Stack;
