//! Turns an atlas's sums into a texture; `shaders/render/columns.wgsl` explains how.

use super::atlas_sources::AtlasSources;
use super::buffers::DrawBuffers;
use super::shaders::{self, Atlas};
use crate::Result;
use crate::backend::gpu::{Dispatch, WORKGROUP};

/// Rows in a segment.
const SEGMENT: usize = 16;

impl AtlasSources<'_> {
    /// Writes the cells to a texture, and waits until all work is known to be finished.
    pub fn scan(
        &self,
        buffers: &mut DrawBuffers,
        settings: Atlas,
        sums: &wgpu::Buffer,
        texture: &wgpu::Texture,
    ) -> Result<()> {
        let (context, [width, height]) = (&self.gpu.context, self.plan.size());
        let (across, segments) = (width.div_ceil(WORKGROUP), height.div_ceil(SEGMENT));
        let has_differences = self.sources[0].prepared.smooth().is_none();
        let carried = if has_differences { segments - 1 } else { 0 };
        let totals = buffers.totals.fit(context, (carried * self.plan.stride()).max(1) * 8);
        let view = texture.create_view(&wgpu::TextureViewDescriptor::default());
        let resources = [
            (3, totals.as_entire_binding()),
            (2, sums.as_entire_binding()),
            (5, wgpu::BindingResource::TextureView(&view)),
        ];

        let mut dispatches = Vec::new();
        for (shader, bound, down) in [
            (shaders::SEGMENTS, 2, carried),
            (shaders::CARRY, 1, usize::from(carried > 1)),
            (shaders::SCAN, 3, segments),
        ] {
            if down > 0 {
                let pipeline = self.gpu.pipeline(shader)?;
                dispatches.push(Dispatch {
                    pipeline,
                    resources: &resources[..bound],
                    workgroups: [across, down],
                    units: across * down,
                });
            }
        }
        let settings = Atlas { has_differences: has_differences.into(), end: carried as u32, ..settings };
        buffers.tracker.run(context, &settings, &dispatches)?;
        buffers.tracker.settle(context)
    }
}
