//! Monte Carlo studies.

use std::path::PathBuf;

use discgrid::io::{ResultsFile, StudyFiles};
use discgrid::simulate as inner;
use pyo3::prelude::*;

use crate::convert::{OrRaise, maybe};
use crate::renderer::Renderer;
use crate::settings::Psf;
use crate::work::{briefly, watched};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    radius: Vec<f64>,
    fill_factor: Vec<f64>,
    cell_size: Option<(f64, f64)>,
    pitch: (f64, f64),
    trials: u64,
    seed: u64,
    photons: Vec<f64>,
    background: f64,
    read_noise: f64,
    em_gain: Option<f64>,
    window: Vec<usize>,
    estimator: Vec<String>,
    threshold: Option<f64>,
    shard: (u64, u64),
}

#[pyclass(frozen)]
pub struct Study(inner::Study);

#[pymethods]
impl Study {
    #[new]
    fn new(settings: Settings, psf: Option<&Psf>) -> PyResult<Self> {
        let estimators =
            settings.estimator.iter().map(|name| name.parse()).collect::<Result<Vec<_>, _>>().or_raise()?;
        let Settings { pitch, shard, .. } = settings;
        let mut study = inner::Study::new(&settings.radius, settings.trials)
            .fill_factors(&settings.fill_factor)
            .pitch(pitch.0, pitch.1);
        study = maybe(maybe(study, settings.cell_size, |study, (x, y)| study.cell_size(x, y)), psf, |study, psf| {
            study.psf(&psf.0)
        });
        study = study.photon_counts(&settings.photons).windows(&settings.window).estimators(&estimators);
        study =
            maybe(maybe(study, settings.threshold, inner::Study::threshold), settings.em_gain, inner::Study::em_gain);
        Ok(Self(
            study
                .seed(settings.seed)
                .background(settings.background)
                .read_noise(settings.read_noise)
                .shard(shard.0, shard.1),
        ))
    }
}

type Label = (String, Option<f64>, bool);

#[pyclass]
pub struct Results(inner::Results);

#[pymethods]
impl Results {
    #[staticmethod]
    fn start(py: Python<'_>, study: &Study) -> PyResult<Self> {
        watched(py, |progress| inner::Results::new_with_progress(&study.0, progress).map(Self))
    }

    #[staticmethod]
    fn from_json(text: &str) -> PyResult<Self> {
        inner::Results::from_json(text).map(Self).or_raise()
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        briefly(py, || ResultsFile::read(path).map(Self))
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        briefly(py, || ResultsFile::new(path)?.write(&self.0)?.commit())
    }

    fn check_same(&self, study: &Study) -> PyResult<()> {
        self.0.check_same(&study.0).or_raise()
    }

    /// New results for one shard of the same study.
    fn shard(&self, py: Python<'_>, k: u64, n: u64) -> PyResult<Self> {
        watched(py, |progress| inner::Results::new_with_progress(&self.0.study().shard(k, n), progress).map(Self))
    }

    fn merge(&mut self, other: &Self) -> PyResult<()> {
        self.0.merge(&other.0).or_raise()
    }

    /// The best points, those in words, the warnings, and each point's estimator, photons and whether its window grew.
    fn findings(&self) -> (Vec<usize>, Vec<String>, Vec<String>, Vec<Label>) {
        let labels =
            self.0.points().iter().map(|point| (point.estimator.to_string(), point.photons, point.window_grew));
        (self.0.best(), self.0.describe_best(), self.0.warnings(), labels.collect())
    }

    /// The one that `auto` takes for the trials that remain.
    fn backend(&self) -> String {
        crate::work::worth(discgrid::Workload::of_study(&self.0))
    }

    fn missing(&self) -> Option<String> {
        self.0.describe_missing()
    }

    fn remaining(&self) -> u64 {
        self.0.remaining()
    }

    /// The finished trials stay, however it ends.
    fn run(
        &mut self,
        py: Python<'_>,
        renderer: &Renderer,
        samples: Option<PathBuf>,
        checkpoint: Option<PathBuf>,
    ) -> PyResult<()> {
        watched(py, |progress| {
            let files = StudyFiles::new(checkpoint.map(ResultsFile::new).transpose()?.as_slice());
            maybe(files, samples, StudyFiles::samples).run(&mut self.0, &renderer.0.with_progress(progress))
        })
    }
}
