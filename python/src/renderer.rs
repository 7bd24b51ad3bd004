//! Rendering and measuring.

use discgrid::measure::{Apertures, Image, Measurement};
use discgrid::{Adapter, Backend, Circle, Circles};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::convert::{
    Columns, Ellipses, OrRaise, Picture, array, circle_columns, circles, column, ellipse_slices, maybe, shaped, slices,
};
use crate::settings::{Detector, Grid, Psf, style};
use crate::work::{briefly, check, watched};

type Arrays<'py> = Vec<Bound<'py, PyAny>>;

/// Up to so many discs on so many cells a side, the `cpu` backend keeps to the calling thread.
const BRIEF: (usize, usize) = (64, 256);

#[pyclass(frozen)]
pub struct Renderer(pub discgrid::Renderer);

#[pymethods]
impl Renderer {
    #[new]
    fn new(py: Python<'_>, backend: &str, adapter: Option<&str>, threads: Option<usize>) -> PyResult<Self> {
        watched(py, |_| {
            let builder = maybe(discgrid::Renderer::builder().backend(backend.parse()?), adapter, |builder, name| {
                builder.adapter(name)
            });
            maybe(builder, threads, |builder, threads| builder.threads(threads)).build().map(Self)
        })
    }

    /// The backend and the adapter.
    fn describe(&self) -> (String, Option<String>) {
        (self.0.backend().to_string(), self.0.adapter().map(ToString::to_string))
    }

    /// Why `auto` has given up the GPU, if it has.
    fn warning(&self) -> Option<&str> {
        self.0.warning()
    }

    /// One frame, or with `starts` a cube whose frames take the circles between them.
    #[expect(clippy::too_many_arguments, reason = "an object for them would cost a small call a third of its time")]
    fn render<'py>(
        &self,
        py: Python<'py>,
        grid: &Grid,
        columns: Columns<'py>,
        ellipses: Ellipses<'py>,
        quantity: &str,
        psf: Option<&Psf>,
        detector: Option<&Detector>,
        starts: Option<Vec<usize>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (grid, ellipses, style) = (&grid.0, ellipse_slices(&ellipses)?, style(quantity, psf)?);
        let all = shaped(circles(&columns)?, ellipses).or_raise()?;
        let (shape, idle) =
            ([grid.height(), grid.width()], Detector(discgrid::Detector::new(), discgrid::DetectorMaps::new()));
        let is_plain = psf.is_none() && detector.is_none() && self.0.backend() == Backend::Cpu;
        let Detector(detector, maps) = detector.unwrap_or(&idle);
        maps.check(grid.width(), grid.height()).or_raise()?;
        let Some(starts) = starts else {
            let frame = if is_plain && all.len() <= BRIEF.0 && shape[0].max(shape[1]) <= BRIEF.1 {
                briefly(py, || self.0.render(grid, all, style))
            } else {
                watched(py, |progress| {
                    let renderer = self.0.with_progress(progress);
                    renderer.read_out_with_maps(detector, maps, renderer.render(grid, all, style)?, 0)
                })
            };
            return array(py, frame?.into_values(), &shape);
        };
        let columns = slices(&columns)?;
        let batch = watched(py, |progress| {
            let frame = |range: &[usize]| {
                let [x, y, r, weight] = columns.map(|column| &column[range[0]..range[1]]);
                shaped(
                    Circles::from_columns(x, y, r, weight)?,
                    ellipses.map(|columns| columns.map(|column| &column[range[0]..range[1]])),
                )
            };
            let (renderer, frames) =
                (self.0.with_progress(progress), starts.windows(2).map(frame).collect::<Result<Vec<_>, _>>()?);
            renderer.read_out_batch_with_maps(detector, maps, renderer.render_batch(grid, frames, style)?, 0)
        })?;
        array(py, batch.into_values(), &[starts.len() - 1, shape[0], shape[1]])
    }

    /// The sums alone, or the columns from `sum` to `net` in the order of the command line.
    fn measure<'py>(
        &self,
        grid: &Grid,
        columns: Columns<'py>,
        pictures: (Picture<'py>, Option<Picture<'py>>, Option<PyReadonlyArray1<'py, bool>>),
        annulus: Option<(f64, f64)>,
        sums_only: bool,
        py: Python<'py>,
    ) -> PyResult<Arrays<'py>> {
        let (picture, errors, mask) = pictures;
        let (circles, frame, errors) =
            (circles(&columns)?, picture.frame()?, errors.as_ref().map(Picture::frame).transpose()?);
        let image = Image::new(&grid.0, &frame).or_raise()?;
        let image = errors.as_ref().map_or(Ok(image), |errors| image.with_errors(errors)).or_raise()?;
        let image = mask
            .as_ref()
            .map(|mask| mask.as_slice())
            .transpose()?
            .map_or(Ok(image), |mask| image.with_mask(mask))
            .or_raise()?;
        if sums_only {
            let sums = watched(py, |progress| self.0.with_progress(progress).measure_sums(&image, circles))?;
            return Ok(vec![column(py, &sums, |sum| sum.unwrap_or(f64::NAN))]);
        }
        let apertures =
            maybe(Apertures::new(circles), annulus, |apertures, (inner, outer)| apertures.annulus(inner, outer));
        let found = watched(py, |progress| self.0.with_progress(progress).measure(&image, &apertures))?;
        let numbers = |get: fn(&Measurement) -> Option<f64>| column(py, &found, |found| get(found).unwrap_or(f64::NAN));
        Ok(vec![
            numbers(|found| found.sum),
            numbers(|found| Some(found.area)),
            numbers(|found| Some(found.centroid?[0])),
            numbers(|found| Some(found.centroid?[1])),
            column(py, &found, |found| found.flags.bits()),
            numbers(|found| found.sum_err),
            numbers(|found| found.background),
            numbers(|found| found.net),
        ])
    }
}

/// Columns as checked circles.
fn rows(columns: [&[f64]; 4]) -> discgrid::Result<Vec<Circle>> {
    let len = Circles::from_columns(columns[0], columns[1], columns[2], columns[3])?.len();
    let circle = |index: usize| {
        let [x, y, r, weight] = columns.map(|column| column[index.min(column.len() - 1)]);
        let circle = Circle::new(x, y, r).and_then(|circle| circle.with_weight(weight));
        circle.map_err(|cause| discgrid::Error::Invalid(format!("circle {index}: {cause}")))
    };
    (0..len).map(circle).collect()
}

/// The arrays circle, row, col, the case's digits as one number, and area.
#[pyfunction]
pub fn overlaps<'py>(py: Python<'py>, grid: &Grid, columns: Columns<'py>) -> PyResult<Arrays<'py>> {
    let columns = slices(&columns)?;
    let cells = watched(py, |progress| {
        let mut cells = Vec::new();
        for (index, circle) in rows(columns)?.iter().enumerate() {
            for cell in grid.0.overlaps(circle)? {
                check(progress)?;
                cells
                    .try_reserve(1)
                    .map_err(|_| discgrid::Error::Limit("there is not enough memory for all overlaps".into()))?;
                cells.push((index, cell));
            }
        }
        Ok(cells)
    })?;
    Ok(vec![
        column(py, &cells, |(circle, _)| *circle as i64),
        column(py, &cells, |(_, cell)| cell.0 as i64),
        column(py, &cells, |(_, cell)| cell.1 as i64),
        column(py, &cells, |(_, cell)| {
            cell.2.case.digits().iter().fold(0, |number, &digit| 10 * number + u16::from(digit))
        }),
        column(py, &cells, |(_, cell)| cell.2.area),
    ])
}

/// Each adapter's name, API, whether it is software, and its driver.
#[pyfunction]
pub fn devices(py: Python<'_>) -> PyResult<Vec<(String, String, bool, String)>> {
    briefly(py, || {
        Ok(Adapter::all().into_iter().map(|found| (found.name, found.api, found.is_software, found.driver)).collect())
    })
}

#[pyfunction]
pub fn random_stars<'py>(py: Python<'py>, grid: &Grid, count: usize, seed: u64) -> PyResult<[Bound<'py, PyAny>; 4]> {
    let stars = watched(py, |progress| {
        let mut stars = Vec::new();
        stars
            .try_reserve_exact(count)
            .map_err(|_| discgrid::Error::Limit(format!("there is not enough memory for {count} stars")))?;
        stars.extend(discgrid::sky::random_stars(&grid.0, seed).take(count).take_while(|_| !progress.is_cancelled()));
        Ok(stars)
    })?;
    Ok(circle_columns(py, &stars))
}
