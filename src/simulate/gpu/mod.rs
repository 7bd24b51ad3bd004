//! Trials on the `gpu` backend: their shaders, how they are cut into submissions, and the totals that come back.

pub(crate) mod shaders;
pub(super) mod sizes;
pub(super) mod totals;
pub(super) mod trials;
