//! Rendering and measuring.

use std::ffi::CString;

use discgrid::measure::{Apertures, Image, Measurement};
use discgrid::{Adapter, Backend, Batch, Circle, Circles, Workload};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;

use crate::convert::{
    Columns, Further, FurtherSlices, OrRaise, Picture, append, array, circle_columns, circles, column, maybe, shaped,
    slices,
};
use crate::settings::{Detector, Grid, Psf, style};
use crate::work::{briefly, check, watched, worth};

type Arrays<'py> = Vec<Bound<'py, PyAny>>;
/// Where each frame's circles start and the last one's end, and the first frame's number if a range was given.
type Frames = (Vec<usize>, Option<u64>);
/// The annulus, the statistic, the level of saturation and the gain.
type Photometry = (Option<(f64, f64)>, String, Option<f64>, Option<f64>);

/// Up to so many discs on so many cells a side, the `cpu` backend keeps to the calling thread.
const BRIEF: (usize, usize) = (64, 256);

#[pyclass(frozen)]
pub struct Renderer(pub discgrid::Renderer);

#[pymethods]
impl Renderer {
    #[new]
    fn new(
        py: Python<'_>,
        backend: &str,
        adapter: Option<&str>,
        threads: Option<usize>,
        preferred: Option<&str>,
    ) -> PyResult<Self> {
        watched(py, |_| {
            let builder = maybe(discgrid::Renderer::builder().backend(backend.parse()?), adapter, |builder, name| {
                builder.adapter(name)
            });
            let builder = maybe(builder, preferred, |builder, name| builder.preferred_adapter(name));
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

    /// One frame, or with `frames` a cube. It warns if no light reaches the grid.
    #[expect(clippy::too_many_arguments, reason = "an object for them would cost a small call a third of its time")]
    fn render<'py>(
        &self,
        py: Python<'py>,
        grid: &Grid,
        columns: Columns<'py>,
        further: Further<'py>,
        quantity: &str,
        psf: Option<&Psf>,
        detector: Option<&Detector>,
        frames: Option<Frames>,
        onto: Option<Picture<'py>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let grid = &grid.0;
        let further = FurtherSlices::new(&further)?;
        let style = style(quantity, psf)?;
        let all = further.apply(circles(&columns)?).or_raise()?;
        let onto = onto.as_ref().map(Picture::frame).transpose()?;
        let (columns, idle) = (slices(&columns)?, Detector(discgrid::Detector::new(), discgrid::DetectorMaps::new()));
        let is_plain = psf.is_none()
            && detector.is_none()
            && further.is_empty()
            && onto.is_none()
            && self.0.backend() == Backend::Cpu;
        let Detector(detector, maps) = detector.unwrap_or(&idle);
        maps.check(grid.width(), grid.height()).or_raise()?;
        let shape = [frames.as_ref().map_or(0, |frames| frames.0.len() - 1), grid.height(), grid.width()];
        let (is_blank, values) = match &frames {
            None if is_plain && all.len() <= BRIEF.0 && shape[1].max(shape[2]) <= BRIEF.1 => {
                briefly(py, || self.0.render(grid, all, style)).map(|frame| (frame.is_blank(), frame.into_values()))
            }
            None => watched(py, |progress| {
                let renderer = self.0.with_progress(progress);
                let light = renderer.render(grid, all, style)?;
                let is_blank = light.is_blank();
                let frame = match &onto {
                    Some(image) => renderer.read_out_onto(image, detector, maps, light, 0),
                    None => renderer.read_out_with_maps(detector, maps, light, 0),
                };
                Ok((is_blank, frame?.into_values()))
            }),
            Some((starts, first)) => watched(py, |progress| {
                let frame = |range: &[usize]| {
                    let [x, y, r, weight] = columns.map(|column| &column[range[0]..range[1]]);
                    further.apply_rows(Circles::from_columns(x, y, r, weight)?, range[0]..range[1])
                };
                let (renderer, frames) =
                    (self.0.with_progress(progress), starts.windows(2).map(frame).collect::<Result<Vec<_>, _>>()?);
                let mut is_blank = true;
                let mut draw = |frames: &[Circles<'_>], number: u64| {
                    let light = renderer.render_batch(grid, frames.iter().copied(), &style)?;
                    is_blank = is_blank && light.frames().all(|frame| frame.is_blank());
                    match &onto {
                        Some(image) => renderer.read_out_batch_onto(image, detector, maps, light, number),
                        None => renderer.read_out_batch_with_maps(detector, maps, light, number),
                    }
                };
                // A range is drawn in the command's batches, which gives its bits.
                let each = first
                    .map_or(frames.len(), |_| Batch::frames_at_a_time(shape[1] * shape[2], frames.len(), all.len()));
                let (first, (head, rest)) = (first.unwrap_or(0), frames.split_at(each.min(frames.len())));
                let mut values = draw(head, first)?.into_values();
                for (index, frames) in (1..).zip(rest.chunks(each.max(1))) {
                    draw(frames, first + index * each as u64)?
                        .frames()
                        .try_for_each(|frame| append(&mut values, &frame))?;
                }
                Ok((is_blank, values))
            }),
        }?;
        if is_blank && !all.is_empty() {
            // A masked circle has no weight.
            let at = |column: usize, index: usize| columns[column][index.min(columns[column].len() - 1)];
            let warning = grid.describe_miss(
                (0..all.len()).filter(|&index| at(3, index) != 0.0).map(|index| [at(0, index), at(1, index)]),
            );
            PyErr::warn(py, &py.get_type::<PyUserWarning>(), &CString::new(warning)?, 2)?;
        }
        array(py, values, &shape[usize::from(frames.is_none())..])
    }

    /// The sums alone, or the columns from `sum` to `net_err` in the order of the command line.
    fn measure<'py>(
        &self,
        grid: &Grid,
        columns: Columns<'py>,
        pictures: (Picture<'py>, Option<Picture<'py>>, Option<PyReadonlyArray1<'py, bool>>),
        settings: Option<Photometry>,
        py: Python<'py>,
    ) -> PyResult<Arrays<'py>> {
        let (picture, errors, mask) = pictures;
        let (circles, frame, errors) =
            (circles(&columns)?, picture.frame()?, errors.as_ref().map(Picture::frame).transpose()?);
        let image = Image::new(&grid.0, &frame).or_raise()?;
        let image = errors.iter().try_fold(image, Image::with_errors).or_raise()?;
        let mask = mask.as_ref().map(|mask| mask.as_slice()).transpose()?;
        let image = mask.into_iter().try_fold(image, Image::with_mask).or_raise()?;
        let Some((annulus, statistic, saturation, gain)) = settings else {
            let sums = watched(py, |progress| self.0.with_progress(progress).measure_sums(&image, circles))?;
            return Ok(vec![column(py, &sums, |sum| sum.unwrap_or(f64::NAN))]);
        };
        let apertures = Apertures::new(circles).statistic(statistic.parse().or_raise()?);
        let apertures = maybe(apertures, annulus, |apertures, (inner, outer)| apertures.annulus(inner, outer));
        let image = saturation.into_iter().try_fold(image, Image::with_saturation).or_raise()?;
        let image = gain.into_iter().try_fold(image, Image::with_gain).or_raise()?;
        let found = watched(py, |progress| self.0.with_progress(progress).measure(&image, &apertures))?;
        let numbers = |get: fn(&Measurement) -> Option<f64>| column(py, &found, |found| get(found).unwrap_or(f64::NAN));
        let mut all = vec![
            numbers(|found| found.sum),
            numbers(|found| Some(found.area)),
            numbers(|found| Some(found.centroid?[0])),
            numbers(|found| Some(found.centroid?[1])),
            column(py, &found, |found| found.flags.bits()),
        ];
        all.extend(errors.is_some().then(|| numbers(|found| found.sum_err)));
        if annulus.is_some() {
            all.extend([
                numbers(|found| found.background),
                numbers(|found| found.net),
                numbers(|found| Some(found.net_centroid?[0])),
                numbers(|found| Some(found.net_centroid?[1])),
                numbers(|found| found.background_std),
                numbers(|found| found.net_err),
            ]);
        }
        Ok(all)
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

/// An adapter's name, API, whether it is software, its driver, and whether it is discrete.
type Listed = (String, String, bool, String, bool);

#[pyfunction]
pub fn devices(py: Python<'_>) -> PyResult<Vec<Listed>> {
    briefly(py, || {
        Ok(Adapter::all()
            .into_iter()
            .map(|found| (found.name, found.api, found.is_software, found.driver, found.is_discrete))
            .collect())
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

/// The backend that `auto` takes for these circles on so many frames.
#[pyfunction]
pub fn backend_for(
    grid: &Grid,
    columns: Columns<'_>,
    further: Further<'_>,
    psf: Option<&Psf>,
    frames: u64,
) -> PyResult<String> {
    let (all, psf) = (shaped(&columns, &further)?, psf.map(|psf| psf.0.clone()));
    Ok(worth(Workload::of_frames(&grid.0, all, &psf.unwrap_or_default(), all.len() as u64, frames)))
}
