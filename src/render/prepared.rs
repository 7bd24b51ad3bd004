//! A style, made ready for one call's grid and circles.

use super::Style;
use super::time_samples::TimeSamples;
use crate::base::progress::ProgressMeter;
use crate::kernel::{PsfContext, SmoothPsf};
use crate::optics::{FINER, Outlines, Stack};
use crate::{Circles, Grid, Psf, Quantity, Renderer, Result};

/// How each circle's light is spread over cells. With neither a stack nor a spot, it is one disc.
pub struct PreparedPsf {
    pub quantity: Quantity,
    pub psf: Psf,
    /// For an annulus, a profile, or a disc with jitter.
    pub stack: Option<Stack>,
    /// For any other smooth function, on a fast backend.
    pub spot: Option<Box<SmoothPsf>>,
}

impl PreparedPsf {
    /// Without `psf_context` it is for the reference.
    pub fn new(
        style: &Style,
        grid: &Grid,
        frames: &[Circles<'_>],
        psf_context: Option<PsfContext<'_>>,
        meter: &ProgressMeter<'_>,
    ) -> Result<Self> {
        let (quantity, psf) = (style.quantity, &style.psf);
        if frames.iter().any(Circles::has_ellipses) {
            psf.check_takes_ellipses()?;
        }
        let widen = |[least, most]: [f64; 2], r: f64| if r > 0.0 { [least.min(r), most.max(r)] } else { [least, most] };
        let radii = || frames.iter().flat_map(Circles::radii).fold([f64::MAX, 0.0], widen);
        psf.check_jitter(grid)?;
        let (is_stacked, fineness) = (
            psf_context.is_some() || !psf.is_smooth() || psf.jitter > 0.0,
            if psf_context.is_some() { 1.0 } else { FINER },
        );
        let stack = if is_stacked { Stack::new(psf, grid, quantity, fineness, radii) } else { None };
        let smooth = psf_context
            .filter(|_| !psf.is_discs())
            .and_then(|psf_context| Some((psf_context, Outlines::new(psf, grid)?)));
        let spot = smooth.map(|(psf_context, outlines)| {
            SmoothPsf::for_circles(outlines, grid, frames, psf_context, meter).map(Box::new)
        });
        Ok(Self { quantity, psf: psf.clone(), stack, spot: spot.transpose()? })
    }
}

impl Renderer {
    /// Call it, and [`TimeSamples::fill`], on the renderer's threads.
    pub(super) fn time_samples<'a>(
        &self,
        style: &'a Style,
        grid: &'a Grid,
        circles: Circles<'a>,
    ) -> Result<TimeSamples<'a>> {
        let how = if self.engine().psf_context().is_some() { (1.0, rayon::current_num_threads()) } else { (FINER, 1) };
        TimeSamples::new(style, grid, circles, how, &self.meter(0))
    }

    pub(super) fn prepared(&self, style: &Style, grid: &Grid, frames: &[Circles<'_>]) -> Result<PreparedPsf> {
        let prepare = || PreparedPsf::new(style, grid, frames, self.engine().psf_context(), &self.meter(0));
        // Only a spot's table takes threads, and waking them would double a small call's time.
        if style.psf.is_discs() { prepare() } else { self.on_threads(prepare) }
    }
}
