//! Cuts a frame, or a batch of frames, into parts that fit the device.

use super::Context;
use super::layouts::Atlas;
use crate::pack::{Lattice, MAX_STAMP, Rect};

/// Cells on a side. Sums take 8 bytes, the texture 4 and the read-back 4, so a part needs at
/// most 256 MiB whatever the device allows, and a scan's loops stay short.
const MAX_SIDE: usize = 8192;
const MAX_CELLS: usize = 1 << 24;
/// The bits of a small circle's word that its column, row and pane share.
const ADDRESS_BITS: u32 = 30;

/// How panes of one size lie in an atlas.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// Cells in a pane.
    pub pane: [usize; 2],
    pub panes: usize,
    /// log₂ of the panes in a row.
    across_bits: u32,
}

/// The most cells on a side of an atlas, and in all.
fn room(context: &Context) -> (usize, usize) {
    let limits = &context.limits;
    let side = MAX_SIDE
        .min(limits.max_texture_dimension_2d as usize)
        .min(limits.max_compute_workgroups_per_dimension as usize);
    (side, MAX_CELLS.min(context.max_binding() / 8))
}

/// Cells in a row of the sums: one more takes the rows' ends, and read-back wants 256 bytes.
fn stride(width: usize) -> usize {
    (width + 1).next_multiple_of(64)
}

/// The parts of a frame, as equal as can be.
pub fn parts(context: &Context, lattice: &Lattice) -> Vec<Rect> {
    let (side, cells) = room(context);
    let even = |count: usize, most: usize| count.div_ceil(count.div_ceil(most.max(1)));
    let [width, height] = lattice.axes.map(|axis| axis.count);
    let cols = even(width, side.min((cells / 4).saturating_sub(64)));
    let rows = even(height, side.min(cells / stride(cols) / 4 * 4));
    let starts = (0..height).step_by(rows).flat_map(|row| (0..width).step_by(cols).map(move |col| (row, col)));
    starts.map(|(row, col)| Rect { cols: col..width.min(col + cols), rows: row..height.min(row + rows) }).collect()
}

impl Plan {
    /// An atlas with as many of `wanted` panes as fit; `rect` must be one of [`parts`].
    pub fn new(context: &Context, rect: &Rect, wanted: usize) -> Self {
        let (side, cells) = room(context);
        let pane = [rect.cols.len(), rect.rows.len()];
        let across_bits =
            (side.min((cells / pane[1].next_multiple_of(4)).saturating_sub(64)) / pane[0]).min(wanted).max(1).ilog2();
        let mut plan = Self { pane, panes: 1, across_bits };
        let down = (side.min(cells / plan.stride() / 4 * 4) / pane[1]).max(1);
        plan.panes = wanted.min(down << across_bits).min(1 << (ADDRESS_BITS - plan.bits().iter().sum::<u32>()));
        plan
    }

    /// Cells in the atlas.
    pub fn size(&self) -> [usize; 2] {
        [self.pane[0] << self.across_bits, self.pane[1] * self.panes.div_ceil(1 << self.across_bits)]
    }

    pub fn stride(&self) -> usize {
        stride(self.pane[0] << self.across_bits)
    }

    /// Cells in the sums, whose rows come in fours.
    pub fn plane(&self) -> usize {
        self.stride() * self.size()[1].next_multiple_of(4)
    }

    /// The index of a pane's first cell in the read-back.
    pub fn start(&self, pane: usize) -> usize {
        (pane >> self.across_bits) * self.pane[1] * self.stride() + pane % (1 << self.across_bits) * self.pane[0]
    }

    /// The bits that hold a small circle's column and row, with a margin on both sides.
    pub fn bits(&self) -> [u32; 2] {
        self.pane.map(|cells| (cells + 2 * MAX_STAMP).next_power_of_two().ilog2())
    }

    pub fn settings(&self, lattice: &Lattice) -> Atlas {
        Atlas {
            pitch: lattice.pitch.map(|pitch| pitch as f32),
            size: lattice.size.map(|size| size as f32),
            gap: [0, 1].map(|axis| lattice.gap(axis) as f32),
            pane: self.pane.map(|cells| cells as i32),

            cells: self.size().map(|cells| cells as u32),
            stride: self.stride() as u32,
            plane: self.plane() as u32,
            across_bits: self.across_bits,
            bits: self.bits(),
            ..Atlas::default()
        }
    }
}
