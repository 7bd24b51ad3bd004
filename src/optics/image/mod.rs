//! PSFs that are given as images.

pub(super) mod sampled;
pub(super) mod spline;
