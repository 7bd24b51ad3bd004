//! Draws the smooth spots of one atlas into its sums; `shaders/render/runs.wgsl` explains how.
//!
//! Each thread packs a group of stars and sends it. The groups do not depend on the threads, and their
//! order does not matter to integer sums.

use std::sync::Mutex;

use fearless_simd::dispatch;
use rayon::prelude::*;

use super::atlas_sources::{AtlasSources, Chunk, chunks};
use super::buffers::DrawBuffers;
use super::shaders::{self, Atlas};
use super::star_pack::{Listed, StarPack};
use crate::Result;
use crate::backend::gpu::{Dispatch, Gpu};
use crate::base::pool::lock;
use crate::base::progress::ProgressMeter;
use crate::kernel::{Method, SmoothPsf};
use crate::render::scale::Scale;
use crate::render::source::Source;

/// Stars in a group: the more there are, the fuller the runs.
const GROUP: usize = 1 << 18;
/// Circles between two looks at the cancel flag.
const CHUNK: usize = 1 << 14;
/// A batch's buffer takes at most this, and mostly a fifth of it.
const BATCH_BYTES: usize = 96 << 20;
/// Loop turns over a tile in one submission: a small part of a second on a slow GPU.
const SUBMISSION_TURNS: usize = 1 << 18;

/// The stars of a group, for each method in the order of [`METHODS`].
#[derive(Default)]
struct Packs([StarPack; 3]);

const METHODS: [Method; 3] = [Method::Separable, Method::Nodes, Method::Table];

/// Checks sources and finds the scale of each.
pub fn survey(gpu: &Gpu, spot: &SmoothPsf, sources: &[Source<'_>], meter: &ProgressMeter<'_>) -> Result<Vec<Scale>> {
    let chunks = chunks(sources, CHUNK);
    let survey = |(_, chunk): &Chunk<'_>| {
        let mut peaks = 0.0;
        meter.check()?;
        dispatch!(gpu.level, simd => spot.for_each_star(simd, &chunk.circles, chunk.range.clone(), #[inline(always)] |star, _, _, _| {
            peaks += f64::from(star.peak.abs());
        }))?;
        Ok(peaks)
    };
    let (found, mut all): (Vec<Result<f64>>, _) = (chunks.par_iter().map(survey).collect(), vec![0.0; sources.len()]);
    for ((slot, _), peaks) in chunks.iter().zip(found) {
        all[*slot] += peaks?;
    }
    all.into_iter().map(Scale::finest).collect()
}

/// Draws each source at its scale, and returns the sums.
pub fn draw(
    atlas_sources: &AtlasSources<'_>,
    spot: &SmoothPsf,
    buffers: &mut DrawBuffers,
    scales: &[Scale],
) -> Result<wgpu::Buffer> {
    let (sums, chunks, context) =
        (atlas_sources.clear(buffers)?, chunks(atlas_sources.sources, CHUNK), &atlas_sources.gpu.context);
    let mut stars = 0;
    let groups = chunks.chunk_by(|(_, earlier), _| {
        stars += earlier.len();
        stars < GROUP || std::mem::take(&mut stars) == 0
    });
    let (groups, total): (Vec<_>, usize) = (groups.collect(), atlas_sources.sources.iter().map(Source::len).sum());
    let sender = Sender { atlas_sources, spot, sums: &sums, buffers: Mutex::new((buffers, None)) };
    groups.par_iter().with_max_len(1).try_for_each(|group| {
        let mut packs = atlas_sources.gpu.pool.take::<Packs>();
        let cut = packs.fill(atlas_sources, spot, group, scales)?;
        let circles: usize = group.iter().map(|(_, chunk)| chunk.len()).sum();
        let each = atlas_sources.share * circles as f64
            / total as f64
            / packs.0.iter().map(StarPack::len).sum::<usize>().max(1) as f64;
        for (pack, method) in packs.0.iter_mut().zip(METHODS) {
            let mut first = 0;
            while first < pack.len() {
                let listed = pack.list(first, atlas_sources.plan.slot, BATCH_BYTES.min(context.max_binding()));
                first = listed.stars.end;
                context.guarded(|| sender.send(method, cut, &listed, each * listed.stars.len() as f64))?;
            }
        }
        Ok(())
    })?;
    Ok(sums)
}

impl Packs {
    /// Packs those stars of a group that reach the atlas, and returns their farthest cut.
    fn fill(
        &mut self,
        atlas_sources: &AtlasSources<'_>,
        spot: &SmoothPsf,
        group: &[Chunk<'_>],
        scales: &[Scale],
    ) -> Result<f32> {
        let (cols, rows, mut cut, mut turns) = (&atlas_sources.rect.cols, &atlas_sources.rect.rows, 0f32, 0);
        let (corner, size) = ([cols.start as f32, rows.start as f32], [cols.len() as f32, rows.len() as f32]);
        self.0.iter_mut().for_each(StarPack::clear);
        for (slot, chunk) in group {
            atlas_sources.meter.check()?;
            let factors = scales[*slot].factors();
            dispatch!(atlas_sources.gpu.level, simd => spot.for_each_star(simd, &chunk.circles, chunk.range.clone(), #[inline(always)] |star, _, form, is_new| {
                if is_new {
                    (cut, turns) = (cut.max(form.cut), spot.turns(form));
                }
                let in_slot = star.seen_from(corner);
                let lit = in_slot.cells(simd, form, spot.half_cell, size);
                if !lit.is_empty() {
                    let gain = star.peak * factors[0] * factors[1] * form.per_peak;
                    self.0[form.method as usize].push(&in_slot, form, gain, *slot, lit, turns);
                }
            }))?;
        }
        Ok(cut)
    }
}

struct Sender<'a> {
    atlas_sources: &'a AtlasSources<'a>,
    spot: &'a SmoothPsf,
    sums: &'a wgpu::Buffer,
    buffers: Mutex<(&'a mut DrawBuffers, Option<SentSpot>)>,
}

/// The spot's words that are on the device: for which method, and up to which cut.
struct SentSpot {
    method: Method,
    cut: f32,
    buffer: Option<wgpu::Buffer>,
}

impl Sender<'_> {
    /// Adds a batch to the sums, in bounded submissions. It is this `share` of the meter's work.
    fn send(&self, method: Method, cut: f32, listed: &Listed<'_>, share: f64) -> Result<()> {
        let (AtlasSources { gpu, lattice, plan, meter, .. }, context) =
            (self.atlas_sources, &self.atlas_sources.gpu.context);
        let (shader, lanes) = match method {
            Method::Separable => (shaders::GAUSSIAN, 16),
            Method::Nodes => (shaders::NODES, 256),
            Method::Table => (shaders::TABLE, 256),
        };
        let pipeline = gpu.pipeline(shader)?;
        let (buffers, sent) = &mut *lock(&self.buffers);
        if !sent.as_ref().is_some_and(|sent| sent.method == method && sent.cut >= cut) {
            let buffer = self.spot.with_words(method, cut, |words| buffers.spot.upload_spot(context, words))?;
            *sent = Some(SentSpot { method, cut, buffer });
        }
        let stars = buffers.stars.upload(context, &listed.words);
        let mut resources = vec![(2, self.sums.as_entire_binding()), (3, stars.as_entire_binding())];
        resources.extend(sent.iter().flat_map(|sent| &sent.buffer).map(|words| (4, words.as_entire_binding())));

        let mut done = 0;
        while done < listed.turns.len() {
            let mut turns = 0;
            let runs = listed.turns[done..].iter().take(context.max_invocations() / lanes);
            let fits = |own: &&usize| {
                turns += **own;
                turns <= SUBMISSION_TURNS
            };
            let count = runs.take_while(fits).count();
            let first = listed.first_run + done;
            let settings = Atlas { first: first as u32, end: (first + count) as u32, ..plan.settings(lattice) };
            buffers.tracker.run(context, &settings, &[Dispatch::of(count * lanes, pipeline.clone(), &resources)])?;
            meter.advance(share * count as f64 / listed.turns.len() as f64)?;
            done += count;
        }
        Ok(())
    }
}
