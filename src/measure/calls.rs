//! The renderer's calls that measure.

use rayon::prelude::*;

use super::background::Background;
use super::ring::Ring;
use super::{Image, Measurement, Statistic};
use crate::base::error::require;
use crate::base::memory::reserve;
use crate::base::progress::Meter;
use crate::{Circle, Circles, Renderer, Result};

/// Apertures that are worked on at a time, which bounds the memory beside the results.
const CHUNK: usize = 1 << 16;
/// The fewest medians that a thread takes at a time.
const MEDIANS: usize = 64;

/// The circles to measure in. Their weights do not matter.
#[derive(Clone, Debug)]
#[must_use]
pub struct Apertures<'a> {
    circles: Circles<'a>,
    radii: Vec<f64>,
    annulus: Option<[f64; 2]>,
    statistic: Statistic,
}

impl<'a> Apertures<'a> {
    /// One aperture for each circle.
    pub fn new(circles: impl Into<Circles<'a>>) -> Self {
        Self { circles: circles.into(), radii: Vec::new(), annulus: None, statistic: Statistic::default() }
    }

    /// Measures about each centre with each of these radii in turn, in place of its own.
    pub fn radii(self, radii: &[f64]) -> Self {
        Self { radii: radii.to_vec(), ..self }
    }

    /// Takes a background from the annulus between two radii about each centre.
    pub fn annulus(self, inner: f64, outer: f64) -> Self {
        Self { annulus: Some([inner, outer]), ..self }
    }

    /// Sets how the annulus gives the background. The median is worked out on the processor, on every backend.
    pub fn statistic(self, statistic: Statistic) -> Self {
        Self { statistic, ..self }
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
        let image = &Image { is_detailed: apertures.annulus.is_some() || image.saturation.is_some(), ..*image };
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
            let skies = self.backgrounds(image, &annuli, apertures.statistic, &meter)?;
            let totals = self.totals::<true>(
                image,
                &sized.iter().map(|&circle| circle.into()).collect::<Vec<_>>(),
                &meter,
                share,
            )?;
            all.extend(
                sized
                    .iter()
                    .zip(&totals)
                    .enumerate()
                    .map(|(index, (circle, totals))| Measurement::new(image, *circle, totals, skies.get(index / each))),
            );
        }
        meter.finish();
        Ok(all)
    }

    fn backgrounds(
        &self,
        image: &Image<'_>,
        annuli: &[Ring],
        statistic: Statistic,
        meter: &Meter<'_>,
    ) -> Result<Vec<Background>> {
        if statistic == Statistic::Mean {
            let totals = self.totals::<true>(image, annuli, meter, 0.0)?;
            return Ok(annuli
                .iter()
                .zip(&totals)
                .map(|(ring, totals)| Background::mean(image, ring, totals))
                .collect());
        }
        let median = |values: &mut Vec<f64>, ring| meter.check().and_then(|()| Background::median(image, ring, values));
        self.on_threads(|| annuli.par_iter().with_min_len(MEDIANS).map_init(Vec::new, median).collect())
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
}
