//! Rendering on the `gpu` backend: the host packs circles, and `shaders/render` does the rest.

mod atlas;
mod buffers;
mod frame;
mod gather;
mod pack;
mod scan;
mod scatter;
pub(crate) mod shaders;
mod sheet;
mod star_pack;

pub(super) use frame::{compile, render, render_texture};
