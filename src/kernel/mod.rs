//! The f32 pieces that the jobs share, on both fast backends.
//!
//! f32 cannot hold a position in a frame, so each circle is restated here, in f64, relative to the
//! cell nearest its centre. *Small* circles need no more than that, and the processor works them
//! out as a [`Stamp`]. *Large* ones are described by their [`Side`](sides::Side)s, from which a
//! [`Walk`] round the rim gets each vertex's power at higher precision.
//!
//! A smooth spot is prepared once for a call, as a [`Spot`]. That turns each circle into a [`Star`]
//! and its [`Form`], which says how far it reaches and in which [`Way`] its cells are worked out.

mod block;
mod cell_list;
mod circles;
mod draws;
mod form;
mod formulas;
mod gaussian;
mod lattice;
mod lookups;
mod nodes;
mod owned;
mod phases;
mod rim;
mod sampler;
mod sides;
pub(crate) mod simd;
mod spot;
mod stamp;
mod stars;
mod tabulate;
#[cfg(feature = "gpu")]
mod wide;

pub(crate) use block::{BLOCK, Block, Brightness, Route, TINY};
pub(crate) use cell_list::CellList;
pub use circles::Circles;
pub(crate) use form::{Form, Way};
pub(crate) use gaussian::{Bell, bell};
pub(crate) use lattice::{Lattice, MAX_STAMP, Rect};
pub(crate) use nodes::Nodes;
pub use owned::OwnedCircles;
pub(crate) use phases::{PhaseTable, STRIP, Strip};
pub(crate) use rim::{RUN, RimCells, Walk};
pub(crate) use sampler::{Counters, NOISE_BLOCK, Sampler};
pub(crate) use sides::{BACKWARD, Cover, FORWARD, Large, Quadrants};
pub(crate) use spot::{Means, Spot};
pub(crate) use stamp::{Column, Span, Stamp};
pub(crate) use stars::{Bounds, Star};
#[cfg(feature = "gpu")]
pub(crate) use wide::FixedPoint;
