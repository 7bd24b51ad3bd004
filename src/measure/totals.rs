//! Hands rings to a backend, in an order and in shares that suit it.

use fearless_simd::dispatch;
use rayon::prelude::*;

#[cfg(feature = "gpu")]
use super::gpu::Uploader;
use super::ring::{Ring, Totals};
use super::{Image, cpu, reference};
use crate::backend::Engine;
use crate::base::progress::ProgressMeter;
use crate::kernel::{BLOCK, Lattice};
use crate::{Circles, Error, Renderer, Result};

/// About how many cells a thread takes at a time.
const TASK_CELLS: f64 = 1e5;

/// From this mean size on, sorting rings by place saves more in cache misses than it costs.
const SORTED_CELLS: f64 = 300.0;

/// Takes the totals of one call's rings, on the engine that the call began with.
pub(super) struct Accumulator<'a> {
    pub renderer: &'a Renderer,
    pub engine: Engine<'a>,
    pub image: &'a Image<'a>,
    pub meter: &'a ProgressMeter<'a>,
    #[cfg(feature = "gpu")]
    pub uploader: Option<Uploader<'a>>,
}

impl<'a> Accumulator<'a> {
    pub fn new(renderer: &'a Renderer, image: &'a Image<'a>, meter: &'a ProgressMeter<'a>) -> Self {
        let engine = super::probes::engine_for(renderer);
        #[cfg(feature = "gpu")]
        let uploader = if let Engine::Gpu(gpu) = engine { Some(Uploader::new(gpu, image, None)) } else { None };
        Self {
            renderer,
            engine,
            image,
            meter,
            #[cfg(feature = "gpu")]
            uploader,
        }
    }

    /// Tells a device of all circles of a call that comes in several chunks; `reach` gives each one's largest radius.
    #[cfg_attr(not(feature = "gpu"), expect(unused_variables, reason = "there is no device to tell"))]
    pub fn foresee(&mut self, circles: Circles<'_>, reach: impl Fn(f64) -> f64) -> Result<()> {
        #[cfg(feature = "gpu")]
        if let Some(uploader) = &mut self.uploader {
            let ring = |circle: crate::Circle| Ring { outer: reach(circle.r), ..circle.into() };
            let next = |index| self.meter.check().and_then(|()| circles.get(index, &self.image.grid)).map(ring);
            uploader.foresee((0..circles.len()).map(next))?;
        }
        Ok(())
    }

    /// The totals of some rings, which are this `share` of the meter's work. Without `ALL` the
    /// moments, the variance and the details may be left at 0.
    pub fn totals<const ALL: bool>(&mut self, rings: &[Ring], share: f64) -> Result<Vec<Totals>> {
        let [px, py] = self.image.grid.pitch();
        let cells = rings.iter().map(|ring| (2.0 * ring.outer / px + 2.0) * (2.0 * ring.outer / py + 2.0)).sum::<f64>()
            / rings.len() as f64;
        let each = ((TASK_CELLS / cells) as usize).clamp(1, BLOCK);
        if cells < SORTED_CELLS || rings.len() <= each {
            return self.totals_in_order::<ALL>(rings, each, share);
        }
        // Neighbours are measured one after another, while their cells are in the cache. One centre's rings stay together.
        let strip = cells.sqrt().max(64.0);
        let mut order: Vec<_> = (0..rings.len()).collect();
        order.sort_by_cached_key(|&index| {
            ((rings[index].centre[1] / py / strip) as i32, (rings[index].centre[0] / px) as i32)
        });
        let sorted: Vec<_> = order.iter().map(|&index| rings[index]).collect();
        let mut totals = vec![Totals::default(); rings.len()];
        order
            .into_iter()
            .zip(self.totals_in_order::<ALL>(&sorted, each, share)?)
            .for_each(|(index, found)| totals[index] = found);
        Ok(totals)
    }

    /// The same, with a thread taking `each` consecutive rings at a time.
    fn totals_in_order<const ALL: bool>(&mut self, rings: &[Ring], each: usize, share: f64) -> Result<Vec<Totals>> {
        let Self { renderer, engine, image, meter, .. } = *self;
        let (lattice, mut totals) = (Lattice::new(&image.grid), vec![Totals::default(); rings.len()]);
        let task = |coverages: &mut cpu::Coverages, (rings, totals): (&[Ring], &mut [Totals])| {
            match engine {
                Engine::Cpu(backend) => {
                    dispatch!(backend.level, simd => coverages.measure::<_, ALL>(simd, &lattice, image, rings, totals))?
                }
                _ => rings
                    .iter()
                    .zip(totals)
                    .try_for_each(|(ring, totals)| reference::totals(image, ring).map(|found| *totals = found))?,
            }
            Ok::<_, Error>(rings.len())
        };
        let report = |done: usize| meter.advance(share * done as f64 / rings.len().max(1) as f64);
        #[cfg(feature = "gpu")]
        if let Some(uploader) = &mut self.uploader {
            renderer.on_threads(|| uploader.measure(rings, &mut totals, meter))?;
            return report(rings.len()).and_then(|()| finite(totals));
        }
        if rings.len() <= each {
            task(&mut cpu::Coverages::default(), (rings, &mut totals)).and_then(report)?;
        } else {
            renderer.on_threads(|| {
                let tasks = rings.par_chunks(each).zip(totals.par_chunks_mut(each));
                tasks.try_for_each_init(cpu::Coverages::default, |coverages, work| {
                    task(coverages, work).and_then(report)
                })
            })?;
        }
        finite(totals)
    }
}

fn finite(totals: Vec<Totals>) -> Result<Vec<Totals>> {
    let is_finite = totals.iter().all(|totals| totals.sum.is_finite() && totals.variance.is_finite());
    if is_finite { Ok(totals) } else { Err(Error::Overflow) }
}
