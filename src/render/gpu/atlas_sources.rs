//! The sources that share one atlas.

use super::atlas::Plan;
use super::buffers::DrawBuffers;
use crate::Result;
use crate::backend::gpu::Gpu;
use crate::base::progress::ProgressMeter;
use crate::kernel::{Lattice, Rect};
use crate::render::source::Source;

pub struct AtlasSources<'a> {
    pub gpu: &'a Gpu,
    pub lattice: &'a Lattice,
    pub rect: &'a Rect,
    pub plan: Plan,
    pub sources: &'a [Source<'a>],
    pub meter: &'a ProgressMeter<'a>,
    /// This atlas's share of the meter's work.
    pub share: f64,
}

impl AtlasSources<'_> {
    /// The atlas's sums, all 0.
    pub fn clear(&self, buffers: &mut DrawBuffers) -> Result<wgpu::Buffer> {
        let (context, bytes) = (&self.gpu.context, self.plan.plane() * 8);
        let (sums, mut encoder) = (buffers.sums.fit(context, bytes), context.encoder());
        encoder.clear_buffer(&sums, 0, Some(bytes as u64));
        buffers.tracker.submit(context, encoder).map(|()| sums)
    }
}

/// Part of a source, with the index of its slot.
pub type Chunk<'a> = (usize, Source<'a>);

/// The sources in parts of at most `discs`.
pub fn chunks<'a>(sources: &[Source<'a>], discs: usize) -> Vec<Chunk<'a>> {
    sources.iter().enumerate().flat_map(|(slot, source)| source.chunks(discs).map(move |chunk| (slot, chunk))).collect()
}
