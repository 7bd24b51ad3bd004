//! The camera, still or turning.

use std::path::PathBuf;

use discgrid::io::read_attitudes;
use discgrid::sky::{Attitude, Observation, Slew, StarMap};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::convert::{Columns, Extras, OrRaise, circle_columns, circles, column, extra_slices, shaped};
use crate::settings::{Grid, Psf};
use crate::work::{check, watched};

type Arrays<'py> = Vec<Bound<'py, PyAny>>;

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

    /// The pieces' x, y, r, weight, axis ratio, angle, dx, dy, flux fraction and frame; the stars' x, y, r, weight, index and frame;
    /// and the frames' time, w, x, y and z.
    fn observe<'py>(
        &self,
        py: Python<'py>,
        grid: &Grid,
        columns: Columns<'py>,
        extras: Extras<'py>,
        psf: Option<&Psf>,
        frames: [u32; 2],
    ) -> PyResult<[Arrays<'py>; 3]> {
        let stars = shaped(circles(&columns)?, extra_slices(&extras)?).or_raise()?;
        let psf = psf.map(|psf| psf.0.clone()).unwrap_or_default();
        let seen: Vec<Observation> = watched(py, |progress| {
            let map = StarMap::new(&grid.0, stars)?;
            self.1.attitude(frames[1])?;
            (frames[0]..=frames[1])
                .map(|frame| check(progress).and_then(|()| self.1.observe(&map, &psf, frame)))
                .collect()
        })?;
        let (pieces, shapes): (Vec<_>, Vec<_>) = seen
            .iter()
            .flat_map(|seen| {
                seen.pieces().map(|one| {
                    (
                        one.circle,
                        ([one.axis_ratio, one.angle, one.motion[0], one.motion[1], one.flux_fraction], seen.frame),
                    )
                })
            })
            .unzip();
        let (means, labels): (Vec<_>, Vec<_>) = seen
            .iter()
            .flat_map(|seen| seen.stars.iter().map(|&(index, circle)| (circle, [index as i64, seen.frame.into()])))
            .unzip();
        let frame = column(py, &shapes, |shape| i64::from(shape.1));
        Ok([
            circle_columns(py, &pieces)
                .into_iter()
                .chain((0..5).map(|k| column(py, &shapes, |shape| shape.0[k])))
                .chain([frame])
                .collect(),
            circle_columns(py, &means)
                .into_iter()
                .chain((0..2).map(|k| column(py, &labels, |label| label[k])))
                .collect(),
            [column(py, &seen, |seen| seen.time)]
                .into_iter()
                .chain((0..4).map(|k| column(py, &seen, |seen| seen.attitude.quaternion()[k])))
                .collect(),
        ])
    }
}

#[pyfunction]
pub fn parse_position(text: &str) -> PyResult<(f64, f64)> {
    discgrid::sky::parse_position(text).map(Into::into).or_raise()
}
