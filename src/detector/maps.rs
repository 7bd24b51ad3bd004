//! What differs from cell to cell in a real sensor.

use std::sync::Arc;

use crate::base::error::require;
use crate::base::names::names;
use crate::random::MAX_ELECTRONS;
use crate::{Error, Frame, Result, Values};

/// A step of a [`Detector`](crate::Detector) that can have a value for each cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MapKind {
    /// Multiplies the light and the background. From 0 to 10¹².
    Flat,
    /// Then adds electrons, before the shot noise. From 0 to 10¹².
    Dark,
    /// In place of the detector's, in electrons. From 0 to 10¹².
    ReadNoise,
    /// In place of the detector's, in electrons per count. Above 0.
    Gain,
    /// In place of the detector's, in counts.
    Bias,
}

names!(MapKind, "map", { Flat => "flat", Dark => "dark", ReadNoise => "read noise", Gain => "gain", Bias => "bias" });

impl MapKind {
    /// The least and the greatest value, and the same in words.
    fn range(self) -> (f64, f64, &'static str) {
        match self {
            Self::Flat | Self::Dark | Self::ReadNoise => (0.0, MAX_ELECTRONS, "from 0 to 1e12"),
            Self::Gain => (f64::MIN_POSITIVE, f64::MAX, "above 0 and finite"),
            Self::Bias => (f64::MIN, f64::MAX, "finite"),
        }
    }
}

/// The maps of a real sensor, for [`Renderer::read_out_with_maps`](crate::Renderer::read_out_with_maps).
/// Each has the frame's size, and its rows in the frame's order. Clones share them.
///
/// ```
/// use discgrid::{Backend, Detector, DetectorMaps, Frame, MapKind, Renderer};
///
/// let maps = DetectorMaps::new().with(MapKind::Flat, "vignetting", Frame::new(2, 1, vec![1f32, 0.5])?)?;
/// let (sky, dark) = (Detector::new().background(20.0), Frame::new(2, 1, vec![0f32; 2])?);
/// let counts = Renderer::new(Backend::Cpu)?.read_out_with_maps(&sky, &maps, dark, 0)?;
/// assert_eq!(*counts.to_f32(), [20.0, 10.0]);
/// # Ok::<(), discgrid::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct DetectorMaps(pub(crate) Vec<Arc<CellMap>>);

pub(crate) struct CellMap {
    pub kind: MapKind,
    pub name: String,
    pub image: Frame<'static>,
}

impl std::fmt::Debug for CellMap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "the {} map ({})", self.kind, self.name)
    }
}

impl DetectorMaps {
    /// No maps.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets a map. Errors and files call it by its `name`, such as that of its own file.
    ///
    /// # Errors
    /// A value is out of the kind's range.
    pub fn with(mut self, kind: MapKind, name: &str, image: Frame<'_>) -> Result<Self> {
        let (width, height, (least, most, range)) = (image.width(), image.height(), kind.range());
        let values: Values<'static> = match image.into_values() {
            Values::F32(values) => values.into_owned().into(),
            Values::F64(values) => values.into_owned().into(),
        };
        let map = CellMap { kind, name: name.to_owned(), image: Frame::new(width, height, values)? };
        if let Some((at, value)) = map.image.iter().enumerate().find(|(_, value)| !(least..=most).contains(value)) {
            let (row, col) = (at / width, at % width);
            return Err(Error::Invalid(format!(
                "{map:?} holds {value} in row {row}, column {col}; it must be {range}"
            )));
        }
        self.0.retain(|known| known.kind != kind);
        self.0.push(Arc::new(map));
        Ok(self)
    }

    /// Checks that they fit frames of this size, as every read-out does.
    ///
    /// # Errors
    /// One has another size.
    pub fn check(&self, width: usize, height: usize) -> Result<()> {
        for map in &self.0 {
            let (cols, rows) = (map.image.width(), map.image.height());
            require!(
                (cols, rows) == (width, height),
                "{map:?} has {cols} columns and {rows} rows, but the frame has {width} and {height}"
            );
        }
        Ok(())
    }

    pub(super) fn get(&self, kind: MapKind) -> Option<&Values<'static>> {
        self.0.iter().find(|map| map.kind == kind).map(|map| map.image.values())
    }
}
