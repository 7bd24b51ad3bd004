//! The f32 pieces that the jobs share, on both fast backends.
//!
//! f32 cannot hold a position in a frame, so each circle is restated here, in f64, relative to the
//! cell nearest its centre. *Small* circles need no more than that, and the processor works them
//! out as a [`Stamp`]. *Large* ones are described by their [`Side`](sides::Side)s, from which a
//! [`Walk`] round the rim gets each vertex's power at higher precision.
//!
//! A smooth spot is prepared once for a call, as a [`SmoothPsf`]. That turns each circle into a [`Star`]
//! and its [`Form`], which says how far it reaches and in which [`Method`] its cells are worked out.

mod circles;
mod disc;
mod lattice;
mod noise;
mod owned;
mod psf;
pub(crate) mod simd;
mod star_columns;

pub use circles::Circles;
pub(crate) use disc::block::{BLOCK, Block, Brightness, Route, TINY};
pub(crate) use disc::rim::{RUN, RimCells, Walk};
pub(crate) use disc::sides::{BACKWARD, Cover, FORWARD, Large, Quadrants};
pub(crate) use disc::stamp::{Column, Span, Stamp};
#[cfg(feature = "gpu")]
pub(crate) use disc::wide::FixedPoint;
pub(crate) use lattice::{Lattice, MAX_STAMP, Rect};
pub(crate) use noise::sampler::{Counters, NOISE_BLOCK, Sampler};
pub use owned::OwnedCircles;
pub(crate) use psf::cell_list::CellList;
pub(crate) use psf::form::{Form, Method};
pub(crate) use psf::gaussian::{Bell, bell};
pub(crate) use psf::nodes::Nodes;
pub(crate) use psf::phases::{PhaseTable, STRIP, Strip};
pub(crate) use psf::smooth::{PsfContext, SmoothPsf};
pub(crate) use psf::stars::{Bounds, Star};
pub(crate) use star_columns::StarColumns;
