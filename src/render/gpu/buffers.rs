//! What one render holds on the device.

use crate::backend::gpu::{ReusedBuffer, SubmissionTracker};

pub struct DrawBuffers {
    pub tracker: SubmissionTracker,
    /// In steps: each cell's value, or for discs its difference from the cell above.
    pub sums: ReusedBuffer,
    /// Those of the scan's segments.
    pub totals: ReusedBuffer,
    pub small: ReusedBuffer,
    pub large: ReusedBuffer,
    /// The stretches of the large circles, up to and including each.
    pub ends: ReusedBuffer,
    /// A batch of stars with their runs, and the table of their spot.
    pub stars: ReusedBuffer,
    pub spot: ReusedBuffer,
    /// The scanned sums, and their way back to the host.
    pub texture: Option<wgpu::Texture>,
    pub read_back: ReusedBuffer,
}

impl Default for DrawBuffers {
    fn default() -> Self {
        let [sums, totals, small, large, ends, stars, spot] = Default::default();
        Self {
            tracker: SubmissionTracker::default(),
            sums,
            totals,
            small,
            large,
            ends,
            stars,
            spot,
            texture: None,
            read_back: ReusedBuffer::READ_BACK,
        }
    }
}
