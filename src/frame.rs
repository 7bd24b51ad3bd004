//! Rendered frames, and images to measure.

use std::borrow::Cow;

use crate::Result;
use crate::base::error::require;

/// A frame's cells, row after row, owned or borrowed.
#[derive(Clone, Debug, PartialEq)]
pub enum Values<'a> {
    /// From the `gpu` and `cpu` backends.
    F32(Cow<'a, [f32]>),
    /// From the `reference` backend, or from an image whose type holds more than f32.
    F64(Cow<'a, [f64]>),
}

macro_rules! values_from {
    ($($variant:ident: $float:ty),+) => {$(
        impl From<Vec<$float>> for Values<'_> {
            fn from(values: Vec<$float>) -> Self {
                Self::$variant(values.into())
            }
        }

        impl<'a> From<&'a [$float]> for Values<'a> {
            fn from(values: &'a [$float]) -> Self {
                Self::$variant(values.into())
            }
        }
    )+};
}
values_from!(F32: f32, F64: f64);

impl Values<'_> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::F32(values) => values.len(),
            Self::F64(values) => values.len(),
        }
    }

    pub(crate) fn get(&self, index: usize) -> f64 {
        match self {
            Self::F32(values) => values[index].into(),
            Self::F64(values) => values[index],
        }
    }

    pub(crate) fn into_owned(self) -> Values<'static> {
        match self {
            Self::F32(values) => values.into_owned().into(),
            Self::F64(values) => values.into_owned().into(),
        }
    }

    fn slice(&self, range: std::ops::Range<usize>) -> Values<'_> {
        match self {
            Self::F32(values) => values[range].into(),
            Self::F64(values) => values[range].into(),
        }
    }
}

/// One value for each cell of a grid, indexed by row, then column.
#[derive(Clone, Debug, PartialEq)]
pub struct Frame<'a> {
    width: usize,
    height: usize,
    values: Values<'a>,
}

impl<'a> Frame<'a> {
    /// A frame of your own values: a `Vec` or a slice, of f32 or f64, row after row.
    ///
    /// # Errors
    /// There are not `width` × `height` values, or none.
    pub fn new(width: usize, height: usize, values: impl Into<Values<'a>>) -> Result<Self> {
        let values = values.into();
        let len = values.len();
        require!(
            len > 0 && width.checked_mul(height) == Some(len),
            "{len} values do not make a frame of {width}x{height}"
        );
        Ok(Self { width, height, values })
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.height
    }

    /// The value of a cell, if the frame has it.
    pub fn get(&self, row: usize, col: usize) -> Option<f64> {
        (row < self.height && col < self.width).then(|| self.values.get(row * self.width + col))
    }

    /// Every value, row after row.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = f64> + Clone + '_ {
        (0..self.values.len()).map(|index| self.values.get(index))
    }

    /// Whether every cell is 0; see [`Grid::describe_miss`](crate::Grid::describe_miss).
    pub fn is_blank(&self) -> bool {
        fn is_blank<T: Default + PartialEq>(values: &[T]) -> bool {
            // Within a run there is no early exit, so that it vectorises.
            values.chunks(1 << 10).all(|run| run.iter().fold(true, |all, value| all & (*value == T::default())))
        }
        match &self.values {
            Values::F32(values) => is_blank(values),
            Values::F64(values) => is_blank(values),
        }
    }

    /// The values in their own type.
    pub fn values(&self) -> &Values<'a> {
        &self.values
    }

    /// Takes the values without a copy.
    pub fn into_values(self) -> Values<'a> {
        self.values
    }

    /// The values as f32, or an error where a value is too large for f32.
    #[cfg(feature = "io")]
    pub(crate) fn narrowed(&self) -> Result<Cow<'_, [f32]>> {
        let is_too_large = |value: &f64| value.is_finite() && (*value as f32).is_infinite();
        match &self.values {
            Values::F64(values) if values.iter().any(is_too_large) => Err(crate::Error::Overflow),
            _ => Ok(self.to_f32()),
        }
    }

    /// The values as f64; a copy only if they are f32.
    #[cfg(feature = "io")]
    pub(crate) fn widened(&self) -> Cow<'_, [f64]> {
        match &self.values {
            Values::F32(values) => values.iter().map(|&value| f64::from(value)).collect(),
            Values::F64(values) => Cow::Borrowed(values),
        }
    }

    /// The values as f32; a copy only if they are f64.
    pub fn to_f32(&self) -> Cow<'_, [f32]> {
        match &self.values {
            Values::F32(values) => Cow::Borrowed(values),
            Values::F64(values) => values.iter().map(|&value| value as f32).collect(),
        }
    }
}

/// Frames of one size in one allocation; see [`Renderer::render_batch`](crate::Renderer::render_batch).
#[derive(Clone, Debug, PartialEq)]
pub struct Batch {
    pub(crate) width: usize,
    pub(crate) height: usize,
    pub(crate) values: Values<'static>,
}

impl Batch {
    /// How many frames of a long sequence to draw at a time, given its frames and its circles in all.
    ///
    /// That is 4 to 16 million cells: enough for some thousands of circles, which makes a smooth spot's table pay.
    /// Such a spot's last digits depend on its batch, so programs that keep to this get the command's bits.
    pub fn frames_at_a_time(cells: usize, frames: usize, circles: usize) -> usize {
        let [least, most] = [1usize << 22, 1 << 24].map(|all| (all / cells.max(1)).max(1));
        (frames.saturating_mul(4096) / circles.max(1)).clamp(least, most)
    }

    /// The frames, in order.
    pub fn frames(&self) -> impl ExactSizeIterator<Item = Frame<'_>> + Clone {
        let (width, height, cells) = (self.width, self.height, self.width * self.height);
        (0..self.values.len() / cells).map(move |index| Frame {
            width,
            height,
            values: self.values.slice(index * cells..(index + 1) * cells),
        })
    }

    /// Takes the values, frame after frame, without a copy.
    pub fn into_values(self) -> Values<'static> {
        self.values
    }
}
