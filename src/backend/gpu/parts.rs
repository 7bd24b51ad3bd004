//! Cuts a grid into parts that fit the device.

use super::Context;
use crate::kernel::{Lattice, Rect};

/// Cells on a side, and in all. At 16 bytes a cell a part needs 256 MiB whatever the device allows,
/// and a loop along a row stays short.
const MAX_SIDE: usize = 8192;
const MAX_CELLS: usize = 1 << 24;

/// The most cells on a side of a part, and in all, with 8 bytes for each in one buffer.
pub fn room(context: &Context) -> (usize, usize) {
    let limits = &context.limits;
    let side = MAX_SIDE
        .min(limits.max_texture_dimension_2d as usize)
        .min(limits.max_compute_workgroups_per_dimension as usize);
    (side, MAX_CELLS.min(context.max_binding() / 8))
}

/// The cells that a row may take in a buffer: one spare, and a copy wants multiples of 256 bytes.
pub fn padded_row(width: usize) -> usize {
    (width + 1).next_multiple_of(64)
}

/// The parts of a grid, as equal as can be.
pub fn parts(context: &Context, lattice: &Lattice) -> Vec<Rect> {
    let (side, cells) = room(context);
    let even = |count: usize, most: usize| count.div_ceil(count.div_ceil(most.max(1)));
    let [width, height] = lattice.axes.map(|axis| axis.count);
    let cols = even(width, side.min((cells / 4).saturating_sub(64)));
    let rows = even(height, side.min(cells / padded_row(cols) / 4 * 4));
    let starts = (0..height).step_by(rows).flat_map(|row| (0..width).step_by(cols).map(move |col| (row, col)));
    starts.map(|(row, col)| Rect { cols: col..width.min(col + cols), rows: row..height.min(row + rows) }).collect()
}
