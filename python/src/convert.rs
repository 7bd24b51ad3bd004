//! Errors and arrays across the border.

use std::collections::BTreeMap;
use std::ops::Range;

use discgrid::{Circles, Error, Frame, Values};
use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyFloat;

pyo3::create_exception!(discgrid, DeviceError, PyRuntimeError, "There is no GPU to use, or it failed.");

/// Turns the library's errors into Python's.
pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for discgrid::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| match &error {
            Error::NoAdapter(_) | Error::Device(_) => DeviceError::new_err(error.to_string()),
            // With its number, Python picks the subclass. Those of Windows are not Python's, so there the kind does.
            Error::Io { source, .. } if cfg!(unix) && source.raw_os_error().is_some() => {
                PyOSError::new_err((source.raw_os_error(), error.to_string()))
            }
            Error::Io { source, .. } => std::io::Error::new(source.kind(), error.to_string()).into(),
            Error::Cancelled => PyKeyboardInterrupt::new_err(()),
            _ => PyValueError::new_err(error.to_string()),
        })
    }
}

/// One number for all circles, or one for each.
pub enum Column<'py> {
    One([f64; 1]),
    Each(PyReadonlyArray1<'py, f64>),
}

impl<'py> FromPyObject<'_, 'py> for Column<'py> {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        // A derived conversion would build an error for the first variant, which doubles a small call.
        if value.is_instance_of::<PyFloat>() {
            Ok(Self::One([value.extract()?]))
        } else {
            Ok(Self::Each(value.extract()?))
        }
    }
}

impl Column<'_> {
    pub fn values(&self) -> PyResult<&[f64]> {
        match self {
            Self::One(value) => Ok(value),
            Self::Each(array) => Ok(array.as_slice()?),
        }
    }
}

/// x, y, r and weight.
pub type Columns<'py> = (Column<'py>, Column<'py>, Column<'py>, Column<'py>);

pub fn slices<'a>((x, y, r, weight): &'a Columns<'_>) -> PyResult<[&'a [f64]; 4]> {
    Ok([x.values()?, y.values()?, r.values()?, weight.values()?])
}

pub fn circles<'a>(columns: &'a Columns<'_>) -> PyResult<Circles<'a>> {
    let [x, y, r, weight] = slices(columns)?;
    Circles::from_columns(x, y, r, weight).or_raise()
}

/// The columns that circles have beside x, y, r and weight, by their names in Python.
pub type Further<'py> = Option<BTreeMap<String, Column<'py>>>;

/// The same columns as slices.
#[derive(Default)]
pub struct FurtherSlices<'a>(BTreeMap<&'a str, &'a [f64]>);

impl<'a> FurtherSlices<'a> {
    pub fn new(further: &'a Further<'_>) -> PyResult<Self> {
        let slices = further.iter().flatten().map(|(name, column)| Ok((name.as_str(), column.values()?)));
        slices.collect::<PyResult<_>>().map(Self)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Gives circles their columns.
    pub fn apply(&self, circles: Circles<'a>) -> discgrid::Result<Circles<'a>> {
        self.apply_rows(circles, 0..circles.len())
    }

    /// Gives circles these rows of the columns.
    pub fn apply_rows(&self, mut circles: Circles<'a>, rows: Range<usize>) -> discgrid::Result<Circles<'a>> {
        let column = |name: &str| self.0.get(name).map(|column| &column[rows.clone()]);
        if let Some(axis_ratios) = column("axis_ratio") {
            circles = circles.with_axis_ratios(axis_ratios)?;
        }
        if let Some(angles) = column("angle") {
            circles = circles.with_angles(angles)?;
        }
        if let Some(flux_fractions) = column("flux_fraction") {
            circles = circles.with_flux_fractions(flux_fractions)?;
        }
        if let Some((dx, dy)) = column("dx").zip(column("dy")) {
            circles = circles.with_motions(dx, dy)?;
        }
        Ok(circles)
    }
}

/// Circles with all their columns, each of which has a value for every circle.
pub fn shaped<'a>(columns: &'a Columns<'_>, further: &'a Further<'_>) -> PyResult<Circles<'a>> {
    FurtherSlices::new(further)?.apply(circles(columns)?).or_raise()
}

/// Arrays by their names, which become a dict.
pub type Named<'py> = BTreeMap<&'static str, Bound<'py, PyAny>>;

#[derive(FromPyObject)]
pub enum Picture<'py> {
    F32(PyReadonlyArray2<'py, f32>),
    F64(PyReadonlyArray2<'py, f64>),
}

impl Picture<'_> {
    pub fn frame(&self) -> PyResult<Frame<'_>> {
        match self {
            Self::F32(array) => Frame::new(array.shape()[1], array.shape()[0], array.as_slice()?),
            Self::F64(array) => Frame::new(array.shape()[1], array.shape()[0], array.as_slice()?),
        }
        .or_raise()
    }
}

/// An array of this shape that takes over the values' memory.
pub fn array<'py>(py: Python<'py>, values: Values<'_>, shape: &[usize]) -> PyResult<Bound<'py, PyAny>> {
    Ok(match values {
        Values::F32(values) => values.into_owned().into_pyarray(py).reshape(shape)?.into_any(),
        Values::F64(values) => values.into_owned().into_pyarray(py).reshape(shape)?.into_any(),
    })
}

/// Appends a frame, in f64 from the first that has that type.
pub fn append(values: &mut Values<'static>, frame: &Frame<'_>) -> discgrid::Result<()> {
    fn extend<T>(values: &mut Vec<T>, more: impl ExactSizeIterator<Item = T>) -> discgrid::Result<()> {
        values.try_reserve(more.len()).map_err(|_| Error::Limit("there is not enough memory for all frames".into()))?;
        values.extend(more);
        Ok(())
    }
    match (&mut *values, frame.values()) {
        (Values::F32(all), Values::F32(more)) => extend(all.to_mut(), more.iter().copied()),
        (Values::F64(all), _) => extend(all.to_mut(), frame.iter()),
        (Values::F32(all), Values::F64(_)) => {
            let mut wide = Vec::new();
            extend(&mut wide, all.iter().map(|&value| f64::from(value)))?;
            *values = wide.into();
            append(values, frame)
        }
    }
}

/// An array of one value from each row.
pub fn column<'py, R, T: numpy::Element>(py: Python<'py>, rows: &[R], get: impl Fn(&R) -> T) -> Bound<'py, PyAny> {
    rows.iter().map(get).collect::<Vec<_>>().into_pyarray(py).into_any()
}

/// The arrays x, y, r and weight.
pub fn circle_columns<'py>(py: Python<'py>, circles: &[discgrid::Circle]) -> [Bound<'py, PyAny>; 4] {
    use discgrid::Circle;
    [Circle::x, Circle::y, Circle::r, Circle::weight].map(|get| column(py, circles, get))
}

/// Applies a setter if its value was given.
pub fn maybe<B, T>(builder: B, value: Option<T>, set: impl FnOnce(B, T) -> B) -> B {
    match value {
        Some(value) => set(builder, value),
        None => builder,
    }
}
