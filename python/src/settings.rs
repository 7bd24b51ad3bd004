//! The library's settings, checked once and then passed round as objects.

use std::path::PathBuf;

use discgrid::io::{read_profile, read_psf_image};
use pyo3::prelude::*;

use crate::convert::{OrRaise, Picture, maybe};
use crate::work::watched;

#[pyclass(frozen, eq)]
#[derive(PartialEq)]
pub struct Grid(pub discgrid::Grid);

#[pymethods]
impl Grid {
    #[new]
    fn new(
        height: usize,
        width: usize,
        pitch: (f64, f64),
        fill_factor: Option<f64>,
        cell_size: Option<(f64, f64)>,
        origin: &str,
    ) -> PyResult<Self> {
        let grid = || {
            let grid = discgrid::Grid::new(width, height)?.with_pitch(pitch.0, pitch.1)?.with_origin(origin.parse()?);
            let grid = fill_factor.map_or(Ok(grid), |fill| grid.with_fill_factor(fill))?;
            cell_size.map_or(Ok(grid), |(x, y)| grid.with_cell_size(x, y))
        };
        grid().map(Self).or_raise()
    }
}

#[pyclass(frozen)]
pub struct Psf(pub discgrid::Psf);

#[pymethods]
impl Psf {
    #[staticmethod]
    fn named(name: &str) -> PyResult<Self> {
        name.parse().map(Self).or_raise()
    }

    #[staticmethod]
    fn from_profile(points: Vec<[f64; 2]>) -> PyResult<Self> {
        discgrid::Psf::from_profile(&points).map(Self).or_raise()
    }

    #[staticmethod]
    fn from_image(py: Python<'_>, samples: Picture<'_>, oversample: usize) -> PyResult<Self> {
        let samples = samples.frame()?;
        watched(py, |_| discgrid::Psf::from_image(&samples, oversample).map(Self))
    }

    /// With `oversample` the file is an image, and else a profile.
    #[staticmethod]
    fn from_file(py: Python<'_>, path: PathBuf, oversample: Option<usize>) -> PyResult<Self> {
        watched(py, |_| {
            oversample.map_or_else(|| read_profile(&path), |oversample| read_psf_image(&path, oversample)).map(Self)
        })
    }

    fn with_ellipse(&self, axis_ratio: f64, angle: f64) -> PyResult<Self> {
        self.0.clone().with_ellipse(axis_ratio, angle).map(Self).or_raise()
    }

    fn blurred(&self, motion: [f64; 2], jitter: f64) -> PyResult<Self> {
        self.0.clone().with_motion(motion[0], motion[1]).and_then(|psf| psf.with_jitter(jitter)).map(Self).or_raise()
    }

    fn with_floor(&self, floor: f64) -> PyResult<Self> {
        self.0.clone().with_floor(floor).map(Self).or_raise()
    }

    #[getter]
    fn name(&self) -> String {
        self.0.to_string()
    }

    fn with_extent(&self, extent: f64) -> PyResult<Self> {
        self.0.clone().with_extent(extent).map(Self).or_raise()
    }

    #[getter]
    fn is_smooth(&self) -> bool {
        self.0.is_smooth()
    }

    #[getter]
    fn own_radius(&self) -> Option<f64> {
        self.0.own_radius()
    }
}

/// Without a `psf`, that of plain discs.
pub fn style(quantity: &str, psf: Option<&Psf>) -> PyResult<discgrid::Style> {
    let quantity = quantity.parse().or_raise()?;
    psf.map_or(Ok(discgrid::Style::from(quantity)), |psf| discgrid::Style::new(quantity, &psf.0)).or_raise()
}

#[pyclass(frozen)]
pub struct Maps(discgrid::DetectorMaps);

#[pymethods]
impl Maps {
    /// Each has its step and its name.
    #[new]
    fn new(maps: Vec<(String, String, Picture<'_>)>) -> PyResult<Self> {
        let add = |maps: discgrid::DetectorMaps, (step, name, image): &(String, String, Picture<'_>)| {
            maps.with(step.replace('_', " ").parse().or_raise()?, name, image.frame()?).or_raise()
        };
        maps.iter().try_fold(discgrid::DetectorMaps::new(), add).map(Self)
    }
}

#[pyclass(frozen)]
pub struct Detector(pub discgrid::Detector, pub discgrid::DetectorMaps);

#[pymethods]
impl Detector {
    /// `steps` are the background, the full well, the read noise, the gain, the bias and the EM gain.
    #[new]
    fn new(
        steps: [Option<f64>; 6],
        shot_noise: bool,
        bits: Option<u64>,
        seed: u64,
        maps: Option<&Maps>,
    ) -> PyResult<Self> {
        use discgrid::Detector as Inner;
        let setters =
            [Inner::background, Inner::full_well, Inner::read_noise, Inner::gain, Inner::bias, Inner::em_gain];
        let detector = steps
            .into_iter()
            .zip(setters)
            .fold(Inner::new().seed(seed), |detector, (value, set)| maybe(detector, value, set));
        let detector = maybe(detector, bits, |detector, bits| detector.bits(bits.try_into().unwrap_or(u32::MAX)));
        let detector = if shot_noise { detector.shot_noise() } else { detector };
        let maps = maps.map_or_else(discgrid::DetectorMaps::new, |maps| maps.0.clone());
        detector.check().map(|()| Self(detector, maps)).or_raise()
    }
}
