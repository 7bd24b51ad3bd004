//! Rendering on the `cpu` backend: SIMD chosen at run time, on all cores.

mod batch;
mod bins;
mod frame;
mod large;
mod slots;
mod small;
mod star_bins;
mod star_methods;
mod star_sums;
mod star_tile;
mod stars;
mod sums;
mod tile;

pub(super) use batch::render_batch;
pub(super) use frame::render;
pub(super) use slots::is_light;
