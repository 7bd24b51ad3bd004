//! Runs a render on the device: fill each atlas, scan it into a texture, and read that back.

use fearless_simd::dispatch;
use rayon::prelude::*;

use super::atlas::Plan;
use super::atlas_sources::AtlasSources;
use super::buffers::DrawBuffers;
use super::shaders::{self, Atlas};
use super::{gather, scatter};
use crate::backend::gpu::{Gpu, parts, read_cells};
use crate::base::progress::ProgressMeter;
use crate::kernel::{Lattice, Rect};
use crate::render::canvas::Canvas;
use crate::render::scale::Scale;
use crate::render::source::Source;
use crate::{Error, Result};

/// Compiles the pipelines that every render of discs takes.
pub fn compile(gpu: &Gpu) -> Result<()> {
    [shaders::SMALL, shaders::LARGE, shaders::SEGMENTS, shaders::CARRY, shaders::SCAN]
        .into_iter()
        .try_for_each(|shader| gpu.pipeline(shader).map(drop))
}

/// Adds each source to its own frame of a canvas that holds them one under another.
pub fn render(
    gpu: &Gpu,
    lattice: &Lattice,
    sources: &[Source<'_>],
    canvas: Canvas<'_>,
    meter: &ProgressMeter<'_>,
) -> Result<()> {
    let mut frames = canvas.bands(lattice.axes[1].count);
    for_each_atlas(gpu, lattice, sources, meter, |buffers, atlas_sources, first, sums, scales| {
        let texture = scratch_texture(gpu, buffers, atlas_sources.plan.size());
        atlas_sources.scan(buffers, atlas_sources.plan.settings(lattice), sums, &texture)?;
        read_back(gpu, buffers, atlas_sources, &texture, scales, &mut frames[first..first + scales.len()])
    })
}

/// Renders one source into a new texture, which stays on the device.
pub fn render_texture(
    gpu: &Gpu,
    lattice: &Lattice,
    source: Source<'_>,
    meter: &ProgressMeter<'_>,
) -> Result<wgpu::Texture> {
    let (size, most) = (lattice.axes.map(|axis| axis.count), gpu.context.limits.max_texture_dimension_2d as usize);
    if size[0].max(size[1]) > most {
        return Err(Error::Limit(format!(
            "{}x{} is past this device's limit of {most} a texture side",
            size[0], size[1]
        )));
    }
    let texture = gpu.context.guarded(|| Ok(new_texture(gpu, size)))?;
    for_each_atlas(gpu, lattice, &[source], meter, |buffers, atlas_sources, _, sums, scales| {
        if scales[0].may_overflow {
            return Err(Error::Overflow);
        }
        let corner = [atlas_sources.rect.cols.start as u32, atlas_sources.rect.rows.start as u32];
        let (exponent, never_negative) = (scales[0].exponent, scales[0].never_negative.into());
        atlas_sources.scan(
            buffers,
            Atlas { corner, exponent, never_negative, ..atlas_sources.plan.settings(lattice) },
            sums,
            &texture,
        )
    })?;
    Ok(texture)
}

/// Draws each atlas, and hands `take` the index of its first source, its sums and their scales.
fn for_each_atlas(
    gpu: &Gpu,
    lattice: &Lattice,
    sources: &[Source<'_>],
    meter: &ProgressMeter<'_>,
    mut take: impl FnMut(&mut DrawBuffers, &AtlasSources<'_>, usize, &wgpu::Buffer, &[Scale]) -> Result<()>,
) -> Result<()> {
    let is_long = matches!(sources, [only] if only.is_long());
    let spot = sources.first().and_then(|source| source.prepared.smooth());
    let mut scales = match spot {
        Some(spot) => gather::survey(gpu, spot, sources, meter)?,
        None if is_long => Vec::new(),
        None => scatter::survey(gpu, lattice, sources, meter)?,
    };
    let parts = parts(&gpu.context, lattice);
    gpu.with_buffers(|buffers| {
        for rect in &parts {
            let mut done = 0;
            while done < sources.len() {
                let plan = Plan::new(&gpu.context, rect, sources.len() - done);
                let (slots, share) =
                    (done..done + plan.slots, plan.slots as f64 / (sources.len() * parts.len()) as f64);
                let atlas_sources =
                    AtlasSources { gpu, lattice, rect, plan, sources: &sources[slots.clone()], meter, share };
                let sums = if let Some(spot) = spot {
                    gather::draw(&atlas_sources, spot, buffers, &scales[slots.clone()])?
                } else if scales.is_empty() {
                    let (sums, scale) = atlas_sources.draw_unsurveyed(buffers)?;
                    scales.push(scale);
                    sums
                } else {
                    atlas_sources.draw(buffers, &scales[slots.clone()])?
                };
                take(buffers, &atlas_sources, done, &sums, &scales[slots])?;
                done += plan.slots;
            }
        }
        Ok(())
    })
}

/// Adds the texture's slots to their frames.
fn read_back(
    gpu: &Gpu,
    buffers: &mut DrawBuffers,
    atlas_sources: &AtlasSources<'_>,
    texture: &wgpu::Texture,
    scales: &[Scale],
    frames: &mut [Canvas<'_>],
) -> Result<()> {
    let [width, height] = atlas_sources.plan.size();
    read_cells(
        &gpu.context,
        texture,
        &Rect { cols: 0..width, rows: 0..height },
        &mut buffers.read_back,
        |steps, stride| {
            frames.par_iter_mut().zip(scales).enumerate().try_for_each(|(slot, (frame, scale))| {
                let rows = frame.part(atlas_sources.rect);
                rows.into_par_iter().with_min_len(64).enumerate().try_for_each(|(row, mut cells)| {
                    let steps = &steps[atlas_sources.plan.start(slot) + row * stride..];
                    dispatch!(gpu.level, _simd => cells.add(steps, *scale, f64::from))
                })
            })
        },
    )
}

fn scratch_texture(gpu: &Gpu, buffers: &mut DrawBuffers, size: [usize; 2]) -> wgpu::Texture {
    buffers.texture.take_if(|kept| (kept.width() as usize) < size[0] || (kept.height() as usize) < size[1]);
    buffers.texture.get_or_insert_with(|| new_texture(gpu, size)).clone()
}

fn new_texture(gpu: &Gpu, size: [usize; 2]) -> wgpu::Texture {
    use wgpu::TextureUsages as Usage;
    gpu.context.device.create_texture(&wgpu::TextureDescriptor {
        label: Some("discgrid coverage"),
        size: wgpu::Extent3d { width: size[0] as u32, height: size[1] as u32, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: wgpu::TextureFormat::R32Float,
        usage: Usage::STORAGE_BINDING | Usage::TEXTURE_BINDING | Usage::COPY_SRC,
        view_formats: &[],
        texture_binding_view_dimension: None,
    })
}
