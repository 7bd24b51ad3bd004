//! A grid as the kernels see it.

use std::ops::Range;

use crate::Grid;
use crate::geometry::Axis;

/// A small circle spans at most this many cells on an axis.
pub const MAX_STAMP: usize = 16;
/// The largest small radius in pitches: 2 × 7.4 + 1 cells fit a stamp.
const SMALL_PITCHES: f64 = 7.4;
/// The largest small radius in cell sizes. Positions relative to the centre are good to
/// 2 × 10⁻⁷ r in f32 (measured), which must stay well under the bound of 5 × 10⁻⁶ cells.
const SMALL_CELLS: f64 = 8.0;

/// A grid with its lengths in *units* of the shorter cell side, so that f32 holds them.
#[derive(Clone, Copy, Debug)]
pub struct Lattice {
    pub grid: Grid,
    /// In the grid's own unit.
    pub axes: [Axis; 2],
    /// Units in one of the grid's own.
    pub per_length: f64,
    pub pitch: [f64; 2],
    pub size: [f64; 2],
    /// One over the square of the pitch's diagonal.
    pub per_diagonal: f64,
    /// The largest radius of a small circle.
    pub small_radius: f32,
}

impl Lattice {
    pub fn new(grid: &Grid) -> Self {
        let axes = grid.axes();
        let unit = axes[0].size.min(axes[1].size);
        let (pitch, size) = (axes.map(|axis| axis.pitch / unit), axes.map(|axis| axis.size / unit));
        let small_radius = SMALL_CELLS.min(SMALL_PITCHES * pitch[0].min(pitch[1])) as f32;
        let per_diagonal = 1.0 / (pitch[0] * pitch[0] + pitch[1] * pitch[1]);
        Self { grid: *grid, axes, per_length: 1.0 / unit, pitch, size, per_diagonal, small_radius }
    }

    pub fn gap(&self, axis: usize) -> f64 {
        self.pitch[axis] - self.size[axis]
    }

    /// All cells.
    pub fn rect(&self) -> Rect {
        Rect { cols: 0..self.axes[0].count, rows: 0..self.axes[1].count }
    }
}

/// A rectangle of cells.
#[derive(Clone, Debug)]
pub struct Rect {
    pub cols: Range<usize>,
    pub rows: Range<usize>,
}

#[cfg(feature = "gpu")]
impl Rect {
    pub fn cells(&self) -> usize {
        self.cols.len() * self.rows.len()
    }

    /// The cells that are in both, if there are any.
    pub fn within(&self, other: &Self) -> Option<Self> {
        let cut = |a: &Range<usize>, b: &Range<usize>| a.start.max(b.start)..a.end.min(b.end);
        Some(Self { cols: cut(&self.cols, &other.cols), rows: cut(&self.rows, &other.rows) })
            .filter(|rect| rect.cells() > 0)
    }

    /// The least rectangle around both.
    pub fn join(&self, other: &Self) -> Self {
        let join = |a: &Range<usize>, b: &Range<usize>| a.start.min(b.start)..a.end.max(b.end);
        Self { cols: join(&self.cols, &other.cols), rows: join(&self.rows, &other.rows) }
    }
}
