//! Rendering on the `cpu` backend: SIMD chosen at run time, on all cores.

mod batch;
mod bins;
mod frame;
mod large;
mod panes;
mod small;
mod star_bins;
mod star_sums;
mod star_tile;
mod star_ways;
mod stars;
mod sums;
mod tile;

pub(super) use batch::render_batch;
pub(super) use frame::render;
pub(super) use panes::is_light;
