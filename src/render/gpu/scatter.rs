//! Draws the discs of one atlas into its sums, a batch at a time. The host packs each batch
//! while the device draws the last.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fearless_simd::dispatch;
use rayon::prelude::*;

use super::atlas_sources::{AtlasSources, Chunk, chunks};
use super::buffers::DrawBuffers;
use super::pack::{Packed, Target};
use super::shaders::{self, Atlas, PackedLarge, PackedSmall};
use crate::backend::gpu::{Dispatch, Gpu, Shader};
use crate::base::pool::Lease;
use crate::base::progress::ProgressMeter;
use crate::kernel::{Brightness, Lattice};
use crate::render::scale::Scale;
use crate::render::source::{LONG, Source};
use crate::{Error, Result};

/// Invocations in a submission. Each walks under 70 cells, so even a slow GPU needs a small
/// part of the 0.64 s after which the strictest watchdog acts.
const SUBMISSION: usize = LONG;
/// Discs that a thread packs at a time.
const CHUNK: usize = 1 << 13;

/// A packed batch. Its small circles are on the device already.
struct Upload<'a> {
    small: wgpu::Buffer,
    small_count: usize,
    large: Vec<Lease<'a, Packed>>,
    brightness: Brightness,
    share: f64,
}

/// Checks sources and finds the scale of each.
pub fn survey(gpu: &Gpu, lattice: &Lattice, sources: &[Source<'_>], meter: &ProgressMeter<'_>) -> Result<Vec<Scale>> {
    let chunks = chunks(sources, CHUNK);
    let survey = |packed: &mut Lease<'_, Packed>, (_, chunk): &Chunk<'_>| {
        meter.check().and_then(|()| dispatch!(gpu.level, simd => packed.survey(simd, lattice, chunk)))
    };
    let found: Vec<Result<Brightness>> = chunks.par_iter().map_init(|| gpu.pool.take::<Packed>(), survey).collect();
    let mut all = vec![Brightness::NONE; sources.len()];
    for ((slot, _), brightness) in chunks.iter().zip(found) {
        all[*slot] = all[*slot].and(brightness?);
    }
    all.into_iter().map(Scale::new).collect()
}

impl<'a> AtlasSources<'a> {
    /// Draws each source at its scale, and returns the sums.
    pub fn draw(&self, buffers: &mut DrawBuffers, scales: &[Scale]) -> Result<wgpu::Buffer> {
        let (sums, chunks) = (self.clear(buffers)?, self.chunks()?);
        for chunks in self.batches(&chunks) {
            let batch = self.pack(buffers, chunks, Some(scales))?;
            self.scatter(buffers, &batch, &sums, 0)?;
        }
        Ok(sums)
    }

    /// Draws one source without a survey, and returns the sums and their scale.
    ///
    /// Reading the circles twice would be a third of the host's work. So the scale follows what
    /// has been seen, with room for the rest: it can always be made finer, exactly. Only where
    /// that room runs out is the source surveyed, and only if it is then far brighter than its
    /// start does the drawing begin again.
    pub fn draw_unsurveyed(&self, buffers: &mut DrawBuffers) -> Result<(wgpu::Buffer, Scale)> {
        let (sums, chunks) = (self.clear(buffers)?, self.chunks()?);
        let (mut seen, mut share, mut surveyed, mut current) = (Brightness::NONE, 0.0, None, None::<Scale>);
        for chunks in self.batches(&chunks) {
            let batch = self.pack(buffers, chunks, None)?;
            (seen, share) = (seen.and(batch.brightness), share + batch.share / self.share);
            // The device takes subnormal values for 0, so the host must scale them.
            let needs_host = seen.faintest < f32::MIN_POSITIVE;
            let scale = match surveyed.or_else(|| Scale::foreseen(seen, share, current).filter(|_| !needs_host)) {
                Some(scale) => scale,
                None => *surveyed.insert(survey(self.gpu, self.lattice, self.sources, self.meter)?[0]),
            };
            let shift = current.map_or(0, |current| scale.exponent - current.exponent);
            if shift < 0 || needs_host {
                return self.draw(buffers, &[scale]).map(|sums| (sums, scale));
            }
            if shift > 0 {
                self.rescale(buffers, &sums, shift)?;
            }
            // Until something is drawn, any scale will do.
            current = Some(scale).filter(|_| seen.sum > 0.0);
            self.scatter(buffers, &batch, &sums, scale.exponent)?;
        }
        Ok((sums, current.map_or_else(|| Scale::new(seen), Ok)?))
    }

    /// The most discs in a batch.
    fn most(&self) -> usize {
        let context = &self.gpu.context;
        SUBMISSION.min(context.max_invocations()).min(context.max_binding() / size_of::<PackedLarge>())
    }

    fn chunks(&self) -> Result<Vec<Chunk<'a>>> {
        let (most, chunks) = (self.most(), chunks(self.sources, CHUNK.min(self.most())));
        match chunks.iter().find(|(_, chunk)| chunk.discs() > most) {
            Some((_, chunk)) => {
                Err(Error::Limit(format!("a spot of {} discs is past this device's limit of {most}", chunk.discs())))
            }
            None => Ok(chunks),
        }
    }

    /// Runs of chunks that fit a batch, each with its share of the work.
    fn batches<'b>(&self, chunks: &'b [Chunk<'a>]) -> impl Iterator<Item = (&'b [Chunk<'a>], f64)> {
        let (mut rest, most, each) = (chunks, self.most(), self.share / chunks.len() as f64);
        std::iter::from_fn(move || {
            let mut discs = 0;
            let fits = |(_, chunk): &&Chunk<'_>| {
                discs += chunk.discs();
                discs <= most
            };
            let batch = rest.split_off(..rest.iter().take_while(fits).count())?;
            (!batch.is_empty()).then_some((batch, each * batch.len() as f64))
        })
    }

    /// Checks and packs a batch on all threads. Without `scales` its values stay as they are.
    fn pack(
        &self,
        buffers: &mut DrawBuffers,
        (chunks, share): (&[Chunk<'_>], f64),
        scales: Option<&[Scale]>,
    ) -> Result<Upload<'a>> {
        const BYTES: usize = size_of::<PackedSmall>();
        let (gpu, context) = (self.gpu, &self.gpu.context);
        let discs: usize = chunks.iter().map(|(_, chunk)| chunk.discs()).sum();
        let (small, small_count) = (buffers.small.fit(context, discs * BYTES), AtomicUsize::new(0));
        let pack = |chunks: &[Chunk<'_>]| {
            let (mut packed, mut brightness) = (gpu.pool.take::<Packed>(), Vec::with_capacity(chunks.len()));
            packed.clear();
            for (index, (slot, chunk)) in chunks.iter().enumerate() {
                let factors = scales.map_or([1.0; 2], |scales| scales[*slot].factors());
                let target =
                    Target { lattice: self.lattice, bits: self.plan.bits(), rect: self.rect, slot: *slot, factors };
                brightness.push(dispatch!(gpu.level, simd => packed.add(simd, &target, chunk))?);
                // Each thread uploads small circles while they are in its cache; their order is free.
                if packed.small.len() >= if index + 1 == chunks.len() { 1 } else { CHUNK / 2 } {
                    let offset = small_count.fetch_add(packed.small.len(), Relaxed) * BYTES;
                    context.write(&small, offset, &packed.small);
                    packed.small.clear();
                }
            }
            Ok((packed, brightness))
        };
        let shares = chunks.par_chunks(chunks.len().div_ceil(rayon::current_num_threads()));
        let results: Vec<_> = shares.map(|chunks| context.guarded(|| pack(chunks))).collect();
        // In the order of the circles: the scale and the first error must not depend on the threads.
        let (large, brightness): (Vec<_>, Vec<_>) = results.into_iter().collect::<Result<_>>()?;
        let brightness = brightness.into_iter().flatten().fold(Brightness::NONE, Brightness::and);
        Ok(Upload { small, small_count: small_count.into_inner(), large, brightness, share })
    }

    /// Adds a batch to the sums, with its values taken times 2 to the `exponent`.
    fn scatter(&self, buffers: &mut DrawBuffers, batch: &Upload<'_>, sums: &wgpu::Buffer, exponent: i32) -> Result<()> {
        let (context, mut stretches) = (&self.gpu.context, 0);
        let ends: Vec<u32> = (batch.large.iter().flat_map(|packed| &packed.stretches))
            .map(|count| {
                stretches += count;
                stretches
            })
            .collect();
        let settings = Atlas { exponent, large_count: ends.len() as u32, ..self.plan.settings(self.lattice) };
        let each = batch.share / (batch.small_count + stretches as usize).max(1) as f64;
        let resources = [(2, sums.as_entire_binding()), (3, batch.small.as_entire_binding())];
        self.run(buffers, shaders::SMALL, settings, &resources, batch.small_count, each)?;
        if stretches > 0 {
            let lists: Vec<_> = batch.large.iter().map(|packed| &packed.large[..]).collect();
            let (circles, ends) = (buffers.large.upload(context, &lists), buffers.ends.upload(context, &[&ends]));
            let resources =
                [(2, sums.as_entire_binding()), (3, circles.as_entire_binding()), (4, ends.as_entire_binding())];
            self.run(buffers, shaders::LARGE, settings, &resources, stretches as usize, each)?;
        }
        self.meter.check()
    }

    fn rescale(&self, buffers: &mut DrawBuffers, sums: &wgpu::Buffer, shift: i32) -> Result<()> {
        // What is drawn has at least one step, and the finer sums fit, so the shift is under 64.
        let settings = Atlas { exponent: shift, ..self.plan.settings(self.lattice) };
        self.run(buffers, shaders::RESCALE, settings, &[(2, sums.as_entire_binding())], self.plan.plane() / 4, 0.0)
    }

    /// Runs so many invocations, in bounded submissions; `each` is one's share of the work.
    fn run(
        &self,
        buffers: &mut DrawBuffers,
        shader: Shader,
        settings: Atlas,
        resources: &[(u32, wgpu::BindingResource<'_>)],
        invocations: usize,
        each: f64,
    ) -> Result<()> {
        let (context, pipeline) = (&self.gpu.context, self.gpu.pipeline(shader)?);
        let most = SUBMISSION.min(context.max_invocations());
        for first in (0..invocations).step_by(most) {
            let count = most.min(invocations - first);
            let settings = Atlas { first: first as u32, end: (first + count) as u32, ..settings };
            buffers.tracker.run(context, &settings, &[Dispatch::of(count, pipeline.clone(), resources)])?;
            self.meter.advance(each * count as f64)?;
        }
        Ok(())
    }
}
