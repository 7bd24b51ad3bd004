//! The renderer's calls that measure.

use rayon::prelude::*;

use super::background::Background;
use super::ring::Ring;
use super::totals::Accumulator;
use super::{Image, Measurement, Statistic};
use crate::base::error::require;
use crate::base::memory::reserve;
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

    /// Whether they read cells on the processor, on every backend.
    pub(super) fn takes_medians(&self) -> bool {
        self.annulus.is_some() && self.statistic == Statistic::Median
    }

    /// Checks them, and gives the image as they need it.
    pub(super) fn fit<'b>(&self, image: &Image<'b>) -> Result<Image<'b>> {
        for &radius in self.radii.iter().chain(self.annulus.iter().flatten()) {
            Circle::new(0.0, 0.0, radius).and_then(|_| image.grid.check_radius(radius))?;
        }
        let [inner, outer] = self.annulus.unwrap_or([0.0, 1.0]);
        require!(inner < outer, "an annulus's inner radius must be under its outer one, not {inner},{outer}");
        Ok(Image { is_detailed: self.annulus.is_some() || image.saturation.is_some(), ..*image })
    }

    pub(super) fn len(&self) -> usize {
        self.circles.len()
    }

    /// The apertures about a centre.
    fn around(&self, centre: Circle) -> impl Iterator<Item = Circle> {
        let radii = self.radii.iter().copied().chain(self.radii.is_empty().then_some(centre.r));
        radii.map(move |r| Circle { r, ..centre })
    }

    pub(super) fn measure(&self, accumulator: &mut Accumulator<'_>) -> Result<Vec<Measurement>> {
        let (image, circles, each, mut all) = (accumulator.image, self.circles, self.radii.len().max(1), Vec::new());
        reserve(&mut all, circles.len().saturating_mul(each))?;
        let (step, summed) = (CHUNK.div_ceil(each), self.annulus.filter(|_| !self.takes_medians()));
        if circles.len() > step {
            let (largest, outer) = (self.radii.iter().copied().reduce(f64::max), summed.map_or(0.0, |radii| radii[1]));
            accumulator.foresee(circles, |own| largest.unwrap_or(own).max(outer))?;
        }
        for first in (0..circles.len()).step_by(step) {
            let centres = (first..circles.len().min(first + step))
                .map(|index| circles.get(index, &image.grid))
                .collect::<Result<Vec<_>>>()?;
            let medians = self
                .annulus
                .filter(|_| summed.is_none())
                .map(|radii| medians(accumulator, &centres, radii))
                .transpose()?;
            let rings = |&centre: &Circle| {
                self.around(centre).map(Ring::from).chain(summed.map(|radii| annulus(centre, radii)))
            };
            let rings: Vec<_> = centres.iter().flat_map(rings).collect();
            let totals = accumulator.totals::<true>(&rings, centres.len() as f64 / circles.len() as f64)?;
            for (index, (&centre, totals)) in centres.iter().zip(totals.chunks(rings.len() / centres.len())).enumerate()
            {
                let mean = summed.map(|radii| Background::mean(image, &annulus(centre, radii), &totals[each]));
                let sky = mean.as_ref().or(medians.as_ref().map(|medians| &medians[index]));
                all.extend(
                    self.around(centre)
                        .zip(totals)
                        .map(|(circle, totals)| Measurement::new(image, circle, totals, sky)),
                );
            }
        }
        Ok(all)
    }
}

fn annulus(centre: Circle, [inner, outer]: [f64; 2]) -> Ring {
    Ring { inner, outer, ..centre.into() }
}

fn medians(accumulator: &Accumulator<'_>, centres: &[Circle], radii: [f64; 2]) -> Result<Vec<Background>> {
    let Accumulator { renderer, image, meter, .. } = *accumulator;
    let median = |values: &mut Vec<f64>, &centre| {
        meter.check().and_then(|()| Background::median(image, &annulus(centre, radii), values))
    };
    renderer.on_threads(|| centres.par_iter().with_min_len(MEDIANS).map_init(Vec::new, median).collect())
}

impl Renderer {
    /// Measures in each aperture, in order. The error of a sum is at most 5 × 10⁻⁶ × Σ|value| over
    /// the cells touched.
    ///
    /// # Errors
    /// A circle or a radius is not valid, a sum overflows, the device fails, or the work is
    /// cancelled.
    pub fn measure(&self, image: &Image<'_>, apertures: &Apertures<'_>) -> Result<Vec<Measurement>> {
        let (image, meter) = (apertures.fit(image)?, self.meter(apertures.len()));
        apertures.measure(&mut Accumulator::new(self, &image, &meter)).inspect(|_| meter.finish())
    }

    /// Only the [`sum`](Measurement::sum) of each circle, which is quicker.
    ///
    /// # Errors
    /// Those of [`measure`](Self::measure).
    pub fn measure_sums<'a>(&self, image: &Image<'_>, circles: impl Into<Circles<'a>>) -> Result<Vec<Option<f64>>> {
        let (circles, mut all) = (circles.into(), Vec::new());
        reserve(&mut all, circles.len())?;
        let meter = self.meter(circles.len());
        let mut accumulator = Accumulator::new(self, image, &meter);
        if circles.len() > CHUNK {
            accumulator.foresee(circles, |own| own)?;
        }
        for first in (0..circles.len()).step_by(CHUNK) {
            let ring = |index| circles.get(index, &image.grid).map(Ring::from);
            let rings = (first..circles.len().min(first + CHUNK)).map(ring).collect::<Result<Vec<_>>>()?;
            let totals = accumulator.totals::<false>(&rings, rings.len() as f64 / circles.len() as f64)?;
            all.extend(rings.iter().zip(totals).map(|(ring, totals)| totals.sum_within(ring, &image.grid)));
        }
        meter.finish();
        Ok(all)
    }
}
