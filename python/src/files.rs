//! Tables and images in, frames out.

use std::path::PathBuf;

use discgrid::io::{FitsHeader, FrameFile, ImageFile, Output, Rows, TableOptions};
use pyo3::prelude::*;

use crate::convert::{Named, OrRaise, Picture, append, array, circle_columns, column, maybe};
use crate::settings::{Detector, Grid, Psf};
use crate::sky::Camera;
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
    unprojected: bool,
    header_line: Option<usize>,
    origin: Option<String>,
    image: Option<(PathBuf, Option<usize>)>,
    grid: Option<Py<Grid>>,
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
        options = maybe(options, self.header_line, TableOptions::header_line);
        options = maybe(options, self.origin.map(|name| name.parse()).transpose()?, TableOptions::origin);
        options = maybe(options, self.grid, |options, grid| options.grid(&grid.get().0));
        let image = self.image.map(|(path, unit)| ImageFile::open(path, unit)).transpose()?;
        options = maybe(options, image.as_ref(), TableOptions::image);
        options = if self.unprojected { options.unprojected() } else { options };
        Ok(if self.sequence { options.sequence() } else { options })
    }
}

/// The arrays x, y, r, weight, row and frame, and any further columns by their names; then how the table was read, its
/// quantity, its origin, the count of invalid rows, its warnings, and a sequence's last frame.
type Read<'py> = (Vec<Bound<'py, PyAny>>, Named<'py>, String, String, Option<String>, u64, Vec<String>, Option<u32>);

#[pyfunction]
pub fn read_table(py: Python<'_>, path: PathBuf, reading: Reading) -> PyResult<Read<'_>> {
    let (table, all, last_frame) = watched(py, |progress| {
        let mut table = reading.options()?.open(path)?;
        let mut all = table.read(CHUNK)?;
        let last_of = |rows: &Rows| rows.frame_range().map(|frames| *frames.end());
        let mut last_frame = last_of(&all);
        loop {
            check(progress)?;
            let more = table.read(CHUNK)?;
            last_frame = last_frame.max(last_of(&more));
            if more.circles.is_empty() {
                return Ok((table, all, last_frame));
            }
            all.circles.extend(more.circles);
            all.rows.extend(more.rows);
            all.frames.extend(more.frames);
            all.axis_ratios.extend(more.axis_ratios);
            all.angles.extend(more.angles);
            all.dx.extend(more.dx);
            all.dy.extend(more.dy);
        }
    })?;
    let numbers = [column(py, &all.rows, |&row| row as i64), column(py, &all.frames, |&frame| i64::from(frame))];
    let (arrays, origin) = (
        circle_columns(py, &all.circles).into_iter().chain(numbers).collect(),
        table.origin().map(|origin| origin.to_string()),
    );
    let further = [("axis_ratio", all.axis_ratios), ("angle", all.angles), ("dx", all.dx), ("dy", all.dy)];
    let further = further.into_iter().filter(|(_, values)| !values.is_empty());
    let further = further.map(|(name, values)| (name, column(py, &values, |&value| value))).collect();
    Ok((
        arrays,
        further,
        table.to_string(),
        table.quantity().to_string(),
        origin,
        table.skipped(),
        table.warnings(),
        last_frame,
    ))
}

/// The planes of a cube, or with `is_sequence` of a stack too, else its first; then the file's planes and its warnings.
#[pyfunction]
pub fn read_image(
    py: Python<'_>,
    path: PathBuf,
    unit: Option<usize>,
    is_sequence: bool,
) -> PyResult<(Bound<'_, PyAny>, usize, Vec<String>)> {
    let (file, values, planes) = watched(py, |progress| {
        let mut file = ImageFile::open(path, unit)?;
        let planes = if is_sequence || file.is_cube() { file.planes() } else { 1 };
        let mut values = file.read()?.into_values();
        for _ in 1..planes {
            check(progress)?;
            append(&mut values, &file.read()?)?;
        }
        Ok((file, values, planes))
    })?;
    Ok((array(py, values, &[planes, file.height(), file.width()])?, file.planes(), file.warnings()))
}

/// A header's cards as text, or the image that has it.
#[derive(FromPyObject)]
pub enum Cards {
    Text(String),
    Image((PathBuf, Option<usize>)),
}

#[pyfunction]
#[expect(clippy::too_many_arguments, reason = "they are the Python function's")]
pub fn save(
    py: Python<'_>,
    path: PathBuf,
    pictures: Vec<Picture<'_>>,
    is_sequence: bool,
    mapping: (String, Option<(f64, f64)>, String),
    camera: Option<&Camera>,
    detector: Option<&Detector>,
    header: Option<Cards>,
) -> PyResult<()> {
    let (stretch, range, colormap) = mapping;
    let file = FrameFile::new(path)
        .and_then(|file| Ok(file.stretch(stretch.parse()?).colormap(colormap.parse()?)))
        .or_raise()?;
    let file = range.map_or(Ok(file.clone()), |(low, high)| file.range(low, high)).or_raise()?;
    let file = maybe(
        maybe(file, camera, |file, camera| file.camera(&camera.0).slew(&camera.1)),
        detector,
        |file, detector| file.detector(&detector.0).maps(&detector.1),
    );
    let frames = pictures.iter().map(Picture::frame).collect::<PyResult<Vec<_>>>()?;
    watched(py, |progress| {
        let file = match header {
            Some(Cards::Text(text)) => file.header(&text.parse::<FitsHeader>()?),
            Some(Cards::Image((path, unit))) => file.header(ImageFile::open(path, unit)?.header()),
            None => file,
        };
        let mut writer = file.writer(is_sequence.then_some(frames.len()));
        let each = frames.first().map_or(1, |frame| (SAVED_CELLS / (frame.width() * frame.height())).max(1));
        frames.chunks(each).try_for_each(|frames| check(progress).and_then(|()| writer.write_all(frames)))?;
        let outputs = writer.finish()?;
        check(progress).and_then(|()| Output::commit_all(outputs))
    })
}
