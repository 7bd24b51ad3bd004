//! The exact overlap of a disc with a pixel, in f32 on SIMD lanes.

pub(super) mod block;
pub(super) mod formulas;
pub(super) mod rim;
pub(super) mod sides;
pub(super) mod stamp;
#[cfg(feature = "gpu")]
pub(super) mod wide;
