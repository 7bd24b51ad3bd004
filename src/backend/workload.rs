//! Whether a job is worth a GPU's start. docs/render.md has the costs.

use super::Backend;

/// In seconds, assumed: loading a driver, compiling the pipelines and probing them.
const START: f64 = 0.5;
/// In seconds: a frame's cell comes back at about 2 GB a second.
const READ_BACK: f64 = 2e-9;

/// A job's rough size, for a program that starts a renderer for just that job.
///
/// Measuring has none: it is seldom long enough, and much of its time would stay with the host.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Workload {
    /// On one core, less what would stay with it as the GPU's host.
    pub(crate) seconds: f64,
    pub(crate) cells: f64,
}

impl Workload {
    /// [`Backend::Auto`] if a GPU could save more than its start costs, with so many threads to beat.
    /// Else [`Backend::Cpu`], which loads no driver.
    pub fn backend(&self, threads: usize) -> Backend {
        let saved = self.seconds / threads.max(1) as f64;
        if saved > START + READ_BACK * self.cells { Backend::Auto } else { Backend::Cpu }
    }
}
