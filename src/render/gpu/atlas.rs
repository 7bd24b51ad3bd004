//! Lays a part of a frame, or many frames of a batch, into one array of sums.

use super::shaders::Atlas;
use crate::backend::gpu::{Context, padded_row, room};
use crate::kernel::{Lattice, MAX_STAMP, Rect};

/// The bits of a small circle's word that its column, row and slot share.
const ADDRESS_BITS: u32 = 30;

/// How slots of one size lie in an atlas.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// Cells in a slot.
    pub slot: [usize; 2],
    pub slots: usize,
    /// log₂ of the slots in a row.
    across_bits: u32,
}

impl Plan {
    /// An atlas with as many of `wanted` slots as fit; `rect` must be one of [`parts`](crate::backend::gpu::parts).
    pub fn new(context: &Context, rect: &Rect, wanted: usize) -> Self {
        let (side, cells) = room(context);
        let slot = [rect.cols.len(), rect.rows.len()];
        let across_bits =
            (side.min((cells / slot[1].next_multiple_of(4)).saturating_sub(64)) / slot[0]).min(wanted).max(1).ilog2();
        let mut plan = Self { slot, slots: 1, across_bits };
        let down = (side.min(cells / plan.stride() / 4 * 4) / slot[1]).max(1);
        plan.slots = wanted.min(down << across_bits).min(1 << (ADDRESS_BITS - plan.bits().iter().sum::<u32>()));
        plan
    }

    /// Cells in the atlas.
    pub fn size(&self) -> [usize; 2] {
        [self.slot[0] << self.across_bits, self.slot[1] * self.slots.div_ceil(1 << self.across_bits)]
    }

    /// Cells in a row of the sums.
    pub fn stride(&self) -> usize {
        padded_row(self.slot[0] << self.across_bits)
    }

    /// Cells in the sums, whose rows come in fours.
    pub fn plane(&self) -> usize {
        self.stride() * self.size()[1].next_multiple_of(4)
    }

    /// The index of a slot's first cell in the read-back.
    pub fn start(&self, slot: usize) -> usize {
        (slot >> self.across_bits) * self.slot[1] * self.stride() + slot % (1 << self.across_bits) * self.slot[0]
    }

    /// The bits that hold a small circle's column and row, with a margin on both sides.
    pub fn bits(&self) -> [u32; 2] {
        self.slot.map(|cells| (cells + 2 * MAX_STAMP).next_power_of_two().ilog2())
    }

    pub fn settings(&self, lattice: &Lattice) -> Atlas {
        Atlas {
            pitch: lattice.pitch.map(|pitch| pitch as f32),
            size: lattice.size.map(|size| size as f32),
            gap: [0, 1].map(|axis| lattice.gap(axis) as f32),
            slot: self.slot.map(|cells| cells as i32),
            cells: self.size().map(|cells| cells as u32),
            stride: self.stride() as u32,
            plane: self.plane() as u32,
            across_bits: self.across_bits,
            bits: self.bits(),
            half_cell: lattice.axes.map(|axis| (axis.size / axis.pitch / 2.0) as f32),
            ..Atlas::default()
        }
    }
}
