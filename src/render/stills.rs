//! Circles that move or jitter, as the still ones that every backend draws.

use super::Style;
use crate::base::memory::reserve;
use crate::base::progress::Meter;
use crate::kernel::OwnedCircles;
use crate::optics::{Blur, Ellipse};
use crate::{Circle, Circles, Grid, Result};

/// Circles between two looks at the cancel flag.
const RUN: usize = 1 << 12;

pub fn takes_stills(style: &Style, circles: &Circles<'_>) -> bool {
    style.psf.takes_stills() || circles.has_motions()
}

/// Makes the stills of one call.
pub struct Stills<'a> {
    given: &'a Style,
    grid: &'a Grid,
    blur: Blur,
    /// How the stills are drawn, and for several frames how many there are.
    pub style: Style,
    pub count: usize,
}

impl<'a> Stills<'a> {
    /// The `fineness` is that of a [`Blur`].
    pub fn new(
        given: &'a Style,
        grid: &'a Grid,
        frames: &[Circles<'_>],
        fineness: f64,
        meter: &Meter<'_>,
    ) -> Result<Self> {
        given.psf.check_jitter(grid)?;
        let mut stills =
            Self { given, grid, blur: Blur::new(&given.psf, grid, fineness), style: given.clone(), count: 0 };
        let (mut count, mut most) = (0usize, 1);
        // One frame without a floor streams, and needs no count.
        for circles in frames.iter().filter(|_| frames.len() > 1 || given.psf.floor.is_some()) {
            stills.for_each(circles, meter, |blur, circle, motion| {
                let own = blur
                    .visible(circle, motion)
                    .map_or(0, |streak| streak.count.saturating_mul(blur.still.shakes.len()));
                (count, most) = (count.saturating_add(own), most.max(own));
                Ok(())
            })?;
        }
        (stills.style.psf, stills.count) = (given.psf.still(most), count);
        Ok(stills)
    }

    #[inline]
    fn for_each(
        &mut self,
        circles: &Circles<'_>,
        meter: &Meter<'_>,
        mut visit: impl FnMut(&Blur, &Circle, [f64; 2]) -> Result<()>,
    ) -> Result<()> {
        let psf = &self.given.psf;
        if circles.has_ellipses() {
            psf.check_takes_ellipses()?;
        }
        for index in 0..circles.len() {
            if index % RUN == 0 {
                meter.check()?;
            }
            let circle = circles.get(index, self.grid)?;
            self.blur.take(circle.r, circle.weight, circles.ellipse(index, psf.ellipse)?)?;
            visit(&self.blur, &circle, circles.motion(index, psf.motion)?)?;
        }
        Ok(())
    }

    /// Appends the stills of some circles to `made`, which `take` must empty whenever it holds `most`. That also gets how many
    /// circles are done with since its last turn, and the rest of those are returned.
    pub fn make(
        &mut self,
        circles: &Circles<'_>,
        (made, most): (&mut OwnedCircles, usize),
        meter: &Meter<'_>,
        mut take: impl FnMut(&mut OwnedCircles, usize) -> Result<()>,
    ) -> Result<usize> {
        let psf = &self.given.psf;
        let has_ellipses =
            circles.has_ellipses() || (psf.jitter > 0.0 && psf.absorbs_jitter() && psf.ellipse != Ellipse::ROUND);
        let mut done = 0;
        self.for_each(circles, meter, |blur, circle, motion| {
            let still = &blur.still;
            if let Some(streak) = blur.visible(circle, motion).filter(|_| circle.weight != 0.0) {
                for [x, y, share] in (0..streak.count).map(|index| streak.node(index)) {
                    if made.circles.len() >= most {
                        take(made, std::mem::take(&mut done))?;
                    }
                    if made.circles.capacity() - made.circles.len() < still.shakes.len() {
                        reserve(&mut made.circles, still.shakes.len())?;
                    }
                    let weight = circle.weight * share;
                    for [dx, dy, part] in &still.shakes {
                        made.circles.push(Circle { x: x + dx, y: y + dy, r: still.r, weight: weight * part });
                    }
                    if has_ellipses {
                        made.extras[0].resize(made.circles.len(), still.ellipse.axis_ratio);
                        made.extras[1].resize(made.circles.len(), still.ellipse.angle);
                    }
                }
            }
            done += 1;
            Ok(())
        })?;
        Ok(done)
    }

    /// All stills of some circles at once.
    pub fn of(&mut self, circles: &Circles<'_>, meter: &Meter<'_>) -> Result<OwnedCircles> {
        let mut made = OwnedCircles::default();
        self.make(circles, (&mut made, usize::MAX), meter, |_, _| Ok(())).map(|_| made)
    }
}
