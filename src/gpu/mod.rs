//! The `gpu` backend: the host packs circles, and the shaders in `shaders/` do the rest.

mod adapters;
mod atlas;
mod backend;
mod context;
pub(crate) mod layouts;
mod ledger;
mod pack;
mod render;
mod scatter;
pub(crate) mod shaders;
mod slot;

pub(crate) use adapters::{adapters, hardware_may_exist, open};
pub(crate) use atlas::parts;
pub(crate) use backend::{Buffers, Gpu};
pub(crate) use context::{Context, WORKGROUP};
