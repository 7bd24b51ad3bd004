//! Trials on the `cpu` backend, one in each SIMD lane. Most files are the twin of a shader in `shaders/simulate`.

pub(super) mod discs;
pub(super) mod estimate;
pub(super) mod model;
pub(super) mod path;
pub(super) mod smooth;
pub(super) mod trials;
