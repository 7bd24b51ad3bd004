//! Drawing circles into frames.

mod calls;
mod canvas;
mod cost;
mod cpu;
mod draw;
mod exposure;
#[cfg(feature = "gpu")]
pub(crate) mod gpu;
mod prepared;
pub(crate) mod probes;
mod reference;
mod scale;
mod source;
mod start;
mod style;
mod time_samples;
pub(crate) mod tolerance;

pub use exposure::Exposure;
pub use style::Style;
