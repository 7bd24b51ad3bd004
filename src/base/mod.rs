//! What every layer needs, and knows nothing of circles.

pub mod error;
pub mod math;
pub mod memory;
pub mod names;
pub mod pool;
pub mod progress;
#[cfg(feature = "gpu")]
pub mod quiet;
pub mod worst;
