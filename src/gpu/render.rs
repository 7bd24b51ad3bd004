//! Runs a render on the device: clear, scatter the circles in batches, scan.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fearless_simd::dispatch;
use rayon::prelude::*;

use super::atlas::{Plan, parts};
use super::backend::{Buffers, Gpu};
use super::context::WORKGROUP;
use super::layouts::{self, Atlas};
use super::pack::Target;
use super::shaders;
use crate::canvas::Canvas;
use crate::pack::{Brightness, Lattice, Rect, Scale, Source};
use crate::progress::Meter;
use crate::{Error, Result};

/// Invocations in a submission. Each walks under 70 cells, so even a slow GPU needs a small
/// part of the 0.64 s after which the strictest watchdog acts.
const SUBMISSION: usize = 1 << 17;
/// Discs that a thread packs at a time.
const CHUNK: usize = 1 << 13;
/// `LANES` in `shaders/scan.wgsl`.
const SCAN_LANES: usize = 32;

/// What the storage buffers hold.
const SUMS: usize = 0;
const SMALL: usize = 1;
const LARGE: usize = 2;
const ENDS: usize = 3;

/// The sources of one atlas, each with the scale of its pane.
struct Job<'a> {
    lattice: &'a Lattice,
    rect: &'a Rect,
    plan: Plan,
    sources: &'a [Source<'a>],
    scales: &'a [Scale],
    meter: &'a Meter<'a>,
    /// This atlas's share of the meter's work.
    share: f64,
}

impl Gpu {
    /// Adds each source to its own frame of a canvas that holds them one under another.
    pub fn render(
        &self,
        lattice: &Lattice,
        sources: &[Source<'_>],
        canvas: Canvas<'_>,
        meter: &Meter<'_>,
    ) -> Result<()> {
        let (scales, parts) = (self.survey(lattice, sources, meter)?, parts(&self.context, lattice));
        let mut frames = canvas.bands(lattice.axes[1].count);
        self.with_buffers(|buffers| {
            for rect in &parts {
                let mut done = 0;
                while done < sources.len() {
                    let plan = Plan::new(&self.context, rect, sources.len() - done);
                    let panes = done..done + plan.panes;
                    let share = plan.panes as f64 / (sources.len() * parts.len()) as f64;
                    let job = Job {
                        lattice,
                        rect,
                        plan,
                        sources: &sources[panes.clone()],
                        scales: &scales[panes.clone()],
                        meter,
                        share,
                    };
                    let texture = self.scratch_texture(buffers, plan.size());
                    self.draw(buffers, &job, plan.settings(lattice), &texture)?;
                    self.read_back(buffers, &job, &texture, &mut frames[panes])?;
                    done += plan.panes;
                }
            }
            Ok(())
        })
    }

    /// Renders one source into a new texture, which stays on the device.
    pub fn render_texture(&self, lattice: &Lattice, source: Source<'_>, meter: &Meter<'_>) -> Result<wgpu::Texture> {
        let (size, most) = (lattice.axes.map(|axis| axis.count), self.context.limits.max_texture_dimension_2d as usize);
        if size[0].max(size[1]) > most {
            return Err(Error::Limit(format!(
                "{}x{} is past this device's limit of {most} a texture side",
                size[0], size[1]
            )));
        }
        let sources = &[source];
        let (scales, parts) = (&self.survey(lattice, sources, meter)?, parts(&self.context, lattice));
        if scales[0].may_overflow {
            return Err(Error::Overflow);
        }
        self.with_buffers(|buffers| {
            let texture = self.texture(size);
            for rect in &parts {
                let plan = Plan::new(&self.context, rect, 1);
                let corner = [rect.cols.start as u32, rect.rows.start as u32];
                let settings = Atlas {
                    corner,
                    factors: scales[0].inverse_factors(),
                    never_negative: scales[0].never_negative.into(),
                    ..plan.settings(lattice)
                };
                let job = Job { lattice, rect, plan, sources, scales, meter, share: 1.0 / parts.len() as f64 };
                self.draw(buffers, &job, settings, &texture)?;
            }
            Ok(texture)
        })
    }

    /// Checks the sources and finds the scale of each.
    fn survey(&self, lattice: &Lattice, sources: &[Source<'_>], meter: &Meter<'_>) -> Result<Vec<Scale>> {
        let chunks = chunks(sources, CHUNK);
        let found: Vec<Result<Brightness>> = chunks
            .par_iter()
            .map_init(
                || self.packers.take(),
                |packed, (_, chunk)| {
                    meter.check().and_then(|()| dispatch!(self.level, simd => packed.survey(simd, lattice, chunk)))
                },
            )
            .collect();
        let mut all = vec![Brightness::NONE; sources.len()];
        for ((pane, _), brightness) in chunks.iter().zip(found) {
            all[*pane] = all[*pane].and(brightness?);
        }
        all.into_iter().map(Scale::new).collect()
    }

    /// Draws an atlas into a texture. The host packs each batch while the device draws the last.
    fn draw(&self, buffers: &mut Buffers, job: &Job<'_>, settings: Atlas, texture: &wgpu::Texture) -> Result<()> {
        let (context, strips) = (&self.context, job.plan.size()[1].div_ceil(4));
        let bytes = job.plan.plane() * 8;
        let sums = buffers.storage[SUMS].fit(context, bytes);
        let mut encoder = context.encoder();
        encoder.clear_buffer(&sums, 0, Some(bytes as u64));
        buffers.ledger.submit(context, encoder)?;

        let most = SUBMISSION.min(context.max_invocations()).min(context.max_binding() / size_of::<layouts::Large>());
        let chunks = chunks(job.sources, CHUNK.min(most));
        if let Some((_, chunk)) = chunks.iter().find(|(_, chunk)| chunk.discs() > most) {
            return Err(Error::Limit(format!(
                "a spot of {} discs is past this device's limit of {most}",
                chunk.discs()
            )));
        }
        let mut rest = &chunks[..];
        while !rest.is_empty() {
            let mut discs = 0;
            let fitting = rest.iter().take_while(|(_, chunk)| {
                discs += chunk.discs();
                discs <= most
            });
            let (batch, later) = rest.split_at(fitting.count().max(1));
            self.scatter(buffers, job, batch, settings, &sums, job.share * batch.len() as f64 / chunks.len() as f64)?;
            rest = later;
        }

        let view = texture.create_view(&wgpu::TextureViewDescriptor::default());
        let resources = [(2, sums.as_entire_binding()), (5, wgpu::BindingResource::TextureView(&view))];
        buffers.ledger.run(
            context,
            &self.pipeline(shaders::SCAN)?,
            &settings,
            &resources,
            (strips, strips * SCAN_LANES),
        )?;
        buffers.ledger.settle(context)
    }

    /// Packs, uploads and scatters one batch.
    fn scatter(
        &self,
        buffers: &mut Buffers,
        job: &Job<'_>,
        batch: &[(usize, Source<'_>)],
        settings: Atlas,
        sums: &wgpu::Buffer,
        share: f64,
    ) -> Result<()> {
        let context = &self.context;
        let discs: usize = batch.iter().map(|(_, chunk)| chunk.discs()).sum();
        let (small, small_count) =
            (buffers.storage[SMALL].fit(context, discs * size_of::<layouts::Small>()), AtomicUsize::new(0));
        // Each thread uploads small circles while they are in its cache; their order is free.
        let upload = |circles: &mut Vec<layouts::Small>| {
            let offset = small_count.fetch_add(circles.len(), Relaxed) * size_of::<layouts::Small>();
            if !circles.is_empty() {
                context.queue.write_buffer(&small, offset as u64, bytemuck::cast_slice(circles));
            }
            circles.clear();
        };
        let pack = |chunks: &[(usize, Source<'_>)]| {
            let mut packed = self.packers.take();
            packed.clear();
            for (pane, chunk) in chunks {
                let target = Target {
                    lattice: job.lattice,
                    bits: job.plan.bits(),
                    rect: job.rect,
                    pane: *pane,
                    scale: job.scales[*pane],
                };
                dispatch!(self.level, simd => packed.add(simd, &target, chunk))?;
                if packed.small.len() >= CHUNK / 2 {
                    upload(&mut packed.small);
                }
            }
            upload(&mut packed.small);
            Ok(packed)
        };
        let shares = batch.par_chunks(batch.len().div_ceil(rayon::current_num_threads()));
        let packed = shares.map(|chunks| context.guarded(|| pack(chunks))).collect::<Result<Vec<_>>>()?;

        let small_count = small_count.into_inner();
        let mut stretches = 0;
        let ends: Vec<u32> = (packed.iter().flat_map(|packed| &packed.stretches))
            .map(|count| {
                stretches += count;
                stretches
            })
            .collect();
        let each = share / (small_count + stretches as usize).max(1) as f64;
        if small_count > 0 {
            let resources = [(2, sums.as_entire_binding()), (3, small.as_entire_binding())];
            let settings = Atlas { end: small_count as u32, ..settings };
            buffers.ledger.run(
                context,
                &self.pipeline(shaders::SMALL)?,
                &settings,
                &resources,
                (small_count.div_ceil(WORKGROUP), small_count),
            )?;
        }
        if stretches > 0 {
            let circles = buffers.storage[LARGE]
                .upload(context, &packed.iter().map(|packed| &packed.large[..]).collect::<Vec<_>>());
            let index = buffers.storage[ENDS].upload(context, &[&ends]);
            let resources =
                [(2, sums.as_entire_binding()), (3, circles.as_entire_binding()), (4, index.as_entire_binding())];
            let most = SUBMISSION.min(context.max_invocations());
            for first in (0..stretches).step_by(most) {
                let count = most.min((stretches - first) as usize);
                let settings = Atlas { first, end: first + count as u32, large_count: ends.len() as u32, ..settings };
                buffers.ledger.run(
                    context,
                    &self.pipeline(shaders::LARGE)?,
                    &settings,
                    &resources,
                    (count.div_ceil(WORKGROUP), count),
                )?;
                job.meter.advance(each * count as f64)?;
            }
        }
        job.meter.advance(each * small_count as f64)
    }

    /// Adds the texture's panes to their frames.
    fn read_back(
        &self,
        buffers: &mut Buffers,
        job: &Job<'_>,
        texture: &wgpu::Texture,
        frames: &mut [Canvas<'_>],
    ) -> Result<()> {
        let (context, stride, size) = (&self.context, job.plan.stride(), job.plan.size());
        let bytes = stride * size[1] * 4;
        let buffer = buffers.read_back.fit(context, bytes);
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(stride as u32 * 4), ..Default::default() };
        let mut encoder = context.encoder();
        encoder.copy_texture_to_buffer(
            texture.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
            extent(size),
        );
        context.read(encoder, &buffer, bytes, |bytes| {
            let steps: &[f32] = bytemuck::cast_slice(bytes);
            frames.par_iter_mut().zip(job.scales).enumerate().try_for_each(|(pane, (frame, scale))| {
                let rows = frame.part(job.rect);
                rows.into_par_iter().with_min_len(64).enumerate().try_for_each(|(row, mut cells)| {
                    let steps = &steps[job.plan.start(pane) + row * stride..];
                    dispatch!(self.level, _simd => cells.add(steps, *scale, f64::from))
                })
            })
        })
    }

    fn scratch_texture(&self, buffers: &mut Buffers, size: [usize; 2]) -> wgpu::Texture {
        buffers.texture.take_if(|kept| (kept.width() as usize) < size[0] || (kept.height() as usize) < size[1]);
        buffers.texture.get_or_insert_with(|| self.texture(size)).clone()
    }

    fn texture(&self, size: [usize; 2]) -> wgpu::Texture {
        use wgpu::TextureUsages as Usage;
        self.context.device.create_texture(&wgpu::TextureDescriptor {
            label: Some("discgrid coverage"),
            size: extent(size),
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: wgpu::TextureFormat::R32Float,
            usage: Usage::STORAGE_BINDING | Usage::TEXTURE_BINDING | Usage::COPY_SRC,
            view_formats: &[],
            texture_binding_view_dimension: None,
        })
    }
}

/// The sources in parts of at most `discs`, each with its source's index.
fn chunks<'a>(sources: &[Source<'a>], discs: usize) -> Vec<(usize, Source<'a>)> {
    sources.iter().enumerate().flat_map(|(pane, source)| source.chunks(discs).map(move |chunk| (pane, chunk))).collect()
}

fn extent([width, height]: [usize; 2]) -> wgpu::Extent3d {
    wgpu::Extent3d { width: width as u32, height: height as u32, depth_or_array_layers: 1 }
}
