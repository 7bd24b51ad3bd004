//! Turns circles into what the f32 kernels of both fast backends start from.
//!
//! f32 cannot hold a position in a frame, so each circle is restated here, in f64, relative to the
//! cell nearest its centre. *Small* circles need no more than that. *Large* ones are described by
//! their [`Side`]s, from which the kernels get a vertex's power at higher precision.

mod block;
mod circles;
mod lattice;
mod scale;
mod sides;
pub(crate) mod simd;
mod source;

pub(crate) use block::{BLOCK, Block, Kind, TINY};
pub use circles::Circles;
pub(crate) use lattice::{Lattice, MAX_STAMP, Rect};
pub(crate) use scale::{Brightness, Scale, VALUE_BITS};
pub(crate) use sides::{Cover, Large, Quadrants, Side};
pub(crate) use source::Source;
