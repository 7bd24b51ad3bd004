//! A study's results and samples in files.

mod charts;
mod files;
mod plot;
mod samples;
mod study_files;

pub use files::ResultsFile;
pub use samples::SampleWriter;
pub use study_files::StudyFiles;
