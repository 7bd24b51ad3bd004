//! A detector's random numbers on SIMD lanes.

pub(super) mod draws;
pub(super) mod sampler;
