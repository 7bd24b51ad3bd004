//! The camera, still or turning.

use std::path::PathBuf;

use discgrid::io::read_attitudes;
use discgrid::sky::{Attitude, Observation, Slew, StarMap};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::convert::{Columns, Further, Named, OrRaise, column, shaped};
use crate::settings::{Grid, Psf};
use crate::work::{check, watched};

#[derive(FromPyObject)]
enum Recorded {
    File(PathBuf),
    Rows(Vec<[f64; 5]>),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Optics {
    /// With the roll.
    center: Option<[f64; 3]>,
    quaternion: Option<[f64; 4]>,
    fov: Option<f64>,
    focal_length: Option<f64>,
    principal_point: Option<[f64; 2]>,
    distortion: Option<[f64; 5]>,
    rate: Option<[f64; 3]>,
    attitude: Option<Recorded>,
    /// The exposure, the line time and the frame time.
    times: [f64; 3],
}

/// The camera at time 0, and how it turns.
#[pyclass(frozen)]
pub struct Camera(pub discgrid::sky::Camera, pub Slew);

fn start(grid: &discgrid::Grid, optics: Optics) -> discgrid::Result<Camera> {
    use discgrid::sky::Camera as Inner;
    let camera = match optics.center {
        Some([ra, dec, roll]) => Inner::new(grid, ra, dec, 1.0)?.with_roll(roll)?,
        None => Inner::from_attitude(
            grid,
            Attitude::new(optics.quaternion.unwrap_or([1.0, 0.0, 0.0, 0.0]))?,
            grid.pitch()[0],
        )?,
    };
    let camera = optics.fov.into_iter().try_fold(camera, Inner::with_field_of_view)?;
    let camera = optics.focal_length.into_iter().try_fold(camera, Inner::with_focal_length)?;
    let camera =
        optics.principal_point.into_iter().try_fold(camera, |camera, [x, y]| camera.with_principal_point(x, y))?;
    let camera = optics.distortion.into_iter().try_fold(camera, Inner::with_distortion)?;
    let [exposure, line, frame] = optics.times;
    let slew = Slew::new(&camera).with_exposure(exposure)?.with_line_time(line)?.with_frame_time(frame)?;
    let samples = match optics.attitude {
        None => return Ok(Camera(camera, optics.rate.into_iter().try_fold(slew, Slew::with_rate)?)),
        Some(Recorded::File(path)) => read_attitudes(path)?,
        Some(Recorded::Rows(rows)) => rows
            .into_iter()
            .map(|[time, rest @ ..]| Ok((time, Attitude::new(rest)?)))
            .collect::<discgrid::Result<_>>()?,
    };
    // The record need not reach back to time 0.
    let slew = slew.with_attitudes(&samples)?;
    Ok(Camera(
        slew.camera(0)
            .or_else(|_| Slew::new(&camera).with_attitudes(&[(0.0, samples[0].1), (1.0, samples[0].1)])?.camera(0))?,
        slew,
    ))
}

#[pymethods]
impl Camera {
    #[new]
    fn new(grid: &Grid, optics: Optics) -> PyResult<Self> {
        start(&grid.0, optics).or_raise()
    }

    /// x and y in turn for each star; NaN behind the camera.
    fn project<'py>(
        &self,
        py: Python<'py>,
        ra: PyReadonlyArray1<'py, f64>,
        dec: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let stars = ra.as_slice()?.iter().zip(dec.as_slice()?);
        let project = |(ra, dec): (&f64, &f64)| self.0.project(*ra, *dec).unwrap_or([f64::NAN; 2]);
        Ok(py.detach(|| stars.flat_map(project).collect::<Vec<_>>()).into_pyarray(py))
    }

    fn wcs(&self) -> Vec<(&'static str, f64)> {
        self.0.wcs()
    }

    /// Its cards and their error.
    fn sip(&self) -> Option<(Vec<(String, f64)>, f64)> {
        self.0.sip().map(|sip| (sip.cards, sip.error))
    }

    /// The columns of the streaks' pieces, of the stars' mean positions, and of the frames' attitudes.
    fn observe<'py>(
        &self,
        py: Python<'py>,
        grid: &Grid,
        columns: Columns<'py>,
        further: Further<'py>,
        psf: Option<&Psf>,
        frames: [u32; 2],
    ) -> PyResult<[Named<'py>; 3]> {
        let stars = shaped(&columns, &further)?;
        let psf = psf.map(|psf| psf.0.clone()).unwrap_or_default();
        let seen: Vec<Observation> = watched(py, |progress| {
            let map = StarMap::new(&grid.0, stars)?;
            self.1.attitude(frames[1])?;
            (frames[0]..=frames[1])
                .map(|frame| check(progress).and_then(|()| self.1.observe(&map, &psf, frame)))
                .collect()
        })?;
        Ok([piece_columns(py, &seen), star_columns(py, &seen), attitude_columns(py, &seen)])
    }
}

fn piece_columns<'py>(py: Python<'py>, seen: &[Observation]) -> Named<'py> {
    let pieces: Vec<_> = seen.iter().flat_map(Observation::pieces).collect();
    let frames: Vec<_> = seen.iter().flat_map(|seen| seen.pieces().map(|_| seen.frame)).collect();
    Named::from([
        ("x", column(py, &pieces, |piece| piece.circle.x())),
        ("y", column(py, &pieces, |piece| piece.circle.y())),
        ("r", column(py, &pieces, |piece| piece.circle.r())),
        ("flux", column(py, &pieces, |piece| piece.circle.weight())),
        ("axis_ratio", column(py, &pieces, |piece| piece.axis_ratio)),
        ("angle", column(py, &pieces, |piece| piece.angle)),
        ("dx", column(py, &pieces, |piece| piece.motion[0])),
        ("dy", column(py, &pieces, |piece| piece.motion[1])),
        ("flux_fraction", column(py, &pieces, |piece| piece.flux_fraction)),
        ("frame", column(py, &frames, |&frame| i64::from(frame))),
    ])
}

fn star_columns<'py>(py: Python<'py>, seen: &[Observation]) -> Named<'py> {
    let stars: Vec<_> = seen.iter().flat_map(|seen| seen.stars.iter().copied()).collect();
    let frames: Vec<_> = seen.iter().flat_map(|seen| seen.stars.iter().map(|_| seen.frame)).collect();
    Named::from([
        ("x", column(py, &stars, |(_, mean)| mean.x())),
        ("y", column(py, &stars, |(_, mean)| mean.y())),
        ("flux", column(py, &stars, |(_, mean)| mean.weight())),
        ("row", column(py, &stars, |&(row, _)| row as i64)),
        ("frame", column(py, &frames, |&frame| i64::from(frame))),
    ])
}

fn attitude_columns<'py>(py: Python<'py>, seen: &[Observation]) -> Named<'py> {
    let part = |index: usize| column(py, seen, |seen| seen.attitude.quaternion()[index]);
    let times = column(py, seen, |seen| seen.time);
    Named::from([("time", times), ("qw", part(0)), ("qx", part(1)), ("qy", part(2)), ("qz", part(3))])
}

#[pyfunction]
pub fn parse_position(text: &str) -> PyResult<(f64, f64)> {
    discgrid::sky::parse_position(text).map(Into::into).or_raise()
}
