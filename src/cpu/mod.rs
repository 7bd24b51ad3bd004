//! The `cpu` backend: SIMD chosen at run time, on all cores.

mod batch;
mod bins;
mod formulas;
mod large;
mod render;
mod rim;
mod small;
mod stamp;
mod tile;

pub(crate) use render::Cpu;
pub(crate) use rim::{RUN, RimCells, Walk};
pub(crate) use small::transpose;
pub(crate) use stamp::{Column, Span, Stamp};
