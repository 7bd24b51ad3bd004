//! The grid of cells.

use super::{Axis, Cell};
use crate::base::error::require;
use crate::base::names::names;
use crate::{Error, Result};

/// Cell indices stay exact in f32 with room to spare.
const MAX_SIDE: usize = 1 << 22;
/// 16 GiB of f32.
const MAX_CELLS: u64 = 1 << 32;
/// Squares and cubes of lengths stay far inside f64.
const PITCHES: std::ops::RangeInclusive<f64> = 1e-30..=1e30;
/// The smallest cell side as a share of the larger pitch: squares of lengths stay inside f32.
const MIN_CELL: f64 = 1e-6;
/// In shorter cell sides. Here f64 still places the rim to 10⁻⁷ of a cell.
const MAX_RADIUS: f64 = 1e9;

/// Where (0, 0) lies on a grid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Origin {
    /// The first cell is centred at (0, 0), as in NumPy, photutils and sep.
    #[default]
    Center0,
    /// The first cell is centred at (pitch, pitch), as in FITS, DS9 and Source Extractor.
    Center1,
    /// The first cell spans 0 to its size, as in ImageJ.
    Corner,
}

names!(Origin, "origin", { Center0 => "center0", Center1 => "center1", Corner => "corner" });

/// Rows and columns of rectangular cells, one pitch apart, with or without gaps between them.
///
/// ```
/// use discgrid::{Grid, Origin};
///
/// let sensor = Grid::new(640, 480)?.with_pitch(5.0, 5.0)?.with_fill_factor(0.64)?.with_origin(Origin::Corner);
/// assert_eq!(sensor.cell(0, 1).bounds(), [5.0, 0.0, 9.0, 4.0]);
/// # Ok::<(), discgrid::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    width: usize,
    height: usize,
    pitch: [f64; 2],
    sensitive: Sensitive,
    origin: Origin,
}

/// The cell's size as it was given, so that a fill factor follows a later pitch.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Sensitive {
    Fill(f64),
    Size([f64; 2]),
}

impl Grid {
    /// A grid with a pitch of 1, no gaps, and the origin [`Origin::Center0`].
    ///
    /// # Errors
    /// A side is 0 or over 2²², or there are over 2³² cells.
    pub fn new(width: usize, height: usize) -> Result<Self> {
        require!(width > 0 && height > 0, "a grid needs at least one cell, not {width}x{height}");
        if width.max(height) > MAX_SIDE || width as u64 * height as u64 > MAX_CELLS {
            return Err(Error::Limit(format!(
                "a grid of {width}x{height} is past the limit of {MAX_SIDE} cells a side and {MAX_CELLS} in all"
            )));
        }
        Ok(Self { width, height, pitch: [1.0; 2], sensitive: Sensitive::Fill(1.0), origin: Origin::Center0 })
    }

    /// Sets the distance between cell centres.
    ///
    /// # Errors
    /// A pitch lies outside 10⁻³⁰ to 10³⁰, or is smaller than a cell size that was set before.
    pub fn with_pitch(self, x: f64, y: f64) -> Result<Self> {
        for pitch in [x, y] {
            require!(PITCHES.contains(&pitch), "the pitch must lie between 1e-30 and 1e30, not {pitch:?}");
        }
        Self { pitch: [x, y], ..self }.checked()
    }

    /// Sets the share of the area that the cells take; both sides shrink by its square root.
    ///
    /// # Errors
    /// The fill factor is not above 0 and at most 1.
    pub fn with_fill_factor(self, fill: f64) -> Result<Self> {
        require!(fill > 0.0 && fill <= 1.0, "the fill factor must be above 0 and at most 1, not {fill}");
        Self { sensitive: Sensitive::Fill(fill), ..self }.checked()
    }

    /// Sets the size of a cell; the rest of the pitch is gap. Set the pitch first.
    ///
    /// # Errors
    /// A side is larger than its pitch, or under 10⁻⁶ of the larger pitch.
    pub fn with_cell_size(self, x: f64, y: f64) -> Result<Self> {
        Self { sensitive: Sensitive::Size([x, y]), ..self }.checked()
    }

    /// Sets where (0, 0) lies.
    #[must_use]
    pub fn with_origin(self, origin: Origin) -> Self {
        Self { origin, ..self }
    }

    fn checked(self) -> Result<Self> {
        let least = MIN_CELL * self.pitch[0].max(self.pitch[1]);
        for (size, pitch) in self.cell_size().into_iter().zip(self.pitch) {
            require!(size > 0.0, "the cell size must be above 0, not {size}");
            require!(size <= pitch, "the cell size {size} is larger than its pitch {pitch}");
            require!(size >= least, "the cell size {size:?} is under the limit of {MIN_CELL:e} of the larger pitch");
        }
        Ok(self)
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.height
    }

    /// The distance between cell centres in x and y.
    pub fn pitch(&self) -> [f64; 2] {
        self.pitch
    }

    /// A cell's size in x and y.
    pub fn cell_size(&self) -> [f64; 2] {
        match self.sensitive {
            Sensitive::Fill(fill) => self.pitch.map(|pitch| pitch * fill.sqrt()),
            Sensitive::Size(size) => size,
        }
    }

    /// The share of the area that the cells take.
    pub fn fill_factor(&self) -> f64 {
        match self.sensitive {
            Sensitive::Fill(fill) => fill,
            Sensitive::Size([x, y]) => x / self.pitch[0] * (y / self.pitch[1]),
        }
    }

    /// Where (0, 0) lies.
    pub fn origin(&self) -> Origin {
        self.origin
    }

    /// The cell in a row and a column. Past the last one, the pattern goes on.
    pub fn cell(&self, row: usize, col: usize) -> Cell {
        let [x, y] = self.axes();
        Cell { x: x.edges(col as f64, 0.0), y: y.edges(row as f64, 0.0) }
    }

    /// A warning for a frame that no light reached, with the extent of the circles' centres beside the grid's.
    pub fn describe_miss(&self, centres: impl IntoIterator<Item = [f64; 2]>) -> String {
        let short = |value: f64| {
            if value == 0.0 || (0.01..1e7).contains(&value.abs()) {
                format!("{}", (value * 1e3).round() / 1e3)
            } else {
                format!("{value:.3e}")
            }
        };
        let words = |[x, y]: [[f64; 2]; 2]| {
            format!("x {} to {}, y {} to {}", short(x[0]), short(x[1]), short(y[0]), short(y[1]))
        };
        let join = |a: [[f64; 2]; 2], b: [[f64; 2]; 2]| [0, 1].map(|k| [a[k][0].min(b[k][0]), a[k][1].max(b[k][1])]);
        let extent = centres.into_iter().map(|centre| centre.map(|at| [at; 2])).reduce(join);
        format!(
            "no light reached the frame: {}, and the grid spans {}; check the size, the pitch, the pointing and the columns",
            extent.map_or("no circle with any light lies in its plane".into(), |extent| format!(
                "the table spans {}",
                words(extent)
            )),
            words(self.axes().map(|axis| [-1.0, 1.0].map(|side| axis.middle() + side * axis.half_length())))
        )
    }

    pub(crate) fn cells(&self) -> usize {
        self.width.saturating_mul(self.height)
    }

    pub(crate) fn cell_area(&self) -> f64 {
        self.cell_size().iter().product()
    }

    pub(crate) fn max_radius(&self) -> f64 {
        let [width, height] = self.cell_size();
        MAX_RADIUS * width.min(height)
    }

    pub(crate) fn check_radius(&self, r: f64) -> Result<()> {
        if r > self.max_radius() {
            return Err(Error::Limit(format!("the radius {r:e} is past the limit of {MAX_RADIUS:e} cell sides")));
        }
        Ok(())
    }

    pub(crate) fn axes(&self) -> [Axis; 2] {
        let sizes = self.cell_size();
        [(0, self.width), (1, self.height)].map(|(k, count)| {
            let (pitch, size) = (self.pitch[k], sizes[k]);
            let first = match self.origin {
                Origin::Center0 => 0.0,
                Origin::Center1 => pitch,
                Origin::Corner => size / 2.0,
            };
            Axis { count, pitch, size, first }
        })
    }
}
