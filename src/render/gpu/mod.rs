//! Rendering on the `gpu` backend: the host packs circles, and `shaders/render` does the rest.

mod atlas;
mod atlas_sources;
mod buffers;
mod frame;
mod gather;
mod pack;
mod scan;
mod scatter;
pub(crate) mod shaders;
mod star_pack;

pub(super) use frame::{compile, render, render_texture};
