//! Where each value of a trial stands: the twin of `shaders/simulate/planes.wgsl`.
//!
//! Many trials lie side by side, with one *plane* for each value. Errors and positions are in
//! pitches, and take two planes each, for x and y.

pub const COLLECTED: usize = 0;
pub const PEAK: usize = 1;
pub const CELLS: usize = 2;
pub const ERROR: usize = 3;
pub const POSITION: usize = 5;
/// 1 if the trial has no centroid, else 0.
pub const MISSED: usize = 7;

/// The planes before the position are the measures, of which statistics are kept.
pub const MEASURES: usize = POSITION;
pub const PLANES: usize = MISSED + 1;

/// Trials whose values are in memory at once, where samples are kept.
pub const MAX_SAMPLES: u64 = 1 << 19;
