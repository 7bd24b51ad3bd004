//! One tile's integer sums.

use crate::kernel::MAX_STAMP;

/// Cells on a tile's side. Its sums take 650 kB, which stays in a second-level cache.
pub const TILE: usize = 256;
/// Spare cells around a tile, so that a stamp needs no clipping. They are never read.
pub const MARGIN: usize = MAX_STAMP;

/// The sums of a tile with its margins, seen through a window onto one slot of it.
#[derive(Default)]
pub struct TileSums {
    pub cells: Vec<i64>,
    pub stride: usize,
    /// The index of the window's first cell, and its size.
    pub origin: usize,
    size: [usize; 2],
}

impl TileSums {
    /// Starts a tile of zeros, with the window on all of it.
    pub fn begin(&mut self, [width, height]: [usize; 2]) {
        // An odd number of cache lines, so that a column's cells fall into different sets.
        self.stride = ((width + 2 * MARGIN).div_ceil(8) | 1) * 8;
        self.cells.resize(self.cells.len().max(self.stride * (height + 2 * MARGIN)), 0);
        self.cells[MARGIN * self.stride..(MARGIN + height) * self.stride].fill(0);
        self.look_at([0; 2], [width, height]);
    }

    pub fn look_at(&mut self, [x, y]: [usize; 2], size: [usize; 2]) {
        (self.origin, self.size) = ((MARGIN + y) * self.stride + MARGIN + x, size);
    }

    /// The window's rows.
    #[inline(always)]
    pub fn rows(&mut self) -> impl Iterator<Item = &mut [i64]> {
        let [width, height] = self.size;
        self.cells[self.origin..].chunks_mut(self.stride).take(height).map(move |row| &mut row[..width])
    }

    /// Adds another worker's sums of the same tile.
    pub fn absorb(&mut self, other: &mut Self) {
        for (row, others) in self.rows().zip(other.rows()) {
            row.iter_mut().zip(others).for_each(|(sum, other)| *sum += *other);
        }
    }
}
