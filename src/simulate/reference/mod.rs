//! Trials in plain f64, which the fast backends are held against.

pub(super) mod estimate;
pub(super) mod light;
mod trials;

pub(super) use trials::{count_cells, trial};
