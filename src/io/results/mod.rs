//! A study's results and samples in files.

mod files;
mod plot;

pub use files::{ResultsFile, SampleWriter};
