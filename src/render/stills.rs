//! Circles that move or jitter, as the still ones that every backend draws.

use std::ops::Range;

use rayon::prelude::*;

use super::Style;
use crate::base::memory::{reserve, zeros};
use crate::base::progress::Meter;
use crate::kernel::OwnedCircles;
use crate::optics::{Blur, Ellipse, VisiblePath};
use crate::{Circle, Circles, Grid, Result};

/// Circles between two looks at the cancel flag. Fewer circles or stills are not worth a thread.
const RUN: usize = 1 << 13;

pub fn takes_stills(style: &Style, circles: &Circles<'_>) -> bool {
    style.psf.takes_stills() || circles.has_motions()
}

/// The stills of some circles, numbered through all of them.
pub struct Stills<'a> {
    style: &'a Style,
    grid: &'a Grid,
    circles: Circles<'a>,
    blur: Blur,
    threads: usize,
    /// For each circle, one past the number of its last still.
    ends: Vec<usize>,
    /// The most that one circle has.
    pub most: usize,
}

/// Does some jobs, on rayon's threads only if there are several, and returns the first error.
fn share_out<T: Send>(jobs: Vec<T>, work: impl Fn(T) -> Result<()> + Sync) -> Result<()> {
    match jobs.len() {
        0 | 1 => jobs.into_iter().try_for_each(work),
        _ => jobs.into_par_iter().map(&work).collect::<Vec<_>>().into_iter().collect(),
    }
}

impl<'a> Stills<'a> {
    /// Checks the circles, and counts their stills. The `fineness` is that of a [`Blur`].
    pub fn new(
        style: &'a Style,
        grid: &'a Grid,
        circles: Circles<'a>,
        (fineness, threads): (f64, usize),
        meter: &Meter<'_>,
    ) -> Result<Self> {
        style.psf.check_jitter(grid)?;
        if circles.has_ellipses() {
            style.psf.check_takes_ellipses()?;
        }
        let stills = Self {
            style,
            grid,
            circles,
            blur: Blur::new(&style.psf, grid, fineness),
            threads,
            ends: Vec::new(),
            most: 1,
        };
        let (mut ends, each) = (zeros::<usize>(circles.len())?, circles.len().div_ceil(threads).max(RUN));
        share_out(
            (0..).step_by(each).zip(ends.chunks_mut(each)).collect(),
            |(first, counts): (usize, &mut [usize])| {
                let mut blur = stills.blur.clone();
                for (index, count) in (first..).zip(counts) {
                    if index % RUN == 0 {
                        meter.check()?;
                    }
                    *count = stills
                        .streak(&mut blur, index)?
                        .map_or(0, |(streak, _)| streak.count.saturating_mul(blur.still.shakes.len()));
                }
                Ok(())
            },
        )?;
        let (mut total, mut most) = (0usize, 1);
        for end in &mut ends {
            (total, most) = (total.saturating_add(*end), most.max(*end));
            *end = total;
        }
        Ok(Self { ends, most, ..stills })
    }

    /// A circle's streak and weight, if it has any light near the frame.
    #[inline(always)]
    fn streak(&self, blur: &mut Blur, index: usize) -> Result<Option<(VisiblePath, f64)>> {
        let (circle, psf) = (self.circles.get(index, self.grid)?, &self.style.psf);
        blur.take(circle.r, circle.weight, self.circles.ellipse(index, psf.ellipse)?)?;
        Ok(blur
            .visible(&circle, self.circles.motion(index, psf.motion)?)
            .zip(Some(circle.weight).filter(|&weight| weight != 0.0)))
    }

    pub fn len(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    /// How many circles have all their stills before this one.
    pub fn circles_before(&self, still: usize) -> usize {
        self.ends.partition_point(|&end| end <= still)
    }

    /// How they are drawn, in a call where a circle has up to `most`.
    pub fn style(&self, most: usize) -> Style {
        Style { quantity: self.style.quantity, psf: self.style.psf.still(most) }
    }

    /// Replaces `made` by a range of them.
    pub fn fill(&self, range: Range<usize>, made: &mut OwnedCircles) -> Result<()> {
        let (psf, len) = (&self.style.psf, range.len());
        let has_ellipses =
            self.circles.has_ellipses() || (psf.jitter > 0.0 && psf.absorbs_jitter() && psf.ellipse != Ellipse::ROUND);
        let OwnedCircles { circles, extras: [ratios, angles, ..] } = made;
        reserve(circles, len.saturating_sub(circles.len()))?;
        circles.resize(len, Circle { x: 0.0, y: 0.0, r: 0.0, weight: 0.0 });
        for column in [&mut *ratios, angles] {
            *column = zeros(if has_ellipses { len } else { 0 })?;
        }
        let each = len.div_ceil(self.threads).max(RUN);
        let mut ellipses = ratios.chunks_mut(each).zip(angles.chunks_mut(each));
        let jobs =
            range.step_by(each).zip(circles.chunks_mut(each)).map(|job| (job, ellipses.next().unwrap_or_default()));
        share_out(jobs.collect::<Vec<_>>(), |((first, circles), (ratios, angles))| {
            let (mut blur, mut index, mut at) = (self.blur.clone(), self.circles_before(first), 0);
            let mut skipped = first - index.checked_sub(1).map_or(0, |before| self.ends[before]);
            while at < circles.len() {
                let end = (self.ends[index] - first).min(circles.len());
                if let Some((streak, weight)) = self.streak(&mut blur, index)? {
                    blur.write(&streak, weight, std::mem::take(&mut skipped), &mut circles[at..end]);
                    if has_ellipses {
                        ratios[at..end].fill(blur.still.ellipse.axis_ratio);
                        angles[at..end].fill(blur.still.ellipse.angle);
                    }
                }
                (index, at) = (index + 1, end);
            }
            Ok(())
        })
    }

    pub fn all(&self) -> Result<OwnedCircles> {
        let mut made = OwnedCircles::default();
        self.fill(0..self.len(), &mut made).map(|()| made)
    }
}
