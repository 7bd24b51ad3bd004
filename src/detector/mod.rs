//! A sensor's noise and read-out.

mod read_out;

pub use read_out::Detector;
