//! Circles that move or jitter, as the still ones that every backend draws.

use std::ops::Range;

use rayon::prelude::*;

use super::Style;
use crate::base::memory::{reserve, zeros};
use crate::base::progress::ProgressMeter;
use crate::kernel::{OwnedCircles, StarColumns};
use crate::optics::{Blur, Ellipse, VisiblePath};
use crate::{Circle, Circles, Grid, Result};

/// Circles between two looks at the cancel flag. Fewer circles or time samples are not worth a thread.
const RUN: usize = 1 << 13;

pub fn takes_time_samples(style: &Style, circles: &Circles<'_>) -> bool {
    style.psf.takes_time_samples() || circles.has_motions()
}

/// The time samples of some circles, numbered through all of them.
pub struct TimeSamples<'a> {
    style: &'a Style,
    grid: &'a Grid,
    circles: Circles<'a>,
    blur: Blur,
    threads: usize,
    /// For each circle, one past the number of its last still.
    ends: Vec<usize>,
}

/// The run of time samples that one thread writes. A column that they do not need is empty.
struct Part<'a> {
    /// The number of its first sample.
    first: usize,
    circles: &'a mut [Circle],
    axis_ratios: &'a mut [f64],
    angles: &'a mut [f64],
    flux_fractions: &'a mut [f64],
}

/// Does some jobs, on rayon's threads only if there are several, and returns the first error.
fn share_out<T: Send>(jobs: Vec<T>, work: impl Fn(T) -> Result<()> + Sync) -> Result<()> {
    match jobs.len() {
        0 | 1 => jobs.into_iter().try_for_each(work),
        _ => jobs.into_par_iter().map(&work).collect::<Vec<_>>().into_iter().collect(),
    }
}

impl<'a> TimeSamples<'a> {
    /// Checks the circles, and counts their time samples. The `fineness` is that of a [`Blur`].
    pub fn new(
        style: &'a Style,
        grid: &'a Grid,
        circles: Circles<'a>,
        (fineness, threads): (f64, usize),
        meter: &ProgressMeter<'_>,
    ) -> Result<Self> {
        style.psf.check_jitter(grid)?;
        if circles.has_ellipses() {
            style.psf.check_takes_ellipses()?;
        }
        let time_samples =
            Self { style, grid, circles, blur: Blur::new(&style.psf, grid, fineness), threads, ends: Vec::new() };
        let (mut ends, each) = (zeros::<usize>(circles.len())?, circles.len().div_ceil(threads).max(RUN));
        share_out(
            (0..).step_by(each).zip(ends.chunks_mut(each)).collect(),
            |(first, counts): (usize, &mut [usize])| {
                let mut blur = time_samples.blur.clone();
                for (index, count) in (first..).zip(counts) {
                    if index % RUN == 0 {
                        meter.check()?;
                    }
                    *count = time_samples
                        .streak(&mut blur, index)?
                        .map_or(0, |(streak, _)| streak.count.saturating_mul(blur.still.jitter_offsets.len()));
                }
                Ok(())
            },
        )?;
        let mut total = 0usize;
        for end in &mut ends {
            total = total.saturating_add(*end);
            *end = total;
        }
        Ok(Self { ends, ..time_samples })
    }

    /// A circle's streak and weight, if it has any light near the frame.
    #[inline(always)]
    fn streak(&self, blur: &mut Blur, index: usize) -> Result<Option<(VisiblePath, f64)>> {
        let (circle, psf) = (self.circles.get(index, self.grid)?, &self.style.psf);
        blur.take(circle.r, self.circles.star_flux(index, circle.weight), self.circles.ellipse(index, psf.ellipse)?)?;
        Ok(blur
            .visible(&circle, self.circles.motion(index, psf.motion)?)
            .zip(Some(circle.weight).filter(|&weight| weight != 0.0)))
    }

    pub fn len(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    /// How many circles have all their time samples before this one.
    pub fn circles_before(&self, still: usize) -> usize {
        self.ends.partition_point(|&end| end <= still)
    }

    /// Replaces `made` by a range of them.
    pub fn fill(&self, range: Range<usize>, made: &mut OwnedCircles) -> Result<()> {
        let (psf, len) = (&self.style.psf, range.len());
        let has_ellipses =
            self.circles.has_ellipses() || (psf.jitter > 0.0 && psf.absorbs_jitter() && psf.ellipse != Ellipse::ROUND);
        let OwnedCircles { circles, further } = made;
        let StarColumns { axis_ratio: ratios, angle: angles, flux_fraction: flux_fractions, .. } = further;
        reserve(circles, len.saturating_sub(circles.len()))?;
        circles.resize(len, Circle { x: 0.0, y: 0.0, r: 0.0, weight: 0.0 });
        for column in [&mut *ratios, angles] {
            *column = zeros(if has_ellipses { len } else { 0 })?;
        }
        // Only a floor needs to know how bright a time sample's star is.
        let has_floor = psf.floor.is_some();
        *flux_fractions = zeros(if has_floor { len } else { 0 })?;

        let each = len.div_ceil(self.threads).max(RUN);
        let mut ratios = ratios.chunks_mut(each);
        let mut angles = angles.chunks_mut(each);
        let mut flux_fractions = flux_fractions.chunks_mut(each);
        let parts = range.step_by(each).zip(circles.chunks_mut(each)).map(|(first, circles)| Part {
            first,
            circles,
            axis_ratios: ratios.next().unwrap_or_default(),
            angles: angles.next().unwrap_or_default(),
            flux_fractions: flux_fractions.next().unwrap_or_default(),
        });
        share_out(parts.collect(), |part| self.fill_part(part))
    }

    fn fill_part(&self, Part { first, circles, axis_ratios, angles, flux_fractions }: Part<'_>) -> Result<()> {
        let mut blur = self.blur.clone();
        let mut index = self.circles_before(first);
        // The part may begin in the middle of a circle's time samples.
        let mut skipped = first - index.checked_sub(1).map_or(0, |before| self.ends[before]);
        let mut start = 0;
        while start < circles.len() {
            let end = (self.ends[index] - first).min(circles.len());
            if let Some((streak, weight)) = self.streak(&mut blur, index)? {
                blur.write(&streak, weight, std::mem::take(&mut skipped), &mut circles[start..end]);
                if !axis_ratios.is_empty() {
                    axis_ratios[start..end].fill(blur.still.ellipse.axis_ratio);
                    angles[start..end].fill(blur.still.ellipse.angle);
                }
                if !flux_fractions.is_empty() {
                    let star_flux = self.circles.star_flux(index, weight);
                    for (fraction, sample) in flux_fractions[start..end].iter_mut().zip(&circles[start..end]) {
                        *fraction = (sample.weight / star_flux).max(f64::MIN_POSITIVE);
                    }
                }
            }
            index += 1;
            start = end;
        }
        Ok(())
    }

    pub fn all(&self) -> Result<OwnedCircles> {
        let mut made = OwnedCircles::default();
        self.fill(0..self.len(), &mut made).map(|()| made)
    }
}
