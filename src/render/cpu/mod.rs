//! Rendering on the `cpu` backend: SIMD chosen at run time, on all cores.

mod batch;
mod bins;
mod frame;
mod large;
mod panes;
mod small;
mod sums;
mod tile;

pub(super) use batch::render_batch;
pub(super) use frame::render;
pub(super) use panes::is_light;
