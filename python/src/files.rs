//! Tables and images in, frames out.

use std::path::PathBuf;

use discgrid::io::{FrameFile, Output, TableOptions};
use pyo3::prelude::*;

use crate::convert::{OrRaise, Picture, array, circle_columns, column, maybe};
use crate::settings::{Camera, Detector, Psf};
use crate::work::{check, watched};

/// Cells that are saved between two looks for Ctrl-C.
const SAVED_CELLS: usize = 1 << 22;

/// Rows read between two looks at the cancel flag.
const CHUNK: usize = 1 << 20;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Reading {
    columns: Vec<(String, String)>,
    radius: Option<f64>,
    quantity: Option<String>,
    psf: Option<Py<Psf>>,
    camera: Option<Py<Camera>>,
    ra_unit: Option<String>,
    zero_point: f64,
    sequence: bool,
    skip_invalid: bool,
    decimal_comma: Option<bool>,
}

impl Reading {
    fn options(self) -> discgrid::Result<TableOptions> {
        let mut options = TableOptions::new().zero_point(self.zero_point).skip_invalid(self.skip_invalid);
        for (role, name) in &self.columns {
            options = options.column(role.parse()?, name);
        }
        options =
            maybe(maybe(options, self.radius, TableOptions::radius), self.decimal_comma, TableOptions::decimal_comma);
        options = maybe(options, self.quantity.map(|name| name.parse()).transpose()?, TableOptions::quantity);
        options = maybe(options, self.ra_unit.map(|name| name.parse()).transpose()?, TableOptions::ra_unit);
        options = maybe(options, self.psf, |options, psf| options.psf(&psf.get().0));
        options = maybe(options, self.camera, |options, camera| options.camera(&camera.get().0));
        Ok(if self.sequence { options.sequence() } else { options })
    }
}

/// The arrays x, y, r, weight, row, frame, axis ratio and angle; then how the table was read, its quantity, its
/// origin, the count of invalid rows, and its warnings.
type Read<'py> = (Vec<Bound<'py, PyAny>>, String, String, Option<String>, u64, Vec<String>);

#[pyfunction]
pub fn read_table(py: Python<'_>, path: PathBuf, reading: Reading) -> PyResult<Read<'_>> {
    let (table, all) = watched(py, |progress| {
        let mut table = reading.options()?.open(path)?;
        let mut all = table.read(CHUNK)?;
        loop {
            check(progress)?;
            let more = table.read(CHUNK)?;
            if more.circles.is_empty() {
                return Ok((table, all));
            }
            all.circles.extend(more.circles);
            all.rows.extend(more.rows);
            all.frames.extend(more.frames);
            all.axis_ratios.extend(more.axis_ratios);
            all.angles.extend(more.angles);
        }
    })?;
    let numbers = [column(py, &all.rows, |&row| row as i64), column(py, &all.frames, |&frame| i64::from(frame))];
    let (arrays, origin) = (
        circle_columns(py, &all.circles)
            .into_iter()
            .chain(numbers)
            .chain([&all.axis_ratios, &all.angles].map(|values| column(py, values, |&value| value)))
            .collect(),
        table.origin().map(|origin| origin.to_string()),
    );
    Ok((arrays, table.to_string(), table.quantity().to_string(), origin, table.skipped(), table.warnings()))
}

#[pyfunction]
pub fn read_image(py: Python<'_>, path: PathBuf, unit: Option<usize>) -> PyResult<Bound<'_, PyAny>> {
    let frame = watched(py, |_| discgrid::io::read_image(path, unit))?;
    let shape = [frame.height(), frame.width()];
    array(py, frame.into_values(), &shape)
}

#[pyfunction]
pub fn save(
    py: Python<'_>,
    path: PathBuf,
    pictures: Vec<Picture<'_>>,
    is_sequence: bool,
    mapping: (String, Option<(f64, f64)>, String),
    camera: Option<&Camera>,
    detector: Option<&Detector>,
) -> PyResult<()> {
    let (stretch, range, colormap) = mapping;
    let file = FrameFile::new(path)
        .and_then(|file| Ok(file.stretch(stretch.parse()?).colormap(colormap.parse()?)))
        .or_raise()?;
    let file = range.map_or(Ok(file.clone()), |(low, high)| file.range(low, high)).or_raise()?;
    let file = maybe(maybe(file, camera, |file, camera| file.camera(&camera.0)), detector, |file, detector| {
        file.detector(&detector.0).maps(&detector.1)
    });
    let frames = pictures.iter().map(Picture::frame).collect::<PyResult<Vec<_>>>()?;
    watched(py, |progress| {
        let mut writer = file.writer(is_sequence.then_some(frames.len()));
        let each = frames.first().map_or(1, |frame| (SAVED_CELLS / (frame.width() * frame.height())).max(1));
        frames.chunks(each).try_for_each(|frames| check(progress).and_then(|()| writer.write_all(frames)))?;
        let outputs = writer.finish()?;
        check(progress).and_then(|()| Output::commit_all(outputs))
    })
}
