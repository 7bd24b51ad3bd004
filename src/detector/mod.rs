//! A sensor's noise and read-out.

mod chain;
mod maps;
mod onto;
mod read_out;
mod settings;

pub use maps::{DetectorMaps, MapKind};
pub use settings::Detector;
