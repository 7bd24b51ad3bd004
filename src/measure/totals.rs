//! Hands rings to a backend, in an order and in shares that suit it.

use fearless_simd::dispatch;
use rayon::prelude::*;

use super::ring::{Ring, Totals};
use super::{Image, cpu, reference};
use crate::backend::Engine;
use crate::base::progress::Meter;
use crate::kernel::{BLOCK, Lattice};
use crate::{Error, Renderer, Result};

/// About how many cells a thread takes at a time.
const TASK_CELLS: f64 = 1e5;

/// From this mean size on, sorting rings by place saves more in cache misses than it costs.
const SORTED_CELLS: f64 = 300.0;

impl Renderer {
    /// The totals of some rings, which are this `share` of the meter's work. Without `ALL` the
    /// moments, the variance and the details may be left at 0.
    pub(super) fn totals<const ALL: bool>(
        &self,
        image: &Image<'_>,
        rings: &[Ring],
        meter: &Meter<'_>,
        share: f64,
    ) -> Result<Vec<Totals>> {
        super::probes::vet(self);
        let [px, py] = image.grid.pitch();
        let cells = rings.iter().map(|ring| (2.0 * ring.outer / px + 2.0) * (2.0 * ring.outer / py + 2.0)).sum::<f64>()
            / rings.len() as f64;
        let each = ((TASK_CELLS / cells) as usize).clamp(1, BLOCK);
        if cells < SORTED_CELLS || rings.len() <= each {
            return self.totals_in_order::<ALL>(image, rings, each, meter, share);
        }
        // Neighbours are measured one after another, while their cells are in the cache.
        let strip = cells.sqrt().max(64.0);
        let mut order: Vec<_> = (0..rings.len()).collect();
        order.sort_by_cached_key(|&index| {
            ((rings[index].centre[1] / py / strip) as i32, (rings[index].centre[0] / px) as i32)
        });
        let sorted: Vec<_> = order.iter().map(|&index| rings[index]).collect();
        let mut totals = vec![Totals::default(); rings.len()];
        order
            .into_iter()
            .zip(self.totals_in_order::<ALL>(image, &sorted, each, meter, share)?)
            .for_each(|(index, found)| totals[index] = found);
        Ok(totals)
    }

    /// The same, with a thread taking `each` consecutive rings at a time.
    fn totals_in_order<const ALL: bool>(
        &self,
        image: &Image<'_>,
        rings: &[Ring],
        each: usize,
        meter: &Meter<'_>,
        share: f64,
    ) -> Result<Vec<Totals>> {
        let (lattice, mut totals) = (Lattice::new(&image.grid), vec![Totals::default(); rings.len()]);
        let task = |coverages: &mut cpu::Coverages, (rings, totals): (&[Ring], &mut [Totals])| {
            match self.engine() {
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
        match self.engine() {
            #[cfg(feature = "gpu")]
            Engine::Gpu(gpu) => self
                .on_threads(|| super::gpu::measure(gpu, &lattice, image, rings, &mut totals, meter))
                .and_then(|()| report(rings.len())),
            _ if rings.len() <= each => task(&mut cpu::Coverages::default(), (rings, &mut totals)).and_then(report),
            _ => self.on_threads(|| {
                let tasks = rings.par_chunks(each).zip(totals.par_chunks_mut(each));
                tasks.try_for_each_init(cpu::Coverages::default, |coverages, work| {
                    task(coverages, work).and_then(report)
                })
            }),
        }?;
        if totals.iter().all(|totals| totals.sum.is_finite() && totals.variance.is_finite()) {
            Ok(totals)
        } else {
            Err(Error::Overflow)
        }
    }
}
