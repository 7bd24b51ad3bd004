//! What one render holds on the device.

use crate::backend::gpu::{Ledger, Slot};

pub struct DrawBuffers {
    pub ledger: Ledger,
    /// In steps: each cell's value, or for discs its difference from the cell above.
    pub sums: Slot,
    /// Those of the scan's segments.
    pub totals: Slot,
    pub small: Slot,
    pub large: Slot,
    /// The stretches of the large circles, up to and including each.
    pub ends: Slot,
    /// A batch of stars with their runs, and the table of their spot.
    pub stars: Slot,
    pub spot: Slot,
    /// The scanned sums, and their way back to the host.
    pub texture: Option<wgpu::Texture>,
    pub read_back: Slot,
}

impl Default for DrawBuffers {
    fn default() -> Self {
        let [sums, totals, small, large, ends, stars, spot] = Default::default();
        Self {
            ledger: Ledger::default(),
            sums,
            totals,
            small,
            large,
            ends,
            stars,
            spot,
            texture: None,
            read_back: Slot::READ_BACK,
        }
    }
}
