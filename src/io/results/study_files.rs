//! Runs a study so that no finished work is lost.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::{ResultsFile, SampleWriter};
use crate::io::output::{Output, ending, failure, is_replaceable};
use crate::simulate::Results;
use crate::{Error, Renderer, Result};

/// The files that a study is run into. They get the finished trials however it ends, and those of
/// JSON also while it runs.
#[derive(Clone, Debug)]
#[must_use]
pub struct StudyFiles {
    results: Vec<ResultsFile>,
    samples: Option<PathBuf>,
    interval: Duration,
}

impl StudyFiles {
    /// For any number of files of results.
    pub fn new(results: &[ResultsFile]) -> Self {
        Self { results: results.to_vec(), samples: None, interval: Duration::from_secs(30) }
    }

    /// Adds a file of [samples](SampleWriter). If some trials are finished already, it must hold just
    /// those, and the others are appended.
    pub fn samples(self, path: impl AsRef<Path>) -> Self {
        Self { samples: Some(path.as_ref().to_owned()), ..self }
    }

    /// Sets the time between two writes of the JSON files, which is else 30 s.
    pub fn checkpoint_every(self, interval: Duration) -> Self {
        Self { interval, ..self }
    }

    /// Runs the trials that are not finished yet.
    ///
    /// # Errors
    /// Those of [`Results::run`]; a file cannot be written, though all others then are; or the samples
    /// are not those of the finished trials, and no file is touched.
    pub fn run(&self, results: &mut Results, renderer: &Renderer) -> Result<()> {
        self.results.iter().try_for_each(|file| Output::check(&file.path))?;
        let carry_on = |path| SampleWriter::carry_on(path, results, &renderer.meter(0));
        let (mut writer, mut saved) = (self.samples.as_deref().map(carry_on).transpose()?.flatten(), Instant::now());
        let mut ending = results.run_watched(renderer, writer.is_some(), &mut |results, samples| {
            // A writer that failed is dropped at once, which frees the disk for the statistics.
            if let Some(mut taken) = writer.take() {
                taken.write(samples)?;
                writer = Some(taken);
            }
            if saved.elapsed() >= self.interval {
                self.checkpoint(results);
                saved = Instant::now();
            }
            Ok(())
        });
        if ending.is_err() && results.points().iter().all(|point| point.trials == 0) {
            return ending;
        }
        // The statistics come first, and on a full disk the samples make room for them.
        let mut written = self.save(results);
        if let (Err(Error::Io { source, .. }), Some(path), true) = (&written, &self.samples, writer.is_some())
            && matches!(source.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded)
        {
            (writer, ending) = (None, Err(failure(path, source.kind().into())));
            written = self.save(results);
        }
        let samples = writer.map_or(Ok(()), |writer| writer.finish()?.commit());
        written?;
        samples.and(ending).map_err(|error| match error {
            Error::Io { action, source } if !self.results.is_empty() => {
                Error::Io { action: format!("the statistics are kept, but {action}"), source }
            }
            error => error,
        })
    }

    fn save(&self, results: &Results) -> Result<()> {
        let each = self.results.iter().map(|file| file.write(results).map(Output::synced).and_then(Output::commit));
        each.collect::<Vec<_>>().into_iter().collect()
    }

    fn checkpoint(&self, results: &Results) {
        // A pipe takes one result only.
        let is_replaced = |path: &Path| ending(path) == "json" && is_replaceable(path);
        for file in self.results.iter().filter(|file| is_replaced(&file.path)) {
            // A fault that passes must not end the run, and the last write reports one that stays.
            drop(file.write(results).map(Output::synced).map(Output::commit_or_drop));
        }
    }
}
