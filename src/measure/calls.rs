//! The renderer's calls that measure.

use fearless_simd::dispatch;
use rayon::prelude::*;

use super::ring::{Ring, Totals};
use super::{Image, Measurement, cpu, reference};
use crate::error::require;
use crate::memory::reserve;
use crate::pack::{BLOCK, Lattice};
use crate::progress::Meter;
use crate::render::Engine;
use crate::{Circle, Circles, Error, Renderer, Result};

/// Apertures that are worked on at a time, which bounds the memory beside the results.
const CHUNK: usize = 1 << 16;
/// About how many cells a thread takes at a time.
const TASK_CELLS: f64 = 1e5;

/// From this mean size on, sorting rings by place saves more in cache misses than it costs.
const SORTED_CELLS: f64 = 300.0;

/// The circles to measure in. Their weights do not matter.
#[derive(Clone, Debug)]
#[must_use]
pub struct Apertures<'a> {
    circles: Circles<'a>,
    radii: Vec<f64>,
    annulus: Option<[f64; 2]>,
}

impl<'a> Apertures<'a> {
    /// One aperture for each circle.
    pub fn new(circles: impl Into<Circles<'a>>) -> Self {
        Self { circles: circles.into(), radii: Vec::new(), annulus: None }
    }

    /// Measures about each centre with each of these radii in turn, in place of its own.
    pub fn radii(self, radii: &[f64]) -> Self {
        Self { radii: radii.to_vec(), ..self }
    }

    /// Takes a background from the annulus between two radii about each centre.
    pub fn annulus(self, inner: f64, outer: f64) -> Self {
        Self { annulus: Some([inner, outer]), ..self }
    }

    fn check(&self, image: &Image<'_>) -> Result<()> {
        for &radius in self.radii.iter().chain(self.annulus.iter().flatten()) {
            Circle::new(0.0, 0.0, radius).and_then(|_| image.grid.check_radius(radius))?;
        }
        let [inner, outer] = self.annulus.unwrap_or([0.0, 1.0]);
        require!(inner < outer, "an annulus's inner radius must be under its outer one, not {inner},{outer}");
        Ok(())
    }
}

impl Renderer {
    /// Measures in each aperture, in order. The error of a sum is at most 5 × 10⁻⁶ × Σ|value| over
    /// the cells touched.
    ///
    /// # Errors
    /// A circle or a radius is not valid, a sum overflows, the device fails, or the work is
    /// cancelled.
    pub fn measure(&self, image: &Image<'_>, apertures: &Apertures<'_>) -> Result<Vec<Measurement>> {
        apertures.check(image)?;
        let (circles, each, mut all) = (apertures.circles, apertures.radii.len().max(1), Vec::new());
        reserve(&mut all, circles.len().saturating_mul(each))?;
        let (meter, step) = (self.meter(circles.len()), CHUNK.div_ceil(each));
        for first in (0..circles.len()).step_by(step) {
            let centres = (first..circles.len().min(first + step))
                .map(|index| circles.get(index, &image.grid))
                .collect::<Result<Vec<_>>>()?;
            let resized = |circle: &Circle, k: usize| Circle {
                r: apertures.radii.get(k).copied().unwrap_or(circle.r),
                ..*circle
            };
            let sized: Vec<_> = centres.iter().flat_map(|circle| (0..each).map(move |k| resized(circle, k))).collect();
            let annulus =
                |[inner, outer]: [f64; 2]| centres.iter().map(move |&circle| Ring { inner, outer, ..circle.into() });
            let annuli: Vec<_> = apertures.annulus.into_iter().flat_map(annulus).collect();

            let share = centres.len() as f64 / circles.len() as f64;
            let skies = self.totals::<false>(image, &annuli, &meter, 0.0)?;
            let totals = self.totals::<true>(
                image,
                &sized.iter().map(|&circle| circle.into()).collect::<Vec<_>>(),
                &meter,
                share,
            )?;
            all.extend(sized.iter().zip(&totals).enumerate().map(|(index, (circle, totals))| {
                let sky = annuli.get(index / each).zip(skies.get(index / each));
                Measurement::new(&image.grid, *circle, totals, image.errors.is_some(), sky)
            }));
        }
        meter.finish();
        Ok(all)
    }

    /// Only the [`sum`](Measurement::sum) of each circle, which is quicker.
    ///
    /// # Errors
    /// Those of [`measure`](Self::measure).
    pub fn measure_sums<'a>(&self, image: &Image<'_>, circles: impl Into<Circles<'a>>) -> Result<Vec<Option<f64>>> {
        let (circles, mut all) = (circles.into(), Vec::new());
        reserve(&mut all, circles.len())?;
        let meter = self.meter(circles.len());
        for first in (0..circles.len()).step_by(CHUNK) {
            let ring = |index| circles.get(index, &image.grid).map(Ring::from);
            let rings = (first..circles.len().min(first + CHUNK)).map(ring).collect::<Result<Vec<_>>>()?;
            let totals = self.totals::<false>(image, &rings, &meter, rings.len() as f64 / circles.len() as f64)?;
            all.extend(rings.iter().zip(totals).map(|(ring, totals)| totals.sum_within(ring, &image.grid)));
        }
        meter.finish();
        Ok(all)
    }

    /// The totals of some rings, which are this `share` of the meter's work. Without `ALL` the
    /// moments and the variance may be left at 0.
    fn totals<const ALL: bool>(
        &self,
        image: &Image<'_>,
        rings: &[Ring],
        meter: &Meter<'_>,
        share: f64,
    ) -> Result<Vec<Totals>> {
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
        let task = |scratch: &mut cpu::Scratch, (rings, totals): (&[Ring], &mut [Totals])| {
            match self.engine() {
                Engine::Cpu(backend) => {
                    dispatch!(backend.level, simd => scratch.measure::<_, ALL>(simd, &lattice, image, rings, totals))?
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
            _ if rings.len() <= each => task(&mut cpu::Scratch::default(), (rings, &mut totals)).and_then(report),
            _ => self.on_threads(|| {
                let tasks = rings.par_chunks(each).zip(totals.par_chunks_mut(each));
                tasks.try_for_each_init(cpu::Scratch::default, |scratch, work| task(scratch, work).and_then(report))
            }),
        }?;
        if totals.iter().all(|totals| totals.sum.is_finite() && totals.variance.is_finite()) {
            Ok(totals)
        } else {
            Err(Error::Overflow)
        }
    }
}
