//! The f32 pieces that the jobs share, on both fast backends.
//!
//! f32 cannot hold a position in a frame, so each circle is restated here, in f64, relative to the
//! cell nearest its centre. *Small* circles need no more than that, and the processor works them
//! out as a [`Stamp`]. *Large* ones are described by their [`Side`](sides::Side)s, from which a
//! [`Walk`] round the rim gets each vertex's power at higher precision.

mod block;
mod circles;
mod formulas;
mod lattice;
mod rim;
mod sides;
pub(crate) mod simd;
mod stamp;
#[cfg(feature = "gpu")]
mod wide;

pub(crate) use block::{BLOCK, Block, Brightness, Route, TINY};
pub use circles::Circles;
pub(crate) use lattice::{Lattice, MAX_STAMP, Rect};
pub(crate) use rim::{RUN, RimCells, Walk};
pub(crate) use sides::{BACKWARD, Cover, FORWARD, Large, Quadrants};
pub(crate) use stamp::{Column, Span, Stamp};
#[cfg(feature = "gpu")]
pub(crate) use wide::FixedPoint;
