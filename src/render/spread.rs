//! A style, made ready for one call's grid and circles.

use super::Style;
use super::stills::Stills;
use crate::base::progress::Meter;
use crate::kernel::{Means, Spot};
use crate::optics::{FINER, Outlines, Stack};
use crate::{Circles, Grid, Psf, Quantity, Renderer, Result};

/// How each circle's light is spread over cells. With neither a stack nor a spot, it is one disc.
pub struct Spread {
    pub quantity: Quantity,
    pub psf: Psf,
    /// For an annulus, a profile, or a disc with jitter.
    pub stack: Option<Stack>,
    /// For any other smooth function, on a fast backend.
    pub spot: Option<Box<Spot>>,
}

impl Spread {
    /// Without `means` it is for the reference.
    pub fn new(
        style: &Style,
        grid: &Grid,
        frames: &[Circles<'_>],
        means: Option<Means<'_>>,
        meter: &Meter<'_>,
    ) -> Result<Self> {
        let (quantity, psf) = (style.quantity, &style.psf);
        if frames.iter().any(Circles::has_ellipses) {
            psf.check_takes_ellipses()?;
        }
        let widen = |[least, most]: [f64; 2], r: f64| if r > 0.0 { [least.min(r), most.max(r)] } else { [least, most] };
        let radii = || frames.iter().flat_map(Circles::radii).fold([f64::MAX, 0.0], widen);
        psf.check_jitter(grid)?;
        let (is_stacked, fineness) =
            (means.is_some() || !psf.is_smooth() || psf.jitter > 0.0, if means.is_some() { 1.0 } else { FINER });
        let stack = if is_stacked { Stack::new(psf, grid, quantity, fineness, radii) } else { None };
        let smooth = means.filter(|_| !psf.is_discs()).and_then(|means| Some((means, Outlines::new(psf, grid)?)));
        let spot =
            smooth.map(|(means, outlines)| Spot::for_circles(outlines, grid, frames, means, meter).map(Box::new));
        Ok(Self { quantity, psf: psf.clone(), stack, spot: spot.transpose()? })
    }
}

impl Renderer {
    /// Call it, and [`Stills::fill`], on the renderer's threads.
    pub(super) fn stills<'a>(&self, style: &'a Style, grid: &'a Grid, circles: Circles<'a>) -> Result<Stills<'a>> {
        let how = if self.engine().means().is_some() { (1.0, rayon::current_num_threads()) } else { (FINER, 1) };
        Stills::new(style, grid, circles, how, &self.meter(0))
    }

    pub(super) fn spread(&self, style: &Style, grid: &Grid, frames: &[Circles<'_>]) -> Result<Spread> {
        let prepare = || Spread::new(style, grid, frames, self.engine().means(), &self.meter(0));
        // Only a spot's table takes threads, and waking them would double a small call's time.
        if style.psf.is_discs() { prepare() } else { self.on_threads(prepare) }
    }
}
