//! The `gpu` backend: the host packs circles, and the shaders in `shaders/` do the rest.

mod adapters;
mod atlas;
mod context;
mod layouts;
mod ledger;
mod pack;
mod render;
mod shaders;
mod slot;

pub(crate) use adapters::{adapters, hardware_may_exist, open};
pub(crate) use context::Context;
pub(crate) use render::Gpu;
