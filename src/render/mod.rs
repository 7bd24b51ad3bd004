//! Drawing circles into frames.

pub(crate) mod bound;
mod calls;
mod canvas;
mod cost;
mod cpu;
mod draw;
mod exposure;
#[cfg(feature = "gpu")]
pub(crate) mod gpu;
pub(crate) mod probes;
mod reference;
mod scale;
mod source;
mod spread;
mod start;
mod stills;
mod style;

pub use exposure::Exposure;
pub use style::Style;
